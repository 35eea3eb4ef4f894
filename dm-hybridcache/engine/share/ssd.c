// SPDX-License-Identifier: GPL-2.0
/*
 * Reading and writing the table, and handing out extents.
 *
 * An extent is in both copies before its share uses it, and its share has let go of it
 * before it leaves either. So whichever copy is read, each share has all that it needs.
 */
#include "engine/share/internal.h"

/* A few more than a log needs. */
#define LEAST_SEGMENTS	16

u32 hc_ssd_least_extents(const struct hc_ssd *ssd)
{
	const struct hc_layout *l = &ssd->layout;

	return DIV_ROUND_UP(hc_log_start(l->segment_blocks) + LEAST_SEGMENTS * l->segment_blocks,
			    l->extent_blocks);
}

static u32 count_extents(const struct hc_layout *l, const struct hc_disk *disk)
{
	u64 blocks = max_t(u64, disk->sectors / HC_PAGE_SECTORS, l->start) - l->start;

	return min_t(u64, div_u64(blocks, l->extent_blocks), HC_MAX_EXTENTS);
}

void hc_ssd_follow_disk(struct hc_ssd *ssd, const struct hc_disk *disk)
{
	u32 nr = max(count_extents(&ssd->layout, disk), ssd->nr_extents);

	ssd->nr_free += nr - ssd->nr_extents;
	ssd->nr_extents = nr;
}

void hc_ssd_allot(struct hc_ssd *ssd, u32 number, u32 nr_extents)
{
	struct hc_holding *h = &ssd->holdings[number - 1];
	u32 i, next = h->nr_extents;

	lockdep_assert_held(&ssd->lock);
	for (i = 0; i < ssd->nr_extents; i++) {
		struct hc_extent_use *use = &ssd->table->extents[i];

		if (use->share == number && use->place >= nr_extents)
			use->share = 0;
		else if (!use->share && next < nr_extents)
			*use = (struct hc_extent_use) { number, next++ };
	}
	ssd->nr_free += h->nr_extents - nr_extents;
	h->nr_extents = nr_extents;
}

static int transfer_copy(struct hc_ssd *ssd, struct hc_disk *disk, enum hc_op op, u32 copy)
{
	return hc_sync_io(disk, op, HC_SUPER_BLOCK(copy) * HC_PAGE_SECTORS,
			  HC_TABLE_BLOCKS * HC_PAGE_SECTORS, ssd->blocks);
}

static int write_copies(struct hc_ssd *ssd, struct hc_disk *disk, u64 shares)
{
	u32 i;
	int r = 0;

	ssd->table->sequence++;
	hc_table_encode(ssd->table, shares, ssd->blocks);
	for (i = 0; !r && i < HC_NR_SUPERS; i++)
		r = transfer_copy(ssd, disk, HC_OP_WRITE, (ssd->first_copy + i) % HC_NR_SUPERS) ?:
		    hc_sync_flush(disk);
	return r;
}

int hc_ssd_write(struct hc_ssd *ssd, struct hc_disk *disk, struct hc_reason *why)
{
	u64 shares = 0;
	u32 i;

	for (i = 0; i < HC_MAX_SHARES; i++)
		shares |= (u64)!ssd->holdings[i].fresh << i;
	/*
	 * What was read may not have been flushed. And a blank disk first gets a table
	 * without shares, which is one sector and cannot tear.
	 */
	ssd->failed = ssd->failed || disk->read_only || hc_sync_flush(disk) ||
		      (ssd->blank && write_copies(ssd, disk, 0)) || write_copies(ssd, disk, shares);
	ssd->blank = false;
	return ssd->failed ? hc_refuse(why, -EIO, "cannot write the table of shared cache %s",
				       disk->name) : 0;
}

static int read_table(struct hc_ssd *ssd, struct hc_disk *disk, struct hc_reason *why)
{
	struct hc_arena scratch = {};
	struct hc_table *table = hc_alloc(&scratch, 1, sizeof(*table));
	bool found = false;
	u32 copy;

	if (!table)
		return hc_refuse(why, -ENOMEM, "not enough RAM");
	for (copy = 0; copy < HC_NR_SUPERS; copy++) {
		if (transfer_copy(ssd, disk, HC_OP_READ, copy) || !hc_table_decode(ssd->blocks, table) ||
		    (found && table->sequence <= ssd->table->sequence))
			continue;
		*ssd->table = *table;
		ssd->first_copy = !copy;
		found = true;
	}
	hc_arena_free(scratch);
	return found ? 0 : hc_refuse(why, -EBADMSG, "both tables of shared cache %s are damaged",
				     disk->name);
}

static int find_table(struct hc_ssd *ssd, struct hc_disk *disk, struct hc_reason *why)
{
	u64 blocks = disk->sectors / HC_PAGE_SECTORS;
	struct hc_identity identity;
	int r = hc_cache_identify(disk, &identity, why);

	if (r == -EUSERS)
		return read_table(ssd, disk, why);
	if (r != -ENODATA)
		return r ?: hc_refuse(why, -EEXIST, "%s is the cache of one volume, and is not shared",
				      disk->name);
	if (blocks < 2 * HC_MIN_CACHE_BLOCKS)
		return hc_refuse(why, -EINVAL, "%s is too small to be shared: that takes 32 MiB",
				 disk->name);
	hc_layout_choose(&ssd->table->layout, blocks);
	ssd->blank = true;
	ssd->first_copy = 1;
	return 0;
}

static int count_holdings(struct hc_ssd *ssd, const struct hc_disk *disk, struct hc_reason *why)
{
	u32 i;

	ssd->layout = ssd->table->layout;
	hc_ssd_follow_disk(ssd, disk);
	for (i = 0; i < HC_MAX_EXTENTS; i++) {
		u32 share = ssd->table->extents[i].share;

		if (!share)
			continue;
		if (i >= ssd->nr_extents)
			return hc_refuse(why, -EINVAL, "shared cache %s has shrunk", disk->name);
		ssd->holdings[share - 1].nr_extents++;
		ssd->nr_free--;
	}
	return 0;
}

int hc_ssd_open(struct hc_disk *disk, struct hc_ssd **result, struct hc_reason *why)
{
	struct hc_arena arena = {};
	struct hc_ssd *ssd = hc_alloc(&arena, 1, sizeof(*ssd));
	int r;

	if (!ssd)
		return hc_refuse(why, -ENOMEM, "not enough RAM");
	mutex_init(&ssd->lock);
	ssd->table = hc_alloc(&arena, 1, sizeof(*ssd->table));
	hc_alloc_blocks(&arena, ssd->blocks, HC_TABLE_BLOCKS);
	hc_alloc_blocks(&arena, &ssd->zeroes, 1);
	ssd->arena = arena;

	if (arena.failed || hc_flusher_init(&ssd->flusher))
		r = hc_refuse(why, -ENOMEM, "not enough RAM");
	else
		r = find_table(ssd, disk, why) ?: count_holdings(ssd, disk, why);
	if (r)
		hc_ssd_close(ssd);
	else
		*result = ssd;
	return r;
}

void hc_ssd_close(struct hc_ssd *ssd)
{
	if (!ssd)
		return;
	hc_flusher_exit(&ssd->flusher);
	mutex_destroy(&ssd->lock);
	hc_arena_free(ssd->arena);
}

u64 hc_ssd_share_size(struct hc_ssd *ssd, u32 number)
{
	u64 nr;

	mutex_lock(&ssd->lock);
	nr = ssd->holdings[number - 1].nr_extents;
	mutex_unlock(&ssd->lock);
	return nr * ssd->layout.extent_blocks * HC_PAGE_SECTORS;
}
