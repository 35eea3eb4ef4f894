// SPDX-License-Identifier: GPL-2.0
/*
 * The index's memory: making it, emptying it, and changing its size.
 */

#include <linux/prefetch.h>
#include <linux/slab.h>

#include "engine/index/internal.h"

static u32 count_entries(const struct hc_geometry *g, const struct hc_index_size *size)
{
	return min(size->max_runs ?: U32_MAX, g->log_blocks);
}

static u32 place_words(const struct hc_index_size *size)
{
	return size->max_runs ? 1 : HC_PLACE_WORDS;
}

static size_t joined_bytes(const struct hc_geometry *g)
{
	return (g->log_blocks / BITS_PER_LONG + 1) * sizeof(long);
}

u64 hc_index_bytes(const struct hc_geometry *g, const struct hc_index_size *size)
{
	return sizeof(struct hc_index) +
	       hc_map_bytes(g->log_blocks, count_entries(g, size), size->nr_pages) +
	       (u64)g->log_blocks * place_words(size) * sizeof(u16) +
	       (u64)g->nr_segments * sizeof(struct hc_index_segment) +
	       hc_geometry_units(g) * sizeof(struct hc_unit_counts) +
	       (u64)size->reach * (sizeof(u32) + g->segment_blocks * sizeof(struct hc_short_page)) +
	       (size->max_runs ? joined_bytes(g) + size->recent * g->segment_blocks * sizeof(u32) : 0);
}

struct hc_index *hc_index_create(const struct hc_geometry *g, const struct hc_index_size *size)
{
	struct hc_index *index = kvzalloc(sizeof(*index), GFP_KERNEL);
	struct hc_arena *arena;
	u32 reach = size->reach;

	if (!index)
		return NULL;
	arena = &index->arena;
	index->geometry = *g;
	index->size = *size;
	index->map = hc_map_create(arena, g->log_blocks, count_entries(g, size), size->nr_pages);
	index->place_words = place_words(size);
	index->places = hc_alloc(arena, g->log_blocks, index->place_words * sizeof(u16));
	if (size->max_runs) {
		index->joined = hc_alloc(arena, 1, joined_bytes(g));
		index->crcs = hc_alloc(arena, size->recent, g->segment_blocks * sizeof(u32));
	}
	index->segments = hc_alloc(arena, g->nr_segments, sizeof(*index->segments));
	index->units = hc_alloc(arena, hc_geometry_units(g), sizeof(*index->units));
	index->window.size = reach;
	index->window.segments = hc_alloc(arena, reach, sizeof(u32));
	index->window.pages = hc_alloc(arena, (u64)reach * g->segment_blocks,
				       sizeof(*index->window.pages));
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
	int r;

	index->arena.failed = false;
	r = hc_map_widen(index->map, &index->arena, nr_pages);
	if (!r)
		index->size.nr_pages = max(index->size.nr_pages, nr_pages);
	return r;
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
			if (*hc_place(index, position) != HC_UNMAPPED)
				hc_index_store(index, position, HC_UNMAPPED);
		} while (hc_lsn_offset(g, ++position));
		spin_unlock(lock);
		cond_resched();
	}

	spin_lock(lock);
	hc_map_rebuild_begin(index->map);
	empty_window(&index->window, index->window.turns.queued);
	index->counts.runs = 0;
	spin_unlock(lock);
	hc_map_rebuild_drop(index->map);
	if (index->joined)
		memset(index->joined, 0, joined_bytes(g));
}

static void copy_places(struct hc_index *to, const struct hc_index *from)
{
	const struct hc_geometry *g = &to->geometry;
	u32 segment, crc, position = 0;

	to->newest = from->newest;
	for (segment = 0; segment < min(g->nr_segments, from->geometry.nr_segments); segment++) {
		to->segments[segment].lsn = from->segments[segment].lsn;
		memcpy(to->segments[segment].ends, from->segments[segment].ends,
		       sizeof(to->segments[segment].ends));
		do {
			if (*hc_place(from, position) != HC_UNMAPPED && hc_index_checksum(from, position, &crc))
				hc_index_set_checksum(to, position, crc);
			hc_index_store(to, position, *hc_place(from, position));
		} while (hc_lsn_offset(g, ++position));
		cond_resched();
	}
}

static void put_entry(struct hc_index *to, const struct hc_map_entry *entry)
{
	bool tag = hc_index_at(to, entry->value).state != HC_SLOT_CLEAN;

	if (to->joined)
		hc_runs_set(to, entry->page, entry->value, tag);
	else
		hc_map_rebuild_put(to->map, entry->page, entry->value, tag);
}

/* Others may walk over the old map meanwhile, which moves its cursor. */
static void copy_map(struct hc_index *to, struct hc_index *from, spinlock_t *lock)
{
	struct hc_map_walk walk = { .end = HC_NO_PAGE };
	u32 i, nr;

	if (!to->joined) {
		hc_map_rebuild_begin(to->map);
		hc_map_rebuild_drop(to->map);
	}
	for (; walk.page < walk.end; cond_resched()) {
		spin_lock(lock);
		nr = hc_runs_walk(from, &walk, to->found, HC_WALK_SLOTS);
		spin_unlock(lock);
		for (i = 0; i < nr; i++)
			prefetch(hc_place(to, to->found[i].value));
		for (i = 0; i < nr; i++)
			put_entry(to, &to->found[i]);
	}
	if (!to->joined)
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
