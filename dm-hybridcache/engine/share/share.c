// SPDX-License-Identifier: GPL-2.0
/*
 * A share as a disk, and its coming and going.
 */
#include <linux/slab.h>

#include "engine/share/internal.h"

#define ZERO_BLOCKS	32

static void ended_below(struct hc_io *io)
{
	io->sector = io->above.sector;
	io->end = io->above.end;
	io->end(io);
}

static void end_now(struct hc_io *io, int error)
{
	io->error = error;
	io->end(io);
}

static void pass_down(struct hc_share *share, struct hc_io *io)
{
	u32 size = share->disk.extent_sectors, offset = io->sector & (size - 1);
	u64 place = io->sector >> ilog2(size);

	/* This is what keeps a volume out of the others' data. */
	if (WARN_ON_ONCE(io->sector >= READ_ONCE(share->disk.sectors) || io->sectors > size - offset)) {
		end_now(io, -EIO);
		return;
	}
	io->above.sector = io->sector;
	io->above.end = io->end;
	io->end = ended_below;
	io->sector = (u64)share->ssd->layout.start * HC_PAGE_SECTORS +
		     (u64)share->extents[place] * size + offset;
	share->below->submit(share->below, io);
}

static void read_as_blank(struct hc_io *io)
{
	u32 i;

	for (i = 0; io->op == HC_OP_READ && i < io->sectors / HC_PAGE_SECTORS; i++)
		memset(io->blocks[i], 0, HC_PAGE_SIZE);
	end_now(io, io->op == HC_OP_READ ? 0 : -EIO);
}

static void submit(struct hc_disk *disk, struct hc_io *io)
{
	struct hc_share *share = container_of(disk, struct hc_share, disk);

	if (io->op == HC_OP_FLUSH)
		hc_flusher_submit(&share->ssd->flusher, share->below, io);
	else if (READ_ONCE(share->holding->fresh))
		read_as_blank(io);
	else
		pass_down(share, io);
}

struct hc_disk *hc_share_disk(struct hc_share *share)
{
	return &share->disk;
}

void hc_share_map(struct hc_share *share)
{
	const struct hc_ssd *ssd = share->ssd;
	u32 i;

	for (i = 0; i < ssd->nr_extents; i++) {
		const struct hc_extent_use *use = &ssd->table->extents[i];

		if (use->share == hc_share_number(share) &&
		    (u64)use->place * share->disk.extent_sectors >= share->disk.sectors)
			share->extents[use->place] = i;
	}
	WRITE_ONCE(share->disk.sectors, (u64)share->holding->nr_extents * share->disk.extent_sectors);
}

/* With the lock held. */
static struct hc_share *make_share(struct hc_ssd *ssd, struct hc_disk *disk, u32 number)
{
	struct hc_share *share = kvzalloc(sizeof(*share), GFP_NOIO);

	if (!share)
		return NULL;
	share->below = disk;
	share->ssd = ssd;
	share->holding = &ssd->holdings[number - 1];
	snprintf(share->name, sizeof(share->name), "%.80s:%u", disk->name, number);
	share->disk = (struct hc_disk) {
		.name = share->name,
		.block_sectors = disk->block_sectors,
		.can_discard = disk->can_discard,
		.read_only = disk->read_only,
		.extent_sectors = ssd->layout.extent_blocks * HC_PAGE_SECTORS,
		.segment_blocks = ssd->layout.segment_blocks,
		.submit = submit,
	};
	hc_share_map(share);
	return share;
}

static int set_room_aside(struct hc_ssd *ssd, struct hc_disk *disk, u32 number, struct hc_reason *why)
{
	u32 nr;

	hc_ssd_follow_disk(ssd, disk);
	nr = hc_balance_first(ssd);
	if (ssd->failed)
		return hc_refuse(why, -EIO, "shared cache %s has failed", disk->name);
	if (!nr)
		return hc_refuse(why, hc_balance_can_yield(ssd) ? -EAGAIN : -ENOSPC,
				 "shared cache %s has no room for another volume; only volumes that are running can give some up",
				 disk->name);
	hc_ssd_allot(ssd, number, nr);
	ssd->holdings[number - 1].fresh = true;
	return 0;
}

/* With the lock held. */
static void put_holding(struct hc_ssd *ssd, u32 number)
{
	struct hc_holding *h = &ssd->holdings[number - 1];

	if (--h->users)
		return;
	if (h->fresh)
		hc_ssd_allot(ssd, number, 0);
	h->fresh = false;
	h->claim = (struct hc_claim) {};
}

int hc_share_open(struct hc_ssd *ssd, struct hc_disk *disk, const struct hc_config *config,
		  bool may_add, struct hc_share **share, struct hc_reason *why)
{
	struct hc_holding *h = &ssd->holdings[config->share - 1];
	int r = 0;

	if (config->format < HC_FORMAT_POOL)
		return hc_refuse(why, -EINVAL, "a shared cache needs format 2");
	if (config->cache_mb)
		return hc_refuse(why, -EINVAL, "a share has no fixed size; use share_max_percent, not cache_mb");

	mutex_lock(&ssd->lock);
	if (!h->nr_extents)
		r = may_add ? set_room_aside(ssd, disk, config->share, why) :
			      hc_refuse(why, -ENODATA, "%s has no share %u", disk->name, config->share);
	h->users++;
	*share = r ? NULL : make_share(ssd, disk, config->share);
	if (!*share)
		put_holding(ssd, config->share);
	mutex_unlock(&ssd->lock);
	return r || *share ? r : hc_refuse(why, -ENOMEM, "not enough RAM");
}

void hc_share_close(struct hc_share *share)
{
	if (!share)
		return;
	mutex_lock(&share->ssd->lock);
	put_holding(share->ssd, hc_share_number(share));
	mutex_unlock(&share->ssd->lock);
	kvfree(share);
}

/* Its extents may hold the label of an earlier share, or a volume's data that looks like one. */
static int make_blank(struct hc_share *share)
{
	struct hc_disk *disk = &share->disk;
	void *blocks[ZERO_BLOCKS];
	u32 i;
	int r = 0;

	for (i = 0; i < ZERO_BLOCKS; i++)
		blocks[i] = share->ssd->zeroes;
	for (i = 0; !r && i < HC_LABEL_BYTES / HC_PAGE_SIZE; i += ZERO_BLOCKS)
		r = hc_sync_io(disk, HC_OP_WRITE, i * HC_PAGE_SECTORS, ZERO_BLOCKS * HC_PAGE_SECTORS,
			       blocks);
	return r;
}

/*
 * An old share starts even if the table cannot be written, so that it can be drained.
 * Its extents then stay as they are.
 */
int hc_share_commit(struct hc_share *share, struct hc_reason *why)
{
	struct hc_ssd *ssd = share->ssd;
	bool fresh;
	int r;

	mutex_lock(&ssd->lock);
	fresh = share->holding->fresh;
	WRITE_ONCE(share->holding->fresh, false);
	if (fresh && (ssd->failed || make_blank(share)))
		ssd->failed = true;
	r = hc_ssd_write(ssd, share->below, why);
	WRITE_ONCE(share->holding->fresh, fresh && r);
	mutex_unlock(&ssd->lock);
	return fresh ? r : 0;
}

/* With the lock held. After a failure no extent is handed out again. */
static int free_share(struct hc_share *share, struct hc_reason *why)
{
	hc_ssd_allot(share->ssd, hc_share_number(share), 0);
	hc_share_map(share);
	share->holding->claim = (struct hc_claim) {};
	return hc_ssd_write(share->ssd, share->below, why);
}

int hc_share_leave(struct hc_share *share, struct hc_reason *why)
{
	int r;

	mutex_lock(&share->ssd->lock);
	r = free_share(share, why);
	mutex_unlock(&share->ssd->lock);
	return r;
}

static int forget_if_blank(struct hc_share *share, struct hc_reason *why)
{
	struct hc_identity identity;
	int r;

	if (share->holding->users)
		return hc_refuse(why, -EBUSY, "%s is in use", share->name);
	if (share->below->read_only)
		return hc_refuse(why, -EROFS, "%s is read-only", share->below->name);
	if (!share->holding->nr_extents)
		return 0;
	r = hc_cache_identify(&share->disk, &identity, why);
	if (r == -ENODATA)
		return free_share(share, why);
	return r ?: hc_refuse(why, -ENOTEMPTY, "%s still holds a cache", share->name);
}

int hc_ssd_forget(struct hc_ssd *ssd, struct hc_disk *disk, u32 number, struct hc_reason *why)
{
	struct hc_share *share;
	int r;

	mutex_lock(&ssd->lock);
	share = make_share(ssd, disk, number);
	r = share ? forget_if_blank(share, why) : hc_refuse(why, -ENOMEM, "not enough RAM");
	mutex_unlock(&ssd->lock);
	kvfree(share);
	return r;
}
