/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Disks that take no time and store nothing. All data is zeroes. A full cache makes
 * up its superblocks and summaries when they are read, so it can have any size.
 */
#ifndef BENCH_SCALE_DISKS_H
#define BENCH_SCALE_DISKS_H

#include "engine/format/format.h"

#define ORIGIN_FACTOR	32
#define RUN_PAGES	16

enum cache_contents {
	CACHE_BLANK,
	CACHE_STOPPED,
	CACHE_CRASHED,
	CACHE_IN_RUNS,		/* stopped, with its pages in runs of RUN_PAGES */
};

struct disks {
	struct hc_disk origin;
	struct hc_disk cache;
	enum cache_contents contents;
	struct hc_super super;
	u64 head;
	u64 nr_pages;		/* on a full cache */
	u64 nr_dirty;
	bool running;		/* reads leave the memory as it is */
	u64 own_ns;		/* of processor time, spent on making things up */
};

/* @blocks is a power of two. A full cache is dirty right up to @dirty_percent. */
void disks_init(struct disks *d, u64 blocks, enum cache_contents contents, u32 dirty_percent);

/* The cache's @n-th page. They are scattered over the origin, and all are different. */
u64 disks_page(const struct disks *d, u64 n);

u64 cpu_ns(void);

#endif
