// SPDX-License-Identifier: GPL-2.0
/*
 * Writing long dirty runs back before reclaim reaches them.
 *
 * Reclaim carries a dirty page forward, since a sweep will write it far more
 * cheaply. A run of neighbours gains nothing by waiting, and a database's log
 * would crowd out the pages that are read. Nor can it wait until the tail is
 * there, or the log would stand still behind the origin. So the slots are
 * searched a part of a lap before reclaim gets to them, a stride at a time.
 */
#include "engine/mover/internal.h"

#define RUN_PAGES	32

/* As shares of a lap: how far the search keeps ahead of the head's return, and its stride. */
#define LEAD_SHARE	4
#define STRIDE_SHARE	8

/* The origin gets a long stride in bursts of up to this many slots, at twice the head's pace. */
#define BURST_SLOTS	8192

/* Slots that are looked at in one step. */
#define SCAN_BATCH	32

/* All pages from the last one that was asked about to before @dirty_end are dirty. */
static bool begins_run(const struct hc_mover *m, u64 page, u64 *dirty_end)
{
	*dirty_end = max(*dirty_end, page + 1);
	for (; *dirty_end < page + RUN_PAGES; ++*dirty_end)
		if (!hc_slot_dirty(hc_index_find(m->index, *dirty_end)))
			return false;
	return true;
}

static bool next_stride(struct hc_mover *m, struct hc_runs *r)
{
	u32 blocks = m->g->log_blocks;
	u64 lsn, head = hc_log_head(m->log);

	/* The segments that stay where they are take no part in a lap. */
	if (hc_victims_by_worth(m))
		blocks = max(blocks - m->slots->read, blocks / STRIDE_SHARE);
	lsn = max(r->walk.lsn + r->walk.nr_slots, head - min_t(u64, head, blocks));
	if (lsn + blocks - blocks / LEAD_SHARE >= head)
		return false;
	r->walk = (struct hc_walk) {
		.end = HC_NO_PAGE, .dirty = true, .lsn = lsn, .nr_slots = blocks / STRIDE_SHARE
	};
	r->paced_to = head;
	r->burst = BURST_SLOTS;
	return true;
}

void hc_runs_step(struct hc_mover *m)
{
	struct hc_runs *r = &m->runs;
	u64 dirty_end = 0;
	u32 i, nr;

	if (m->ctx->phase != HC_RUNNING || m->ctx->shutting_down || !m->ctx->placement->type->sweeps)
		return;
	if (r->walk.page == r->walk.end && !next_stride(m, r))
		return;
	if (r->burst <= 0) {
		if (hc_log_head(m->log) < r->paced_to + BURST_SLOTS / 2)
			return;
		r->paced_to += BURST_SLOTS / 2;
		r->burst = BURST_SLOTS;
	}
	if (!hc_writeback_takes_urgent(m))
		return;

	nr = hc_index_walk(m->index, &r->walk, m->found, SCAN_BATCH);
	for (i = 0; i < nr; i++, r->burst--) {
		struct hc_slot slot = m->found[i];

		if (hc_slot_writable(slot) && begins_run(m, slot.page, &dirty_end) &&
		    !hc_origin_writes_back(m->origin, slot.page, 1) && !hc_writeback_urge(m, slot)) {
			r->walk.page = slot.page;
			return;
		}
	}
	hc_kick(m->ctx);
}
