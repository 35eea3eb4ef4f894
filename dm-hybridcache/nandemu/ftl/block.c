// SPDX-License-Identifier: GPL-2.0
/*
 * Block mapping: one map entry per block, and a page keeps its offset.  A page
 * that lies above all programmed ones is written in place.  Any other write
 * copies the whole block, which is counted as a full merge.
 *
 * As surveyed in Bhattacharjee, "Caching for flash-based databases", 2013.
 */
#include "merge.h"

static void block_measure(const struct nandemu_config *config, struct ftl_geometry *geometry)
{
	geometry->needed_blocks = geometry->data_blocks + 1;
}

static void block_write(struct ftl *ftl, u32 page, u32 count)
{
	for (; count && ftl_write_in_place(ftl, page); count--)
		page++;
	if (count)
		ftl_merge_full(ftl, page, count);
}

const struct ftl_type ftl_block_type = {
	.name		= "block",
	.size		= sizeof(struct ftl_merger),
	.measure	= block_measure,
	.init		= ftl_merger_init,
	.exit		= ftl_merger_exit,
	.write		= block_write,
};
