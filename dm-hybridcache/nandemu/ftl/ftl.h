/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Flash translation layers, as their users see them.
 *
 * An FTL takes reads, writes and trims of logical pages, does to the NAND
 * array what its scheme requires, and says when the array will have finished.
 * It holds no data.  Calls may sleep for memory, and the caller serialises
 * them.  scheme.h is the other side: what a scheme is built from.
 */
#ifndef NANDEMU_FTL_H
#define NANDEMU_FTL_H

#include <linux/types.h>

#include "../model/config.h"

#define FTL_NONE	(~0U)

/* Why the array was used. */
enum ftl_cause {
	FTL_HOST,
	FTL_GC,
	FTL_MERGE,
	FTL_WEAR,
	FTL_MAP,
	FTL_NR_CAUSES
};

enum ftl_merge {
	FTL_SWITCH,
	FTL_PARTIAL,
	FTL_FULL,
	FTL_NR_MERGES
};

struct ftl_stats {
	u64 reads[FTL_NR_CAUSES];	/* pages */
	u64 programs[FTL_NR_CAUSES];	/* pages */
	u64 erases[FTL_NR_CAUSES];	/* blocks */
	u64 merges[FTL_NR_MERGES];
	u64 busy_ns;			/* summed over the dies */
	u64 energy_nj;
	u64 amplification_milli;	/* programs per 1000 pages from the host */

	/* Erases per block. */
	u64 wear_min;
	u64 wear_max;
	u64 wear_mean_milli;
	u64 wear_deviation_milli;
	u64 retired_blocks;
};

static inline u64 ftl_total(const u64 *by_cause)
{
	u64 sum = 0;
	int cause;

	for (cause = 0; cause < FTL_NR_CAUSES; cause++)
		sum += by_cause[cause];
	return sum;
}

struct ftl;

/* NULL if there is no such scheme, and past the last. */
const struct ftl_type *ftl_find(const char *name);
const struct ftl_type *ftl_type_at(unsigned int i);
const char *ftl_name(const struct ftl_type *type);

/* Whether the array that @config calls for has few enough pages to number. */
bool ftl_fits(const struct nandemu_config *config);

/* @config has passed nandemu_config_check().  NULL if memory is short. */
struct ftl *ftl_create(const struct nandemu_config *config);
void ftl_destroy(struct ftl *ftl);

/* Both return the time of completion.  A worn-out array must not be written. */
u64 ftl_read(struct ftl *ftl, u32 page, u32 count, u64 now);
u64 ftl_write(struct ftl *ftl, u32 page, u32 count, u64 now);
void ftl_trim(struct ftl *ftl, u32 page, u32 count, u64 now);

/* Programs are under way, so no later page can join one of them. */
void ftl_seal(struct ftl *ftl);

bool ftl_worn_out(const struct ftl *ftl);
void ftl_get_stats(const struct ftl *ftl, struct ftl_stats *stats);

#endif
