// SPDX-License-Identifier: GPL-2.0
/* The NAND array: which pages are valid, which blocks are free, and their wear. */
#include <linux/bug.h>
#include <linux/errno.h>
#include <linux/kernel.h>

#include "scheme.h"

static u32 filled_blocks(const struct ftl *ftl)
{
	return ftl->config.filled ? ftl->geometry.data_blocks + ftl->geometry.map_blocks : 0;
}

int ftl_array_init(struct ftl *ftl)
{
	const struct ftl_geometry *geometry = &ftl->geometry;
	u32 logical_pages = (geometry->data_blocks + geometry->map_blocks) * geometry->block_pages;
	u32 filled_pages = filled_blocks(ftl) * geometry->block_pages;

	ftl->erased = RB_ROOT;
	ftl->first_unused = filled_blocks(ftl);
	ftl->free_blocks = geometry->blocks - ftl->first_unused;

	if (ftl_map_init(&ftl->physical, logical_pages, filled_pages) ||
	    ftl_map_init(&ftl->logical, geometry->blocks * geometry->block_pages, filled_pages))
		return -ENOMEM;
	return ftl_table_init(&ftl->blocks, geometry->blocks, sizeof(struct ftl_block));
}

void ftl_array_exit(struct ftl *ftl)
{
	ftl_table_exit(&ftl->blocks);
	ftl_map_exit(&ftl->logical);
	ftl_map_exit(&ftl->physical);
}

struct ftl_block *ftl_block(struct ftl *ftl, u32 number)
{
	struct ftl_block *block = ftl_table_at(&ftl->blocks, number);

	if (likely(block->state != FTL_BLOCK_UNSEEN))
		return block;

	INIT_LIST_HEAD(&block->node);
	block->number = number;
	block->die = number % ftl->dies.count;
	block->state = FTL_BLOCK_FREE;
	if (number < filled_blocks(ftl)) {
		block->state = FTL_BLOCK_CLOSED;
		block->next = ftl->geometry.block_pages;
		block->valid = ftl->geometry.block_pages;
		block->holds_map = number >= ftl->geometry.data_blocks;
	}
	return block;
}

static struct ftl_block *block_of(struct ftl *ftl, u32 physical)
{
	return ftl_block(ftl, physical / ftl->geometry.block_pages);
}

static struct ftl_block *open_block(struct ftl *ftl, struct ftl_block *block)
{
	ftl->free_blocks--;
	block->state = FTL_BLOCK_OPEN;
	block->holds_map = false;
	block->out_of_order = false;
	return block;
}

static struct ftl_block *open_erased_block(struct ftl *ftl, struct rb_node *node)
{
	rb_erase(node, &ftl->erased);
	return open_block(ftl, rb_entry(node, struct ftl_block, by_wear));
}

struct ftl_block *ftl_take_block(struct ftl *ftl)
{
	if (ftl->first_unused < ftl->geometry.blocks)
		return open_block(ftl, ftl_block(ftl, ftl->first_unused++));
	return open_erased_block(ftl, rb_first(&ftl->erased));
}

struct ftl_block *ftl_take_worn_block(struct ftl *ftl)
{
	if (RB_EMPTY_ROOT(&ftl->erased))
		return ftl_take_block(ftl);
	return open_erased_block(ftl, rb_last(&ftl->erased));
}

static void free_block(struct ftl *ftl, struct ftl_block *block)
{
	struct rb_node **link = &ftl->erased.rb_node, *parent = NULL;

	while (*link) {
		parent = *link;
		if (block->erases < rb_entry(parent, struct ftl_block, by_wear)->erases)
			link = &parent->rb_left;
		else
			link = &parent->rb_right;
	}
	rb_link_node(&block->by_wear, parent, link);
	rb_insert_color(&block->by_wear, &ftl->erased);
	block->state = FTL_BLOCK_FREE;
	ftl->free_blocks++;
}

/*
 * A scheme counts on getting a block back from an erase.  So a worn block
 * serves once more if no other is free, and when there are no more to spare
 * the request in hand is finished and the device turns read-only.
 */
static bool retire(struct ftl *ftl, struct ftl_block *block)
{
	if (ftl->geometry.blocks - ftl->stats.retired_blocks == ftl->geometry.needed_blocks) {
		ftl->worn_out = true;
		return false;
	}
	if (block->holds_map || ftl->free_blocks == ftl->held_blocks)
		return false;
	block->state = FTL_BLOCK_RETIRED;
	ftl->stats.retired_blocks++;
	return true;
}

void ftl_erase(struct ftl *ftl, struct ftl_block *block, enum ftl_cause cause)
{
	WARN_ON_ONCE(block->valid);
	ftl_dies_erase(&ftl->dies, block->die);
	block->next = 0;

	ftl->stats.erases[cause]++;
	ftl->blocks_ever_erased += !block->erases;
	ftl->erases_squared += 2ULL * block->erases + 1;
	block->erases++;
	ftl->stats.wear_max = max_t(u64, ftl->stats.wear_max, block->erases);

	if (block->erases < ftl->config.endurance || !retire(ftl, block))
		free_block(ftl, block);
}

static void invalidate(struct ftl *ftl, u32 physical)
{
	struct ftl_block *block = block_of(ftl, physical);

	ftl_map_set(&ftl->logical, physical, FTL_NONE);
	block->valid--;
	if (block->state == FTL_BLOCK_CLOSED && ftl->config.ftl->invalidated)
		ftl->config.ftl->invalidated(ftl, block);
}

void ftl_unmap(struct ftl *ftl, u32 page)
{
	u32 physical = ftl_map_get(&ftl->physical, page);

	if (physical == FTL_NONE)
		return;
	invalidate(ftl, physical);
	ftl_map_set(&ftl->physical, page, FTL_NONE);
}

static void program_when(struct ftl *ftl, u32 page, struct ftl_block *to, u32 offset,
			 enum ftl_cause cause, u64 ready)
{
	u32 physical = to->number * ftl->geometry.block_pages + offset;
	u32 old = ftl_map_get(&ftl->physical, page);

	if (WARN_ON_ONCE(offset < to->next || offset >= ftl->geometry.block_pages))
		return;

	if (old != FTL_NONE)
		invalidate(ftl, old);
	ftl_map_set(&ftl->physical, page, physical);
	ftl_map_set(&ftl->logical, physical, page);
	to->next = offset + 1;
	to->valid++;

	ftl->stats.programs[cause]++;
	ftl_dies_program(&ftl->dies, to->die, physical, cause == FTL_HOST ? page : FTL_NONE, ready);
}

void ftl_program(struct ftl *ftl, u32 page, struct ftl_block *to, u32 offset,
		 enum ftl_cause cause)
{
	program_when(ftl, page, to, offset, cause, ftl->dies.now);
}

static u64 read_physical(struct ftl *ftl, u32 physical, enum ftl_cause cause)
{
	ftl->stats.reads[cause]++;
	return ftl_dies_read(&ftl->dies, block_of(ftl, physical)->die, physical);
}

void ftl_move(struct ftl *ftl, u32 page, struct ftl_block *to, u32 offset, enum ftl_cause cause)
{
	u32 from = ftl_map_get(&ftl->physical, page);

	if (from != FTL_NONE)
		program_when(ftl, page, to, offset, cause, read_physical(ftl, from, cause));
}

void ftl_fetch(struct ftl *ftl, u32 page, enum ftl_cause cause)
{
	u32 from = ftl_map_get(&ftl->physical, page);
	u64 ready;

	if (from == FTL_NONE)
		return;
	ready = read_physical(ftl, from, cause);
	/* Nothing can be done about a page until its address is known. */
	if (cause == FTL_MAP)
		ftl->dies.now = ready;
}
