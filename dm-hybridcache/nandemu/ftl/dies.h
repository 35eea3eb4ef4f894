/* SPDX-License-Identifier: GPL-2.0 */
/*
 * When the NAND dies are busy.
 *
 * Each die does one thing at a time and the dies work side by side.  One
 * program or read covers up to program_pages pages, as with large pages and
 * several planes.  The controller packs its own copies, and pages that the
 * host writes in address order, but does not hold unrelated writes back to
 * fill a program.  That is why scattered writes are slow on an empty device too.
 *
 * A read suspends programs and erases, and delays them as much.
 */
#ifndef NANDEMU_DIES_H
#define NANDEMU_DIES_H

#include <linux/types.h>

#include "ftl.h"

struct ftl_die {
	u64 busy_until;
	u64 reading_until;
	u32 sensed;		/* the group of pages in its register ... */
	u64 sensed_request;	/* ... and the request that it was read for */
};

struct ftl_dies {
	u32 count;
	u32 program_pages;
	u64 read_ns, program_ns, erase_ns;
	u64 busy_ns;

	/* The request in hand. */
	u64 request;
	u64 now;
	u64 done;

	/* The latest program, which more pages may join. */
	struct {
		u32 die;
		u32 room;
		u32 next_physical;
		u32 next_logical;	/* FTL_NONE unless it is the host's */
	} open;

	struct ftl_die die[NANDEMU_MAX_DIES];
};

void ftl_dies_init(struct ftl_dies *dies, const struct nandemu_config *config);

static inline void ftl_dies_begin(struct ftl_dies *dies, u64 now)
{
	dies->request++;
	dies->now = now;
	dies->done = now;
}

/* The die on which the host's write of @logical would be done soonest. */
u32 ftl_dies_choose(const struct ftl_dies *dies, u32 logical);

/* Returns when the data is there. */
u64 ftl_dies_read(struct ftl_dies *dies, u32 die, u32 physical);
/* The data is there at @ready.  @logical is FTL_NONE for the FTL's own pages. */
void ftl_dies_program(struct ftl_dies *dies, u32 die, u32 physical, u32 logical, u64 ready);
void ftl_dies_erase(struct ftl_dies *dies, u32 die);

#endif
