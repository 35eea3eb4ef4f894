/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Pages grouped by erase block. A block exists while it has a page, and is the
 * queue that its pages are in, in their order of arrival.
 */
#ifndef HC_POLICY_BUFFER_BLOCKS_H
#define HC_POLICY_BUFFER_BLOCKS_H

#include "policy/buffer/table.h"

struct hc_block {
	struct hc_keyed keyed;	/* by the block's number */
	struct hc_queue pages;

	/* For the policy. A new block's @link is empty, and is unlinked when the block ends. */
	struct list_head link;
	/* These start at 0. */
	struct list_head second_link;
	u64 stamp;
	u32 count;
	u8 state;

	u16 in_order;		/* see hc_block_written() */
	u32 place;		/* in a struct hc_ranking; 0: none */
};

struct hc_blocks {
	struct hc_table table;
	u32 block_pages;
	/* Where a victim's pages are sorted; too large for the stack. */
	struct hc_held *by_offset[HC_MAX_BLOCK_PAGES];
};

int hc_blocks_init(struct hc_buffer_policy *p, struct hc_blocks *blocks);

/* The block that @page belongs in, or NULL if that has no page yet. */
struct hc_block *hc_blocks_find(const struct hc_blocks *blocks, u64 page);

/* The same, but creates the block; the caller must then put a page in it. */
struct hc_block *hc_blocks_get(struct hc_blocks *blocks, u64 page);

/* Takes a page out of its block. Returns the block, or NULL if that was its end. */
struct hc_block *hc_blocks_leave(struct hc_blocks *blocks, struct hc_held *held);

/* Gives up all pages of @block, in ascending order. Returns whether one is dirty. */
bool hc_blocks_evict(struct hc_buffer_policy *p, struct hc_blocks *blocks, struct hc_block *block,
		     struct hc_victims *victims);

/* Notes a write. Returns true if it completes the block, written once from first to last. */
bool hc_block_written(const struct hc_blocks *blocks, struct hc_held *held);

/* The block whose @link this is. */
static inline struct hc_block *hc_block_at(struct list_head *link)
{
	return list_entry(link, struct hc_block, link);
}

/* Only for a page that is in a block. */
static inline struct hc_block *hc_block_of(const struct hc_held *held)
{
	return container_of(held->queue, struct hc_block, pages);
}

static inline u32 hc_block_offset(const struct hc_blocks *blocks, const struct hc_held *held)
{
	return held->page - hc_block_of(held)->keyed.key * blocks->block_pages;
}

#endif
