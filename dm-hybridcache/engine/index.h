/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The index: which slot of the log holds a page?
 *
 * There is a struct hc_slot for each block of the ring, and the hash chains run
 * through them, so the index never allocates and takes 18 bytes a block.
 *
 * A page stays in the index for as long as recovery could find it, even once
 * its entry is of no more use. So a page that is not in the index may be
 * written to the origin without further ado.
 *
 *	         write-back          origin flush
 *	DIRTY ---------------> WRITTEN ---------> CLEAN
 *	  |                                         | before a write home
 *	  | after a write home      origin flush    v       mark           log flush
 *	  +------------------> REPLACED --------> DYING ---------> BURIED ---------> EMPTY
 *
 * A newer entry for the page empties a slot in any state, and a discard makes
 * it DYING. The engine's lock guards all of this.
 */
#ifndef HC_ENGINE_INDEX_H
#define HC_ENGINE_INDEX_H

#include "engine/format.h"

enum hc_slot_state {
	HC_SLOT_EMPTY,
	/* Live: reads use the slot. */
	HC_SLOT_CLEAN,
	HC_SLOT_DIRTY,
	HC_SLOT_WRITTEN,
	/* Dead: reads go to the origin. */
	HC_SLOT_REPLACED,
	HC_SLOT_DYING,
	HC_SLOT_BURIED,
	HC_NR_SLOT_STATES
};

/* What the index counts; changed through hc_index_update() alone. */
struct hc_slot_info {
	u64 page:HC_PAGE_BITS;
	u64 valid:8;
	u64 lost:8;		/* such an entry is DIRTY until it is overwritten */
	u64 state:3;
	u64 unreadable:1;	/* the last read of the slot failed */
	u64 unwritable:1;	/* its last write-back failed */
	u64 shunned:1;		/* write-back leaves it alone for now */
	/* Hints, which anyone may change. */
	u64 chances:3;		/* laps that it has earned by being read */
	u64 guessed:1;
};

#define HC_MAX_CHANCES	7

struct hc_slot {
	struct hc_slot_info is;
	u32 crc;
	u32 next;		/* in the hash chain; 0, a header's place, ends it */
};

struct hc_index_segment {
	u64 lsn;		/* of its first block, in the present lap */
	u32 nr_dirty;
};

struct hc_index {
	struct hc_geometry geometry;
	struct hc_slot *slots;
	struct hc_index_segment *segments;
	u32 *buckets;
	u32 nr_buckets;

	u32 nr[HC_NR_SLOT_STATES];	/* but for the empty ones */
	/* Of the DIRTY ones: */
	u32 nr_lost;
	u32 nr_unwritable;
	u32 nr_shunned;
};

static inline bool hc_slot_live(const struct hc_slot *slot)
{
	return slot && slot->is.state >= HC_SLOT_CLEAN && slot->is.state <= HC_SLOT_WRITTEN;
}

/* The origin has no flushed copy. */
static inline bool hc_slot_dirty(const struct hc_slot *slot)
{
	return slot && (slot->is.state == HC_SLOT_DIRTY || slot->is.state == HC_SLOT_WRITTEN);
}

static inline u32 hc_index_dirty(const struct hc_index *index)
{
	return index->nr[HC_SLOT_DIRTY] + index->nr[HC_SLOT_WRITTEN];
}

static inline u32 hc_index_live(const struct hc_index *index)
{
	return index->nr[HC_SLOT_CLEAN] + hc_index_dirty(index);
}

static inline bool hc_index_empty(const struct hc_index *index)
{
	return !hc_index_live(index) && !index->nr[HC_SLOT_REPLACED] &&
	       !index->nr[HC_SLOT_DYING] && !index->nr[HC_SLOT_BURIED];
}

static inline struct hc_slot *hc_index_at(const struct hc_index *index, u64 lsn)
{
	return &index->slots[hc_lsn_position(&index->geometry, lsn)];
}

/* The number, in the ring, of the slot's segment. */
static inline u32 hc_index_segment(const struct hc_index *index, const struct hc_slot *slot)
{
	return (slot - index->slots) >> index->geometry.segment_shift;
}

static inline u64 hc_index_lsn(const struct hc_index *index, const struct hc_slot *slot)
{
	return index->segments[hc_index_segment(index, slot)].lsn +
	       hc_lsn_offset(&index->geometry, slot - index->slots);
}

u64 hc_index_bytes(const struct hc_geometry *g);
int hc_index_init(struct hc_index *index, const struct hc_geometry *g);
void hc_index_exit(struct hc_index *index);

/* The page's slot, live or dead. An index that was never set up finds nothing. */
struct hc_slot *hc_index_find(const struct hc_index *index, u64 page);
struct hc_slot *hc_index_find_live(const struct hc_index *index, u64 page);

/*
 * For a walk in the order of the hash, in which a page keeps its place when it
 * moves in the log: the bucket's lowest dirty page from @from on, or HC_NO_PAGE.
 */
u64 hc_index_lowest_dirty(const struct hc_index *index, u32 bucket, u64 from);
u32 hc_index_bucket(const struct hc_index *index, u64 page);

/* The slot at @lsn, unless it has been emptied or belongs to a later lap. */
struct hc_slot *hc_index_recall(const struct hc_index *index, u64 lsn);

/* Fills the empty slot at @lsn, and empties the one that the page had. */
struct hc_slot *hc_index_insert(struct hc_index *index, u64 lsn, struct hc_slot_info info);
void hc_index_remove(struct hc_index *index, struct hc_slot *slot);

/* @info has the slot's page, and is not EMPTY. */
void hc_index_update(struct hc_index *index, struct hc_slot *slot, struct hc_slot_info info);
void hc_index_set_state(struct hc_index *index, struct hc_slot *slot, enum hc_slot_state state);

/* The slot no longer answers for @sectors, and is emptied if it has no others. */
void hc_index_trim(struct hc_index *index, struct hc_slot *slot, u8 sectors);

#endif
