/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Write-back: copying dirty slots home, in address order.
 *
 * A disk writes scattered pages more than ten times as fast when it takes them
 * in order, and the denser they are the faster. So dirty pages are left to pile
 * up, and a sweep passes over the origin from its start to its end, again and
 * again. Writers that find too much dirty are let through one for each page that
 * has been written, and so never wait for a whole sweep.
 *
 * The index has no order. A plan, made by a work item of its own, lists the next
 * dirty pages of the sweep. Reclaim can put pages ahead of it.
 *
 * The engine's lock guards all of this, but for a plan that is being made.
 */
#ifndef HC_ENGINE_WRITEBACK_H
#define HC_ENGINE_WRITEBACK_H

#include "engine/index.h"
#include "engine/origin.h"

/* Pages in ascending order. They may have been written back, or discarded, since. */
struct hc_page_list {
	u64 *pages;
	u32 size, nr, next;
};

struct hc_plan {
	struct hc_page_list list;
	struct workqueue_struct *wq;	/* its own, since a plan can take seconds */
	struct work_struct work;
	bool busy;		/* being made */
	u64 from;		/* the lowest page that it may have */
	bool all;		/* resident pages too */
	bool pardon;		/* it clears "shunned" on its way */
	u64 *found;		/* room for one segment's pages */
};

/* For how many ticks a count has hardly risen. */
struct hc_calm {
	u64 count;
	u32 ticks;
};

struct hc_writeback {
	struct hc_extents extents;
	struct list_head loading;	/* in the order in which they are to be written */
	struct list_head writing;
	u32 nr_extents;
	u32 nr_urgent_extents;
	u32 nr_frames;

	struct hc_page_list urgent;
	struct hc_plan plan;
	bool pressed;			/* by the number of dirty pages */
	bool pardon;			/* shunned pages are to be tried again */
	u32 pardon_ticks;
	u32 pardon_interval;

	/* A sweep that finds nothing to write is not followed by another at once. */
	bool sweeping;
	bool fruitful;
	u32 rest_ticks;
	u64 progress;			/* when the last sweep began */

	struct hc_calm requests;
	struct hc_calm writes;
	struct hc_calm origin;		/* its use by requests */
	u32 dirty_ticks;		/* since the cache was clean, or a sweep ended */
	s32 allowance;			/* what is left of this tick's, in the background */
	u32 idle_ticks;			/* with no write-back */
};

/* writeback.c. The first three are called without the lock. */
u64 hc_writeback_bytes(const struct hc_geometry *g, u32 spare_frames, u32 jobs);
int hc_writeback_init(struct hc_engine *e);
void hc_writeback_exit(struct hc_engine *e);

/* Is any of these pages being written back? */
bool hc_writeback_overlaps(const struct hc_engine *e, u64 page, u64 nr);
/* Asks for a dirty page to be written back first. Returns false if that must wait. */
bool hc_writeback_urge(struct hc_engine *e, struct hc_slot *slot);
/* Nothing is left that could be written back. */
bool hc_writeback_finished(const struct hc_engine *e);
void hc_writeback_step(struct hc_engine *e);

/* pace.c */

/* A write must wait before it makes another page dirty. */
bool hc_writeback_throttles(const struct hc_engine *e);
/* Someone is waiting for the sweep, so no page is left out. */
bool hc_writeback_awaited(const struct hc_engine *e);
/* How many extents the sweep may have in flight now. */
u32 hc_writeback_depth(struct hc_engine *e);
/* An extent of so many pages has been begun. */
void hc_writeback_charge(struct hc_engine *e, u32 pages);
void hc_writeback_tick(struct hc_engine *e);

/* plan.c. The first three are called without the lock. */
u64 hc_plan_bytes(const struct hc_geometry *g);
int hc_plan_init(struct hc_engine *e);
void hc_plan_exit(struct hc_engine *e);
/* Has the next plan made, unless the sweep should rest. */
void hc_plan_next(struct hc_engine *e);

#endif
