/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How the engine reaches a disk: it submits an hc_io and hears of its end.
 *
 * The engine assumes nothing of the order of I/Os in flight. A flush covers the
 * writes that had completed when it was submitted; until then a write may be
 * lost, or torn at any sector.
 */
#ifndef HC_ENGINE_DISK_H
#define HC_ENGINE_DISK_H

#include <linux/list.h>
#include <linux/types.h>

#define HC_SECTOR_SHIFT		9
#define HC_SECTOR_SIZE		(1U << HC_SECTOR_SHIFT)
#define HC_PAGE_SHIFT		12
#define HC_PAGE_SIZE		(1U << HC_PAGE_SHIFT)
#define HC_PAGE_SECTORS		(HC_PAGE_SIZE / HC_SECTOR_SIZE)

/* The most 4 KiB blocks that one read or write touches. */
#define HC_MAX_IO_BLOCKS	128

enum hc_op {
	HC_OP_READ,
	HC_OP_WRITE,
	HC_OP_FLUSH,
	HC_OP_DISCARD,
	HC_OP_ZERO,
};

struct hc_io {
	enum hc_op op;
	bool may_unmap;		/* zeroes: the disk may free the range */
	u32 sectors;
	u64 sector;
	/*
	 * Reads and writes: 4 KiB, from kmalloc() or lent by the host, for each
	 * block of the disk that is touched. The data begins at
	 * sector % HC_PAGE_SECTORS in the first.
	 */
	void **blocks;

	/* The disk's own, between submit() and the end. */
	struct list_head link;
	struct {
		u64 sector;
		void (*end)(struct hc_io *io);
	} above;		/* kept by a disk that passes it on to another */

	/* The disk sets @error and calls @end, once, in any context. */
	int error;
	void (*end)(struct hc_io *io);
};

struct hc_disk {
	const char *name;	/* for messages */
	u64 sectors;
	u32 block_sectors;	/* the logical block: 1 to HC_PAGE_SECTORS */
	bool can_discard;
	bool can_zero;		/* the host may take this back at any time */
	bool read_only;		/* a cache: it is drained, and never written */
	/*
	 * Sectors that were never written, or were discarded, may read differently
	 * each time, as on a mirror that has not been synchronised.
	 */
	bool unwritten_varies;

	/* A RAID's full stripe, or 0; and the first sector at which one begins. */
	u32 stripe_sectors;
	u32 stripe_offset;

	/* For a share, or 0: no I/O crosses an extent's end, and a new cache has such segments. */
	u32 extent_sectors;
	u32 segment_blocks;

	/* Called with no lock held. It may sleep, and may end the I/O at once. */
	void (*submit)(struct hc_disk *disk, struct hc_io *io);
};

#endif
