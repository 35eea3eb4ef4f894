// SPDX-License-Identifier: GPL-2.0
/*
 * The index's memory: making it, emptying it, and changing its size.
 */

#include <linux/prefetch.h>
#include <linux/slab.h>

#include "engine/index/internal.h"

u64 hc_index_bytes(const struct hc_geometry *g, u32 reach, u64 nr_pages)
{
	return sizeof(struct hc_index) + hc_map_bytes(g->log_blocks, nr_pages) +
	       (u64)g->log_blocks * sizeof(struct hc_place) +
	       (u64)g->nr_segments * sizeof(struct hc_index_segment) +
	       hc_geometry_units(g) * sizeof(struct hc_unit_counts) +
	       (u64)reach * (sizeof(u32) + g->segment_blocks * sizeof(u64));
}

struct hc_index *hc_index_create(const struct hc_geometry *g, u32 reach, u64 nr_pages)
{
	struct hc_index *index = kvzalloc(sizeof(*index), GFP_KERNEL);
	struct hc_arena *arena;

	if (!index)
		return NULL;
	arena = &index->arena;
	index->geometry = *g;
	index->map = hc_map_create(arena, g->log_blocks, nr_pages);
	index->places = hc_alloc(arena, g->log_blocks, sizeof(*index->places));
	index->segments = hc_alloc(arena, g->nr_segments, sizeof(*index->segments));
	index->units = hc_alloc(arena, hc_geometry_units(g), sizeof(*index->units));
	index->window.size = reach;
	index->window.segments = hc_alloc(arena, reach, sizeof(u32));
	index->window.pages = hc_alloc(arena, (u64)reach * g->segment_blocks, sizeof(u64));
	if (!arena->failed)
		return index;
	hc_index_destroy(index);
	return NULL;
}

void hc_index_destroy(struct hc_index *index)
{
	if (index)
		hc_arena_free(index->arena);
	kvfree(index);
}

int hc_index_widen(struct hc_index *index, u64 nr_pages)
{
	index->arena.failed = false;
	return hc_map_widen(index->map, &index->arena, nr_pages);
}

/* Turns never go back, so whoever holds one sees that it has passed. */
static void empty_window(struct hc_window *w, u64 turn)
{
	w->turns = (struct hc_turns) { turn, turn, turn };
	w->limit = turn;
}

void hc_index_clear(struct hc_index *index, spinlock_t *lock)
{
	const struct hc_geometry *g = &index->geometry;
	u32 position = 0;

	while (position < g->log_blocks) {
		spin_lock(lock);
		do {
			if (index->places[position].bits != HC_UNMAPPED)
				hc_index_store(index, position, HC_UNMAPPED);
		} while (hc_lsn_offset(g, ++position));
		spin_unlock(lock);
		cond_resched();
	}

	spin_lock(lock);
	hc_map_rebuild_begin(index->map);
	empty_window(&index->window, index->window.turns.queued);
	spin_unlock(lock);
	hc_map_rebuild_drop(index->map);
}

static void copy_places(struct hc_index *to, const struct hc_index *from)
{
	const struct hc_geometry *g = &to->geometry;
	u32 segment, position = 0;

	for (segment = 0; segment < min(g->nr_segments, from->geometry.nr_segments); segment++) {
		to->segments[segment].lsn = from->segments[segment].lsn;
		do {
			to->places[position].crc = from->places[position].crc;
			hc_index_store(to, position, from->places[position].bits);
		} while (hc_lsn_offset(g, ++position));
		cond_resched();
	}
}

/* Others may walk over the old map meanwhile, which moves its cursor. */
static void copy_map(struct hc_index *to, struct hc_index *from, spinlock_t *lock)
{
	struct hc_map_walk walk = { .end = HC_NO_PAGE };
	u32 i, nr;

	hc_map_rebuild_begin(to->map);
	hc_map_rebuild_drop(to->map);
	for (; walk.page < walk.end; cond_resched()) {
		spin_lock(lock);
		nr = hc_map_walk(from->map, &walk, to->found, HC_WALK_SLOTS);
		spin_unlock(lock);
		for (i = 0; i < nr; i++)
			prefetch(&to->places[to->found[i].value]);
		for (i = 0; i < nr; i++)
			hc_map_rebuild_put(to->map, to->found[i].page, to->found[i].value,
					   hc_index_at(to, to->found[i].value).state != HC_SLOT_CLEAN);
	}
	hc_map_rebuild_end(to->map);
}

void hc_index_resize(struct hc_index *index, spinlock_t *lock, struct hc_index *spare)
{
	struct hc_arena old = index->arena;

	copy_places(spare, index);
	copy_map(spare, index, lock);
	empty_window(&spare->window, index->window.turns.queued);

	spin_lock(lock);
	WARN_ON_ONCE(spare->counts.all != index->counts.all);
	*index = *spare;
	spin_unlock(lock);
	spare->arena = old;
	hc_index_destroy(spare);
}
