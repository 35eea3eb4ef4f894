/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The map is an ordered table from pages to small numbers, in about 6 bytes an
 * entry. Each entry has a tag, and a walk finds the tagged ones without looking at
 * the rest.
 *
 * It takes all its memory beforehand, for the worst order of changes, so an
 * insertion cannot fail. No call but those of a rebuild touches more than about
 * 128 KiB. A lookup is remembered for the next one, so the caller serialises all
 * calls, and not only the changes.
 */
#ifndef HC_ENGINE_MAP_MAP_H
#define HC_ENGINE_MAP_MAP_H

#include "engine/base/memory.h"
#include "engine/engine.h"

struct hc_map_entry {
	u64 page;
	u32 value;
};

/* Finds the pages from @page to before @end, in order. It is over when @page has reached @end. */
struct hc_map_walk {
	u64 page, end;
	bool tagged;		/* only those */
	/* If set, only those whose value, shifted down by @shift, has its bit here. */
	const unsigned long *filter;
	u32 shift;
};

/*
 * Values are unique, and lie between 1 and @nr_values - 1. Pages lie below @nr_pages.
 * The caller never lets it hold more than @most entries.
 */
u64 hc_map_bytes(u32 nr_values, u32 most, u64 nr_pages);
struct hc_map *hc_map_create(struct hc_arena *arena, u32 nr_values, u32 most, u64 nr_pages);
/* Allows for more pages. It sleeps, and may run beside lookups and walks but not changes. */
int hc_map_widen(struct hc_map *map, struct hc_arena *arena, u64 nr_pages);

/* These return the value that the page had, or 0. */
u32 hc_map_get(struct hc_map *map, u64 page);
u32 hc_map_set(struct hc_map *map, u64 page, u32 value, bool tag);
u32 hc_map_remove(struct hc_map *map, u64 page);
void hc_map_untag(struct hc_map *map, u64 page);

/* The last entry up to @page among the aligned 2^@shift pages, at most 128. Its value may be 0. */
struct hc_map_entry hc_map_floor(struct hc_map *map, u64 page, unsigned int shift);

/* Looks at about 200 entries, and returns how many it has put in @found: perhaps none. */
u32 hc_map_walk(struct hc_map *map, struct hc_map_walk *walk, struct hc_map_entry *found, u32 max);

/*
 * A rebuild sets many pages, in strictly rising order, in one pass over the whole
 * map. It begins by putting the old entries aside, so that lookups and walks find
 * none of them. Then it may either go on alone, or drop them beside lookups and
 * walks. All but the beginning may sleep.
 */
void hc_map_rebuild_begin(struct hc_map *map);
/* Each page is first taken out, which returns its old value or 0, and is then put in. */
u32 hc_map_rebuild_take(struct hc_map *map, u64 page);
void hc_map_rebuild_put(struct hc_map *map, u64 page, u32 value, bool tag);
void hc_map_rebuild_end(struct hc_map *map);
void hc_map_rebuild_drop(struct hc_map *map);

#endif
