/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the block-mapped schemes share.
 *
 * Each logical block has a data block, in which a page keeps its offset.  BAST
 * and FAST put updates into log blocks, and a merge makes one data block again:
 *
 *   switch   the log block holds the whole block in order, and takes its place
 *   partial  it holds the beginning in order: the rest is copied in first
 *   full     the newest copy of every page goes to a free block
 */
#ifndef NANDEMU_MERGE_H
#define NANDEMU_MERGE_H

#include "scheme.h"

struct ftl_merger {
	struct ftl ftl;
	/* Both by logical block. */
	struct ftl_map data;
	struct ftl_map log;	/* the log block last written, until a merge */
};

static inline struct ftl_merger *ftl_to_merger(struct ftl *ftl)
{
	return container_of(ftl, struct ftl_merger, ftl);
}

int ftl_merger_init(struct ftl *ftl);
void ftl_merger_exit(struct ftl *ftl);

u64 ftl_log_blocks(const struct nandemu_config *config, const struct ftl_geometry *geometry);
/* The measure() of a scheme that has log blocks. */
void ftl_measure_with_log(const struct nandemu_config *config, struct ftl_geometry *geometry);

/* Writes @page to its data block if that needs no erase and nothing is logged. */
bool ftl_write_in_place(struct ftl *ftl, u32 page);
void ftl_write_to_log(struct ftl *ftl, u32 page, struct ftl_block *log);

/* Makes the in-order @log the data block of log->serves: switch or partial. */
void ftl_merge_in_order(struct ftl *ftl, struct ftl_block *log);
/* Merges @page's logical block, taking @count pages from @page on from the host. */
void ftl_merge_full(struct ftl *ftl, u32 page, u32 count);

#endif
