// SPDX-License-Identifier: GPL-2.0
#include <linux/bug.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/slab.h>

#include "area.h"

#define MIN_FREE_BLOCKS		2
#define ERASES_PER_LEVELLING	64

int ftl_area_init(struct ftl_area *area, struct ftl *ftl)
{
	u32 i, block_pages = ftl->geometry.block_pages;

	area->ftl = ftl;
	area->by_valid = kvcalloc(block_pages + 1, sizeof(*area->by_valid), GFP_KERNEL);
	area->moving = kvcalloc(block_pages, sizeof(*area->moving), GFP_KERNEL);
	if (!area->by_valid || !area->moving)
		return -ENOMEM;
	for (i = 0; i <= block_pages; i++)
		INIT_LIST_HEAD(&area->by_valid[i]);
	return 0;
}

void ftl_area_exit(struct ftl_area *area)
{
	kvfree(area->moving);
	kvfree(area->by_valid);
}

static u32 free_blocks(const struct ftl_area *area)
{
	const struct ftl *ftl = area->ftl;

	return area->holds_map ? ftl->held_blocks : ftl->free_blocks - ftl->held_blocks;
}

static struct ftl_block *open_block(struct ftl_area *area, u32 die)
{
	struct ftl_block *block = area->open[die];

	if (block)
		return block;
	block = ftl_take_block(area->ftl);
	block->holds_map = area->holds_map;
	if (area->holds_map)
		area->ftl->held_blocks--;
	else
		block->die = die;
	area->open[die] = block;
	return block;
}

static void close_block(struct ftl_area *area, struct ftl_block *block)
{
	block->state = FTL_BLOCK_CLOSED;
	ftl_area_relist(area, block);
}

static void close_if_full(struct ftl_area *area, u32 die)
{
	if (ftl_block_full(area->ftl, area->open[die])) {
		close_block(area, area->open[die]);
		area->open[die] = NULL;
	}
}

/* Lists the valid pages of @victim in area->moving, and returns how many. */
static u32 begin_move(struct ftl_area *area, struct ftl_block *victim)
{
	u32 offset, count = 0;

	list_del_init(&victim->node);
	victim->state = FTL_BLOCK_OPEN;
	for (offset = 0; count < victim->valid; offset++) {
		u32 page = ftl_page_at(area->ftl, victim, offset);

		if (page != FTL_NONE)
			area->moving[count++] = page;
	}
	return count;
}

static void end_move(struct ftl_area *area, struct ftl_block *victim, u32 count,
		     enum ftl_cause cause)
{
	ftl_erase(area->ftl, victim, cause);
	if (area->holds_map)
		area->ftl->held_blocks++;
	if (area->moved)
		area->moved(area->ftl, area->moving, count);
}

static struct ftl_block *emptiest_block(const struct ftl_area *area)
{
	u32 valid;

	for (valid = 0; valid < area->ftl->geometry.block_pages; valid++)
		if (!list_empty(&area->by_valid[valid]))
			return list_first_entry(&area->by_valid[valid], struct ftl_block, node);
	return NULL;
}

static u32 choose_die(const struct ftl_area *area, u32 page)
{
	return area->holds_map ? 0 : ftl_dies_choose(&area->ftl->dies, page);
}

/* The copies go to one die, so that they take one free block at most. */
static void collect(struct ftl_area *area, struct ftl_block *victim)
{
	u32 die = choose_die(area, FTL_NONE);
	enum ftl_cause cause = area->holds_map ? FTL_MAP : FTL_GC;
	u32 i, count = begin_move(area, victim);

	for (i = 0; i < count; i++) {
		struct ftl_block *to = open_block(area, die);

		ftl_move(area->ftl, area->moving[i], to, to->next, cause);
		close_if_full(area, die);
	}
	end_move(area, victim, count, cause);
	area->erases_unlevelled++;
}

static struct ftl_block *least_worn_block(struct ftl *ftl)
{
	struct ftl_block *least = NULL;
	u32 i;

	for (i = 0; i < ftl->first_unused; i++) {
		struct ftl_block *block = ftl_block(ftl, i);

		if (block->state != FTL_BLOCK_CLOSED || block->holds_map)
			continue;
		if (!least || block->erases < least->erases)
			least = block;
		if (!least->erases)
			break;
	}
	return least;
}

/* Data that never changes keeps its block young: give it an old one instead. */
static void level_wear(struct ftl_area *area)
{
	struct ftl *ftl = area->ftl;
	struct ftl_block *young, *old;
	u32 i, count;

	if (ftl->stats.wear_max - area->least_wear <= ftl->config.wear_gap)
		return;
	young = least_worn_block(ftl);
	if (!young)
		return;
	area->least_wear = young->erases;
	if (ftl->stats.wear_max - young->erases <= ftl->config.wear_gap)
		return;

	old = ftl_take_worn_block(ftl);
	count = begin_move(area, young);
	for (i = 0; i < count; i++)
		ftl_move(ftl, area->moving[i], old, i, FTL_WEAR);
	close_block(area, old);
	end_move(area, young, count, FTL_WEAR);
}

static void make_room(struct ftl_area *area)
{
	while (free_blocks(area) < MIN_FREE_BLOCKS) {
		struct ftl_block *victim = emptiest_block(area);

		if (WARN_ON_ONCE(!victim))
			return;
		collect(area, victim);
		if (!area->holds_map && area->erases_unlevelled >= ERASES_PER_LEVELLING &&
		    free_blocks(area) >= MIN_FREE_BLOCKS) {
			area->erases_unlevelled = 0;
			level_wear(area);
		}
	}
}

void ftl_area_write(struct ftl_area *area, u32 page)
{
	struct ftl_block *to;
	u32 die;

	make_room(area);
	die = choose_die(area, page);
	to = open_block(area, die);
	ftl_program(area->ftl, page, to, to->next, area->holds_map ? FTL_MAP : FTL_HOST);
	close_if_full(area, die);
}
