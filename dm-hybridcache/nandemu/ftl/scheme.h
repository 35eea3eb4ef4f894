/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a translation scheme is built from.
 *
 * Schemes differ in where they put a page and in how they win space back.
 * They do not differ in the answer to "where is the newest copy?", so the
 * array keeps that for all of them, and a scheme only chooses blocks and
 * offsets.  Programming or moving a logical page invalidates its older copy.
 *
 * The array enforces NAND's rules: a block's pages are programmed once, in
 * ascending order, and only an erase frees them.
 *
 * A new scheme is one file, named below, in ftl.c and in objects.mk.
 */
#ifndef NANDEMU_SCHEME_H
#define NANDEMU_SCHEME_H

#include <linux/list.h>
#include <linux/rbtree.h>

#include "dies.h"
#include "ftl.h"
#include "table.h"

enum ftl_block_state {
	FTL_BLOCK_UNSEEN,	/* as it was when the device was made */
	FTL_BLOCK_FREE,
	FTL_BLOCK_OPEN,
	FTL_BLOCK_CLOSED,
	FTL_BLOCK_RETIRED,
};

struct ftl_block {
	struct rb_node by_wear;	/* while free */
	struct list_head node;	/* the scheme's */
	u32 number;
	u32 erases;
	u32 serves;		/* a log block's logical block */
	u16 next;		/* the lowest offset that can be programmed */
	u16 valid;
	u8 state;
	u8 die;
	bool holds_map;
	bool out_of_order;	/* some page is not at its own offset */
};

struct ftl_geometry {
	u32 block_pages;
	u64 data_blocks;	/* logical blocks that the host sees */
	u64 map_blocks;		/* logical blocks after those, for the scheme's use */
	u64 needed_blocks;	/* physical blocks without which it cannot work */
	u64 extra_blocks;	/* physical blocks for map_blocks, on top of the spare */
	u64 blocks;
};

struct ftl {
	struct nandemu_config config;
	struct ftl_geometry geometry;
	struct ftl_stats stats;
	struct ftl_dies dies;

	struct ftl_map physical;	/* of each logical page */
	struct ftl_map logical;		/* of each valid physical page */
	struct ftl_table blocks;

	u32 first_unused;		/* blocks from here on are free and new */
	struct rb_root erased;		/* the other free blocks */
	u32 free_blocks;
	u32 held_blocks;		/* free, but set aside for map pages */

	u32 blocks_ever_erased;
	u64 erases_squared;
	bool worn_out;
};

struct ftl_type {
	const char *name;
	/* Of the scheme's structure, which begins with a struct ftl. */
	size_t size;

	/* Sets needed_blocks, and map_blocks and extra_blocks if it has any. */
	void (*measure)(const struct nandemu_config *config, struct ftl_geometry *geometry);
	int (*init)(struct ftl *ftl);
	/* Also called when init() has failed or has not run. */
	void (*exit)(struct ftl *ftl);
	/* The pages lie within one logical block. */
	void (*write)(struct ftl *ftl, u32 page, u32 count);

	/* Optional: the host is about to read or trim @page. */
	void (*look_up)(struct ftl *ftl, u32 page, bool changes);
	/* Optional: a page of the closed @block has become invalid. */
	void (*invalidated)(struct ftl *ftl, struct ftl_block *block);
};

extern const struct ftl_type ftl_page_type, ftl_block_type, ftl_bast_type, ftl_fast_type,
			     ftl_dftl_type;

int ftl_array_init(struct ftl *ftl);
void ftl_array_exit(struct ftl *ftl);

struct ftl_block *ftl_block(struct ftl *ftl, u32 number);

static inline bool ftl_block_full(const struct ftl *ftl, const struct ftl_block *block)
{
	return block->next == ftl->geometry.block_pages;
}

/* The logical page at @offset of @block, or FTL_NONE if none is valid there. */
static inline u32 ftl_page_at(const struct ftl *ftl, const struct ftl_block *block, u32 offset)
{
	return ftl_map_get(&ftl->logical, block->number * ftl->geometry.block_pages + offset);
}

static inline bool ftl_mapped(const struct ftl *ftl, u32 page)
{
	return ftl_map_get(&ftl->physical, page) != FTL_NONE;
}

/* Open the least and the most erased free block.  There must be one. */
struct ftl_block *ftl_take_block(struct ftl *ftl);
struct ftl_block *ftl_take_worn_block(struct ftl *ftl);
/* Frees @block, which has no valid page and is on none of the scheme's lists. */
void ftl_erase(struct ftl *ftl, struct ftl_block *block, enum ftl_cause cause);

/* All take a logical @page.  Only programming does anything if it is unmapped. */
void ftl_program(struct ftl *ftl, u32 page, struct ftl_block *to, u32 offset,
		 enum ftl_cause cause);
void ftl_move(struct ftl *ftl, u32 page, struct ftl_block *to, u32 offset, enum ftl_cause cause);
void ftl_fetch(struct ftl *ftl, u32 page, enum ftl_cause cause);
void ftl_unmap(struct ftl *ftl, u32 page);

#endif
