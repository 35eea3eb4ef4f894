/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The map is a B+ tree of 1 KiB blocks, whose leaves are arrays of 40-bit cells.
 *
 * A page is split into its zone and its offset in the zone. The entries of a zone
 * are a run of cells, sorted by offset, behind a header:
 *
 *	header	| zone		| entries in the run: 8 bits |
 *	entry	| offset	| tag	| value		     |
 *
 * The offset has the bits that the value leaves over. So the more entries a map can
 * hold, the smaller are its zones, and headers stay a small share of the cells.
 *
 * A node whose children are leaves is a group. A B-tree's leaves may be half empty,
 * but here a group is repacked as soon as it has two leaves too many.
 */
#ifndef HC_ENGINE_MAP_INTERNAL_H
#define HC_ENGINE_MAP_INTERNAL_H

#include <linux/bitops.h>
#include <linux/bug.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "engine/map/map.h"

#define CELL_BITS	40
#define RUN_BITS	8

#define LEAF_CELLS	204
#define PACKED_CELLS	194	/* in a leaf that has just been packed */

#define MAX_CHILDREN	63
#define SPLIT_CHILDREN	62
#define MIN_CHILDREN	28	/* but for the root */
#define MAX_DEPTH	7

/* An entry's offset lies wholly in @high, so a search compares that alone. */
struct hc_cell {
	u8 low;
	u32 high;
} __packed;

struct hc_leaf {
	u16 nr;
	struct hc_cell cells[LEAF_CELLS];
};

struct hc_node {
	u64 tagged;			/* a bit for each child that may have tagged entries */
	u32 nr;
	u32 nr_cells;			/* of a group's leaves */
	u64 first[MAX_CHILDREN];	/* the lowest page that each child may have */
	void *children[MAX_CHILDREN];
};

union hc_map_block {
	struct hc_leaf leaf;
	struct hc_node node;
	union hc_map_block *next_free;
};

/* The way to a leaf, from its group up to the root. */
struct hc_path {
	u32 depth;
	struct hc_path_step {
		struct hc_node *node;
		u32 child;
	} steps[MAX_DEPTH];
};

/* Adds runs to the leaf at the end of a path, and puts new leaves behind it as they fill. */
struct hc_packer {
	u32 quota;		/* cells in a leaf */
	u32 header;		/* of the last run */
};

struct hc_map {
	u32 nr_values;
	u32 most;		/* entries */
	u32 value_bits;
	u32 offset_bits;
	u64 tag;		/* its bit in a cell */

	struct hc_path path;
	u64 leaf_first, leaf_end;	/* the pages that the path is right for */

	/* Where the last lookup ended: at the page's cell, or where that would go. */
	u64 sought;
	u32 header, cell;
	bool has_run, has_entry;

	union hc_map_block *free;
	union hc_map_block *unused;
	u64 nr_unused;
	u64 nr_blocks;

	/* During a rebuild: the old tree, and the next cell of its present run. */
	struct hc_path old;
	struct hc_leaf *old_leaf;
	bool old_tagged;
	u64 old_zone;
	u32 old_cell, old_run_end;
	struct hc_packer packer;
};

static inline u64 hc_cell_get(const struct hc_cell *cell)
{
	return cell->low | (u64)cell->high << RUN_BITS;
}

static inline struct hc_cell hc_cell(u64 bits)
{
	return (struct hc_cell) { .low = bits, .high = bits >> RUN_BITS };
}

static inline struct hc_cell hc_run_header(u64 zone, u32 nr)
{
	return (struct hc_cell) { .low = nr, .high = zone };
}

static inline u64 hc_run_zone(const struct hc_cell *header)
{
	return header->high;
}

static inline u32 hc_run_length(const struct hc_cell *header)
{
	return header->low;
}

/* The lowest cell that the page can have. */
static inline u64 hc_page_cell(const struct hc_map *map, u64 page)
{
	return (page & (BIT_ULL(map->offset_bits) - 1)) << (map->value_bits + 1);
}

static inline u64 hc_cell_page(const struct hc_map *map, u64 zone, u64 cell)
{
	return zone << map->offset_bits | cell >> (map->value_bits + 1);
}

static inline u32 hc_cell_value(const struct hc_map *map, u64 cell)
{
	return cell & (map->tag - 1);
}

static inline struct hc_leaf *hc_path_leaf(const struct hc_path *path)
{
	return path->steps[0].node->children[path->steps[0].child];
}

static inline void hc_path_tag(struct hc_path *path)
{
	u32 level;

	for (level = 0; level < path->depth; level++)
		path->steps[level].node->tagged |= BIT_ULL(path->steps[level].child);
}

/* pool.c. Nodes come zeroed, and leaves empty. */
struct hc_node *hc_node_new(struct hc_map *map);
struct hc_leaf *hc_leaf_new(struct hc_map *map);
void hc_map_block_free(struct hc_map *map, void *block);
/* Makes an empty tree, and leaves the blocks of the present one to the caller. */
void hc_map_plant(struct hc_map *map);

/* shape.c. All but the first leave the path wrong. */
void hc_map_descend(struct hc_map *map, u64 page);
void hc_map_pack(struct hc_map *map, struct hc_packer *p, u64 zone, const struct hc_cell *cells,
		 u32 nr, bool tagged);
void hc_map_split_leaf(struct hc_map *map);
/* Repacks, splits or merges the nodes on the path, if they need it. */
void hc_map_settle(struct hc_map *map);

#endif
