/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A page-mapped set of blocks with greedy garbage collection: all of the page
 * scheme, and each of DFTL's two halves.
 *
 * Pages are appended to an open block, of which each die has one.  While fewer
 * than two blocks are free, the closed block with the fewest valid pages is
 * copied out and erased.  The dies share one pool of free blocks, and a block
 * counts as part of whichever die opened it.
 */
#ifndef NANDEMU_AREA_H
#define NANDEMU_AREA_H

#include "scheme.h"

/* Two free, and enough slack that some closed block has an invalid page. */
#define FTL_AREA_SPARE_BLOCKS(open_blocks)	((open_blocks) + 3)

struct ftl_area {
	struct ftl *ftl;
	/* A map area lives on the array's held blocks, and has one open block. */
	bool holds_map;
	/* Optional: the logical @pages, in no order, have left one block. */
	void (*moved)(struct ftl *ftl, const u32 *pages, u32 count);

	struct ftl_block *open[NANDEMU_MAX_DIES];
	struct list_head *by_valid;	/* closed blocks, longest listed first */
	u32 *moving;
	u32 erases_unlevelled;
	u32 least_wear;			/* of closed blocks, when last looked for */
};

int ftl_area_init(struct ftl_area *area, struct ftl *ftl);
void ftl_area_exit(struct ftl_area *area);

void ftl_area_write(struct ftl_area *area, u32 page);

static inline void ftl_area_relist(struct ftl_area *area, struct ftl_block *block)
{
	list_move_tail(&block->node, &area->by_valid[block->valid]);
}

#endif
