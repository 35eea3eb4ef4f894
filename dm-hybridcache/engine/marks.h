/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The later life of a slot: the changes of state that wait for a flush, and the
 * marks that tell recovery of them. index.h has the diagram.
 *
 * A mark names up to 64 neighbouring slots. A segment remembers which of its
 * groups of slots need one, and the slots' states give the bits when the record
 * is made, so any number of marks can be pending without any memory.
 *
 * Nothing ever waits for a clean mark: without it recovery takes the page for
 * dirty, and writes the same data home again.
 *
 * The engine's lock guards all of this.
 */
#ifndef HC_ENGINE_MARKS_H
#define HC_ENGINE_MARKS_H

#include "engine/index.h"
#include "engine/log.h"

enum hc_mark_set {
	HC_MARKS_INVALID,
	HC_MARKS_CLEAN,
	HC_NR_MARK_SETS
};

struct hc_mark_segment {
	struct list_head links[HC_NR_MARK_SETS];	/* while it has groups */
	u64 ticket;					/* its place among the invalid ones */
	u16 groups[HC_NR_MARK_SETS];
};

/* Slots that change their state once a flush covers the ticket. */
struct hc_waiter {
	u64 first;
	u64 slots;
	u64 ticket;
};

struct hc_waitlist {
	struct hc_waiter *ring;
	u32 size, oldest, nr;
};

struct hc_marks {
	struct hc_mark_segment *segments;
	struct list_head pending[HC_NR_MARK_SETS];
	bool due[HC_NR_MARK_SETS];	/* worth a record of their own */
	u64 last_ticket;
	u32 nr_cleaned;			/* since there were no clean marks pending */
	u32 ticks;			/* the same */

	struct hc_waitlist buried;	/* for the log's flush */
	struct hc_waitlist written;	/* for the origin's */
};

/* These three are called without the lock. */
u64 hc_marks_bytes(const struct hc_geometry *g, u32 spare_frames);
int hc_marks_init(struct hc_engine *e);
void hc_marks_exit(struct hc_engine *e);

/* Reads stop using the slot now, and recovery once its mark is durable. */
void hc_slot_kill(struct hc_engine *e, struct hc_slot *slot);

/* The page has just been written to the origin. @state is WRITTEN or REPLACED. */
void hc_slot_await_origin(struct hc_engine *e, struct hc_slot *slot, enum hc_slot_state state);
/* How many more slots can do so. */
u32 hc_marks_origin_room(const struct hc_engine *e);

void hc_marks_origin_flushed(struct hc_engine *e, bool failed);
void hc_marks_log_flushed(struct hc_engine *e);

/* Has the pending invalid marks appended and flushed soon. Returns a ticket. */
u64 hc_marks_hurry(struct hc_engine *e);
bool hc_marks_logged(const struct hc_engine *e, u64 ticket);

/* Has the pending clean marks appended. */
void hc_marks_push_clean(struct hc_engine *e);

bool hc_marks_due(const struct hc_engine *e);

/*
 * Adds marks to a record, up to @limit entries in all. The segment has @spare
 * entries that no page will need. Returns true if someone waits for the marks.
 */
bool hc_marks_add(struct hc_engine *e, struct hc_record *r, u32 limit, u32 spare);

/* Empties the slots of a segment that recovery will not look at again. */
void hc_marks_purge(struct hc_engine *e, u64 lsn);

void hc_marks_tick(struct hc_engine *e);

#endif
