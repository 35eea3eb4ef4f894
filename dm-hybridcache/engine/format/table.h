/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The table of a shared cache. Its two copies lie where the superblocks would, and
 * begin as those do, so an older release knows that it must leave the device alone.
 *
 *	| header, extents | ... | header, extents | ... | extent | extent | ...
 *	0                       1 MiB                   start
 */
#ifndef HC_ENGINE_FORMAT_TABLE_H
#define HC_ENGINE_FORMAT_TABLE_H

#include "engine/format/format.h"

#define HC_MAX_EXTENTS		8192
#define HC_TABLE_BLOCKS		5

/* One sector. The shares' lists of extents follow from the next block on, without gaps. */
struct hc_disk_table {
	__le64 magic;
	__le32 crc;		/* of the rest of the sector */
	__le32 version;
	__le64 compat;
	__le64 incompat;	/* HC_INCOMPAT_SHARED */
	__le64 sequence;
	__le32 start;
	__le32 extent_blocks;
	__le32 segment_blocks;
	__le32 lists_crc;	/* of the whole blocks that they take */
	__le16 nr_extents[HC_MAX_SHARES];
	u8 reserved[328];
} __packed;

/* In blocks. It never changes. */
struct hc_layout {
	u32 start;
	u32 extent_blocks;	/* a power of two: whole MiB, and whole segments */
	u32 segment_blocks;	/* for a new share */
};

struct hc_table {
	u64 sequence;
	struct hc_layout layout;
	struct hc_extent_use {
		u16 share;	/* 0: it is free */
		u16 place;	/* among the share's extents */
	} extents[HC_MAX_EXTENTS];
};

void hc_layout_choose(struct hc_layout *layout, u64 blocks);

/* Lists only the shares that have their bit in @shares. Share 1 has the lowest. */
void hc_table_encode(const struct hc_table *table, u64 shares, void *const *blocks);
/* Returns false unless it is whole and makes sense. */
bool hc_table_decode(void *const *blocks, struct hc_table *table);

#endif
