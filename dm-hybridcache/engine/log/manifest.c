// SPDX-License-Identifier: GPL-2.0
/*
 * A manifest names the slots of a full segment that still count. It makes up for all
 * that the log has said of them before, so the tail can then pass the segment, and
 * the segment's previous manifest, without a page being copied.
 *
 * Manifests ride in the entries that the head's segment has to spare. Each lies in
 * one record, so it survives a crash whole or not at all.
 */

#include "engine/log/internal.h"

/* Slots that are looked at for one record. */
#define MAX_SLOTS	8192

/* A replaced entry still has its page's only flushed copy. */
#define DIRTY_STATES	(BIT(HC_SLOT_DIRTY) | BIT(HC_SLOT_WRITTEN) | BIT(HC_SLOT_REPLACED))

void hc_log_set_length(struct hc_log *log, u32 blocks)
{
	log->length = blocks;
}

/* Until a discard's slots are emptied, a manifest would bring them back. */
static bool may_add(const struct hc_log *log)
{
	return hc_log_is_pool(log) && !log->range.active;
}

bool hc_manifests_due(const struct hc_log *log)
{
	return log->limit.horizon && hc_log_horizon(log) < log->limit.horizon && may_add(log) &&
	       log->ctx->phase == HC_RUNNING && hc_log_room(log) >= HC_ROOM_TO_ADMIT;
}

static void add_mark(struct hc_log *log, struct hc_record *r, enum hc_entry_kind kind, u32 position,
		     u64 slots)
{
	struct hc_entry entry = {
		.kind = kind, .first = hc_index_reference(log->index, position), .slots = slots
	};

	if (slots)
		hc_entry_encode(r->blocks, r->header.nr_entries++, &entry);
}

static void add_manifest(struct hc_log *log, struct hc_record *r, struct hc_segment *segment)
{
	const struct hc_geometry *g = &log->super.geometry;
	u32 position = hc_segment_position(log, segment);
	bool has_dirty = hc_index_units(log->index)[position >> g->unit_shift].dirty ||
			 hc_index_counts(log->index)->in_state[HC_SLOT_REPLACED];

	do {
		add_mark(log, r, HC_MARK_KEEP_CLEAN, position,
			 hc_index_select(log->index, position, BIT(HC_SLOT_CLEAN)));
		add_mark(log, r, HC_MARK_KEEP_DIRTY, position,
			 has_dirty ? hc_index_select(log->index, position, DIRTY_STATES) : 0);
		position += hc_group_slots(g);
	} while (hc_lsn_offset(g, position));

	hc_marks_forget(log, segment, HC_MARKS_CLEAN);
	hc_segment_state(log, segment, log->head);
}

void hc_manifests_add(struct hc_log *log, struct hc_record *r, u32 limit)
{
	const struct hc_geometry *g = &log->super.geometry;
	u32 most = 2 * g->segment_blocks / hc_group_slots(g);
	u32 budget = MAX_SLOTS >> g->segment_shift;
	bool due = hc_manifests_due(log);
	u32 length = due ? 1 : log->length;

	if (!length || !may_add(log))
		return;
	if (due)
		hc_kick(log->ctx);

	while (r->header.nr_entries + most <= limit &&
	       hc_lsn_segment(g, log->head) - hc_log_horizon(log) >= length) {
		if (!budget--)
			return;
		add_manifest(log, r, list_first_entry(&log->full, struct hc_segment, link));
	}

	/* Marks that name a header change nothing, but they make the head move on. */
	while (r->header.nr_entries < limit && hc_manifests_due(log))
		add_mark(log, r, HC_MARK_INVALID, r->position - hc_lsn_offset(g, r->position), 1);
}
