/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Direct reads: the short way from a slot to the caller.
 *
 * A small read of whole pages that lie in neighbouring slots, and have no frame,
 * goes into the caller's own memory. It is verified and ended where the cache
 * ends it, so no thread is woken and nothing is copied. The books are kept
 * later, for many at once.
 *
 * A caller may change its memory meanwhile, so a wrong checksum proves nothing
 * here. Such a read, like one that fails, is run again through frames.
 */
#ifndef HC_ENGINE_DIRECT_H
#define HC_ENGINE_DIRECT_H

#include "engine/io.h"

/* Checksumming more would take too long for an interrupt. */
#define HC_DIRECT_PAGES	4

struct hc_direct_read {
	struct hc_job job;
	struct list_head link;
	struct hc_request *retry;	/* NULL once the request has been ended */
	u64 lsn;			/* of the first slot */
	u32 crcs[HC_DIRECT_PAGES];
	void *blocks[HC_DIRECT_PAGES];
};

/* Guarded by the engine's lock. */
struct hc_direct {
	struct hc_direct_read *array;
	struct list_head free;
	struct list_head busy;

	/* Guarded by the lock of the jobs that have ended. */
	struct list_head ended;
	bool awaited;			/* each end wakes the worker */
};

/* These three are called without the lock. */
u64 hc_direct_bytes(u32 jobs);
int hc_direct_init(struct hc_engine *e);
void hc_direct_exit(struct hc_engine *e);

/* Returns false if the read has to go through frames. */
bool hc_direct_start(struct hc_engine *e, struct hc_request *rq);

/* Accounts for the reads that have ended, and makes those that failed runnable. */
void hc_direct_reap(struct hc_engine *e);

/* Is a slot below @lsn being read? Were it reused, the caller would glimpse another page. */
bool hc_direct_reads_below(const struct hc_engine *e, u64 lsn);

#endif
