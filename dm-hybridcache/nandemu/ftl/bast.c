// SPDX-License-Identifier: GPL-2.0
/*
 * BAST: a few log blocks take the updates, and each serves one data block.
 * Scattered writes make them thrash, being merged while nearly empty.
 *
 * As described in Gong, "HBM: A Hybrid Buffer Management Scheme for Solid
 * State Disks", 2010.  Merging the earliest log block when all are in use, and
 * any as soon as it is full, is our own choice.
 */
#include <linux/kernel.h>

#include "merge.h"

struct bast {
	struct ftl_merger merger;
	struct list_head logs;		/* earliest first */
	u32 unused_logs;
};

static struct bast *to_bast(struct ftl *ftl)
{
	return container_of(ftl, struct bast, merger.ftl);
}

static void merge(struct ftl *ftl, struct ftl_block *log)
{
	list_del_init(&log->node);
	to_bast(ftl)->unused_logs++;
	if (log->out_of_order) {
		ftl_merge_full(ftl, log->serves * ftl->geometry.block_pages, 0);
		ftl_erase(ftl, log, FTL_MERGE);
	} else {
		ftl_merge_in_order(ftl, log);
	}
}

static struct ftl_block *log_for(struct ftl *ftl, u32 logical)
{
	struct bast *bast = to_bast(ftl);
	u32 number = ftl_map_get(&bast->merger.log, logical);
	struct ftl_block *log;

	if (number != FTL_NONE)
		return ftl_block(ftl, number);
	if (!bast->unused_logs)
		merge(ftl, list_first_entry(&bast->logs, struct ftl_block, node));
	bast->unused_logs--;
	log = ftl_take_block(ftl);
	log->serves = logical;
	list_add_tail(&log->node, &bast->logs);
	return log;
}

static void bast_write(struct ftl *ftl, u32 page, u32 count)
{
	for (; count; count--, page++) {
		struct ftl_block *log;

		if (ftl_write_in_place(ftl, page))
			continue;
		log = log_for(ftl, page / ftl->geometry.block_pages);
		ftl_write_to_log(ftl, page, log);
		if (ftl_block_full(ftl, log))
			merge(ftl, log);
	}
}

static int bast_init(struct ftl *ftl)
{
	struct bast *bast = to_bast(ftl);

	INIT_LIST_HEAD(&bast->logs);
	bast->unused_logs = ftl_log_blocks(&ftl->config, &ftl->geometry);
	return ftl_merger_init(ftl);
}

const struct ftl_type ftl_bast_type = {
	.name		= "bast",
	.size		= sizeof(struct bast),
	.measure	= ftl_measure_with_log,
	.init		= bast_init,
	.exit		= ftl_merger_exit,
	.write		= bast_write,
};
