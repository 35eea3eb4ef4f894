// SPDX-License-Identifier: GPL-2.0
/*
 * Changing the number of segments.
 *
 * Before the cache shrinks, the segments beyond a limit are parked as they become
 * free. They stay in the chain, but behind all that the head may reach. So a crash
 * leaves a cache of the old size, and the size changes in one checkpoint.
 */

#include "engine/log/internal.h"

void hc_log_set_limit(struct hc_log *log, u32 limit)
{
	WARN_ON_ONCE(!hc_log_is_pool(log) || limit > log->super.geometry.nr_segments);
	log->limit.wanted = limit;
	hc_kick(log->ctx);
}

u32 hc_log_limit(const struct hc_log *log)
{
	return log->limit.wanted;
}

bool hc_log_vacated(const struct hc_log *log)
{
	const struct hc_limit *l = &log->limit;

	return !hc_log_releasing(log) && l->wanted == l->segments &&
	       l->segments + l->nr_parked == log->super.geometry.nr_segments;
}

/* Without the lock. Closes the chain up from log->end on, and returns how many are parked. */
static u32 park_free_segments(struct hc_log *log, u32 limit)
{
	const struct hc_geometry *g = &log->super.geometry;
	u64 lsn, end = log->chained;
	u32 i, nr_parked = 0;

	for (log->chained = lsn = log->end; lsn < end; lsn += g->segment_blocks) {
		i = *hc_chain_at(log, lsn);
		if (i < limit)
			hc_chain_append(log, i);
		else
			log->pool->segments[i].parked = true;
	}
	for (i = min(limit, log->limit.segments); i < g->nr_segments; i++) {
		if (i < limit && log->pool->segments[i].parked) {
			log->pool->segments[i].parked = false;
			hc_chain_append(log, i);
		}
		nr_parked += log->pool->segments[i].parked;
	}
	return nr_parked;
}

/* The head keeps the room that reclaim needs, even beyond the limit, and then has to pass it. */
void hc_limit_apply(struct hc_log *log) __must_hold(&log->ctx->lock)
{
	struct hc_geometry g = log->super.geometry;
	u64 lsn = hc_lsn_segment(&g, log->head);
	struct hc_limit limit = { .segments = log->limit.wanted };

	log->end = min(log->end, lsn + (u64)(hc_log_target_room(&g) + 1) * g.segment_blocks);
	if (limit.segments < g.nr_segments)
		limit.horizon = lsn;
	for (; lsn < log->end; lsn += g.segment_blocks)
		if (*hc_chain_at(log, lsn) >= limit.segments)
			limit.horizon = lsn + g.segment_blocks;

	hc_io_unlock_and_submit(log->io);
	limit.nr_parked = park_free_segments(log, limit.segments);
	spin_lock(&log->ctx->lock);

	limit.wanted = log->limit.wanted;
	log->limit = limit;
	g.nr_segments = limit.segments;
	log->usable_pages = hc_log_usable_pages(&g);
}

static void move_segments(struct hc_log *log, const struct hc_pool *old, struct list_head *from)
{
	u32 shift = log->super.geometry.segment_shift;
	struct hc_segment *segment;

	list_for_each_entry(segment, from, link) {
		u32 number = segment - old->segments;

		hc_segment_open(log, number << shift, hc_index_lsn(log->index, number << shift));
		hc_segment_state(log, &log->pool->segments[number], segment->stated);
	}
}

/* A halted log has no marks pending, and its index has the new size already. */
struct hc_pool *hc_log_resize(struct hc_log *log, const struct hc_geometry *g, struct hc_pool *pool)
{
	u32 i, old_segments = log->super.geometry.nr_segments;
	u64 lsn, end = log->chained;
	struct hc_pool *old = log->pool;
	LIST_HEAD(full);

	spin_lock(&log->ctx->lock);
	WARN_ON_ONCE(log->ctx->phase != HC_HALTED || !hc_log_vacated(log));
	list_splice_init(&log->full, &full);
	list_splice_init(&log->doomed, &full);
	log->pool = pool;
	log->super.geometry = *g;
	spin_unlock(&log->ctx->lock);

	hc_pool_reset(log);
	move_segments(log, old, &full);
	log->chained = log->super.tail;
	for (lsn = log->chained; lsn < end; lsn += g->segment_blocks) {
		div_u64_rem(lsn >> g->segment_shift, old_segments, &i);
		hc_chain_append(log, old->chain[i]);
	}
	for (i = 0; i < g->nr_segments; i++)
		if (i >= old_segments || old->segments[i].parked)
			hc_chain_append(log, i);
	lsn = hc_lsn_segment(g, log->head);
	if (lsn < log->head)
		hc_segment_open(log, hc_log_position(log, lsn), lsn);

	log->checkpoint.changed |= BIT(HC_ANNEX_CHAIN);
	hc_locked(log->ctx, log->end = log->chained);
	return old;
}
