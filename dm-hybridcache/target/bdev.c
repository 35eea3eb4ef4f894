// SPDX-License-Identifier: GPL-2.0
/*
 * The engine's I/O, as bios.
 */
#include <linux/ioprio.h>

#include "compat.h"
#include "target/target.h"

#define POOL_BIOS		16
#define MAX_ARRAY_DISKS		256

/*
 * SCSI finds out that a disk lacks a command only when it fails. It then sets the
 * limit to 0 and reports an error of the target, and device-mapper does the same.
 */
static bool was_declined(const struct hc_bdev *b, enum hc_op op, blk_status_t status)
{
	if (status == BLK_STS_NOTSUPP)
		return true;
	if (op == HC_OP_ZERO)
		return !bdev_write_zeroes_sectors(b->bdev);
	return op == HC_OP_DISCARD && !bdev_max_discard_sectors(b->bdev);
}

static void end_bio(struct bio *bio)
{
	struct hc_bdev *b = container_of(bio->bi_pool, struct hc_bdev, bios);
	struct hc_io *io = bio->bi_private;

	io->error = blk_status_to_errno(bio->bi_status);
	if (io->error && was_declined(b, io->op, bio->bi_status)) {
		io->error = -EOPNOTSUPP;
		if (io->op == HC_OP_ZERO)
			WRITE_ONCE(b->disk.can_zero, false);
	}

	/* Once the engine has heard, the bio set may go. */
	bio_put(bio);
	io->end(io);
}

static blk_opf_t op_flags(const struct hc_io *io)
{
	switch (io->op) {
	case HC_OP_READ:
		return REQ_OP_READ;
	case HC_OP_WRITE:
		/* The engine paces its writes itself; these flags keep the block layer from it. */
		return REQ_OP_WRITE | REQ_SYNC | REQ_IDLE;
	case HC_OP_FLUSH:
		return REQ_OP_WRITE | REQ_SYNC | REQ_PREFLUSH;
	case HC_OP_DISCARD:
		return REQ_OP_DISCARD;
	default:
		return REQ_OP_WRITE_ZEROES | (io->may_unmap ? 0 : REQ_NOUNMAP);
	}
}

static void submit_now(struct hc_bdev *b, struct hc_io *io, blk_opf_t flags)
{
	bool has_data = io->op == HC_OP_READ || io->op == HC_OP_WRITE;
	unsigned int skip = io->sector % HC_PAGE_SECTORS * HC_SECTOR_SIZE;
	unsigned int bytes = io->sectors << SECTOR_SHIFT;
	unsigned int i, nr = has_data ? DIV_ROUND_UP(skip + bytes, HC_PAGE_SIZE) : 0;
	struct bio *bio = bio_alloc_bioset(b->bdev, nr, flags, GFP_NOIO, &b->bios);

	bio->bi_iter.bi_sector = io->sector;
	bio->bi_end_io = end_bio;
	bio->bi_private = io;
	bio->bi_ioprio = get_current_ioprio();
	if (!has_data)
		bio->bi_iter.bi_size = bytes;

	for (i = 0; i < nr; i++, skip = 0) {
		void *data = io->blocks[i] + skip;
		unsigned int len = min(bytes, HC_PAGE_SIZE - skip);

		__bio_add_page(bio, virt_to_page(data), len, offset_in_page(data));
		bytes -= len;
	}
	/* submit_bio() would charge the task for a read that it has paid for at the volume. */
	submit_bio_noacct(bio);
}

/*
 * Given REQ_SYNC, md's RAID-5 does not wait for the rest of a stripe but reads it.
 * The plug cannot prevent that, as it is flushed whenever md has to wait for room.
 */
static bool continues_stripe(const struct hc_bdev *b, const struct hc_io *io,
			     const struct hc_io *next)
{
	u32 rest;

	if (!b->stacked || !b->disk.stripe_sectors || io->op != HC_OP_WRITE ||
	    next->op != HC_OP_WRITE || next->sector != io->sector + io->sectors)
		return false;
	div_u64_rem(next->sector, b->disk.stripe_sectors, &rest);
	return rest != b->disk.stripe_offset;
}

static void submit_queued(struct work_struct *work)
{
	struct hc_bdev *b = container_of(work, struct hc_bdev, work);
	struct hc_io *io, *next;
	struct blk_plug plug;
	LIST_HEAD(ios);

	spin_lock(&b->lock);
	list_splice_init(&b->queued, &ios);
	spin_unlock(&b->lock);

	blk_start_plug(&plug);
	list_for_each_entry_safe(io, next, &ios, link) {
		if (!list_is_last(&io->link, &ios) && continues_stripe(b, io, next))
			submit_now(b, io, REQ_OP_WRITE);
		else
			submit_now(b, io, op_flags(io));
	}
	blk_finish_plug(&plug);
}

static void submit(struct hc_disk *disk, struct hc_io *io)
{
	struct hc_bdev *b = container_of(disk, struct hc_bdev, disk);

	if (!b->wq) {
		submit_now(b, io, op_flags(io));
		return;
	}
	spin_lock(&b->lock);
	list_add_tail(&io->link, &b->queued);
	queue_work(b->wq, &b->work);
	spin_unlock(&b->lock);
}

/* An array's io_opt is a few chunks. Plain disks and USB bridges report all sorts of things. */
static void find_stripes(struct hc_bdev *b)
{
	unsigned int chunk = bdev_io_min(b->bdev), stripe = bdev_io_opt(b->bdev);
	int alignment = bdev_alignment_offset(bdev_whole(b->bdev));
	u32 sectors = stripe >> SECTOR_SHIFT, start;

	if (chunk < HC_PAGE_SIZE || stripe <= chunk || stripe % chunk ||
	    stripe / chunk > MAX_ARRAY_DISKS || alignment < 0)
		return;

	/* A partition's own alignment offset counts only from the nearest chunk. */
	div_u64_rem(get_start_sect(b->bdev), sectors, &start);
	b->disk.stripe_sectors = sectors;
	b->disk.stripe_offset = (sectors + (alignment >> SECTOR_SHIFT) - start) % sectors;
}

void hc_bdev_name(struct hc_bdev *b, const struct dm_dev *dev)
{
	b->bdev = dev->bdev;
	b->dev = dev->bdev->bd_dev;
	snprintf(b->name, sizeof(b->name), "%pg", dev->bdev);
	b->disk.name = b->name;
	b->disk.read_only = !(dev->mode & BLK_OPEN_WRITE) || bdev_read_only(dev->bdev);
}

void hc_bdev_refresh_size(struct hc_bdev *b)
{
	b->disk.sectors = bdev_nr_sectors(b->bdev);
}

void hc_bdev_refresh(struct hc_bdev *b)
{
	hc_bdev_refresh_size(b);
	b->disk.can_discard = bdev_max_discard_sectors(b->bdev);
	b->disk.can_zero = bdev_write_zeroes_sectors(b->bdev);
}

int hc_bdev_init(struct hc_bdev *b, bool slow, struct hc_reason *why)
{
	if (bdev_logical_block_size(b->bdev) > HC_PAGE_SIZE)
		return hc_refuse(why, -EINVAL, "%s has sectors larger than 4 KiB", b->name);
	if (bdev_is_zoned(b->bdev))
		return hc_refuse(why, -EINVAL, "%s is a zoned device", b->name);

	hc_bdev_refresh(b);
	find_stripes(b);
	b->stacked = !queue_is_mq(bdev_get_queue(b->bdev));
	b->disk.block_sectors = bdev_logical_block_size(b->bdev) >> SECTOR_SHIFT;
	b->disk.unwritten_varies = b->stacked || b->disk.can_discard;
	b->disk.submit = submit;

	spin_lock_init(&b->lock);
	INIT_LIST_HEAD(&b->queued);
	INIT_WORK(&b->work, submit_queued);
	if (slow)
		b->wq = alloc_workqueue("hybridcache_io", WQ_MEM_RECLAIM | WQ_HIGHPRI | WQ_PERCPU, 0);
	/* Bios that are made in map() are held back until it returns, hence the rescuer. */
	if ((slow && !b->wq) ||
	    bioset_init(&b->bios, POOL_BIOS, 0, BIOSET_NEED_BVECS | BIOSET_NEED_RESCUER))
		return hc_refuse(why, -ENOMEM, "not enough RAM");
	return 0;
}

void hc_bdev_exit(struct hc_bdev *b)
{
	if (b->wq)
		destroy_workqueue(b->wq);
	bioset_exit(&b->bios);
}
