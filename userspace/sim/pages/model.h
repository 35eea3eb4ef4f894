/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The page model: a trace's requests (pages.c) become references to a buffer
 * (buffer.c), whose misses and victims go to a store. A write to part of a page
 * counts as a write to all of it.
 */
#ifndef SIM_PAGES_MODEL_H
#define SIM_PAGES_MODEL_H

#include "sim/pages/belady.h"
#include "sim/pages/store.h"
#include "sim/stream.h"

struct frame {
	u64 page;
	u32 dirty;		/* its place in the list of dirty frames, from 1 */
	u32 next;		/* in its bucket */
};

struct model {
	struct tiers tiers;
	const struct store_type *store;
	unsigned int page_shift;
	u32 capacity;

	struct hc_buffer_policy *policy;	/* NULL for OPT */
	struct belady belady;
	struct hc_victims victims;
	u64 nr_references;
	struct hc_streams streams;

	u32 *buckets, bucket_mask;
	u32 nr_held;
	struct frame *frames;
	u32 *free_frames, nr_free;
	u32 *dirty_frames, nr_dirty;
};

void buffer_init(struct model *m);
void buffer_exit(struct model *m);

/* @flags are those of a buffer policy. */
void buffer_reference(struct model *m, u64 page, unsigned int flags);
/* A page of a stream, which no policy sees. */
void buffer_bypass(struct model *m, u64 page, bool write);
void buffer_discard(struct model *m, u64 first, u64 end);

/* The pages stay, and are clean afterwards. */
void buffer_write_out(struct model *m, u64 page);
void buffer_write_out_all(struct model *m);

/* With @final, clean pages just vanish and nothing counts as an eviction. */
void buffer_evict(struct model *m, bool final);

#endif
