/* SPDX-License-Identifier: GPL-2.0 */
#ifndef HC_ENGINE_MOVER_INTERNAL_H
#define HC_ENGINE_MOVER_INTERNAL_H

#include "engine/mover/mover.h"

/* Pages in ascending order. They may have been written back, or discarded, since. */
struct hc_page_list {
	u64 *pages;
	u32 size, nr, next;
};

/* A sweep that finds nothing to write is not followed by another at once. */
struct hc_sweep {
	struct hc_walk walk;
	struct hc_page_list list;	/* what it has found last */
	bool active;
	bool all;		/* resident pages too */
	bool wrote_pages;
	s64 wasted;		/* resident pages that it has passed over, less those paid for */
	u32 rest_ticks;
	u64 activity;		/* when it began */
};

/* For how many ticks a count has hardly risen. */
struct hc_calm {
	u64 count;
	u32 ticks;
};

struct hc_writeback {
	struct list_head loading;	/* in the order in which they are to be written */
	u32 nr_extents;
	u32 nr_urgent_extents;

	struct hc_page_list urgent;
	struct hc_sweep sweep;
	u64 nr_sweeps;			/* that have ended */
	bool searching;			/* the next step goes on with the sweep or the retry */
	bool pressed;			/* by the number of dirty pages */
	bool retry;			/* postponed pages are to be tried again */
	u32 retry_segment;
	u32 retry_ticks;
	u32 retry_interval;

	struct hc_calm requests;
	struct hc_calm writes;
	struct hc_calm origin;		/* its use by requests */
	u32 dirty_ticks;		/* since the cache was clean, or a sweep ended */
	s32 allowance;			/* what is left of this tick's, in the background */
	u32 idle_ticks;			/* with no write-back */
};

struct hc_delay {
	bool holding;
	u64 since_ns;		/* when it began to hold dirty pages back, or 0 */
	u64 last_sweep;		/* it holds again when so many have ended */
	u64 origin_use;		/* as last seen */
};

struct hc_victims_choice {
	u64 until;		/* it goes on choosing up to this turn */
	bool vacated_last;
	u64 aged[HC_MAX_UNITS];	/* the head, when each unit's slots last lost a chance */
	u32 aging, aging_end;	/* segments */
};

/* It counts in turns. */
struct hc_reclaim {
	u64 successors;		/* as last seen */
	u64 outdated;		/* slots before this have lost their chances */
	bool active;
	u64 scan;
	u64 done;

	/* Pages that may be carried. New pages add to it, which bounds the SSD's wear. */
	s64 credit;
	u64 new_pages;		/* that have been counted in it */
	u32 delay;		/* pages carried since writes began to wait, up to a limit */
};

struct hc_runs {
	struct hc_walk walk;	/* over the present stride */
	s32 burst;		/* slots that it may still look at */
	u64 paced_to;		/* the head's progress up to here has been paid out in bursts */
};

/* Whether it is running, and what it has found, is in the statistics. */
struct hc_scrub {
	struct hc_walk walk;
	struct hc_frame *frames[HC_MAX_EXTENT_PAGES];
	u32 nr_frames;
	bool outdated;		/* those belong to a scrub that was stopped */
	u64 began_ns;		/* this batch; 0 without one */
	s64 allowance_ns;	/* what is left of this tick's */
	u64 arrivals;		/* at the last tick */
	u32 idle_ticks;
};

struct hc_mover {
	struct hc_context *ctx;
	struct hc_io_queue *io;
	struct hc_index *index;
	struct hc_buffer *buffer;
	struct hc_log *log;
	struct hc_origin *origin;
	struct hc_transfer *transfer;
	const struct hc_geometry *g;
	const struct hc_index_counts *slots;
	const struct hc_buffer_counts *frames;
	struct hc_writeback writeback;
	struct hc_delay delay;
	struct hc_victims_choice victims;
	struct hc_reclaim reclaim;
	struct hc_runs runs;
	struct hc_scrub scrub;
	struct list_head throttled;	/* requests */
	u64 streamed;			/* sectors, since a read or write that was no stream's */
	struct hc_slot found[HC_WALK_SLOTS];
};

static inline u64 hc_mover_arrivals(const struct hc_mover *m)
{
	const struct hc_stats *s = &m->ctx->stats;

	return s->reads + s->writes + s->flushes + s->discards;
}

/* Rises whenever a request makes the origin work. */
static inline u64 hc_mover_origin_use(const struct hc_mover *m)
{
	return m->ctx->stats.origin_reads + hc_transfer_writes_around(m->transfer);
}

void hc_writeback_step(struct hc_mover *m);
bool hc_writeback_takes_urgent(const struct hc_mover *m);

/* Someone is waiting for the sweep, so no page is left out. */
bool hc_writeback_awaited(const struct hc_mover *m);
/* How many extents the sweep may have in flight now. */
u32 hc_writeback_depth(struct hc_mover *m);
/* An extent of so many pages has been begun. */
void hc_writeback_charge(struct hc_mover *m, u32 pages);
void hc_writeback_tick(struct hc_mover *m);

/* Write-back that nobody waits for must leave the origin alone. */
bool hc_delay_holds(const struct hc_mover *m);
/* The origin is awake, so all that is dirty may be written back. */
void hc_delay_end(struct hc_mover *m);
void hc_delay_step(struct hc_mover *m);

/* Fills the sweep's list anew, perhaps with nothing. Returns false if the sweep rests. */
bool hc_sweep_advance(struct hc_mover *m);
/* Takes a step towards trying the postponed pages again. The last step begins a new sweep. */
void hc_sweep_retry(struct hc_mover *m);

u32 hc_dirty_limit(const struct hc_mover *m);
/* Segments are freed by what they hold, and not in the order of the log. */
bool hc_victims_by_worth(const struct hc_mover *m);
/* Has segments doomed, and their pages found, well before reclaim has to get to @goal. */
void hc_victims_step(struct hc_mover *m, s64 goal);

void hc_reclaim_step(struct hc_mover *m);
void hc_reclaim_tick(struct hc_mover *m);
void hc_runs_step(struct hc_mover *m);
void hc_scrub_step(struct hc_mover *m);
void hc_scrub_tick(struct hc_mover *m);

#endif
