/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The on-flash format. Documentation/format.rst explains it; the files in this
 * folder are the only ones that know its bytes. All here are pure functions,
 * which do no I/O and need no lock.
 *
 *	| superblock, fingerprint | ... | superblock, fingerprint | annexes | segment | segment | ...
 *	0                               1 MiB                               log_start
 *
 *	segment: | header, slots | header, slots | ... | summary |
 *
 * The unit is the block of 4 KiB. A block's position counts from log_start, and its
 * log sequence number (LSN) is its place in an endless log. The chain says which
 * segments that log runs through. In version 1 it simply goes round and round.
 */
#ifndef HC_ENGINE_FORMAT_FORMAT_H
#define HC_ENGINE_FORMAT_FORMAT_H

#include <linux/math64.h>
#include <linux/minmax.h>

#include "engine/engine.h"

#define HC_FORMAT_RING		1
#define HC_FORMAT_POOL		2
#define HC_SUPER_MAGIC		0x4548434143425948ULL	/* "HYBCACHE" */
#define HC_RECORD_MAGIC		0x44524f4345524348ULL	/* "HCRECORD" */
#define HC_SUMMARY_MAGIC	0x5952414d55534348ULL	/* "HCSUMARY" */

#define HC_MIB_BLOCKS		256U
#define HC_MIN_CACHE_BLOCKS	(16 * HC_MIB_BLOCKS)
#define HC_MAX_CACHE_BLOCKS	(1ULL << 32)
#define HC_MAX_LSN		(1ULL << 55)

#define HC_MIN_SEGMENTS		12
#define HC_MIN_SEGMENT_BLOCKS	8
#define HC_MAX_SEGMENT_BLOCKS	1024
#define HC_MAX_SUMMARY_BLOCKS	5

/* The fingerprint covers the origin's first MiB. */
#define HC_PRINT_PAGES		HC_MIB_BLOCKS
#define HC_PRINT_SECTORS	(HC_PRINT_PAGES * HC_PAGE_SECTORS)
#define HC_PRINT_BLOCKS		4

/* A copy of the superblock, and the fingerprint behind it. */
#define HC_NR_SUPERS		2
#define HC_SUPER_BLOCKS		(1 + HC_PRINT_BLOCKS)
#define HC_SUPER_BLOCK(copy)	((copy) * HC_MIB_BLOCKS)

/* The lists that belong to each superblock of version 2. */
enum hc_annex {
	HC_ANNEX_CHAIN,
	HC_ANNEX_PINS,
	HC_NR_ANNEXES
};

#define HC_CHAIN_BLOCKS		92
#define HC_PIN_BLOCKS		32
#define HC_MAX_RUNS		(HC_CHAIN_BLOCKS * (HC_PAGE_SIZE / 8))
#define HC_ANNEX_BLOCK(copy, annex) \
	(264 + (copy) * (HC_CHAIN_BLOCKS + HC_PIN_BLOCKS) + (annex) * HC_CHAIN_BLOCKS)

/* Reclaim weighs the segments in at most this many units. That also keeps the chain short. */
#define HC_MAX_UNITS		4096

#define HC_SUPER_STOPPED	0x1	/* the log ends exactly at "flushed" */
#define HC_SUPER_ABANDONED	0x2	/* the volume went on without this cache */

#define HC_COMPAT_WEAR		0x1	/* the superblock counts the writes to the cache */
#define HC_INCOMPAT_SHARED	0x1	/* this is no superblock, but the header of table.h */
#define HC_WEAR_HOURS		25

/* One sector, so that it cannot tear. The rest of its block is zero. */
struct hc_disk_super {
	__le64 magic;
	__le32 crc;		/* of the rest of the sector */
	__le32 version;
	__le64 compat;		/* features that a writer clears if it does not know them */
	__le64 incompat;	/* features that a reader must know */
	u8 uuid[HC_UUID_SIZE];
	__le64 sequence;	/* the higher copy is the newer */

	__le32 log_start;
	__le32 nr_segments;
	__le32 segment_blocks;
	__le32 summary_entries;

	__le64 volume_sectors;
	__le32 origin_block_sectors;
	__le32 print_crc;
	__le64 generation;

	__le64 epoch;		/* drawn at activation; records from "flushed" on bear it */
	__le64 tail;		/* the log begins here */
	__le64 flushed;		/* and is durable at least up to here */
	__le64 clean_floor;	/* clean entries below this LSN are void */
	__le64 damage_floor;	/* the user has accepted that records below this one are lost */
	__le32 flags;
	__le32 padding;

	/* With HC_COMPAT_WEAR. */
	__le64 wear_blocks;
	__le64 wear_clock;
	__le32 wear_hours[HC_WEAR_HOURS];

	/* In version 2. */
	struct {
		__le32 nr;
		__le32 crc;	/* of its whole blocks */
	} annexes[HC_NR_ANNEXES];
	u8 reserved[236];
} __packed;

/* Neighbouring segments in the chain. */
struct hc_disk_run {
	__le32 segment;
	__le32 nr;
} __packed;

/* Pages that stay on the cache. */
struct hc_disk_pin {
	__le64 page;
	__le64 end;
} __packed;

/* A sector of the origin has one of two checksums. HC_PRINT_ANY matches all. */
struct hc_disk_print {
	__le32 old;
	__le32 new;
} __packed;

#define HC_PRINT_ANY		0

/* Heads a record or a summary. The entries follow at once. */
struct hc_disk_header {
	__le64 magic;
	__le32 crc;		/* of the rest of the header, and the entries */
	__le16 nr_entries;
	__le16 nr_slots;	/* blocks of data behind a record's header */
	u8 uuid[HC_UUID_SIZE];
	__le64 epoch;
	__le64 lsn;		/* of this block */
	__le64 flushed;		/* the log was durable up to here when this was made */
	__le64 reserved;
} __packed;

/*
 *		what				detail
 *	bits	63-56	55-48	47-0		63-56	55-48	47-32	31-0
 *	page	kind	origin	page		lost	valid	offset	crc
 *	mark	kind	the first slot		a bit for each of 64 slots
 *	discard	kind	origin	first page	number of pages
 *
 * The origin's number is 0.
 */
struct hc_disk_entry {
	__le64 what;
	__le64 detail;
} __packed;

enum hc_entry_kind {
	HC_ENTRY_DIRTY = 1,	/* a page that the origin lacks */
	HC_ENTRY_CLEAN = 2,	/* a page of which the origin has a flushed copy */
	/* These name slots by LSN, and only version 1 writes them. */
	HC_MARK_CLEAN_LSN = 3,
	HC_MARK_INVALID_LSN = 4,
	/* From here on they need version 2, and name slots by reference. */
	HC_MARK_CLEAN = 5,	/* these earlier entries are now clean */
	HC_MARK_INVALID = 6,	/* these are now void */
	HC_MARK_KEEP_DIRTY = 7,	/* these count even once the tail has passed their segment */
	HC_MARK_KEEP_CLEAN = 8,	/* so do these, and they are clean */
	HC_MARK_DISCARD = 9,	/* all earlier entries for these pages are void */
};

#define HC_MARK_SLOTS		64
#define HC_RECORD_SLOTS		(HC_MAX_IO_BLOCKS - 1)
#define HC_ENTRIES_IN(blocks)	((u32)(((blocks) * HC_PAGE_SIZE - sizeof(struct hc_disk_header)) / \
				       sizeof(struct hc_disk_entry)))

/* The same in the CPU's terms. */

struct hc_geometry {
	u32 log_start;
	u32 nr_segments;
	u32 segment_blocks;	/* a power of two */
	u32 summary_entries;

	/* Derived from those. */
	u32 segment_shift;
	u32 summary_blocks;
	u32 record_blocks;	/* of a segment: all but the summary */
	u32 log_blocks;
	u32 unit_shift;		/* a unit has 2^this blocks, and is whole segments */
};

/* Blocks that have been written to the cache. */
struct hc_wear {
	u64 blocks;			/* since it was formatted */
	u64 clock;			/* in seconds since 1970 */
	u32 hours[HC_WEAR_HOURS];	/* in the clock's hour, and in those before it */
};

struct hc_super {
	u32 version;
	u8 uuid[HC_UUID_SIZE];
	u64 sequence;
	struct hc_geometry geometry;
	u64 volume_sectors;
	u32 origin_block_sectors;
	u32 print_crc;
	u64 generation;
	u64 epoch;
	u64 tail;
	u64 flushed;
	u64 clean_floor;
	u64 damage_floor;
	u32 flags;
	bool has_wear;
	struct hc_wear wear;
	struct {
		u32 nr;		/* a chain without runs is the ring */
		u32 crc;
	} annexes[HC_NR_ANNEXES];
};

struct hc_header {
	u64 lsn;
	u64 flushed;
	u32 nr_entries;
	u32 nr_slots;
};

struct hc_entry {
	enum hc_entry_kind kind;
	union {
		struct {
			u64 page;
			u32 crc;	/* of the whole slot */
			u16 offset;	/* of the slot in its segment */
			u8 valid;	/* sectors that the slot holds */
			u8 lost;	/* sectors whose data no longer exists */
		};
		struct {
			u64 first;
			u64 slots;	/* or a number of pages */
		};
	};
};

static inline bool hc_entry_is_mark(const struct hc_entry *entry)
{
	return entry->kind > HC_ENTRY_CLEAN;
}

/* Of an LSN, a position or a reference. */
static inline u32 hc_lsn_offset(const struct hc_geometry *g, u64 lsn)
{
	return lsn & (g->segment_blocks - 1);
}

/* The LSN at which the segment of @lsn begins. */
static inline u64 hc_lsn_segment(const struct hc_geometry *g, u64 lsn)
{
	return lsn - hc_lsn_offset(g, lsn);
}

static inline u64 hc_lsn_summary(const struct hc_geometry *g, u64 lsn)
{
	return hc_lsn_segment(g, lsn) + g->record_blocks;
}

static inline u64 hc_position_sector(const struct hc_geometry *g, u32 position)
{
	return ((u64)g->log_start + position) * HC_PAGE_SECTORS;
}

/*
 * A reference names a slot for as long as its segment is not reused. Its low half
 * is the position, and above that are 24 bits of the segment's number in the log.
 */
static inline u64 hc_reference(const struct hc_geometry *g, u64 lsn, u32 position)
{
	return (lsn >> g->segment_shift & 0xffffff) << 32 | position;
}

static inline u32 hc_geometry_units(const struct hc_geometry *g)
{
	return (g->log_blocks + (1ULL << g->unit_shift) - 1) >> g->unit_shift;
}

u32 hc_checksum(const void *data, unsigned int bytes);

/*
 * All pages that end in their own CRC-32C, as many formats' do, have the same
 * CRC-32C, and one could pass for another. So a slot's checksum runs over the
 * block and then once more over the last four bytes of each sector.
 */
u32 hc_slot_checksum(const void *block);

static inline u32 hc_log_start(u32 segment_blocks)
{
	return max(segment_blocks, HC_LABEL_BYTES / HC_PAGE_SIZE);
}

/* For a cache of @blocks, which is within the limits above. @segment_blocks may be 0. */
u32 hc_segment_choose(u64 blocks);
void hc_geometry_choose(struct hc_geometry *g, u64 blocks, u32 segment_blocks);

/* Fills in the derived members. Returns false if the others make no sense. */
bool hc_geometry_derive(struct hc_geometry *g);

/*
 * Where the log goes on after a record, given the entries in its segment so
 * far: behind it, or at the summary if no further page would fit.
 */
u64 hc_record_end(const struct hc_geometry *g, const struct hc_header *header,
		  u32 segment_entries);

void hc_super_encode(const struct hc_super *super, void *block);

/*
 * Returns -ENODATA without the magic number, -EBADMSG for damage, -EUSERS for a
 * shared cache, and -EPROTONOSUPPORT for the work of a later release.
 */
int hc_super_decode(const void *block, struct hc_super *super);

struct hc_disk_print *hc_print_at(void *const *blocks, u32 sector);
u32 hc_blocks_checksum(void *const *blocks, u32 nr);

/* The blocks that so many items of an annex take. */
u32 hc_annex_blocks(enum hc_annex annex, u32 nr);
struct hc_disk_run *hc_run_at(void *const *blocks, u32 i);
struct hc_disk_pin *hc_pin_at(void *const *blocks, u32 i);

static inline u32 hc_entry_block(u32 i)
{
	return (sizeof(struct hc_disk_header) + i * sizeof(struct hc_disk_entry)) / HC_PAGE_SIZE;
}

/* @blocks are those of a header or a summary. */
void hc_entry_encode(void *const *blocks, u32 i, const struct hc_entry *entry);
void hc_entry_decode(void *const *blocks, u32 i, struct hc_entry *entry);

/* The entries must be in place. The LSN tells a summary from a record's header. */
void hc_header_encode(const struct hc_super *super, const struct hc_header *header,
		      void *const *blocks);

/* The sectors to read for so many entries, from a disk with this logical block. */
u32 hc_header_sectors(u32 nr_entries, u32 block_sectors);
/* From the first block of what may not be a header at all. */
u32 hc_header_claimed_entries(const void *block);
u64 hc_header_claimed_lsn(const void *block);

/* True if @blocks are whole, make sense, and were written by this volume for @lsn. */
bool hc_header_decode(const struct hc_super *super, void *const *blocks, u64 lsn,
		      struct hc_header *header);

#endif
