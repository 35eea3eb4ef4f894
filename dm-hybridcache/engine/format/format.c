// SPDX-License-Identifier: GPL-2.0
/*
 * Encoding and checking the on-flash format. What a decoder accepts can be used
 * as an index without further tests.
 */
#include <linux/build_bug.h>
#include <linux/crc32c.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/string.h>

#include "engine/format/format.h"

/* Segments grow with the cache while there are this many, to keep reclaim fine-grained. */
#define ENOUGH_SEGMENTS		192
#define SMALL_SEGMENT_BLOCKS	64

#define KIND_SHIFT		56
#define PRINTS_PER_BLOCK	(HC_PAGE_SIZE / sizeof(struct hc_disk_print))

/* A checksum covers what follows it. */
#define SUPER_CRC_START		offsetof(struct hc_disk_super, version)
#define HEADER_CRC_START	offsetof(struct hc_disk_header, nr_entries)

static_assert(sizeof(struct hc_disk_super) == HC_SECTOR_SIZE);
static_assert(sizeof(struct hc_disk_header) == 64);
static_assert(sizeof(struct hc_disk_entry) == 16);
static_assert(PRINTS_PER_BLOCK * HC_PRINT_BLOCKS == HC_PRINT_SECTORS);
static_assert(HC_MAX_RUNS * sizeof(struct hc_disk_run) == HC_CHAIN_BLOCKS * HC_PAGE_SIZE);
static_assert(HC_MAX_PINS * sizeof(struct hc_disk_pin) == HC_PIN_BLOCKS * HC_PAGE_SIZE);
static_assert(HC_ANNEX_BLOCK(HC_NR_SUPERS, 0) == HC_LABEL_BYTES / HC_PAGE_SIZE);

u32 hc_checksum(const void *data, unsigned int bytes)
{
	return ~crc32c(~0U, data, bytes);
}

u32 hc_slot_checksum(const void *block)
{
	u8 trailers[HC_PAGE_SECTORS][4];
	u32 i;

	for (i = 0; i < HC_PAGE_SECTORS; i++)
		memcpy(trailers[i], block + (i + 1) * HC_SECTOR_SIZE - 4, 4);
	return ~crc32c(crc32c(~0U, block, HC_PAGE_SIZE), trailers, sizeof(trailers));
}

/* The checksum of bytes @start to @end of a row of blocks; @start is in the first. */
static u32 checksum_blocks(void *const *blocks, u32 start, u32 end)
{
	u32 crc = ~0U;

	for (; end > HC_PAGE_SIZE; blocks++, start = 0, end -= HC_PAGE_SIZE)
		crc = crc32c(crc, *blocks + start, HC_PAGE_SIZE - start);
	return ~crc32c(crc, *blocks + start, end - start);
}

static u32 header_bytes(u32 nr_entries)
{
	return sizeof(struct hc_disk_header) + nr_entries * sizeof(struct hc_disk_entry);
}

u32 hc_segment_choose(u64 blocks)
{
	u32 size = SMALL_SEGMENT_BLOCKS;

	while (size < HC_MAX_SEGMENT_BLOCKS && blocks >= 2ULL * size * ENOUGH_SEGMENTS)
		size *= 2;
	return size;
}

void hc_geometry_choose(struct hc_geometry *g, u64 blocks, u32 segment_blocks)
{
	u32 size = segment_blocks ?: hc_segment_choose(blocks);

	g->segment_blocks = size;
	g->log_start = hc_log_start(size);
	g->nr_segments = div_u64(blocks - g->log_start, size);
	/* An entry for each block, and at least an eighth more for marks. */
	g->summary_entries = HC_ENTRIES_IN(DIV_ROUND_UP(header_bytes(size + size / 8),
							HC_PAGE_SIZE));
	hc_geometry_derive(g);
}

bool hc_geometry_derive(struct hc_geometry *g)
{
	if (!is_power_of_2(g->segment_blocks) || g->segment_blocks < HC_MIN_SEGMENT_BLOCKS ||
	    g->segment_blocks > HC_MAX_SEGMENT_BLOCKS)
		return false;
	if (g->summary_entries < g->segment_blocks ||
	    g->summary_entries > HC_ENTRIES_IN(min_t(u32, g->segment_blocks / 8,
						     HC_MAX_SUMMARY_BLOCKS)))
		return false;
	if (g->log_start < HC_LABEL_BYTES / HC_PAGE_SIZE || g->nr_segments < HC_MIN_SEGMENTS ||
	    g->log_start + (u64)g->nr_segments * g->segment_blocks > HC_MAX_CACHE_BLOCKS)
		return false;

	g->segment_shift = ilog2(g->segment_blocks);
	g->summary_blocks = DIV_ROUND_UP(header_bytes(g->summary_entries), HC_PAGE_SIZE);
	g->record_blocks = g->segment_blocks - g->summary_blocks;
	g->log_blocks = g->nr_segments * g->segment_blocks;
	g->unit_shift = g->segment_shift + fls((g->nr_segments - 1) / HC_MAX_UNITS);
	return true;
}

u64 hc_record_end(const struct hc_geometry *g, const struct hc_header *header,
		  u32 segment_entries)
{
	u64 end = header->lsn + 1 + header->nr_slots;
	u64 summary = hc_lsn_summary(g, header->lsn);

	return end + 2 > summary || segment_entries == g->summary_entries ? summary : end;
}

static void encode_wear(const struct hc_wear *wear, struct hc_disk_super *d)
{
	u32 i;

	d->compat |= cpu_to_le64(HC_COMPAT_WEAR);
	d->wear_blocks = cpu_to_le64(wear->blocks);
	d->wear_clock = cpu_to_le64(wear->clock);
	for (i = 0; i < HC_WEAR_HOURS; i++)
		d->wear_hours[i] = cpu_to_le32(wear->hours[i]);
}

static void decode_wear(const struct hc_disk_super *d, struct hc_wear *wear)
{
	u32 i;

	wear->blocks = le64_to_cpu(d->wear_blocks);
	wear->clock = le64_to_cpu(d->wear_clock);
	for (i = 0; i < HC_WEAR_HOURS; i++)
		wear->hours[i] = le32_to_cpu(d->wear_hours[i]);
}

void hc_super_encode(const struct hc_super *super, void *block)
{
	struct hc_disk_super *d = block;
	u32 i;

	*d = (struct hc_disk_super) {
		.magic = cpu_to_le64(HC_SUPER_MAGIC),
		.version = cpu_to_le32(super->version),
		.sequence = cpu_to_le64(super->sequence),
		.log_start = cpu_to_le32(super->geometry.log_start),
		.nr_segments = cpu_to_le32(super->geometry.nr_segments),
		.segment_blocks = cpu_to_le32(super->geometry.segment_blocks),
		.summary_entries = cpu_to_le32(super->geometry.summary_entries),
		.volume_sectors = cpu_to_le64(super->volume_sectors),
		.origin_block_sectors = cpu_to_le32(super->origin_block_sectors),
		.print_crc = cpu_to_le32(super->print_crc),
		.generation = cpu_to_le64(super->generation),
		.epoch = cpu_to_le64(super->epoch),
		.tail = cpu_to_le64(super->tail),
		.flushed = cpu_to_le64(super->flushed),
		.clean_floor = cpu_to_le64(super->clean_floor),
		.damage_floor = cpu_to_le64(super->damage_floor),
		.flags = cpu_to_le32(super->flags),
	};
	memcpy(d->uuid, super->uuid, HC_UUID_SIZE);
	if (super->has_wear)
		encode_wear(&super->wear, d);
	for (i = 0; i < HC_NR_ANNEXES; i++) {
		d->annexes[i].nr = cpu_to_le32(super->annexes[i].nr);
		d->annexes[i].crc = cpu_to_le32(super->annexes[i].crc);
	}
	d->crc = cpu_to_le32(checksum_blocks(&block, SUPER_CRC_START, sizeof(*d)));
}

static bool super_makes_sense(struct hc_super *s)
{
	struct hc_geometry *g = &s->geometry;

	return hc_geometry_derive(g) &&
	       s->volume_sectors && s->volume_sectors <= HC_MAX_VOLUME_SECTORS &&
	       s->flushed < HC_MAX_LSN && s->clean_floor <= s->flushed &&
	       s->damage_floor <= s->flushed &&
	       !hc_lsn_offset(g, s->tail) && s->tail <= s->flushed &&
	       s->flushed - s->tail <= g->log_blocks &&
	       s->annexes[HC_ANNEX_CHAIN].nr <= HC_MAX_RUNS &&
	       s->annexes[HC_ANNEX_PINS].nr <= HC_MAX_PINS &&
	       hc_lsn_offset(g, s->flushed) <= g->record_blocks;
}

int hc_super_decode(const void *block, struct hc_super *super)
{
	const struct hc_disk_super *d = block;
	u32 i, version = le32_to_cpu(d->version);

	if (le64_to_cpu(d->magic) != HC_SUPER_MAGIC)
		return -ENODATA;
	if (le32_to_cpu(d->crc) != hc_checksum(block + SUPER_CRC_START,
					       sizeof(*d) - SUPER_CRC_START))
		return -EBADMSG;
	if (version == HC_FORMAT_POOL && le64_to_cpu(d->incompat) == HC_INCOMPAT_SHARED)
		return -EUSERS;
	if (version < HC_FORMAT_RING || version > HC_FORMAT_POOL || d->incompat)
		return -EPROTONOSUPPORT;

	*super = (struct hc_super) {
		.version = version,
		.sequence = le64_to_cpu(d->sequence),
		.geometry = {
			.log_start = le32_to_cpu(d->log_start),
			.nr_segments = le32_to_cpu(d->nr_segments),
			.segment_blocks = le32_to_cpu(d->segment_blocks),
			.summary_entries = le32_to_cpu(d->summary_entries),
		},
		.volume_sectors = le64_to_cpu(d->volume_sectors),
		.origin_block_sectors = le32_to_cpu(d->origin_block_sectors),
		.print_crc = le32_to_cpu(d->print_crc),
		.generation = le64_to_cpu(d->generation),
		.epoch = le64_to_cpu(d->epoch),
		.tail = le64_to_cpu(d->tail),
		.flushed = le64_to_cpu(d->flushed),
		.clean_floor = le64_to_cpu(d->clean_floor),
		.damage_floor = le64_to_cpu(d->damage_floor),
		.flags = le32_to_cpu(d->flags),
		.has_wear = le64_to_cpu(d->compat) & HC_COMPAT_WEAR,
	};
	memcpy(super->uuid, d->uuid, HC_UUID_SIZE);
	if (super->has_wear)
		decode_wear(d, &super->wear);
	for (i = 0; version == HC_FORMAT_POOL && i < HC_NR_ANNEXES; i++) {
		super->annexes[i].nr = le32_to_cpu(d->annexes[i].nr);
		super->annexes[i].crc = le32_to_cpu(d->annexes[i].crc);
	}
	return super_makes_sense(super) ? 0 : -EBADMSG;
}

static void *byte_at(void *const *blocks, u32 byte)
{
	return blocks[byte / HC_PAGE_SIZE] + byte % HC_PAGE_SIZE;
}

struct hc_disk_print *hc_print_at(void *const *blocks, u32 sector)
{
	return byte_at(blocks, sector * sizeof(struct hc_disk_print));
}

u32 hc_blocks_checksum(void *const *blocks, u32 nr)
{
	return nr ? checksum_blocks(blocks, 0, nr * HC_PAGE_SIZE) : 0;
}

u32 hc_annex_blocks(enum hc_annex annex, u32 nr)
{
	u32 size = annex == HC_ANNEX_CHAIN ? sizeof(struct hc_disk_run) : sizeof(struct hc_disk_pin);

	return DIV_ROUND_UP(nr * size, HC_PAGE_SIZE);
}

struct hc_disk_run *hc_run_at(void *const *blocks, u32 i)
{
	return byte_at(blocks, i * sizeof(struct hc_disk_run));
}

struct hc_disk_pin *hc_pin_at(void *const *blocks, u32 i)
{
	return byte_at(blocks, i * sizeof(struct hc_disk_pin));
}

static struct hc_disk_entry *entry_at(void *const *blocks, u32 i)
{
	return byte_at(blocks, header_bytes(i));
}

void hc_entry_encode(void *const *blocks, u32 i, const struct hc_entry *entry)
{
	struct hc_disk_entry *d = entry_at(blocks, i);
	u64 kind = (u64)entry->kind << KIND_SHIFT;

	if (hc_entry_is_mark(entry)) {
		d->what = cpu_to_le64(kind | entry->first);
		d->detail = cpu_to_le64(entry->slots);
	} else {
		d->what = cpu_to_le64(kind | entry->page);
		d->detail = cpu_to_le64((u64)entry->lost << 56 | (u64)entry->valid << 48 |
					(u64)entry->offset << 32 | entry->crc);
	}
}

void hc_entry_decode(void *const *blocks, u32 i, struct hc_entry *entry)
{
	const struct hc_disk_entry *d = entry_at(blocks, i);
	u64 what = le64_to_cpu(d->what), detail = le64_to_cpu(d->detail);
	u64 address = what & ((1ULL << KIND_SHIFT) - 1);

	entry->kind = what >> KIND_SHIFT;
	if (hc_entry_is_mark(entry)) {
		entry->first = address;
		entry->slots = detail;
	} else {
		/* The origin's number stays in, and so another origin's page is out of range. */
		entry->page = address;
		entry->lost = detail >> 56;
		entry->valid = detail >> 48;
		entry->offset = detail >> 32;
		entry->crc = detail;
	}
}

static bool is_summary(const struct hc_geometry *g, u64 lsn)
{
	return hc_lsn_offset(g, lsn) == g->record_blocks;
}

void hc_header_encode(const struct hc_super *super, const struct hc_header *header,
		      void *const *blocks)
{
	bool summary = is_summary(&super->geometry, header->lsn);
	struct hc_disk_header *d = blocks[0];

	*d = (struct hc_disk_header) {
		.magic = cpu_to_le64(summary ? HC_SUMMARY_MAGIC : HC_RECORD_MAGIC),
		.nr_entries = cpu_to_le16(header->nr_entries),
		.nr_slots = cpu_to_le16(header->nr_slots),
		.epoch = cpu_to_le64(super->epoch),
		.lsn = cpu_to_le64(header->lsn),
		.flushed = cpu_to_le64(header->flushed),
	};
	memcpy(d->uuid, super->uuid, HC_UUID_SIZE);
	d->crc = cpu_to_le32(checksum_blocks(blocks, HEADER_CRC_START,
					     header_bytes(header->nr_entries)));
}

static bool page_makes_sense(const struct hc_super *super, const struct hc_entry *entry)
{
	u64 sector = entry->page * HC_PAGE_SECTORS;
	u8 sectors = entry->valid | entry->lost;

	if (entry->kind == HC_ENTRY_CLEAN && entry->lost)
		return false;
	return sectors && !(entry->valid & entry->lost) &&
	       sector + ilog2(sectors) < super->volume_sectors;
}

/* A reference may lie beyond the last segment, if the cache has shrunk since. */
static bool mark_makes_sense(const struct hc_super *super, const struct hc_entry *mark, u64 lsn)
{
	const struct hc_geometry *g = &super->geometry;
	u64 pages = DIV_ROUND_UP_ULL(super->volume_sectors, HC_PAGE_SECTORS);
	u32 offset = hc_lsn_offset(g, mark->first);

	if (!mark->slots || (mark->kind >= HC_MARK_CLEAN && super->version == HC_FORMAT_RING))
		return false;
	if (mark->kind == HC_MARK_DISCARD)
		return mark->first < pages && mark->slots <= pages - mark->first;
	if (mark->kind < HC_MARK_CLEAN ? mark->first > hc_lsn_summary(g, lsn) : offset % HC_MARK_SLOTS)
		return false;
	return offset + ilog2(mark->slots) < g->record_blocks;
}

static bool entries_make_sense(const struct hc_super *super, void *const *blocks,
			       const struct hc_header *header)
{
	const struct hc_geometry *g = &super->geometry;
	u32 offset = hc_lsn_offset(g, header->lsn);
	u32 next = is_summary(g, header->lsn) ? 1 : offset + 1;
	u32 end = is_summary(g, header->lsn) ? offset : next + header->nr_slots;
	struct hc_entry entry;
	u32 i;

	for (i = 0; i < header->nr_entries; i++) {
		hc_entry_decode(blocks, i, &entry);
		switch (entry.kind) {
		case HC_ENTRY_DIRTY:
		case HC_ENTRY_CLEAN:
			if (entry.offset < next || entry.offset >= end ||
			    !page_makes_sense(super, &entry))
				return false;
			next = entry.offset + 1;
			break;
		case HC_MARK_CLEAN_LSN ... HC_MARK_DISCARD:
			if (!mark_makes_sense(super, &entry, header->lsn))
				return false;
			break;
		default:
			return false;
		}
	}
	return true;
}

static bool sizes_make_sense(const struct hc_geometry *g, const struct hc_header *header)
{
	if (is_summary(g, header->lsn))
		return !header->nr_slots && header->nr_entries <= g->summary_entries;
	return header->nr_entries <= HC_ENTRIES_IN(1) && header->nr_slots <= HC_RECORD_SLOTS &&
	       hc_lsn_offset(g, header->lsn) + header->nr_slots < g->record_blocks;
}

u32 hc_header_sectors(u32 nr_entries, u32 block_sectors)
{
	return round_up(DIV_ROUND_UP(header_bytes(nr_entries), HC_SECTOR_SIZE), block_sectors);
}

u32 hc_header_claimed_entries(const void *block)
{
	const struct hc_disk_header *d = block;

	return le16_to_cpu(d->nr_entries);
}

u64 hc_header_claimed_lsn(const void *block)
{
	const struct hc_disk_header *d = block;

	return le64_to_cpu(d->lsn);
}

bool hc_header_decode(const struct hc_super *super, void *const *blocks, u64 lsn,
		      struct hc_header *header)
{
	const struct hc_geometry *g = &super->geometry;
	const struct hc_disk_header *d = blocks[0];

	if (le64_to_cpu(d->magic) != (is_summary(g, lsn) ? HC_SUMMARY_MAGIC : HC_RECORD_MAGIC))
		return false;
	/* Left by an earlier volume, or an earlier lap. */
	if (memcmp(d->uuid, super->uuid, HC_UUID_SIZE) || le64_to_cpu(d->lsn) != lsn)
		return false;
	/* Left behind a torn tail, or forged in a page: users never see the epoch. */
	if (lsn >= super->flushed && le64_to_cpu(d->epoch) != super->epoch)
		return false;

	*header = (struct hc_header) {
		.lsn = lsn,
		.flushed = le64_to_cpu(d->flushed),
		.nr_entries = le16_to_cpu(d->nr_entries),
		.nr_slots = le16_to_cpu(d->nr_slots),
	};
	return header->flushed <= lsn && sizes_make_sense(g, header) &&
	       le32_to_cpu(d->crc) == checksum_blocks(blocks, HEADER_CRC_START,
						      header_bytes(header->nr_entries)) &&
	       entries_make_sense(super, blocks, header);
}
