/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The map leads from a page to a place on the cache, and each place has a checksum
 * and 16 bits for the rest. A slot that is emptied by its place alone stays in the
 * map until it is purged. The entries of slots that are or may again be dirty are
 * tagged; the tag goes when a walk next finds that it is no longer needed.
 */
#ifndef HC_ENGINE_INDEX_INTERNAL_H
#define HC_ENGINE_INDEX_INTERNAL_H

#include <linux/bitmap.h>
#include <linux/bug.h>
#include <linux/minmax.h>

#include "engine/index/pack.h"
#include "engine/map/map.h"

/* An EMPTY slot that the map does not lead to. */
#define HC_UNMAPPED	0

/* A place is an array of u16: its bits and then, unless the index is lean, its checksum. */
#define HC_PLACE_WORDS	3

struct hc_index_segment {
	u64 lsn;		/* of its first block */
	u32 nr_postponed;
	u32 in_window;		/* where it was when it was last queued */
	u16 ends[HC_MAX_SUMMARY_BLOCKS - 1];	/* the offsets before these are in those blocks */
};

struct hc_short_page {
	u32 low;
	u8 high;
} __packed;

/* The queued segments and their pages, in a ring. */
struct hc_window {
	u32 *segments;
	struct hc_short_page *pages;
	u32 size;		/* in segments */
	struct hc_turns turns;
	u64 limit;		/* the walk is finding the pages from turns.known up to here */
	struct hc_map_walk walk;
	DECLARE_BITMAP(units, HC_MAX_UNITS);	/* that those lie in */
};

struct hc_index {
	struct hc_arena arena;	/* of all but this struct */
	struct hc_geometry geometry;
	struct hc_index_size size;
	struct hc_index_counts counts;
	struct hc_map *map;
	u16 *places;
	u32 place_words;
	struct hc_index_segment *segments;
	struct hc_unit_counts *units;
	struct hc_window window;
	struct hc_map_entry found[HC_WALK_SLOTS];

	/* If it is lean. */
	unsigned long *joined;	/* a bit for each place that has the page after its neighbour's */
	u32 *crcs;		/* a ring of the recent segments */
	u64 newest;		/* the LSN of the last of those */
};

static __always_inline u16 *hc_place(const struct hc_index *index, u32 position)
{
	return &index->places[(size_t)position * index->place_words];
}

static __always_inline struct hc_slot hc_index_slot(const struct hc_index *index, u32 position,
						    u64 page)
{
	return hc_slot_unpack(*hc_place(index, position), position, page);
}

/* Changes a place's bits, and all counts with them. */
void hc_index_store(struct hc_index *index, u32 position, u16 bits);

/* runs.c. These are the map's calls of the same names, as if it had an entry for each page. */
u32 hc_runs_get(struct hc_index *index, u64 page);
u32 hc_runs_set(struct hc_index *index, u64 page, u32 position, bool tag);
u32 hc_runs_remove(struct hc_index *index, u64 page);
void hc_runs_untag(struct hc_index *index, u64 page);
u32 hc_runs_walk(struct hc_index *index, struct hc_map_walk *walk, struct hc_map_entry *found, u32 max);

#endif
