// SPDX-License-Identifier: GPL-2.0
/*
 * Finding, changing and walking over entries.
 */
#include "engine/map/internal.h"

static void find_run(struct hc_map *map, const struct hc_leaf *leaf, u64 zone)
{
	u32 h = 0;

	while (h < leaf->nr && hc_run_zone(&leaf->cells[h]) < zone)
		h += 1 + hc_run_length(&leaf->cells[h]);
	map->header = h;
	map->cell = h;
	map->has_run = h < leaf->nr && hc_run_zone(&leaf->cells[h]) == zone;
	map->has_entry = false;
}

/* Counts the cells of a run that lie below @high. */
static u32 count_below(const struct hc_cell *header, u32 high)
{
	const struct hc_cell *last = header;
	unsigned long nr, half;

	for (nr = 1 + hc_run_length(header); (half = nr / 2); nr -= half)
		last = last[half].high < high ? last + half : last;
	return last - header;
}

static void search(struct hc_map *map, u64 page)
{
	u64 lowest = hc_page_cell(map, page);
	bool follows = page - 1 == map->sought && lowest;
	const struct hc_leaf *leaf;

	if (page < map->leaf_first || page >= map->leaf_end) {
		hc_map_descend(map, page);
		follows = false;
	}
	leaf = hc_path_leaf(&map->path);
	map->sought = page;
	if (!follows)
		find_run(map, leaf, page >> map->offset_bits);
	if (!map->has_run)
		return;

	if (follows)
		map->cell += map->has_entry;
	else
		map->cell += 1 + count_below(&leaf->cells[map->header], lowest >> RUN_BITS);
	map->has_entry = map->cell <= map->header + hc_run_length(&leaf->cells[map->header]) &&
			 hc_cell_get(&leaf->cells[map->cell]) < lowest + 2 * map->tag;
}

/* Returns the page's leaf. */
static inline struct hc_leaf *seek(struct hc_map *map, u64 page)
{
	if (page != map->sought)
		search(map, page);
	return hc_path_leaf(&map->path);
}

u32 hc_map_get(struct hc_map *map, u64 page)
{
	const struct hc_leaf *leaf = seek(map, page);

	return map->has_entry ? hc_cell_value(map, hc_cell_get(&leaf->cells[map->cell])) : 0;
}

/* Moves the cells from @i on by @by places. */
static void shift_cells(struct hc_map *map, struct hc_leaf *leaf, u32 i, int by)
{
	memmove(&leaf->cells[i + by], &leaf->cells[i], (leaf->nr - i) * sizeof(struct hc_cell));
	leaf->nr += by;
	map->path.steps[0].node->nr_cells += by;
}

/* Returns the leaf, in which the page has a cell now. */
static struct hc_leaf *add_cell(struct hc_map *map, struct hc_leaf *leaf, u64 page)
{
	u32 length = 1;

	if (leaf->nr + 2 > LEAF_CELLS) {
		hc_map_split_leaf(map);
		hc_map_settle(map);
		leaf = seek(map, page);
	}
	if (map->has_run)
		length += hc_run_length(&leaf->cells[map->header]);
	shift_cells(map, leaf, map->cell, 1 + !map->has_run);
	leaf->cells[map->header] = hc_run_header(page >> map->offset_bits, length);
	map->cell += !map->has_run;
	map->has_run = true;
	map->has_entry = true;
	return leaf;
}

struct hc_map_entry hc_map_floor(struct hc_map *map, u64 page, unsigned int shift)
{
	u64 first = page >> shift << shift;
	const struct hc_leaf *leaf;
	u64 cell;

	for (;; page = map->leaf_first - 1) {
		leaf = seek(map, page);
		if (map->has_entry || (map->has_run && map->cell > map->header + 1))
			break;
		if (map->leaf_first <= first)
			return (struct hc_map_entry) {};
	}
	cell = hc_cell_get(&leaf->cells[map->cell - !map->has_entry]);
	page = hc_cell_page(map, hc_run_zone(&leaf->cells[map->header]), cell);
	return (struct hc_map_entry) { page, page >= first ? hc_cell_value(map, cell) : 0 };
}

u32 hc_map_set(struct hc_map *map, u64 page, u32 value, bool tag)
{
	u32 old = hc_map_get(map, page);
	struct hc_leaf *leaf = hc_path_leaf(&map->path);

	WARN_ON_ONCE(!value || value >= map->nr_values || page >> HC_PAGE_BITS);
	if (!old)
		leaf = add_cell(map, leaf, page);
	leaf->cells[map->cell] = hc_cell(hc_page_cell(map, page) | (tag ? map->tag : 0) | value);
	if (tag)
		hc_path_tag(&map->path);
	return old;
}

u32 hc_map_remove(struct hc_map *map, u64 page)
{
	u32 length, old = hc_map_get(map, page);
	struct hc_leaf *leaf = hc_path_leaf(&map->path);

	if (!old)
		return 0;
	length = hc_run_length(&leaf->cells[map->header]) - 1;
	leaf->cells[map->header] = hc_run_header(page >> map->offset_bits, length);
	shift_cells(map, leaf, map->cell + 1, length ? -1 : -2);
	map->sought = HC_NO_PAGE;
	hc_map_settle(map);
	return old;
}

void hc_map_untag(struct hc_map *map, u64 page)
{
	struct hc_cell *cells = seek(map, page)->cells;

	if (map->has_entry)
		cells[map->cell] = hc_cell(hc_cell_get(&cells[map->cell]) & ~map->tag);
}

/* The first page of the next subtree beyond the path that may have tagged entries. */
static u64 next_tagged(const struct hc_path *path)
{
	const struct hc_path_step *step;

	for (step = path->steps; step < path->steps + path->depth; step++) {
		u64 later = step->node->tagged & ~1ULL << step->child;

		if (later)
			return step->node->first[__ffs64(later)];
	}
	return HC_NO_PAGE;
}

static void untag_leaf(struct hc_path *path)
{
	struct hc_path_step *step;

	for (step = path->steps; step < path->steps + path->depth; step++) {
		step->node->tagged &= ~BIT_ULL(step->child);
		if (step->node->tagged)
			return;
	}
}

u32 hc_map_walk(struct hc_map *map, struct hc_map_walk *walk, struct hc_map_entry *found, u32 max)
{
	const struct hc_leaf *leaf = seek(map, walk->page);
	const struct hc_path_step *at = map->path.steps;
	u64 wanted = walk->tagged ? map->tag : 0, seen = 0;
	const unsigned long *filter = walk->filter;
	u32 h, i, end, nr = 0;

	if (wanted && !(at->node->tagged & BIT_ULL(at->child)))
		goto untagged;

	for (h = map->header; h < leaf->nr; h = end) {
		end = h + 1 + hc_run_length(&leaf->cells[h]);
		for (i = max(map->cell, h + 1); i < end; i++) {
			u64 page, cell = hc_cell_get(&leaf->cells[i]);

			seen |= cell;
			if (~cell & wanted ||
			    (filter && !test_bit(hc_cell_value(map, cell) >> walk->shift, filter)))
				continue;
			page = hc_cell_page(map, hc_run_zone(&leaf->cells[h]), cell);
			if (nr == max || page >= walk->end) {
				walk->page = min(page, walk->end);
				return nr;
			}
			found[nr++] = (struct hc_map_entry) { page, hc_cell_value(map, cell) };
		}
	}
	if (seen & map->tag || map->cell > 1) {
		walk->page = min(map->leaf_end, walk->end);
		return nr;
	}
untagged:
	untag_leaf(&map->path);
	walk->page = min(wanted ? next_tagged(&map->path) : map->leaf_end, walk->end);
	return nr;
}
