// SPDX-License-Identifier: GPL-2.0
/*
 * A segment's life.
 *
 *	FREE ---> FULL ---> DOOMED ---> LEAVING ---> FREE
 *
 * The full ones are listed by where the log last said what they hold. The tail can
 * go no further than the first of those places, which is the horizon.
 */

#include "engine/log/internal.h"

static u32 count_chain_blocks(const struct hc_geometry *g)
{
	return hc_annex_blocks(HC_ANNEX_CHAIN, min_t(u32, g->nr_segments, HC_MAX_RUNS));
}

u64 hc_pool_bytes(const struct hc_geometry *g)
{
	return sizeof(struct hc_pool) + count_chain_blocks(g) * HC_PAGE_SIZE +
	       (u64)g->nr_segments * (sizeof(struct hc_segment) + sizeof(u32)) +
	       hc_geometry_units(g) * sizeof(struct hc_unit);
}

struct hc_pool *hc_pool_create(const struct hc_geometry *g)
{
	struct hc_arena arena = {};
	struct hc_pool *pool = hc_alloc(&arena, 1, sizeof(*pool));

	if (!pool)
		return NULL;
	pool->segments = hc_alloc(&arena, g->nr_segments, sizeof(*pool->segments));
	pool->units = hc_alloc(&arena, hc_geometry_units(g), sizeof(*pool->units));
	pool->chain = hc_alloc(&arena, g->nr_segments, sizeof(*pool->chain));
	hc_alloc_blocks(&arena, pool->blocks, count_chain_blocks(g));
	pool->arena = arena;
	if (!arena.failed)
		return pool;
	hc_arena_free(arena);
	return NULL;
}

void hc_pool_destroy(struct hc_pool *pool)
{
	if (pool)
		hc_arena_free(pool->arena);
}

void hc_pool_reset(struct hc_log *log)
{
	const struct hc_geometry *g = &log->super.geometry;

	spin_lock(&log->ctx->lock);
	INIT_LIST_HEAD(&log->full);
	INIT_LIST_HEAD(&log->doomed);
	INIT_LIST_HEAD(&log->marks.pending[HC_MARKS_INVALID]);
	INIT_LIST_HEAD(&log->marks.pending[HC_MARKS_CLEAN]);
	memset(log->marks.due, 0, sizeof(log->marks.due));
	log->limit = (struct hc_limit) { .wanted = g->nr_segments, .segments = g->nr_segments };
	log->usable_pages = hc_log_usable_pages(g);
	log->ctx->usable_pages = log->usable_pages;
	spin_unlock(&log->ctx->lock);

	memset(log->pool->segments, 0, (size_t)g->nr_segments * sizeof(struct hc_segment));
	memset(log->pool->units, 0, hc_geometry_units(g) * sizeof(struct hc_unit));
}

bool hc_log_is_pool(const struct hc_log *log)
{
	return log->super.version == HC_FORMAT_POOL && log->checkpoint.done >= log->checkpoint.upgrade;
}

const struct hc_unit *hc_log_units(const struct hc_log *log)
{
	return log->pool->units;
}

static struct hc_unit *unit_at(const struct hc_log *log, u32 position)
{
	return &log->pool->units[position >> log->super.geometry.unit_shift];
}

void hc_segment_open(struct hc_log *log, u32 position, u64 lsn)
{
	struct hc_unit *unit = unit_at(log, position);

	hc_index_open_segment(log->index, position >> log->super.geometry.segment_shift, lsn);
	unit->lsn = max(unit->lsn, lsn);
}

void hc_segment_state(struct hc_log *log, struct hc_segment *segment, u64 lsn)
{
	if (segment->state == HC_SEGMENT_FULL) {
		list_move_tail(&segment->link, &log->full);
	} else {
		list_add_tail(&segment->link, &log->full);
		unit_at(log, hc_segment_position(log, segment))->nr_full++;
		segment->state = HC_SEGMENT_FULL;
	}
	segment->stated = hc_lsn_segment(&log->super.geometry, lsn);
}

u64 hc_log_horizon(const struct hc_log *log)
{
	if (list_empty(&log->full))
		return hc_lsn_segment(&log->super.geometry, log->head);
	return list_first_entry(&log->full, struct hc_segment, link)->stated;
}

/* It takes on the present horizon, so the first doomed segment speaks for all. */
static void doom(struct hc_log *log, struct hc_segment *segment)
{
	segment->stated = hc_log_horizon(log);
	segment->state = HC_SEGMENT_DOOMED;
	list_move_tail(&segment->link, &log->doomed);
	unit_at(log, hc_segment_position(log, segment))->nr_full--;
	hc_index_queue(log->index, hc_segment_number(log, segment));
}

/* The manifests that lie in a segment come before it in the list, so the horizon passes it. */
bool hc_log_doom_oldest(struct hc_log *log)
{
	if (list_empty(&log->full))
		return false;
	doom(log, list_first_entry(&log->full, struct hc_segment, link));
	return true;
}

void hc_log_doom_unit(struct hc_log *log, u32 unit, u32 first)
{
	const struct hc_geometry *g = &log->super.geometry;
	u32 shift = g->unit_shift - g->segment_shift;
	u32 i, end = min((unit + 1) << shift, g->nr_segments);

	WARN_ON_ONCE(!hc_log_is_pool(log));
	for (i = max(unit << shift, first); i < end; i++)
		if (log->pool->segments[i].state == HC_SEGMENT_FULL &&
		    hc_index_lsn(log->index, i << g->segment_shift) < hc_log_horizon(log))
			doom(log, &log->pool->segments[i]);
}
