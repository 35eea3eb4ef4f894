/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Fills: reading into a frame the sectors that it lacks, from the page's slot
 * if that has any of them, and otherwise from the origin.
 *
 * Frames wait in a queue for each disk, and neighbours there share a read. A
 * fill ends in a work item of its own, so checksums are verified on many CPUs.
 * It may end without the sectors that were wanted, as when the slot was partial
 * or has been reclaimed meanwhile; whoever waited looks again.
 */
#ifndef HC_ENGINE_FILL_H
#define HC_ENGINE_FILL_H

#include "engine/buffer.h"
#include "engine/io.h"

#define HC_MAX_EXTENT_PAGES	64

struct hc_fill {
	struct hc_job job;
	struct work_struct work;
	struct list_head link;
	void *scratch;		/* read into, if the frame has valid sectors already */
	u32 nr;
	u64 fillers;		/* a bit for each frame that only bridges a gap */
	struct hc_frame *frames[HC_MAX_EXTENT_PAGES];
	void *blocks[HC_MAX_EXTENT_PAGES];
};

/* Guarded by the engine's lock. Each disk has its own, lest the slow one hold up the other. */
struct hc_fills {
	struct hc_fill *array;
	struct list_head free[HC_TIER_ORIGIN + 1];
	struct list_head queue[HC_TIER_ORIGIN + 1];
	u32 origin_reads;	/* in flight */
};

/* These three are called without the lock. */
u64 hc_fills_bytes(u32 jobs);
int hc_fills_init(struct hc_engine *e);
void hc_fills_exit(struct hc_engine *e);

/* The frame must not be changing, filling or being written, and must lack some of @wanted. */
void hc_fill_queue(struct hc_engine *e, struct hc_frame *f, u8 wanted);

static inline bool hc_fills_queued(const struct hc_fills *fills)
{
	return !list_empty(&fills->queue[HC_TIER_CACHE]) || !list_empty(&fills->queue[HC_TIER_ORIGIN]);
}

/* Starts reads for the queued frames. */
void hc_fill_step(struct hc_engine *e);

#endif
