// SPDX-License-Identifier: GPL-2.0
/*
 * Page mapping: any page can go anywhere, and the whole map is in RAM.  A
 * write is an append; the price is paid later, in garbage collection.
 *
 * As surveyed in Bhattacharjee, "Caching for flash-based databases", 2013.
 * The rules for collection and wear levelling (area.c) are our own choice.
 */
#include <linux/kernel.h>

#include "area.h"

struct page_ftl {
	struct ftl ftl;
	struct ftl_area area;
};

static struct ftl_area *area_of(struct ftl *ftl)
{
	return &container_of(ftl, struct page_ftl, ftl)->area;
}

static void page_measure(const struct nandemu_config *config, struct ftl_geometry *geometry)
{
	geometry->needed_blocks = geometry->data_blocks + FTL_AREA_SPARE_BLOCKS(config->dies);
}

static int page_init(struct ftl *ftl)
{
	return ftl_area_init(area_of(ftl), ftl);
}

static void page_exit(struct ftl *ftl)
{
	ftl_area_exit(area_of(ftl));
}

static void page_write(struct ftl *ftl, u32 page, u32 count)
{
	while (count--)
		ftl_area_write(area_of(ftl), page++);
}

static void page_invalidated(struct ftl *ftl, struct ftl_block *block)
{
	ftl_area_relist(area_of(ftl), block);
}

const struct ftl_type ftl_page_type = {
	.name		= "page",
	.size		= sizeof(struct page_ftl),
	.measure	= page_measure,
	.init		= page_init,
	.exit		= page_exit,
	.write		= page_write,
	.invalidated	= page_invalidated,
};
