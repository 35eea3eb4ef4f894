// SPDX-License-Identifier: GPL-2.0
/*
 * Going on without the cache, after a write to it has failed.
 *
 * Clean entries are forgotten. Dirty ones are still read and written back, since
 * a worn-out SSD often remains readable.
 */
#include "engine/transfer/internal.h"

#define PURGE_BATCH	1024

#define USELESS_STATES	(BIT(HC_SLOT_CLEAN) | BIT(HC_SLOT_INVALID) | BIT(HC_SLOT_MARKED))

void hc_rescue_frame(struct hc_transfer *t, struct hc_frame *f)
{
	struct hc_slot slot = hc_index_find(t->index, f->page);

	if (hc_slot_dirty(slot) && f->valid)
		hc_frame_set_dirty(t->buffer, f);
	if (slot.state != HC_SLOT_EMPTY)
		hc_index_trim(t->index, slot, f->valid);
	if (f->dirty && f->route != HC_ROUTE_STUCK)
		hc_write_around(t, f);
}

/* The dirty entries that were not flushed are safe only if they are still in RAM. */
bool hc_transfer_rescue(struct hc_transfer *t, bool *lost)
{
	u64 lsn, flushed = hc_log_flushed(t->log);
	u32 i, at_risk = 0;

	if (!hc_log_failed(t->log) || t->rescued)
		return false;
	t->rescued = true;

	for (lsn = flushed; lsn < hc_log_head(t->log); lsn++)
		at_risk += hc_slot_dirty(hc_index_at(t->index, hc_log_position(t->log, lsn)));

	for (i = 0; at_risk && i < t->frames->frames; i++) {
		struct hc_frame *f = hc_buffer_frame(t->buffer, i);
		struct hc_slot slot;

		if (hlist_unhashed(&f->hash))
			continue;
		slot = hc_index_find(t->index, f->page);
		if (!hc_slot_dirty(slot) || hc_index_lsn(t->index, slot.position) < flushed ||
		    slot.valid & ~f->valid)
			continue;
		at_risk--;
		if (!f->writing)
			hc_rescue_frame(t, f);
	}
	if (at_risk)
		*lost = true;
	hc_buffer_unpark(t->buffer);
	return true;
}

void hc_rescue_step(struct hc_transfer *t)
{
	const struct hc_geometry *g = hc_log_geometry(t->log);
	u64 end = min_t(u64, t->purged + PURGE_BATCH, g->log_blocks);

	if (t->purged == end)
		return;
	for (; t->purged < end; t->purged += min_t(u32, g->segment_blocks, HC_MARK_SLOTS))
		hc_index_set_states(t->index, t->purged,
				    hc_index_select(t->index, t->purged, USELESS_STATES), HC_SLOT_EMPTY);
	hc_kick(t->ctx);
}
