// SPDX-License-Identifier: GPL-2.0
/*
 * FAST: one log block follows a sequential write from offset 0, and all data
 * blocks share the others, which are filled and reclaimed in turn.  Merges are
 * rarer than BAST's, but reclaiming one log block can take a merge per page.
 *
 * Outlined in Gong, "HBM: A Hybrid Buffer Management Scheme for Solid State
 * Disks", 2010; the details are the commonly described ones.
 */
#include <linux/kernel.h>

#include "merge.h"

struct fast {
	struct ftl_merger merger;
	struct ftl_block *sequential;	/* NULL rather than empty */
	struct list_head shared;	/* oldest first */
	u32 unused_shared;
};

static struct fast *to_fast(struct ftl *ftl)
{
	return container_of(ftl, struct fast, merger.ftl);
}

static bool sequential_serves(struct ftl *ftl, u32 page)
{
	const struct ftl_block *log = to_fast(ftl)->sequential;

	return log && log->serves == page / ftl->geometry.block_pages;
}

static void merge_sequential(struct ftl *ftl)
{
	struct fast *fast = to_fast(ftl);

	if (fast->sequential)
		ftl_merge_in_order(ftl, fast->sequential);
	fast->sequential = NULL;
}

static void reclaim_oldest(struct ftl *ftl)
{
	struct fast *fast = to_fast(ftl);
	struct ftl_block *log = list_first_entry(&fast->shared, struct ftl_block, node);
	u32 offset;

	for (offset = 0; offset < log->next; offset++) {
		u32 page = ftl_page_at(ftl, log, offset);

		if (page == FTL_NONE)
			continue;
		ftl_merge_full(ftl, page, 0);
		if (sequential_serves(ftl, page)) {
			ftl_erase(ftl, fast->sequential, FTL_MERGE);
			fast->sequential = NULL;
		}
	}
	list_del_init(&log->node);
	ftl_erase(ftl, log, FTL_MERGE);
	fast->unused_shared++;
}

static struct ftl_block *shared_log(struct ftl *ftl)
{
	struct fast *fast = to_fast(ftl);
	struct ftl_block *log;

	if (!list_empty(&fast->shared)) {
		log = list_last_entry(&fast->shared, struct ftl_block, node);
		if (!ftl_block_full(ftl, log))
			return log;
	}
	if (!fast->unused_shared)
		reclaim_oldest(ftl);
	fast->unused_shared--;
	log = ftl_take_block(ftl);
	list_add_tail(&log->node, &fast->shared);
	return log;
}

static void write_update(struct ftl *ftl, u32 page)
{
	u32 offset = page % ftl->geometry.block_pages;
	struct fast *fast = to_fast(ftl);

	if (!offset) {
		merge_sequential(ftl);
		fast->sequential = ftl_take_block(ftl);
		fast->sequential->serves = page / ftl->geometry.block_pages;
	}
	if (sequential_serves(ftl, page)) {
		if (offset == fast->sequential->next) {
			ftl_write_to_log(ftl, page, fast->sequential);
			if (ftl_block_full(ftl, fast->sequential))
				merge_sequential(ftl);
			return;
		}
		merge_sequential(ftl);
	}
	ftl_write_to_log(ftl, page, shared_log(ftl));
}

static void fast_write(struct ftl *ftl, u32 page, u32 count)
{
	for (; count; count--, page++)
		if (!ftl_write_in_place(ftl, page))
			write_update(ftl, page);
}

static int fast_init(struct ftl *ftl)
{
	struct fast *fast = to_fast(ftl);

	INIT_LIST_HEAD(&fast->shared);
	fast->unused_shared = ftl_log_blocks(&ftl->config, &ftl->geometry) - 1;
	return ftl_merger_init(ftl);
}

const struct ftl_type ftl_fast_type = {
	.name		= "fast",
	.size		= sizeof(struct fast),
	.measure	= ftl_measure_with_log,
	.init		= fast_init,
	.exit		= ftl_merger_exit,
	.write		= fast_write,
};
