// SPDX-License-Identifier: GPL-2.0
/*
 * In a lean index the map leads only to the first page of each run. The others lie in
 * the places behind it, which are marked as joined. A run has one tag for all its pages.
 */
#include "engine/index/internal.h"

/* A run lies within an aligned group of 2^this pages, which bounds the search for it. */
#define RUN_SHIFT	5

/* Entries of the map that a walk takes at a time. */
#define WALK_RUNS	16

/* The last block of a segment is never a slot, so this ends. */
static u32 run_length(const struct hc_index *index, u32 position)
{
	u32 nr = 1;

	while (test_bit(position + nr, index->joined))
		nr++;
	return nr;
}

/* The run that has the page, or else the one before it in its group. Returns its length, or 0. */
static u32 find_run(struct hc_index *index, u64 page, struct hc_map_entry *run)
{
	*run = hc_map_floor(index->map, page, RUN_SHIFT);
	return run->value ? run_length(index, run->value) : 0;
}

u32 hc_runs_get(struct hc_index *index, u64 page)
{
	struct hc_map_entry run;
	u32 nr;

	if (!index->joined)
		return hc_map_get(index->map, page);
	nr = find_run(index, page, &run);
	return page - run.page < nr ? run.value + (page - run.page) : 0;
}

static void begin_run(struct hc_index *index, u64 page, u32 position, bool tag)
{
	index->counts.runs++;
	WARN_ON_ONCE(index->counts.runs > index->size.max_runs);
	__clear_bit(position, index->joined);
	hc_map_set(index->map, page, position, tag);
}

u32 hc_runs_remove(struct hc_index *index, u64 page)
{
	u32 position;

	if (!index->joined)
		return hc_map_remove(index->map, page);
	position = hc_runs_get(index, page);
	if (!position)
		return 0;

	if (!test_bit(position, index->joined)) {
		hc_map_remove(index->map, page);
		index->counts.runs--;
	}
	__clear_bit(position, index->joined);
	if (test_bit(position + 1, index->joined))
		begin_run(index, page + 1, position + 1, true);
	return position;
}

u32 hc_runs_set(struct hc_index *index, u64 page, u32 position, bool tag)
{
	struct hc_map_entry run;
	u32 old, nr;

	if (!index->joined)
		return hc_map_set(index->map, page, position, tag);
	old = hc_runs_remove(index, page);
	nr = find_run(index, page, &run);
	if (!nr || run.page + nr != page || run.value + nr != position) {
		begin_run(index, page, position, tag);
		return old;
	}
	__set_bit(position, index->joined);
	if (tag)
		hc_map_set(index->map, run.page, run.value, true);
	return old;
}

void hc_runs_untag(struct hc_index *index, u64 page)
{
	u32 position = index->joined ? hc_map_get(index->map, page) : 0;
	u32 nr = position ? run_length(index, position) : 0;

	while (nr--) {
		struct hc_slot slot = hc_index_at(index, position + nr);

		if (hc_slot_dirty(slot) || slot.state == HC_SLOT_REPLACED)
			return;
	}
	hc_map_untag(index->map, page);
}

/* Gives the run's pages from walk->page on, and moves that on. Returns false if it has to stop. */
static bool expand(const struct hc_index *index, const struct hc_map_entry *run,
		   struct hc_map_walk *walk, struct hc_map_entry *found, u32 *nr, u32 max)
{
	u64 end = min(run->page + run_length(index, run->value), walk->end);

	for (walk->page = max(walk->page, run->page); walk->page < end; walk->page++) {
		if (*nr == max)
			return false;
		found[(*nr)++] = (struct hc_map_entry) { walk->page, run->value + (walk->page - run->page) };
	}
	return true;
}

u32 hc_runs_walk(struct hc_index *index, struct hc_map_walk *walk, struct hc_map_entry *found, u32 max)
{
	struct hc_map_entry runs[WALK_RUNS];
	struct hc_map_walk heads = *walk;
	u64 start = walk->page;
	u32 i, n, nr = 0;

	if (!index->joined)
		return hc_map_walk(index->map, walk, found, max);

	/* The walk may begin within a run. */
	if (find_run(index, start, runs))
		heads.page = runs[0].page;
	do {
		n = hc_map_walk(index->map, &heads, runs, WALK_RUNS);
		for (i = 0; i < n; i++)
			if (!expand(index, &runs[i], walk, found, &nr, max))
				return nr;
	} while (heads.page < heads.end && (heads.page <= start || (n == WALK_RUNS && nr < max)));
	walk->page = max(walk->page, heads.page);
	return nr;
}
