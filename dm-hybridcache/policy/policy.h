/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What buffer policies and placements have in common.
 *
 * A policy decides and its caller acts. Policies do no I/O and take no locks:
 * the caller serialises all calls. Only creating and destroying one may sleep
 * or allocate.
 */
#ifndef HC_POLICY_POLICY_H
#define HC_POLICY_POLICY_H

#include <linux/types.h>

/* Stands where a page number is expected and there is no page. */
#define HC_NO_PAGE	(~0ULL)

/* The largest cost; it leaves policies room for their fixed-point sums. */
#define HC_MAX_COST	1000000000U

/*
 * What it takes to move one page, from 1 to HC_MAX_COST. Only the ratios
 * count. Measured costs are in nanoseconds, and change as the volume runs.
 */
struct hc_costs {
	u32 cache_read;
	u32 cache_write;
	u32 origin_read;
	u32 origin_write;
};

#endif
