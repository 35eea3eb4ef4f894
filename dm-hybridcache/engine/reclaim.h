/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reclaim: making the oldest segments free.
 *
 *	tail ....... released ....... done ....... scan
 *
 * Each live slot is carried forward to the head, written back, or just left
 * behind if it is clean. @scan sets that going, and @done follows when it has
 * happened. Then whole segments are released: the log is flushed, so that the
 * newer copies are durable; a checkpoint moves the beginning of the log; and only
 * then do the segments leave the index and become free.
 *
 * The engine's lock guards all of this.
 */
#ifndef HC_ENGINE_RECLAIM_H
#define HC_ENGINE_RECLAIM_H

#include "engine/format.h"
#include "engine/io.h"

enum hc_release_stage {
	HC_RELEASE_IDLE,
	HC_RELEASE_FLUSH,
	HC_RELEASE_CHECKPOINT,
	HC_RELEASE_PURGE,
	HC_RELEASE_READERS,
	HC_RELEASE_DISCARD,
};

struct hc_reclaim {
	bool active;
	u64 scan;
	u64 done;

	/* Pages that may be carried; new pages earn it, which bounds the SSD's wear. */
	s64 credit;
	u32 delay;		/* pages carried since writes began to wait, up to a limit */
	bool paused;		/* for want of credit */
	bool starved;		/* for want of a frame */
	bool wedged;		/* by a page that can go neither home nor forward */

	/* The search for runs, and where its present stride ends. */
	u64 runs_cursor;
	u64 runs_end;

	enum hc_release_stage stage;
	u64 released;
	u64 purged;
	u64 ticket;
	struct hc_job discard;
};

/* Slots that can be in use while reclaim keeps its usual distance. */
u32 hc_reclaim_usable_pages(const struct hc_geometry *g);

/* After recovery, or when the log has been emptied. */
void hc_reclaim_reset(struct hc_engine *e);

/* A new page wants room in the log. */
void hc_reclaim_credit(struct hc_engine *e);
bool hc_reclaim_has_room(const struct hc_engine *e);

/* The slot is being read. */
void hc_reclaim_reward(struct hc_engine *e, struct hc_slot *slot);
/* The chances that the slot's successor has, which is dirty or not, and carried or not. */
u32 hc_reclaim_bequeath(const struct hc_engine *e, const struct hc_slot *slot, bool dirty,
			bool carried);

/* Writes to the log would wait until the origin is repaired, so they fail. */
bool hc_log_wedged(const struct hc_engine *e);

void hc_reclaim_step(struct hc_engine *e);
void hc_reclaim_tick(struct hc_engine *e);

/* runs.c */
void hc_runs_step(struct hc_engine *e);

#endif
