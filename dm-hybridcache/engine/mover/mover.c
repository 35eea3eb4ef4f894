// SPDX-License-Identifier: GPL-2.0
/*
 * Setting the layer up, and the worker's way into it.
 */
#include "engine/mover/internal.h"

u64 hc_mover_bytes(const struct hc_limits *limits)
{
	return sizeof(struct hc_mover) + (HC_WALK_SLOTS + limits->spare_frames / 2) * sizeof(u64);
}

struct hc_mover *hc_mover_create(const struct hc_stores *s, struct hc_transfer *transfer)
{
	struct hc_arena *arena = &s->ctx->arena;
	struct hc_mover *m = hc_alloc(arena, 1, sizeof(*m));
	struct hc_writeback *wb;

	if (!m)
		return NULL;
	*m = (struct hc_mover) {
		.ctx = s->ctx, .io = s->io, .index = s->index, .buffer = s->buffer, .log = s->log,
		.origin = s->origin, .transfer = transfer, .g = hc_log_geometry(s->log),
		.slots = hc_index_counts(s->index), .frames = hc_buffer_counts(s->buffer),
	};
	INIT_LIST_HEAD(&m->throttled);
	m->reclaim.credit = m->g->log_blocks;
	wb = &m->writeback;
	INIT_LIST_HEAD(&wb->loading);
	wb->urgent.size = s->ctx->limits.spare_frames / 2;
	wb->urgent.pages = hc_alloc(arena, wb->urgent.size, sizeof(u64));
	wb->sweep.list.size = HC_WALK_SLOTS;
	wb->sweep.list.pages = hc_alloc(arena, wb->sweep.list.size, sizeof(u64));
	/* Activation uses the origin. So restarts cannot put write-back off for ever. */
	hc_delay_end(m);
	return m;
}

void hc_mover_step(struct hc_mover *m)
{
	hc_delay_step(m);
	if (!hc_log_failed(m->log)) {
		hc_reclaim_step(m);
		if (!hc_delay_holds(m))
			hc_runs_step(m);
	}
	hc_writeback_step(m);
	hc_scrub_step(m);
}

bool hc_mover_tick(struct hc_mover *m)
{
	hc_writeback_tick(m);
	hc_reclaim_tick(m);
	hc_scrub_tick(m);
	return m->writeback.idle_ticks;
}
