/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The volatile write cache, kept as a log of what each write replaced.
 *
 * A write is durable once it has completed with FUA or without a write cache,
 * or once a flush has completed that was issued after the write completed.
 * When the log outgrows its limit, the oldest writes count as durable too.
 *
 * A power cut walks the log from the newest write back.  A sector stays with
 * the first write that is durable or that the draw keeps; each write before
 * that one is taken back.  So a sector can return to any version that it has
 * had since its last durable one, and to no other.
 *
 * The store must keep its pages: a discard leaves no trace of a hole, and a
 * cut could then uncover what an earlier discard took away.
 */
#ifndef NANDEMU_UNDO_H
#define NANDEMU_UNDO_H

#include <linux/list.h>
#include <linux/prandom.h>
#include <linux/spinlock.h>

#include "store.h"

enum nandemu_cut_mode {
	NANDEMU_CUT_RANDOM,	/* one of the others, drawn at each cut */
	NANDEMU_CUT_LOSE,
	NANDEMU_CUT_KEEP,
	NANDEMU_CUT_REORDER,	/* keeps some writes, whole */
	NANDEMU_CUT_TEAR,	/* keeps some sectors of some writes */
	NANDEMU_NR_CUT_MODES
};

struct nandemu_write;

struct nandemu_undo {
	struct nandemu_store *store;
	u64 limit;

	/* Serialised by the caller, like the store. */
	struct list_head writes;	/* oldest first */
	u64 bytes;
	u64 lost_sectors, kept_sectors;	/* of unflushed writes, in all cuts */

	spinlock_t lock;		/* for what completions change */
	u64 completions;
	u64 flushed;			/* completions up to this are durable */
};

void nandemu_undo_init(struct nandemu_undo *undo, struct nandemu_store *store, u64 limit);
void nandemu_undo_exit(struct nandemu_undo *undo);

/*
 * Saves a range of bytes that is about to be written, or zeroed if not
 * @has_data.  NULL if memory is short.
 */
struct nandemu_write *nandemu_undo_begin_write(struct nandemu_undo *undo, u64 position,
					       u64 length, bool has_data);
/* Returns what to give to nandemu_undo_end_flush(). */
u64 nandemu_undo_begin_flush(struct nandemu_undo *undo);

/* These two may be called from an interrupt. */
void nandemu_undo_end_write(struct nandemu_undo *undo, struct nandemu_write *write, bool durable);
void nandemu_undo_end_flush(struct nandemu_undo *undo, u64 covered);

/* All writes have ended.  They tear at multiples of @sector_size. */
void nandemu_undo_cut(struct nandemu_undo *undo, enum nandemu_cut_mode mode, u32 sector_size,
		      struct rnd_state *random);

#endif
