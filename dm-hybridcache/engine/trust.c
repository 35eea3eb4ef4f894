// SPDX-License-Identifier: GPL-2.0
/*
 * Is this the cache's origin, and has it been left alone since they last ran?
 *
 * The origin bears no mark, so the evidence is its size, the checksums of its
 * first MiB, a sample of the clean pages, and the host's word in the generation.
 *
 * The buffer is empty at these times, and lends its frames for the reading.
 */
#include "engine/open.h"

#define SAMPLE_PAGES	32

struct match {
	u32 read;
	u32 changed;
	u32 telling;	/* sectors that are remembered with other content than zeroes */
	u32 confirmed;	/* those of them that still have it */
};

static void compare_sector(struct hc_disk_print *print, u32 crc, u32 zero_crc, struct match *m)
{
	u32 old = le32_to_cpu(print->old), new = le32_to_cpu(print->new);
	bool same = crc == old || crc == new;

	m->read++;
	if (old == HC_PRINT_ANY || new == HC_PRINT_ANY)
		return;
	m->changed += !same;
	if (old != zero_crc && new != zero_crc) {
		m->telling++;
		m->confirmed += same;
	}
}

static void read_first_mib(struct hc_engine *e, bool update, struct match *m)
{
	const struct hc_frames *frames = &e->buffer.frames;
	u32 nr = min_t(u32, frames->nr, HC_MAX_EXTENT_PAGES);
	u32 end = min_t(u64, e->sectors, HC_PRINT_SECTORS);
	void *blocks[HC_MAX_EXTENT_PAGES];
	u32 zero_crc, first, i;

	for (i = 0; i < nr; i++)
		blocks[i] = frames->array[i].data;
	memset(frames->array[0].data, 0, HC_SECTOR_SIZE);
	zero_crc = hc_checksum(frames->array[0].data, HC_SECTOR_SIZE);

	for (first = 0; first < end; first += nr * HC_PAGE_SECTORS) {
		u32 sectors = min(end - first, nr * HC_PAGE_SECTORS);
		int error = hc_sync_read(e->host.origin, first, sectors, blocks);

		for (i = 0; i < sectors; i++) {
			struct hc_disk_print *print = hc_print_at(e->fingerprint.blocks, first + i);
			u32 crc = HC_PRINT_ANY;

			if (!error) {
				crc = hc_checksum(blocks[i / HC_PAGE_SECTORS] +
						  i % HC_PAGE_SECTORS * HC_SECTOR_SIZE,
						  HC_SECTOR_SIZE);
				compare_sector(print, crc, zero_crc, m);
			}
			if (update)
				print->old = print->new = cpu_to_le32(crc);
		}
	}
}

/* Compares the first whole, clean page of each of some stretches of the log. */
static bool sample_differs(struct hc_engine *e)
{
	u64 stretch = DIV_ROUND_UP_ULL(e->log.head - e->log.tail, SAMPLE_PAGES);
	void *block = e->buffer.frames.array[0].data;
	u64 start, lsn;

	for (start = e->log.tail; start < e->log.head; start += stretch) {
		u64 end = min(start + stretch, e->log.head);

		for (lsn = start; lsn < end; lsn++) {
			const struct hc_slot *slot = hc_index_at(&e->index, lsn);

			if (!hc_lsn_offset(hc_geometry(e), lsn))
				cond_resched();
			if (slot->is.state != HC_SLOT_CLEAN || slot->is.valid != HC_ALL_SECTORS)
				continue;
			if (!hc_sync_read(e->host.origin, (u64)slot->is.page * HC_PAGE_SECTORS,
					  HC_PAGE_SECTORS, &block) &&
			    hc_slot_checksum(block) != slot->crc)
				return true;
			break;
		}
	}
	return false;
}

/* Clean entries may no longer be what the origin has. */
static void distrust(struct hc_engine *e)
{
	e->checkpoint.stale = true;
	if (!hc_index_dirty(&e->index) || e->config.stale == HC_STALE_DISCARD) {
		hc_log_empty(e);
	} else {
		e->checkpoint.super.clean_floor = e->log.head;
		hc_log_drop_clean(e);
	}
}

static const char *known_to_be_stale(const struct hc_engine *e)
{
	const struct hc_super *super = &e->checkpoint.super;

	if (super->flags & HC_SUPER_ABANDONED)
		return "the cache had failed";
	return e->config.generation > super->generation ? "the generation has been raised" : NULL;
}

/* Returns how it shows that this is another disk, or NULL. */
static const char *other_origin(const struct hc_engine *e, const struct match *m)
{
	const struct hc_super *super = &e->checkpoint.super;

	if (e->sectors < super->volume_sectors)
		return "it is smaller";
	if (e->host.origin->block_sectors > super->origin_block_sectors)
		return "its sectors are larger";
	/* An origin that is known to have run alone may have changed beyond recognition. */
	if (m->telling && !m->confirmed && (hc_index_dirty(&e->index) || !known_to_be_stale(e)))
		return "its first MiB is quite different";
	return NULL;
}

/* Returns how it shows that the origin has been written without the cache, or NULL. */
static const char *ran_alone(struct hc_engine *e, const struct match *m)
{
	if (known_to_be_stale(e))
		return known_to_be_stale(e);
	if (e->checkpoint.stale)
		return "the cache's record of it is damaged";
	if (m->changed)
		return "its first MiB has changed";
	return sample_differs(e) ? "cached pages differ" : NULL;
}

int hc_trust_check(struct hc_engine *e, struct hc_reason *why)
{
	const char *cache = e->host.cache->name, *origin = e->host.origin->name;
	u32 dirty = hc_index_dirty(&e->index);
	struct match m = {};
	const char *sign;

	read_first_mib(e, false, &m);
	if (!m.read)
		return hc_refuse(why, -EIO, "cannot read origin %s", origin);

	sign = other_origin(e, &m);
	if (sign && e->config.stale != HC_STALE_DISCARD)
		return hc_refuse(why, -EXDEV,
				 "%s is not the origin of cache %s: %s; \"stale discard\" would empty the cache, which has %u dirty pages",
				 origin, cache, sign, dirty);

	sign = sign ?: ran_alone(e, &m);
	if (!sign)
		return 0;
	if (dirty && e->config.stale == HC_STALE_REFUSE)
		return hc_refuse(why, -ESTALE,
				 "%s may have been written without cache %s (%s), which has %u dirty pages; \"stale keep\" lets those override the origin, \"stale discard\" gives them up",
				 origin, cache, sign, dirty);

	hc_warn(e, "%s may have been written without cache %s (%s); %s", origin, cache, sign,
		dirty && e->config.stale == HC_STALE_KEEP ? "keeping its dirty pages only" :
							    "starting cold");
	distrust(e);
	return 0;
}

void hc_trust_begin(struct hc_engine *e)
{
	struct match m = {};

	/* Until now an earlier table may have been writing to the origin. */
	read_first_mib(e, true, &m);
	if (m.changed)
		distrust(e);
	e->fingerprint.changed = true;
}
