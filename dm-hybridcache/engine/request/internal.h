/* SPDX-License-Identifier: GPL-2.0 */
#ifndef HC_ENGINE_REQUEST_INTERNAL_H
#define HC_ENGINE_REQUEST_INTERNAL_H

#include "engine/request/request.h"
#include "engine/request/stream.h"

enum hc_stage {
	HC_STAGE_READ,
	HC_STAGE_WRITE,
	HC_STAGE_THROUGH,	/* until the origin has what it wrote */
	HC_STAGE_FUA,		/* until either disk has it */
	HC_STAGE_DONE,
};

/* What a flush waits for, in this order. */
enum hc_flush_stage {
	HC_FLUSH_FRAMES,	/* the dirty frames have been written to either disk */
	HC_FLUSH_ORIGIN,	/* those that went to the origin have been flushed there */
	HC_FLUSH_MARKS,		/* the entries that they replace have been marked invalid */
	HC_FLUSH_LOG,		/* the log has been flushed */
	HC_NR_FLUSH_STAGES
};

enum hc_discard_stage {
	HC_DISCARD_FRAMES,
	HC_DISCARD_RANGE,
	HC_DISCARD_SLOTS,
	HC_DISCARD_MARKS,
	HC_DISCARD_LOG,
	HC_DISCARD_ORIGIN,
};

/* Discards run one at a time, and other requests keep out of the range meanwhile. */
struct hc_discards {
	struct list_head queue;
	struct hc_request *active;
	enum hc_discard_stage stage;
	u64 first, end;		/* pages */
	u64 cursor;
	struct hc_slot found[HC_WALK_SLOTS];
	bool by_range;		/* one mark stands for all its slots */
	bool had_slots;		/* that need marks of their own */
	struct hc_job job;
};

/* Checksumming more would take too long for an interrupt. */
#define HC_DIRECT_PAGES	4

struct hc_direct_read {
	struct hc_job job;
	struct hc_requests *requests;
	struct list_head link;		/* while it is free */
	struct hc_request *retry;	/* NULL once the request has been ended */
	struct hc_log_reader reader;	/* or a caller could glimpse another page */
	u32 crcs[HC_DIRECT_PAGES];
	void *blocks[HC_DIRECT_PAGES];
};

struct hc_direct {
	struct list_head free;
	u32 nr_busy;

	spinlock_t lock;		/* guards what follows, and is taken from interrupts */
	struct list_head ended;
	bool awaited;			/* each end wakes the worker */
};

struct hc_requests {
	struct hc_context *ctx;
	struct hc_io_queue *io;
	struct hc_index *index;
	struct hc_buffer *buffer;
	struct hc_log *log;
	struct hc_origin *origin;
	struct hc_transfer *transfer;
	struct hc_mover *mover;
	const struct hc_buffer_counts *frames;

	bool closed;
	unsigned int active;
	struct list_head deferred;
	struct list_head streaming;	/* wait for the origin to catch up with streams */
	struct list_head yielding;	/* reads of streams, for an overdue one of the origin */
	struct list_head stalled;	/* for a discard, or a write-back, of their page */
	u64 progress;			/* when those were last woken */
	struct list_head flushes[HC_NR_FLUSH_STAGES];
	struct list_head finished;	/* are ended when the lock is dropped */

	u32 losses;			/* times that written data has been lost */
	int flush_error;		/* written data was lost, and no flush has said so */
	struct hc_discards discards;
	struct hc_streams streams;
	struct hc_direct direct;
	struct hc_direct_read direct_reads[];
};

static inline u64 hc_request_end(const struct hc_request *rq)
{
	return rq->sector + rq->sectors;
}

static inline void hc_request_wait(struct hc_request *rq, struct list_head *list)
{
	list_add_tail(&rq->link, list);
}

void hc_request_finish(struct hc_requests *r, struct hc_request *rq, int error);
/* For want of a frame. The request fails if none can be expected. */
void hc_request_starve(struct hc_requests *r, struct hc_request *rq);
/* The flags for the buffer policy, but for HC_REF_WRITE and HC_REF_CACHED. */
unsigned int hc_request_position(const struct hc_request *rq, u64 page);

/* Running a request may drop the lock. */
bool hc_read_passes(struct hc_requests *r, const struct hc_request *rq);
/* @guessed: its frame, if it has one, was read around a miss. */
void hc_read_tell_placement(struct hc_requests *r, struct hc_slot slot, enum hc_tier source,
			    bool guessed);
void hc_read_run(struct hc_requests *r, struct hc_request *rq);
void hc_write_run(struct hc_requests *r, struct hc_request *rq);
void hc_write_run_through(struct hc_requests *r, struct hc_request *rq);
void hc_fua_run(struct hc_requests *r, struct hc_request *rq);
bool hc_write_streams_full(const struct hc_requests *r);

/* Returns false if the read has to go through frames. */
bool hc_direct_start(struct hc_requests *r, struct hc_request *rq);
void hc_direct_ended(struct hc_io *io);

/* A read has just gone on with @run. */
void hc_ahead_follow(struct hc_requests *r, const struct hc_stream *run);
/* Keeps a frame that nobody has asked for, until newer ones or the next tick push it out. */
void hc_ahead_keep(struct hc_requests *r, struct hc_frame *f);
/* A read wants the frame. Returns true if it has been read ahead. */
bool hc_ahead_take(struct hc_requests *r, struct hc_frame *f);

void hc_flush_start(struct hc_requests *r, struct hc_request *rq);
/* The write has been copied into its frames. */
void hc_fua_start(struct hc_requests *r, struct hc_request *rq);
void hc_flush_step(struct hc_requests *r);
void hc_discard_step(struct hc_requests *r);

#endif
