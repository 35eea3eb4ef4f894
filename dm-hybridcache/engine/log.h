/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The head of the log.
 *
 *	tail ....... flushed ....... written ....... head
 *
 * Many records may be in flight, and the cache may keep any of them in a power
 * cut. Recovery stops at the first that is not whole, so what survives is always
 * a prefix, and a record may count on all that was appended before it.
 *
 * A page enters the index when its record is made. Its frame stays until the
 * record has been written, so nobody reads the slot too early.
 *
 * The engine's lock guards all of this.
 */
#ifndef HC_ENGINE_LOG_H
#define HC_ENGINE_LOG_H

#include "engine/buffer.h"
#include "engine/format.h"
#include "engine/io.h"

/*
 * The free segments that it takes to append. Reclaim needs room to make room,
 * and clean pages never use up what writes may need.
 */
#define HC_ROOM_TO_RESCUE	0
#define HC_ROOM_TO_CARRY	1
#define HC_ROOM_TO_WRITE	3
#define HC_ROOM_TO_ADMIT	4

/* A record in flight, or a summary. */
struct hc_record {
	struct hc_job job;
	struct hc_header header;
	u64 end;		/* where the log goes on */
	bool ended;
	void *own_blocks[HC_MAX_SUMMARY_BLOCKS];
	void *blocks[HC_MAX_IO_BLOCKS];
	struct hc_frame *frames[HC_RECORD_SLOTS];
};

struct hc_log {
	u64 tail;		/* what lies before it may be overwritten */
	u64 flushed;
	u64 written;
	u64 head;
	bool failed;		/* nothing is appended any more */
	bool push;		/* do not wait for a group to fill */
	u64 head_at_tick;
	unsigned int idle_ticks;

	struct hc_record *records;	/* a ring, in the log's order */
	u32 nr_records;
	u32 oldest;
	u32 in_flight;

	/* The entries of the open segment. */
	void *summary[HC_MAX_SUMMARY_BLOCKS];
	u32 nr_entries;

	/* The first and the last point, beyond @flushed, that someone wants durable. */
	u64 first_wanted;
	u64 last_wanted;
	u64 flushing;		/* 0, or what the flush in flight covers */
	struct hc_job flush;

	/* After a failure. */
	u64 purged;		/* slots that have been looked at */
	u64 progress;		/* when stalled writes were last woken */
};

/* log.c. The first three are called without the lock. */
u64 hc_log_bytes(const struct hc_geometry *g, u32 jobs);
int hc_log_init(struct hc_engine *e);
void hc_log_exit(struct hc_engine *e);

/* Segments that the head has yet to enter; -1 if it has caught up with the tail. */
s64 hc_log_room(const struct hc_engine *e);
void hc_log_want_flush(struct hc_engine *e, u64 lsn);
struct hc_record *hc_log_next_record(struct hc_engine *e);
/* Moves the head past the next record, whose header has been filled in. */
void hc_log_advance(struct hc_engine *e, struct hc_record *r);
/* Adds the record's entries to the summary, and writes it. Drops the lock. */
void hc_log_write(struct hc_engine *e, struct hc_record *r);
/* May drop the lock. */
void hc_log_step(struct hc_engine *e);
void hc_log_tick(struct hc_engine *e);

/* append.c */

/* Queues a clean frame, unless the log has better things to do. */
void hc_log_admit(struct hc_engine *e, struct hc_frame *f);
/* There is something to append, and no reason to wait for more. */
bool hc_log_due(const struct hc_engine *e);
/* Makes and writes one record, if it can. Drops the lock. */
bool hc_log_append(struct hc_engine *e);
/* Finds another way for the frames that the log cannot take. */
void hc_log_turn_away(struct hc_engine *e);

/* failure.c */

/* The cache has failed, and whatever could be written to it has been. */
bool hc_log_at_rest(const struct hc_engine *e);
/* The frame's entry may never reach the cache, so the frame takes its place. */
void hc_log_rescue(struct hc_engine *e, struct hc_frame *f);
void hc_failure_step(struct hc_engine *e);

#endif
