// SPDX-License-Identifier: GPL-2.0
#include "policy/buffer/blocks.h"

#define OUT_OF_ORDER	U16_MAX

int hc_blocks_init(struct hc_buffer_policy *p, struct hc_blocks *blocks)
{
	blocks->block_pages = p->setup.params.block_pages;
	return hc_table_init(p, &blocks->table, p->setup.capacity, sizeof(struct hc_block));
}

struct hc_block *hc_blocks_find(const struct hc_blocks *blocks, u64 page)
{
	return hc_table_find(&blocks->table, div_u64(page, blocks->block_pages));
}

struct hc_block *hc_blocks_get(struct hc_blocks *blocks, u64 page)
{
	u64 number = div_u64(page, blocks->block_pages);
	struct hc_block *block = hc_table_find(&blocks->table, number);

	if (block)
		return block;
	block = hc_table_add(&blocks->table, number);
	*block = (struct hc_block){ .keyed = block->keyed };
	hc_queue_init(&block->pages);
	INIT_LIST_HEAD(&block->link);
	return block;
}

struct hc_block *hc_blocks_leave(struct hc_blocks *blocks, struct hc_held *held)
{
	struct hc_block *block = hc_block_of(held);

	hc_dequeue(held);
	block->in_order = OUT_OF_ORDER;
	if (block->pages.nr)
		return block;
	list_del(&block->link);
	hc_table_delete(&blocks->table, &block->keyed);
	return NULL;
}

bool hc_blocks_evict(struct hc_buffer_policy *p, struct hc_blocks *blocks, struct hc_block *block,
		     struct hc_victims *victims)
{
	DECLARE_BITMAP(present, HC_MAX_BLOCK_PAGES) = {};
	struct hc_held *held;
	unsigned int offset;
	bool dirty = false;

	list_for_each_entry(held, &block->pages.pages, link) {
		offset = hc_block_offset(blocks, held);
		blocks->by_offset[offset] = held;
		__set_bit(offset, present);
		dirty |= held->dirty;
	}
	for_each_set_bit(offset, present, blocks->block_pages) {
		hc_blocks_leave(blocks, blocks->by_offset[offset]);
		hc_give_up(p, blocks->by_offset[offset], victims);
	}
	return dirty;
}

bool hc_block_written(const struct hc_blocks *blocks, struct hc_held *held)
{
	struct hc_block *block = hc_block_of(held);

	if (block->in_order == hc_block_offset(blocks, held))
		block->in_order++;
	else
		block->in_order = OUT_OF_ORDER;
	return block->in_order == blocks->block_pages;
}
