// SPDX-License-Identifier: GPL-2.0
#include <linux/blk_types.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "undo.h"

#define UNDO_GFP	(GFP_NOIO | __GFP_NOWARN)

/* What a write replaced within one page. */
struct piece {
	struct list_head node;
	u64 position;
	size_t length;
	u8 *old;		/* NULL for zeroes */
};

struct nandemu_write {
	struct list_head node;
	struct list_head pieces;
	u64 bytes;

	/* Under undo->lock. */
	u64 completion;		/* 0 while in flight */
	bool durable;
};

void nandemu_undo_init(struct nandemu_undo *undo, struct nandemu_store *store, u64 limit)
{
	*undo = (struct nandemu_undo) { .store = store, .limit = limit };
	INIT_LIST_HEAD(&undo->writes);
	spin_lock_init(&undo->lock);
}

static void forget(struct nandemu_undo *undo, struct nandemu_write *write)
{
	struct piece *piece, *next;

	list_for_each_entry_safe(piece, next, &write->pieces, node) {
		kfree(piece->old);
		kfree(piece);
	}
	undo->bytes -= write->bytes;
	list_del(&write->node);
	kfree(write);
}

void nandemu_undo_exit(struct nandemu_undo *undo)
{
	struct nandemu_write *write, *next;

	list_for_each_entry_safe(write, next, &undo->writes, node)
		forget(undo, write);
}

/* Whether @write has completed and is durable, or else has only completed if @anyway. */
static bool is_safe(struct nandemu_undo *undo, const struct nandemu_write *write, bool anyway)
{
	unsigned long flags;
	bool safe;

	spin_lock_irqsave(&undo->lock, flags);
	safe = write->completion &&
	       (anyway || write->durable || write->completion <= undo->flushed);
	spin_unlock_irqrestore(&undo->lock, flags);
	return safe;
}

/* A durable write has to stay as long as an older one could be taken back. */
static void forget_oldest(struct nandemu_undo *undo)
{
	struct nandemu_write *write, *next;

	list_for_each_entry_safe(write, next, &undo->writes, node) {
		if (!is_safe(undo, write, undo->bytes > undo->limit))
			break;
		forget(undo, write);
	}
}

static int save_piece(struct nandemu_undo *undo, struct nandemu_write *write, u64 position,
		      size_t length)
{
	struct piece *piece = kmalloc(sizeof(*piece), UNDO_GFP);
	const void *old;

	if (!piece)
		return -ENOMEM;
	*piece = (struct piece) { .position = position, .length = length };
	list_add_tail(&piece->node, &write->pieces);
	write->bytes += length;
	undo->bytes += length;

	old = nandemu_store_next(undo->store, &position, position + length, &length);
	if (!old || !memchr_inv(old, 0, length))
		return 0;
	piece->old = kmemdup(old, length, UNDO_GFP);
	return piece->old ? 0 : -ENOMEM;
}

struct nandemu_write *nandemu_undo_begin_write(struct nandemu_undo *undo, u64 position,
					       u64 length, bool has_data)
{
	u64 end = position + length;
	struct nandemu_write *write;
	size_t n;

	forget_oldest(undo);
	write = kzalloc(sizeof(*write), UNDO_GFP);
	if (!write)
		return NULL;
	INIT_LIST_HEAD(&write->pieces);
	list_add_tail(&write->node, &undo->writes);

	for (; position < end; position += n) {
		if (has_data)
			n = min_t(u64, end - position, PAGE_SIZE - offset_in_page(position));
		else if (!nandemu_store_next(undo->store, &position, end, &n))
			break;
		if (save_piece(undo, write, position, n)) {
			forget(undo, write);
			return NULL;
		}
	}
	return write;
}

void nandemu_undo_end_write(struct nandemu_undo *undo, struct nandemu_write *write, bool durable)
{
	unsigned long flags;

	spin_lock_irqsave(&undo->lock, flags);
	write->completion = ++undo->completions;
	write->durable = durable;
	spin_unlock_irqrestore(&undo->lock, flags);
}

u64 nandemu_undo_begin_flush(struct nandemu_undo *undo)
{
	unsigned long flags;
	u64 covered;

	spin_lock_irqsave(&undo->lock, flags);
	covered = undo->completions;
	spin_unlock_irqrestore(&undo->lock, flags);
	return covered;
}

void nandemu_undo_end_flush(struct nandemu_undo *undo, u64 covered)
{
	unsigned long flags;

	spin_lock_irqsave(&undo->lock, flags);
	undo->flushed = max(undo->flushed, covered);
	spin_unlock_irqrestore(&undo->lock, flags);
}

enum fate { LOST, KEPT, TORN, DURABLE };

struct cut {
	struct nandemu_undo *undo;
	struct rnd_state *random;
	u32 sector_size;
	struct xarray settled;	/* sectors that stay with a newer write */
};

static bool one_in(struct rnd_state *random, u32 n)
{
	return prandom_u32_state(random) % n == 0;
}

static enum fate draw_fate(enum nandemu_cut_mode mode, struct rnd_state *random)
{
	if (mode == NANDEMU_CUT_LOSE)
		return LOST;
	if (mode == NANDEMU_CUT_KEEP)
		return KEPT;
	if (mode == NANDEMU_CUT_TEAR && one_in(random, 2))
		return TORN;
	return one_in(random, 2) ? KEPT : LOST;
}

static void take_back(struct cut *cut, const struct piece *piece, size_t offset)
{
	struct nandemu_store *store = cut->undo->store;

	/* Where there was old data there is a page, so this cannot fail. */
	if (piece->old)
		nandemu_store_write(store, piece->position + offset, piece->old + offset,
				    cut->sector_size);
	else
		nandemu_store_zero(store, piece->position + offset, cut->sector_size);
	cut->undo->lost_sectors += cut->sector_size >> SECTOR_SHIFT;
}

static void cut_piece(struct cut *cut, const struct piece *piece, enum fate fate)
{
	size_t offset;

	for (offset = 0; offset < piece->length; offset += cut->sector_size) {
		unsigned long sector = (piece->position + offset) >> SECTOR_SHIFT;

		if (xa_load(&cut->settled, sector))
			continue;
		/* A tear takes little, so that a write can look whole and not be. */
		if (fate == LOST || (fate == TORN && one_in(cut->random, 8))) {
			take_back(cut, piece, offset);
			continue;
		}
		xa_store(&cut->settled, sector, xa_mk_value(1), GFP_NOIO | __GFP_NOFAIL);
		if (fate != DURABLE)
			cut->undo->kept_sectors += cut->sector_size >> SECTOR_SHIFT;
	}
}

void nandemu_undo_cut(struct nandemu_undo *undo, enum nandemu_cut_mode mode, u32 sector_size,
		      struct rnd_state *random)
{
	struct cut cut = { .undo = undo, .random = random, .sector_size = sector_size };
	struct nandemu_write *write;
	struct piece *piece;

	if (mode == NANDEMU_CUT_RANDOM)
		mode += 1 + prandom_u32_state(random) % (NANDEMU_NR_CUT_MODES - 1);

	xa_init(&cut.settled);
	list_for_each_entry_reverse(write, &undo->writes, node) {
		enum fate fate = is_safe(undo, write, false) ? DURABLE : draw_fate(mode, random);

		list_for_each_entry(piece, &write->pieces, node)
			cut_piece(&cut, piece, fate);
		cond_resched();
	}
	xa_destroy(&cut.settled);
	nandemu_undo_exit(undo);
}
