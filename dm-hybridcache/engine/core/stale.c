// SPDX-License-Identifier: GPL-2.0
/*
 * Is this the cache's origin, and has it been left alone since they last ran?
 *
 * The origin bears no mark, so the evidence is its size, the checksums of its
 * first MiB, a sample of the clean pages, and the host's word in the generation.
 *
 * The buffer is empty at these times, and lends its frames for the reading.
 */
#include "engine/core/core.h"

struct match {
	int error;		/* the samples could not be compared */
	u32 read;
	u32 changed;
	u32 telling;	/* sectors that are remembered with other content than zeroes */
	u32 confirmed;	/* those of them that still have it */
};

/* A cache that could not be written may have been drained, and still have its old fingerprint. */
static bool is_written_back(struct hc_engine *e, u32 sector, u32 crc)
{
	struct hc_slot slot = hc_index_find(e->index, sector / HC_PAGE_SECTORS);
	void *block = hc_buffer_frame(e->buffer, 0)->data;
	u32 i = sector % HC_PAGE_SECTORS;

	return hc_slot_dirty(slot) && slot.valid & BIT(i) &&
	       !hc_sync_read(e->ctx.host.cache,
			     hc_position_sector(hc_log_geometry(e->log), slot.position),
			     HC_PAGE_SECTORS, &block) &&
	       hc_checksum(block + i * HC_SECTOR_SIZE, HC_SECTOR_SIZE) == crc;
}

static void compare_sector(struct hc_engine *e, u32 sector, u32 crc, u32 zero_crc, struct match *m)
{
	const struct hc_disk_print *print = hc_print_at(hc_checkpoint_fingerprint(e->log), sector);
	u32 old = le32_to_cpu(print->old), new = le32_to_cpu(print->new);
	bool same = crc == old || crc == new;

	m->read++;
	if (old == HC_PRINT_ANY || new == HC_PRINT_ANY)
		return;
	m->changed += !same;
	if (old != zero_crc && new != zero_crc) {
		m->telling++;
		m->confirmed += same || is_written_back(e, sector, crc);
	}
}

static void read_first_mib(struct hc_engine *e, bool update, struct match *m)
{
	u32 nr = min_t(u32, hc_buffer_counts(e->buffer)->frames - 1, HC_MAX_EXTENT_PAGES);
	u32 end = min_t(u64, e->ctx.sectors, HC_PRINT_SECTORS);
	void *blocks[HC_MAX_EXTENT_PAGES];
	u32 zero_crc, first, i;

	/* The first frame is for reading the cache. */
	for (i = 0; i < nr; i++)
		blocks[i] = hc_buffer_frame(e->buffer, 1 + i)->data;
	memset(blocks[0], 0, HC_SECTOR_SIZE);
	zero_crc = hc_checksum(blocks[0], HC_SECTOR_SIZE);

	for (first = 0; first < end; first += nr * HC_PAGE_SECTORS) {
		u32 sectors = min(end - first, nr * HC_PAGE_SECTORS);
		int error = hc_sync_read(e->ctx.host.origin, first, sectors, blocks);

		/* Writing the same data again makes all of a mirror's disks agree on it. */
		if (!error && update && e->found.blank && e->ctx.host.origin->unwritten_varies)
			error = hc_sync_io(e->ctx.host.origin, HC_OP_WRITE, first, sectors, blocks) ?:
				hc_sync_flush(e->ctx.host.origin);

		for (i = 0; i < sectors; i++) {
			struct hc_disk_print *print = hc_print_at(hc_checkpoint_fingerprint(e->log),
								  first + i);
			u32 crc = HC_PRINT_ANY;

			if (!error) {
				crc = hc_checksum(blocks[i / HC_PAGE_SECTORS] +
						  i % HC_PAGE_SECTORS * HC_SECTOR_SIZE,
						  HC_SECTOR_SIZE);
				compare_sector(e, first + i, crc, zero_crc, m);
			}
			if (update)
				print->old = print->new = cpu_to_le32(crc);
		}
	}
}

static bool is_sample(struct hc_slot slot)
{
	return slot.state == HC_SLOT_CLEAN && slot.valid == HC_ALL_SECTORS;
}

static bool any_differs(struct hc_engine *e, struct hc_slot *samples, u32 nr, struct match *m)
{
	void *block = hc_buffer_frame(e->buffer, 0)->data;
	u32 i, crcs[HC_SAMPLE_PAGES];
	u64 known;

	m->error = hc_log_checksums(e->log, samples, nr, crcs, &known);
	if (m->error)
		return true;
	hc_index_find_pages(e->index, samples, nr);
	for (i = 0; i < nr; i++)
		if (known & BIT_ULL(i) &&
		    !hc_sync_read(e->ctx.host.origin, samples[i].page * HC_PAGE_SECTORS,
				  HC_PAGE_SECTORS, &block) &&
		    hc_slot_checksum(block) != crcs[i])
			return true;
	return false;
}

/* Pages that the volume itself has written read the same on any origin. */
static bool written_pages_agree(struct hc_engine *e, struct match *m)
{
	struct hc_slot samples[HC_SAMPLE_PAGES];
	u32 i, nr = 0;

	for (i = 0; i < HC_SAMPLE_PAGES; i++) {
		samples[nr] = hc_index_recall(e->index, e->found.written_back[i], HC_NO_PAGE);
		nr += is_sample(samples[nr]);
	}
	return nr && !any_differs(e, samples, nr, m);
}

/* Compares whole, clean pages that are spread evenly over all the clean ones. */
static bool sample_differs(struct hc_engine *e, struct match *m)
{
	const struct hc_geometry *g = hc_log_geometry(e->log);
	u32 step = DIV_ROUND_UP(hc_index_counts(e->index)->in_state[HC_SLOT_CLEAN], HC_SAMPLE_PAGES);
	struct hc_slot samples[HC_SAMPLE_PAGES];
	u32 unit, nr = 0;
	u64 seen = 0;

	for (unit = 0; unit < hc_geometry_units(g); unit++, cond_resched()) {
		const struct hc_unit_counts *c = &hc_index_units(e->index)[unit];
		u32 position = unit << g->unit_shift;
		u64 end = seen + c->live - c->dirty;

		for (; seen < end && (u64)nr * step < end && nr < HC_SAMPLE_PAGES; position++) {
			struct hc_slot slot = hc_index_at(e->index, position);

			if (slot.state == HC_SLOT_CLEAN && seen++ >= (u64)nr * step && is_sample(slot))
				samples[nr++] = slot;
		}
		seen = end;
	}
	return any_differs(e, samples, nr, m);
}

/* Clean entries may no longer be what the origin has. */
static void distrust(struct hc_engine *e, const char *sign)
{
	e->found.stale = sign;
	if (!hc_index_counts(e->index)->dirty || e->ctx.config.stale == HC_STALE_DISCARD)
		hc_log_empty(e->log);
	else
		hc_log_drop_clean(e->log);
}

static const char *known_to_be_stale(const struct hc_engine *e)
{
	const struct hc_super *super = hc_log_super(e->log);

	if (super->flags & HC_SUPER_ABANDONED)
		return "the cache had failed";
	return e->ctx.config.generation > super->generation ? "the generation has been raised" : NULL;
}

/* Returns how it shows that this is another disk, or NULL. */
static const char *other_origin(const struct hc_engine *e, const struct match *m)
{
	const struct hc_super *super = hc_log_super(e->log);

	if (e->ctx.sectors < super->volume_sectors)
		return "it is smaller";
	if (e->ctx.host.origin->block_sectors > super->origin_block_sectors)
		return "its sectors are larger";
	/* An origin that is known to have run alone may have changed beyond recognition. */
	if (m->telling && !m->confirmed &&
	    (hc_index_counts(e->index)->dirty || !known_to_be_stale(e)))
		return "its first MiB is quite different";
	return NULL;
}

/* Returns how it shows that the origin has been written without the cache, or NULL. */
static const char *ran_alone(struct hc_engine *e, struct match *m)
{
	if (known_to_be_stale(e))
		return known_to_be_stale(e);
	if (e->found.stale)
		return e->found.stale;
	if (m->changed)
		return "its first MiB has changed";
	if (!sample_differs(e, m))
		return NULL;
	if (m->error || !e->ctx.host.origin->unwritten_varies || !written_pages_agree(e, m))
		return "cached pages differ";

	hc_warn(&e->ctx, "some pages of %s that the volume has only read differ from their copies; dropping the clean pages",
		e->ctx.host.origin->name);
	hc_log_drop_clean(e->log);
	return NULL;
}

int hc_stale_check(struct hc_engine *e, struct hc_reason *why)
{
	const char *cache = e->ctx.host.cache->name, *origin = e->ctx.host.origin->name;
	u32 dirty = hc_index_counts(e->index)->dirty;
	struct match m = {};
	const char *sign;

	read_first_mib(e, false, &m);
	if (!m.read)
		return hc_refuse(why, -EIO, "cannot read origin %s", origin);

	sign = other_origin(e, &m);
	if (sign && e->ctx.config.stale != HC_STALE_DISCARD)
		return hc_refuse(why, -EXDEV,
				 "%s is not the origin of cache %s: %s; nothing has been changed: name the right origin, or give it its former size; only if that is gone for good, \"stale discard\" empties the cache, which has %u dirty pages",
				 origin, cache, sign, dirty);

	sign = sign ?: ran_alone(e, &m);
	if (m.error)
		return hc_refuse(why, m.error, "not enough RAM");
	if (!sign)
		return 0;
	if (dirty && e->ctx.config.stale == HC_STALE_REFUSE)
		return hc_refuse(why, -ESTALE,
				 "%s may have been written without cache %s (%s), which has %u dirty pages; nothing has been changed, so copy both disks if in doubt; then \"stale keep\" lets those override the origin, or \"stale discard\" gives them up",
				 origin, cache, sign, dirty);

	if (!e->warned)
		hc_warn(&e->ctx, "%s may have been written without cache %s (%s); %s", origin, cache, sign,
			dirty && e->ctx.config.stale == HC_STALE_KEEP ? "keeping its dirty pages only" :
								    "starting cold");
	e->warned = true;
	distrust(e, sign);
	return 0;
}

void hc_take_fingerprint(struct hc_engine *e)
{
	struct match m = {};

	/* Until now an earlier table may have been writing to the origin. */
	read_first_mib(e, true, &m);
	if (m.changed)
		distrust(e, "its first MiB has changed");
	hc_checkpoint_fingerprint_changed(e->log);
}
