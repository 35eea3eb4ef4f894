/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The index says which slot of the log holds a page, and what state that slot is in.
 * It does no I/O, and allocates only when it is created, loaded or widened.
 *
 * A page stays in the index for as long as recovery could find it, even once
 * its entry is of no more use. So a page that is not in the index may be
 * written to the origin without further ado.
 *
 *	         write-back          origin flush
 *	DIRTY ---------------> WRITTEN ---------> CLEAN
 *	  |                                         | before a write-around
 *	  | after a write-around    origin flush    v        mark           log flush
 *	  +------------------> REPLACED -------> INVALID --------> MARKED ---------> EMPTY
 *
 * A newer entry for the page empties a slot in any state, and a discard makes
 * it INVALID.
 *
 * To save RAM, the way back from a slot to its page is known only in the segments
 * that are about to be freed. The engine's lock guards all calls, lookups too,
 * unless they say otherwise.
 */
#ifndef HC_ENGINE_INDEX_INDEX_H
#define HC_ENGINE_INDEX_INDEX_H

#include <linux/spinlock.h>

#include "engine/base/memory.h"
#include "engine/format/format.h"

enum hc_slot_state {
	HC_SLOT_EMPTY,
	/* Live: reads use the slot. */
	HC_SLOT_CLEAN,
	HC_SLOT_DIRTY,
	HC_SLOT_WRITTEN,
	/* Dead: reads go to the origin. */
	HC_SLOT_REPLACED,
	HC_SLOT_INVALID,
	HC_SLOT_MARKED,
	HC_NR_SLOT_STATES
};

/* A copy of what the index knows. An EMPTY slot has no sectors and no flags. */
struct hc_slot {
	u64 page;
	u32 position;
	u8 state;
	u8 valid;
	u8 lost;		/* such an entry is DIRTY until it is overwritten */
	/* Only a DIRTY slot keeps these, and one with lost sectors only the first. */
	u8 unreadable:1;	/* the last read of the slot failed */
	u8 unwritable:1;	/* its last write-back failed */
	u8 postponed:1;		/* write-back leaves it until the next retry of failed pages */
	/* Hints. */
	u8 guessed:1;		/* CLEAN, and not yet asked for */
	u8 chances:3;		/* laps that it has earned by being read */
};

#define HC_MAX_CHANCES	7

struct hc_index_counts {
	u32 in_state[HC_NR_SLOT_STATES];	/* but for the empty ones */
	u32 all;
	u32 live;
	u32 dirty;				/* as in hc_slot_dirty() */
	u32 read;				/* CLEAN, with chances */
	u32 runs;				/* if it is lean */
	/* Of those in the state DIRTY: */
	u32 lost;
	u32 unwritable;
	u32 postponed;				/* with those that have lost sectors */
};

/* The same for one unit of segments. */
struct hc_unit_counts {
	u32 live;
	u32 dirty;
	u32 read;
};

static inline bool hc_slot_live(struct hc_slot slot)
{
	return slot.state >= HC_SLOT_CLEAN && slot.state <= HC_SLOT_WRITTEN;
}

/* The origin has no flushed copy. */
static inline bool hc_slot_dirty(struct hc_slot slot)
{
	return slot.state == HC_SLOT_DIRTY || slot.state == HC_SLOT_WRITTEN;
}

/* Dirty, and write-back may try it now. */
static inline bool hc_slot_writable(struct hc_slot slot)
{
	return slot.state == HC_SLOT_DIRTY && !slot.postponed && !slot.lost;
}

/*
 * A lean index takes less RAM. It has one entry for each run of pages that are neighbours
 * on the cache too, and only so many entries. And it forgets all but the latest checksums.
 */
struct hc_index_size {
	u64 nr_pages;		/* of the volume */
	u32 reach;		/* the most segments that wait to be freed at a time */
	u32 max_runs;		/* 0 unless it is lean */
	u32 recent;		/* the last segments, whose checksums it has even then */
};

/* A geometry of zeroes makes an index that finds nothing. */
u64 hc_index_bytes(const struct hc_geometry *g, const struct hc_index_size *size);
struct hc_index *hc_index_create(const struct hc_geometry *g, const struct hc_index_size *size);
void hc_index_destroy(struct hc_index *index);

/* These three sleep, without the lock, while no slot changes. */
int hc_index_widen(struct hc_index *index, u64 nr_pages);
/* Forgets all slots. */
void hc_index_clear(struct hc_index *index, spinlock_t *lock);
/*
 * Takes on the size of the new index @spare, and consumes it. That must have room for all
 * the runs, and be lean if this one is. No segment is queued afterwards.
 */
void hc_index_resize(struct hc_index *index, spinlock_t *lock, struct hc_index *spare);

const struct hc_index_size *hc_index_size(const struct hc_index *index);
const struct hc_index_counts *hc_index_counts(const struct hc_index *index);
const struct hc_unit_counts *hc_index_units(const struct hc_index *index);

/* By page: its slot, live or dead; and the same, but EMPTY unless it is live. */
struct hc_slot hc_index_find(struct hc_index *index, u64 page);
struct hc_slot hc_index_find_live(struct hc_index *index, u64 page);

/* By position. It does not know its page. */
struct hc_slot hc_index_at(const struct hc_index *index, u32 position);
/* By reference: the slot that was given @page. It is EMPTY if its segment has been reused. */
struct hc_slot hc_index_recall(const struct hc_index *index, u64 reference, u64 page);
u64 hc_index_reference(const struct hc_index *index, u32 position);
u64 hc_index_lsn(const struct hc_index *index, u32 position);

/*
 * A bit for each of the 64 slots from @position on, as far as its segment goes,
 * that is in one of the @states. Those are a bit for each.
 */
u64 hc_index_select(const struct hc_index *index, u32 position, unsigned int states);
void hc_index_set_states(struct hc_index *index, u32 position, u64 slots, enum hc_slot_state state);
/* Each CLEAN slot of the segment loses a chance. */
void hc_index_age(struct hc_index *index, u32 segment);

/* The purged segment now holds the log from @lsn on. */
void hc_index_open_segment(struct hc_index *index, u32 segment, u64 lsn);
/* Fills the slot at its position, and empties the one that its page had. That can add two runs. */
void hc_index_insert(struct hc_index *index, struct hc_slot slot);

/* No slot comes back from EMPTY, or becomes DIRTY once it has been clean or invalid. */
void hc_index_update(struct hc_index *index, struct hc_slot slot);
void hc_index_set_state(struct hc_index *index, struct hc_slot slot, enum hc_slot_state state);
/* The slot no longer answers for @sectors, and is emptied if it has no others. */
void hc_index_trim(struct hc_index *index, struct hc_slot slot, u8 sectors);
/* Ends the postponement of some slots. @segment starts at 0; returns false after the last. */
bool hc_index_retry(struct hc_index *index, u32 *segment);

/* Returns false if it has been forgotten. The writer of a slot sets it, and needs no lock for that. */
bool hc_index_checksum(const struct hc_index *index, u32 position, u32 *crc);
void hc_index_set_checksum(struct hc_index *index, u32 position, u32 crc);
/* A hint, which that writer gives too: the slot's entry has this @number in its summary. */
void hc_index_note_entry(struct hc_index *index, u32 position, u32 number);
u32 hc_index_summary_block(const struct hc_index *index, u32 position);

/* Finds the slots of the pages from @page to before @end, in that order. */
struct hc_walk {
	u64 page, end;		/* it is over when they meet */
	bool dirty;		/* only those, as in hc_slot_dirty() */
	u64 lsn;		/* only @nr_slots from here on, if that is not 0 */
	u64 nr_slots;
};

#define HC_WALK_SLOTS	256

/* Does a bounded amount of work, and returns how many slots it has found: perhaps none. */
u32 hc_index_walk(struct hc_index *index, struct hc_walk *walk, struct hc_slot *found, u32 max);

/*
 * The queue of full segments that are to be freed. Their slots are numbered in that
 * order, and such a number is a turn. Looking ahead does a bounded amount of work
 * towards finding the pages of all that are queued. Purging empties the slot whose
 * turn it is, and its place can then be used again.
 */
struct hc_turns {
	u64 purged;
	u64 known;	/* the slots before this can be had with their pages */
	u64 queued;
};

const struct hc_turns *hc_index_turns(const struct hc_index *index);
void hc_index_queue(struct hc_index *index, u32 segment);
void hc_index_look_ahead(struct hc_index *index);
struct hc_slot hc_index_in_turn(const struct hc_index *index, u64 turn);
void hc_index_purge(struct hc_index *index);

/* Gives a few slots their pages, in one walk over the whole index. It sleeps, and runs alone. */
void hc_index_find_pages(struct hc_index *index, struct hc_slot *slots, u32 nr);

/*
 * Recovery fills a new index in bulk, alone and without the lock. Until it has
 * finished, slots can be had only by position, and a page may have several. Then
 * the one with the highest LSN is left.
 */
struct hc_loader *hc_loader_create(struct hc_index *index);
void hc_loader_add(struct hc_loader *l, struct hc_slot slot, u32 crc);
/* Returns false if there were too many runs. The index is then of no use. */
bool hc_loader_finish(struct hc_loader *l);

/* A queue of slots that change their state once a flush covers their ticket. */
struct hc_waitlist {
	struct hc_waiter {
		u64 first;
		u64 slots;	/* a bit for each, from the reference @first on */
		u64 page;	/* of a single slot, if it is needed */
		u64 ticket;
	} *ring;
	u32 size, oldest, nr;
};

/* There must be room, and tickets must not fall. */
void hc_waitlist_add(struct hc_waitlist *w, struct hc_waiter waiter);
/* Takes the next slot with a ticket up to @ticket that is still in the index, if there is one. */
bool hc_waitlist_take(struct hc_waitlist *w, const struct hc_index *index, u64 ticket,
		      struct hc_slot *slot);

#endif
