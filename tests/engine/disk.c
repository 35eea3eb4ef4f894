// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <shim/loop.h>

#include "disk.h"

/* Out of reach of shim_fail_allocation(). */
#define GFP_DISK	(GFP_KERNEL | __GFP_NOFAIL)

#define REFUSAL_NS	1000000000

static u64 nr_blocks(const struct disk *d)
{
	return d->hc.sectors / HC_PAGE_SECTORS;
}

u8 *disk_at(struct disk *d, u64 sector)
{
	u8 **block = &d->blocks[sector / HC_PAGE_SECTORS];

	BUG_ON(sector >= d->hc.sectors);
	if (!*block)
		*block = kvzalloc(HC_PAGE_SIZE, GFP_DISK);
	return *block + sector % HC_PAGE_SECTORS * HC_SECTOR_SIZE;
}

static void transfer(struct disk *d, const struct hc_io *io)
{
	u64 sector, next, end = io->sector + io->sectors;
	void **block = io->blocks;

	for (sector = io->sector; sector < end; sector = next, block++) {
		u8 *data = (u8 *)*block + sector % HC_PAGE_SECTORS * HC_SECTOR_SIZE;
		size_t bytes;

		next = min(round_up(sector + 1, HC_PAGE_SECTORS), end);
		bytes = (next - sector) * HC_SECTOR_SIZE;
		if (io->op == HC_OP_WRITE)
			memcpy(disk_at(d, sector), data, bytes);
		else if (d->blocks[sector / HC_PAGE_SECTORS])
			memcpy(data, disk_at(d, sector), bytes);
		else
			memset(data, 0, bytes);
	}
}

static int write_zeroes(struct disk *d, const struct hc_io *io)
{
	u32 i;

	if (d->declines_zeroes)
		return -EOPNOTSUPP;
	for (i = 0; i < io->sectors; i++)
		memset(disk_at(d, io->sector + i), 0, HC_SECTOR_SIZE);
	d->changes++;
	return 0;
}

static void submit(struct hc_disk *hc, struct hc_io *io)
{
	struct disk *d = container_of(hc, struct disk, hc);
	bool touches_unreadable = d->unreadable - io->sector < io->sectors;

	BUG_ON((io->op == HC_OP_DISCARD && !hc->can_discard) || io->sector + io->sectors > hc->sectors);
	BUG_ON(io->op == HC_OP_ZERO ? !hc->can_zero : hc->read_only && io->op != HC_OP_READ);
	if (d->watch)
		d->watch(d, io);

	if (d->dead || (d->worn_out && io->op != HC_OP_READ) || io->op == HC_OP_ZERO) {
		io->error = io->op == HC_OP_ZERO ? write_zeroes(d, io) : -EIO;
		io->end(io);
		return;
	}

	if (io->op == HC_OP_WRITE && d->refusals) {
		d->refusals--;
		shim_advance_ns(REFUSAL_NS);
		io->error = -EIO;
		io->end(io);
		return;
	}

	io->error = io->op == HC_OP_READ && touches_unreadable ? -EIO : 0;
	if (io->op == HC_OP_FLUSH)
		d->flushes++;
	else if (io->op == HC_OP_DISCARD)
		write_zeroes(d, io);
	else if (!io->error)
		transfer(d, io);
	if (io->op == HC_OP_READ)
		d->sectors_read += io->sectors;
	if (io->op == HC_OP_WRITE) {
		d->changes++;
		if (touches_unreadable)
			d->unreadable = NO_SECTOR;
	}
	io->end(io);
}

void disk_init(struct disk *d, const char *name, u64 pages)
{
	*d = (struct disk) {
		.hc = {
			.name = name,
			.sectors = pages * HC_PAGE_SECTORS,
			.block_sectors = 1,
			.submit = submit,
		},
		.blocks = kvcalloc(pages, sizeof(*d->blocks), GFP_DISK),
		.unreadable = NO_SECTOR,
	};
}

void disk_clone(struct disk *to, const struct disk *from)
{
	u64 i;

	disk_init(to, from->hc.name, nr_blocks(from));
	to->unreadable = from->unreadable;
	for (i = 0; i < nr_blocks(from); i++)
		if (from->blocks[i])
			memcpy(disk_at(to, i * HC_PAGE_SECTORS), from->blocks[i], HC_PAGE_SIZE);
}

void disk_exit(struct disk *d)
{
	u64 i;

	for (i = 0; i < nr_blocks(d); i++)
		kvfree(d->blocks[i]);
	kvfree(d->blocks);
}
