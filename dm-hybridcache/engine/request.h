/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Requests. Each is a small state machine that runs until it has to wait, puts
 * itself on the list of what it waits for, and is run again from there.
 *
 * A request never waits for a free frame while it holds one, so requests of any
 * size get through a buffer of any size. The engine's lock guards all of this.
 */
#ifndef HC_ENGINE_REQUEST_H
#define HC_ENGINE_REQUEST_H

#include "engine/index.h"
#include "engine/io.h"

struct hc_frame;

enum hc_stage {
	HC_STAGE_READ,
	HC_STAGE_WRITE,
	HC_STAGE_THROUGH,	/* until the origin has what it wrote */
	HC_STAGE_DONE,
};

/* What a flush waits for, in this order. */
enum hc_flush_stage {
	HC_FLUSH_FRAMES,	/* the dirty frames have been written to either disk */
	HC_FLUSH_ORIGIN,	/* those that went home have been flushed there */
	HC_FLUSH_MARKS,		/* the entries that they replace have been marked invalid */
	HC_FLUSH_LOG,		/* the log has been flushed */
	HC_NR_FLUSH_STAGES
};

enum hc_discard_stage {
	HC_DISCARD_FRAMES,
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
	u64 first, end;		/* pages; equal if none is active */
	u64 cursor;
	bool killed;		/* the index had something in the range */
	struct hc_job job;
};

#define HC_NR_STREAMS	8

struct hc_stream {
	u64 start;
	u64 next;		/* the sector at which it would go on */
	u64 requests;
	u64 run;		/* the sectors that count towards a stream */
	u64 flushed_run;	/* at the last flush */
	u64 used;
	u32 last_sectors;
	bool write;
};

/* Runs begin among the candidates, so that random requests cannot displace the others. */
struct hc_streams {
	struct hc_stream candidates[HC_NR_STREAMS];
	struct hc_stream runs[HC_NR_STREAMS];
	struct hc_stream *last;		/* has the request that was noted last */
	u64 clock;
};

struct hc_requests {
	bool closed;			/* new requests are deferred */
	unsigned int active;
	u64 arrivals;
	u64 streamed;			/* sectors, since a read or write that was no stream's */

	struct list_head deferred;
	struct list_head runnable;
	struct list_head starved;	/* wait for a free frame */
	struct list_head streaming;	/* for the origin to catch up with streams */
	struct list_head throttled;	/* for write-back to make room for dirty pages */
	struct list_head stalled;	/* for a discard, or a write-back, of their page */
	struct list_head flushes[HC_NR_FLUSH_STAGES];
	struct list_head finished;	/* are ended when the lock is dropped */

	int flush_error;		/* written data was lost, and no flush has said so */
	struct hc_discards discards;
	struct hc_streams streams;
};

/* request.c */
void hc_requests_init(struct hc_engine *e);
/* Starts one of the engine's own requests, which ends in HC_STAGE_DONE. May drop the lock. */
void hc_request_start_own(struct hc_engine *e, struct hc_request *rq);
void hc_request_finish(struct hc_engine *e, struct hc_request *rq, int error);
void hc_request_wait(struct hc_request *rq, struct list_head *list);
/* For want of a frame. The request fails if none can be expected. */
void hc_request_starve(struct hc_engine *e, struct hc_request *rq);
/* The flags for the buffer policy, but for HC_REF_WRITE and HC_REF_CACHED. */
unsigned int hc_request_position(const struct hc_request *rq, u64 page);
void hc_requests_wake(struct hc_engine *e, struct list_head *list);
bool hc_requests_starved(const struct hc_engine *e);
/* So many frames are stuck that a request fails rather than wait for others to leave. */
bool hc_requests_hopeless(const struct hc_engine *e);
/* These three may drop the lock. */
void hc_requests_run(struct hc_engine *e);
void hc_requests_step(struct hc_engine *e);
void hc_requests_open(struct hc_engine *e);

static inline u64 hc_request_end(const struct hc_request *rq)
{
	return rq->sector + rq->sectors;
}

/* read.c and write.c. Running a request may drop the lock. */
bool hc_read_passes(struct hc_engine *e, const struct hc_request *rq);
/* @guessed: its frame, if it has one, was read around a miss. */
void hc_read_tell_placement(struct hc_engine *e, u64 page, struct hc_slot *slot,
			    enum hc_tier source, bool guessed);
void hc_read_run(struct hc_engine *e, struct hc_request *rq);
void hc_write_run(struct hc_engine *e, struct hc_request *rq);
void hc_write_run_through(struct hc_engine *e, struct hc_request *rq);
bool hc_write_streams_full(const struct hc_engine *e);

/* ahead.c */

/* A read has just gone on with @run. */
void hc_ahead_follow(struct hc_engine *e, const struct hc_stream *run);
/* A read wants the frame. Returns true if it has been read ahead. */
bool hc_ahead_take(struct hc_engine *e, struct hc_frame *f);
void hc_ahead_drop(struct hc_engine *e);

/* flush.c */
void hc_flush_start(struct hc_engine *e, struct hc_request *rq);
/* Sends the waiting flushes back to their first stage. */
void hc_flush_restart(struct hc_engine *e);
void hc_flush_report_loss(struct hc_engine *e);
void hc_flush_step(struct hc_engine *e);

/* discard.c */
void hc_discard_init(struct hc_engine *e);
bool hc_discard_covers(const struct hc_engine *e, u64 page);
void hc_discard_step(struct hc_engine *e);

/* stream.c */

/* Notes a request, and returns the length in sectors of the run that it ends. */
u64 hc_streams_note(struct hc_streams *s, u64 sector, u32 sectors, bool write);
void hc_streams_flushed(struct hc_streams *s);

#endif
