// SPDX-License-Identifier: GPL-2.0
/*
 * A disk with a volatile write cache, which promises no more than it must.
 */
#include <stdlib.h>
#include <string.h>

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/ktime.h>

#include "crash.h"
#include "engine/format/format.h"

#define MAX_BYTES	(5 << 20)

struct write {
	struct list_head link;
	u64 number;
	u64 sector;
	u32 sectors;
	u8 data[];
};

static const char *const op_names[] = { "read", "write", "flush", "discard", "zero" };

static bool changes_data(const struct hc_io *io)
{
	return io->op != HC_OP_READ && io->op != HC_OP_FLUSH;
}

/* The user could look at its memory before the engine has verified it. */
static void check_no_glimpse(const struct disk *d, const struct hc_io *write)
{
	u32 i;

	for (i = 0; i < d->nr_pending; i++) {
		const struct hc_io *io = d->pending[i].io;

		if (io->op == HC_OP_READ && workload_owns(io->blocks[0]) &&
		    io->sector < write->sector + write->sectors &&
		    write->sector < io->sector + io->sectors)
			fail("%s: sector %llu changes while it is read into a request", d->disk.name,
			     io->sector);
	}
}

static void submit(struct hc_disk *disk, struct hc_io *io)
{
	struct disk *d = container_of(disk, struct disk, disk);

	if (io->op != HC_OP_FLUSH &&
	    (!io->sectors || io->sector + io->sectors > disk->sectors ||
	     (io->sector | io->sectors) % disk->block_sectors))
		fail("%s: %s of %u sectors at %llu", disk->name, op_names[io->op], io->sectors,
		     io->sector);
	if (d->nr_pending == MAX_DISK_IOS)
		fail("%s: too much I/O in flight", disk->name);
	if (changes_data(io))
		check_no_glimpse(d, io);
	if (io->op == HC_OP_WRITE && io->sector >= HC_LABEL_BYTES / SECTOR)
		d->last_append = io->sector;
	else if (io->op == HC_OP_WRITE)
		d->annex_ahead = io->sector >= HC_ANNEX_BLOCK(0, 0) * HC_PAGE_SECTORS;

	d->nr_ios++;
	d->pending[d->nr_pending++] = (struct pending_io) {
		.io = io,
		.covers = d->nr_writes,
		.delay = io->op == HC_OP_FLUSH ? draw(d->slow_flushes + 1) :
			 one_in(d->straggler_one_in) ? draw(60) : 0,
	};
}

void disk_init(struct disk *d, const char *name, u64 sectors, u32 block_sectors)
{
	/* Fresh memory would cost more than the rest of a run. */
	u8 *view = d->view ?: malloc(MAX_BYTES), *media = d->media ?: malloc(MAX_BYTES);

	if (!view || !media || sectors * SECTOR > MAX_BYTES)
		fail("no memory for %s", name);
	*d = (struct disk) {
		.disk = {
			.name = name,
			.sectors = sectors,
			.block_sectors = block_sectors,
			.can_discard = !one_in(4),
			.can_zero = one_in(2),
			.submit = submit,
		},
		.view = view,
		.media = media,
	};
	INIT_LIST_HEAD(&d->unflushed);
	disk_wipe(d, sectors);
}

void disk_exit(struct disk *d)
{
	struct write *w, *next;

	list_for_each_entry_safe(w, next, &d->unflushed, link)
		free(w);
	INIT_LIST_HEAD(&d->unflushed);
}

static void copy(struct hc_io *io, u8 *flat, bool to_blocks)
{
	u32 skip = io->sector % HC_PAGE_SECTORS * SECTOR, left = io->sectors * SECTOR;
	void **block;

	for (block = io->blocks; left; block++, skip = 0) {
		u32 bytes = min(left, HC_PAGE_SIZE - skip);

		if (to_blocks)
			memcpy(*block + skip, flat, bytes);
		else
			memcpy(flat, *block + skip, bytes);
		flat += bytes;
		left -= bytes;
	}
}

/* With @torn, some of the sectors keep what they had. */
static void accept_write(struct disk *d, struct hc_io *io, bool torn)
{
	struct write *w = malloc(sizeof(*w) + io->sectors * SECTOR);
	u8 *view = d->view + io->sector * SECTOR;
	u32 i;

	if (!w)
		fail("no memory");
	*w = (struct write) { .number = ++d->nr_writes, .sector = io->sector, .sectors = io->sectors };
	if (io->op == HC_OP_WRITE)
		copy(io, w->data, false);
	else
		memset(w->data, io->op == HC_OP_DISCARD ? 0xdd : 0, io->sectors * SECTOR);

	for (i = 0; torn && i < io->sectors; i++)
		if (one_in(2) || (io->sector + i >= d->bad_start && io->sector + i < d->bad_end))
			memcpy(w->data + i * SECTOR, view + i * SECTOR, SECTOR);
	memcpy(view, w->data, io->sectors * SECTOR);
	list_add_tail(&w->link, &d->unflushed);
}

static void flush(struct disk *d, u64 covers)
{
	struct write *w, *next;

	list_for_each_entry_safe(w, next, &d->unflushed, link) {
		if (w->number > covers)
			break;
		if (w->sector >= HC_LABEL_BYTES / SECTOR)
			d->log_flushed_ns = ktime_get_ns();
		memcpy(d->media + w->sector * SECTOR, w->data, w->sectors * SECTOR);
		list_del(&w->link);
		free(w);
	}
}

static int perform(struct disk *d, const struct pending_io *p)
{
	struct hc_io *io = p->io;

	if (d->off || (d->read_only && io->op != HC_OP_READ))
		return -EIO;

	switch (io->op) {
	case HC_OP_READ:
		copy(io, d->view + io->sector * SECTOR, true);
		if (d->flip_one_in && one_in(d->flip_one_in))
			((u8 *)io->blocks[0])[draw(HC_PAGE_SIZE)] ^= 1;
		return 0;
	case HC_OP_FLUSH:
		flush(d, p->covers);
		return 0;
	default:
		if (io->sector < d->bad_end && io->sector + io->sectors > d->bad_start) {
			accept_write(d, io, true);
			return -EIO;
		}
		accept_write(d, io, false);
		return 0;
	}
}

void disk_step(struct disk *d)
{
	u32 i = draw(d->nr_pending);
	struct pending_io p = d->pending[i];

	if (d->pending[i].delay-- && !d->off)
		return;
	d->pending[i] = d->pending[--d->nr_pending];
	p.io->error = perform(d, &p);
	if (verbose && !d->off)
		note("%s: %s %llu+%u (block %llu): %d", d->disk.name, op_names[p.io->op],
		     p.io->sector, p.io->sectors, p.io->sector / HC_PAGE_SECTORS, p.io->error);
	p.io->end(p.io);
}

bool disk_unsettled_below(const struct disk *d, u64 sector)
{
	const struct write *w;
	u32 i;

	for (i = 0; i < d->nr_pending; i++)
		if (changes_data(d->pending[i].io) && d->pending[i].io->sector < sector)
			return true;
	list_for_each_entry(w, &d->unflushed, link)
		if (w->sector < sector)
			return true;
	return false;
}

static void lose_power(struct disk *d)
{
	u32 keep_percent = pick(0, 30, 50, 80, 95, 100), tear_one_in = pick(2, 8, 1000);
	struct write *w, *next;
	LIST_HEAD(shuffled);
	u32 i;

	list_for_each_entry_safe(w, next, &d->unflushed, link) {
		if (one_in(4))
			list_move(&w->link, &shuffled);
		else
			list_move_tail(&w->link, &shuffled);
	}
	list_for_each_entry(w, &shuffled, link) {
		bool kept = draw(100) < keep_percent, torn = one_in(tear_one_in);

		note("%s: %llu+%u is %s", d->disk.name, w->sector, w->sectors,
		     torn ? "torn" : kept ? "kept" : "lost");
		for (i = 0; i < w->sectors; i++) {
			u8 *sector = d->media + (w->sector + i) * SECTOR;

			if (torn ? !one_in(4) : kept)
				memcpy(sector, w->data + i * SECTOR, SECTOR);
			else if (torn && d->shears)
				memset(sector, 0xee, SECTOR);
		}
	}
	list_for_each_entry_safe(w, next, &shuffled, link) {
		memcpy(d->view + w->sector * SECTOR, d->media + w->sector * SECTOR,
		       w->sectors * SECTOR);
		free(w);
	}
}

void disk_crash(struct disk *d, bool power_stays_on)
{
	u32 i;

	for (i = 0; i < d->nr_pending && !d->off && !d->read_only; i++)
		if (changes_data(d->pending[i].io) && !one_in(3))
			accept_write(d, d->pending[i].io, one_in(4) || d->bad_end);
	if (!power_stays_on)
		lose_power(d);
	d->off = true;
}

void disk_wipe(struct disk *d, u64 sectors)
{
	flush(d, d->nr_writes);
	memset(d->view, 0, sectors * SECTOR);
	memset(d->media, 0, sectors * SECTOR);
}

void disk_flip(struct disk *d, u64 byte)
{
	d->view[byte] ^= 0x10;
	d->media[byte] ^= 0x10;
}
