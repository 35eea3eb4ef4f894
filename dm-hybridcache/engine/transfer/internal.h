/* SPDX-License-Identifier: GPL-2.0 */
#ifndef HC_ENGINE_TRANSFER_INTERNAL_H
#define HC_ENGINE_TRANSFER_INTERNAL_H

#include "engine/transfer/transfer.h"

/* Where a fill looks for the checksums that a lean index has forgotten, in this order. */
enum hc_lookup_stage {
	HC_LOOKUP_NONE,
	HC_LOOKUP_GUESS,
	HC_LOOKUP_SUMMARY,
	HC_LOOKUP_RECORDS,
};

struct hc_lookup {
	struct hc_job job;
	struct work_struct work;
	void *blocks[HC_MAX_SUMMARY_BLOCKS];
	enum hc_lookup_stage stage;
	u64 lsn;		/* of the segment */
	u32 offset, entries;	/* of the next record, and before it */
	u64 wanted;		/* a bit for each frame whose checksum has yet to be settled */
};

struct hc_fill {
	struct hc_job job;
	struct hc_transfer *transfer;
	struct work_struct work;
	struct list_head link;	/* while it is free, or a short read of the origin */
	u64 began_ns;
	void *scratch;		/* read into, if the frame has valid sectors already */
	u32 nr;
	u64 fillers;		/* a bit for each frame that only bridges a gap */
	struct hc_frame *frames[HC_MAX_EXTENT_PAGES];
	void *blocks[HC_MAX_EXTENT_PAGES];

	/* For the cache. */
	u32 crcs[HC_MAX_EXTENT_PAGES];	/* of what has been read */
	u64 good;			/* a bit for each of those that is right */
	u32 nr_jobs;			/* in flight */
	struct hc_lookup lookup;
};

/* Each disk has its own, lest the slow one hold up the other. */
struct hc_fills {
	struct list_head free[HC_TIER_ORIGIN + 1];
	struct list_head queue[HC_TIER_ORIGIN + 1];
	u32 origin_reads;	/* in flight */
	struct list_head short_reads;	/* those of them that are no stream's, oldest first */
	u32 nr_short_reads;
	void (*filled)(void *owner);
	void *owner;
};

struct hc_metadata {
	u32 *tags;
	u32 nr_sets;
	bool in_use;
	u64 ahead_first, ahead_end;	/* the pages of the last run of small reads ahead */
};

struct hc_transfer {
	struct hc_context *ctx;
	struct hc_io_queue *io;
	struct hc_index *index;
	struct hc_buffer *buffer;
	struct hc_log *log;
	struct hc_origin *origin;
	const struct hc_index_counts *slots;
	const struct hc_buffer_counts *frames;
	struct hc_fills fills;
	struct hc_metadata metadata;
	u64 pushed;		/* frames dirtied up to here must be written out */
	bool gathering;		/* a stream has brought a frame since the last tick */
	u64 nr_around;		/* extents that have been written */
	bool append_now;	/* do not wait for a group to fill */
	u32 nr_awaiting;
	u64 successors;		/* see hc_transfer_successors() */
	u64 new_pages;
	u64 wake_at;

	/* After the cache has failed. */
	bool rescued;
	u64 purged;		/* slots that have been looked at */
};

/* The sectors that the slot has and the frame lacks, but for those that it has failed to give. */
static inline u8 hc_sectors_to_merge(const struct hc_frame *f, struct hc_slot slot)
{
	return slot.valid & ~f->valid & ~(slot.unreadable ? f->bad : 0);
}

void hc_fill_ended(struct work_struct *work);
void hc_lookup_ended(struct work_struct *work);

/* Starts the first read of a lookup. */
void hc_lookup_start(struct hc_fill *fill);
/* Without the lock, once the data is there too. Sets fill->good, as far as the last read tells. */
void hc_lookup_compare(struct hc_fill *fill);
/* Starts another read, unless the lookup is over. */
bool hc_lookup_next(struct hc_fill *fill);
void hc_metadata_init(struct hc_transfer *t);
bool hc_metadata_preferred(const struct hc_transfer *t, u64 page);

/* Evicts the buffer policy's next victims early. Returns false if it is empty. */
bool hc_evict_early(struct hc_transfer *t);
void hc_evict_step(struct hc_transfer *t);

u32 hc_group_pages(const struct hc_transfer *t);
u32 hc_group_queued(const struct hc_transfer *t);
/* There is something to append, and no reason to wait for more. */
bool hc_group_due(const struct hc_transfer *t);
/* Queues a clean frame, unless the log has better things to do. */
void hc_group_admit(struct hc_transfer *t, struct hc_frame *f);
void hc_group_count_new_page(struct hc_transfer *t);

void hc_write_around(struct hc_transfer *t, struct hc_frame *f);
void hc_around_step(struct hc_transfer *t);

/* The frame's entry may never reach the cache, so the frame takes its place. */
void hc_rescue_frame(struct hc_transfer *t, struct hc_frame *f);
void hc_rescue_step(struct hc_transfer *t);

#endif
