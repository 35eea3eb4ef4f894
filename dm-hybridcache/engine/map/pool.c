// SPDX-License-Identifier: GPL-2.0
/*
 * The map's memory.
 */
#include <linux/kernel.h>
#include <linux/sizes.h>

#include "engine/map/internal.h"

/* Enough for a root that is nearly empty, and for the blocks that are in hand during a change. */
#define SPARE_BLOCKS	24

/* So many cost little, and then a small cache takes the same RAM on any origin. */
#define MIN_ZONES	SZ_64K

static_assert(sizeof(union hc_map_block) <= SZ_1K);

static u32 value_bits(u32 nr_values)
{
	return fls(nr_values | U8_MAX);
}

static u32 offset_bits(u32 nr_values)
{
	return CELL_BITS - 1 - value_bits(nr_values);
}

/*
 * A group has less than two leaves more than its cells need, and its own node. Each
 * group but the root has cells for 25 leaves, so that adds less than an eighth,
 * which covers the higher nodes too. A leaf may have to repeat one header.
 */
static u64 count_blocks(u32 nr_values, u32 most, u64 nr_pages)
{
	u32 shift = offset_bits(nr_values);
	u64 leaves, zones = nr_pages >> shift;

	if (most == nr_values)
		zones = max_t(u64, max(zones, HC_USUAL_PAGES >> shift), MIN_ZONES);
	zones = min3(zones + 1, BIT_ULL(HC_PAGE_BITS - shift), (u64)most);
	leaves = div_u64(most + zones, PACKED_CELLS - 1);
	return leaves + leaves / 8 + SPARE_BLOCKS;
}

u64 hc_map_bytes(u32 nr_values, u32 most, u64 nr_pages)
{
	return sizeof(struct hc_map) +
	       count_blocks(nr_values, most, nr_pages) * sizeof(union hc_map_block);
}

static union hc_map_block *take(struct hc_map *map)
{
	union hc_map_block *block = map->free;

	if (block) {
		map->free = block->next_free;
		return block;
	}
	/* count_blocks() rules this out. To go on would mix up the places of pages. */
	if (WARN_ON_ONCE(!map->nr_unused))
		return NULL;
	map->nr_unused--;
	return map->unused++;
}

struct hc_node *hc_node_new(struct hc_map *map)
{
	return memset(take(map), 0, sizeof(struct hc_node));
}

struct hc_leaf *hc_leaf_new(struct hc_map *map)
{
	struct hc_leaf *leaf = &take(map)->leaf;

	leaf->nr = 0;
	return leaf;
}

void hc_map_block_free(struct hc_map *map, void *memory)
{
	union hc_map_block *block = memory;

	block->next_free = map->free;
	map->free = block;
}

void hc_map_plant(struct hc_map *map)
{
	struct hc_node *root = hc_node_new(map);

	root->children[root->nr++] = hc_leaf_new(map);
	map->path = (struct hc_path) { .depth = 1, .steps[0].node = root };
	map->leaf_end = 0;
	map->sought = HC_NO_PAGE;
}

struct hc_map *hc_map_create(struct hc_arena *arena, u32 nr_values, u32 most, u64 nr_pages)
{
	struct hc_map *map = hc_alloc(arena, 1, sizeof(*map));

	if (!map)
		return NULL;
	map->nr_values = nr_values;
	map->most = most;
	map->value_bits = value_bits(nr_values);
	map->offset_bits = offset_bits(nr_values);
	map->tag = BIT_ULL(map->value_bits);
	map->nr_blocks = count_blocks(nr_values, most, nr_pages);
	map->nr_unused = map->nr_blocks;
	map->unused = hc_alloc(arena, map->nr_blocks, sizeof(*map->unused));
	if (!map->unused)
		return NULL;
	hc_map_plant(map);
	return map;
}

int hc_map_widen(struct hc_map *map, struct hc_arena *arena, u64 nr_pages)
{
	u64 needed = count_blocks(map->nr_values, map->most, nr_pages);
	union hc_map_block *more;

	if (needed <= map->nr_blocks)
		return 0;
	more = hc_alloc(arena, needed - map->nr_blocks, sizeof(*more));
	if (!more)
		return -ENOMEM;
	for (; map->nr_blocks < needed; map->nr_blocks++) {
		hc_map_block_free(map, more++);
		cond_resched();
	}
	return 0;
}
