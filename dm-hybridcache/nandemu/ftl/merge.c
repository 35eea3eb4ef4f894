// SPDX-License-Identifier: GPL-2.0
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math64.h>

#include "merge.h"

#define DEFAULT_LOG_PERCENT	3
#define MIN_LOG_BLOCKS		2

int ftl_merger_init(struct ftl *ftl)
{
	struct ftl_merger *merger = ftl_to_merger(ftl);
	u32 blocks = ftl->geometry.data_blocks;

	if (ftl_map_init(&merger->data, blocks, ftl->config.filled ? blocks : 0))
		return -ENOMEM;
	return ftl_map_init(&merger->log, blocks, 0);
}

void ftl_merger_exit(struct ftl *ftl)
{
	ftl_map_exit(&ftl_to_merger(ftl)->log);
	ftl_map_exit(&ftl_to_merger(ftl)->data);
}

u64 ftl_log_blocks(const struct nandemu_config *config, const struct ftl_geometry *geometry)
{
	u64 blocks = config->log_blocks;

	if (!blocks)
		blocks = div_u64(geometry->data_blocks * DEFAULT_LOG_PERCENT, 100);
	return max_t(u64, blocks, MIN_LOG_BLOCKS);
}

void ftl_measure_with_log(const struct nandemu_config *config, struct ftl_geometry *geometry)
{
	/* The last one is what a full merge copies into. */
	geometry->needed_blocks = geometry->data_blocks + ftl_log_blocks(config, geometry) + 1;
}

bool ftl_write_in_place(struct ftl *ftl, u32 page)
{
	struct ftl_merger *merger = ftl_to_merger(ftl);
	u32 logical = page / ftl->geometry.block_pages;
	u32 offset = page % ftl->geometry.block_pages;
	struct ftl_block *data;

	if (ftl_map_get(&merger->log, logical) != FTL_NONE)
		return false;
	if (ftl_map_get(&merger->data, logical) == FTL_NONE)
		ftl_map_set(&merger->data, logical, ftl_take_block(ftl)->number);
	data = ftl_block(ftl, ftl_map_get(&merger->data, logical));
	if (offset < data->next)
		return false;
	ftl_program(ftl, page, data, offset, FTL_HOST);
	return true;
}

void ftl_write_to_log(struct ftl *ftl, u32 page, struct ftl_block *log)
{
	if (page % ftl->geometry.block_pages != log->next)
		log->out_of_order = true;
	ftl_program(ftl, page, log, log->next, FTL_HOST);
	ftl_map_set(&ftl_to_merger(ftl)->log, page / ftl->geometry.block_pages, log->number);
}

static void replace_data_block(struct ftl *ftl, u32 logical, struct ftl_block *block,
			       enum ftl_merge kind)
{
	struct ftl_merger *merger = ftl_to_merger(ftl);

	ftl_erase(ftl, ftl_block(ftl, ftl_map_get(&merger->data, logical)), FTL_MERGE);
	ftl_map_set(&merger->data, logical, block->number);
	ftl_map_set(&merger->log, logical, FTL_NONE);
	ftl->stats.merges[kind]++;
}

void ftl_merge_in_order(struct ftl *ftl, struct ftl_block *log)
{
	enum ftl_merge kind = ftl_block_full(ftl, log) ? FTL_SWITCH : FTL_PARTIAL;
	u32 offset, block_pages = ftl->geometry.block_pages;

	for (offset = log->next; offset < block_pages; offset++)
		ftl_move(ftl, log->serves * block_pages + offset, log, offset, FTL_MERGE);
	replace_data_block(ftl, log->serves, log, kind);
}

void ftl_merge_full(struct ftl *ftl, u32 page, u32 count)
{
	u32 offset, block_pages = ftl->geometry.block_pages;
	u32 first = page - page % block_pages;
	struct ftl_block *to = ftl_take_block(ftl);

	for (offset = 0; offset < block_pages; offset++) {
		if (first + offset >= page && first + offset < page + count)
			ftl_program(ftl, first + offset, to, offset, FTL_HOST);
		else
			ftl_move(ftl, first + offset, to, offset, FTL_MERGE);
	}
	replace_data_block(ftl, page / block_pages, to, FTL_FULL);
}
