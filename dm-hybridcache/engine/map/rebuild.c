// SPDX-License-Identifier: GPL-2.0
/*
 * Merging sorted entries with those of the old tree into a new one. The old blocks
 * are freed as they are read, so this takes no memory of its own.
 */
#include "engine/map/internal.h"

void hc_map_rebuild_begin(struct hc_map *map)
{
	hc_map_descend(map, 0);
	map->old = map->path;
	map->old_leaf = NULL;
	map->old_cell = 0;
	map->old_run_end = 0;
	map->packer = (struct hc_packer) { .quota = PACKED_CELLS };
	hc_map_plant(map);
}

/* Each step of the old path names the next child to be read. Returns NULL at the end. */
static void *next_old_child(struct hc_map *map, u32 level)
{
	struct hc_path_step *step = &map->old.steps[level];

	if (level == map->old.depth || !step->node)
		return NULL;
	if (step->child == step->node->nr) {
		hc_map_block_free(map, step->node);
		if (level + 1 < map->old.depth)
			step[1].child++;
		*step = (struct hc_path_step) { .node = next_old_child(map, level + 1) };
		cond_resched();
	}
	return step->node ? step->node->children[step->child] : NULL;
}

static bool next_old_leaf(struct hc_map *map)
{
	struct hc_path_step *at = map->old.steps;

	if (map->old_leaf) {
		hc_map_block_free(map, map->old_leaf);
		at->child++;
	}
	map->old_leaf = next_old_child(map, 0);
	map->old_tagged = map->old_leaf && at->node->tagged & BIT_ULL(at->child);
	map->old_cell = 0;
	map->old_run_end = 0;
	return map->old_leaf;
}

/* Returns false if no old entry is left. */
static bool find_old_run(struct hc_map *map)
{
	const struct hc_cell *header;

	if (map->old_cell < map->old_run_end)
		return true;
	while (!map->old_leaf || map->old_cell == map->old_leaf->nr)
		if (!next_old_leaf(map))
			return false;
	header = &map->old_leaf->cells[map->old_cell++];
	map->old_zone = hc_run_zone(header);
	map->old_run_end = map->old_cell + hc_run_length(header);
	return true;
}

static void append(struct hc_map *map, u64 zone, const struct hc_cell *cells, u32 nr, bool tagged)
{
	hc_map_pack(map, &map->packer, zone, cells, nr, tagged);
	if (tagged && nr)
		hc_path_tag(&map->path);
	if (map->path.steps[0].node->nr >= SPLIT_CHILDREN) {
		hc_map_settle(map);
		hc_map_descend(map, HC_NO_PAGE);
	}
}

/* Copies the old entries below @page, and leaves its own out. */
u32 hc_map_rebuild_take(struct hc_map *map, u64 page)
{
	u64 zone = page >> map->offset_bits, lowest = hc_page_cell(map, page);

	while (find_old_run(map) && map->old_zone <= zone) {
		const struct hc_cell *cells = map->old_leaf->cells;
		u32 i = map->old_zone < zone ? map->old_run_end : map->old_cell;

		while (i < map->old_run_end && hc_cell_get(&cells[i]) < lowest)
			i++;
		append(map, map->old_zone, &cells[map->old_cell], i - map->old_cell, map->old_tagged);
		map->old_cell = i;
		if (i == map->old_run_end)
			continue;
		if (hc_cell_get(&cells[i]) >= lowest + 2 * map->tag)
			break;
		return hc_cell_value(map, hc_cell_get(&cells[map->old_cell++]));
	}
	return 0;
}

void hc_map_rebuild_put(struct hc_map *map, u64 page, u32 value, bool tag)
{
	struct hc_cell cell = hc_cell(hc_page_cell(map, page) | (tag ? map->tag : 0) | value);

	append(map, page >> map->offset_bits, &cell, 1, tag);
}

void hc_map_rebuild_end(struct hc_map *map)
{
	hc_map_rebuild_take(map, HC_NO_PAGE);
	map->leaf_end = 0;
}

void hc_map_rebuild_drop(struct hc_map *map)
{
	while (next_old_leaf(map))
		;
}
