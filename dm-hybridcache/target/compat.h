/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Differences between kernel versions.
 */
#ifndef HC_TARGET_COMPAT_H
#define HC_TARGET_COMPAT_H

#include <linux/blkdev.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 5, 0)
#define BLK_OPEN_WRITE	FMODE_WRITE
#endif

static inline void hc_set_max_discard(struct queue_limits *limits, unsigned int sectors)
{
	limits->max_hw_discard_sectors = sectors;
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 10, 0)
	limits->max_discard_sectors = sectors;
#endif
}

#endif
