// SPDX-License-Identifier: GPL-2.0
#include <linux/build_bug.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/string.h>

#include "engine/format/table.h"

#define CRC_START	offsetof(struct hc_disk_table, version)
#define PER_BLOCK	(HC_PAGE_SIZE / sizeof(__le16))

/* Segments suit a share of this part of the SSD. Then there is room for all, if idle. */
#define USUAL_SHARES	16

static_assert(sizeof(struct hc_disk_table) == HC_SECTOR_SIZE);
static_assert(HC_MAX_EXTENTS == (HC_TABLE_BLOCKS - 1) * PER_BLOCK);

/* The device can grow to twice its size before the table is full. */
void hc_layout_choose(struct hc_layout *layout, u64 blocks)
{
	layout->segment_blocks = hc_segment_choose(blocks / USUAL_SHARES);
	layout->start = hc_log_start(layout->segment_blocks);
	layout->extent_blocks = max(layout->segment_blocks, HC_MIB_BLOCKS);
	while ((u64)layout->extent_blocks * (HC_MAX_EXTENTS / 2) < min(blocks, HC_MAX_CACHE_BLOCKS))
		layout->extent_blocks *= 2;
}

static __le16 *item_at(void *const *blocks, u32 i)
{
	return (__le16 *)blocks[1 + i / PER_BLOCK] + i % PER_BLOCK;
}

static u32 lists_checksum(void *const *blocks, u32 nr)
{
	return hc_blocks_checksum(blocks + 1, DIV_ROUND_UP(nr, PER_BLOCK));
}

static u32 header_checksum(const struct hc_disk_table *d)
{
	return hc_checksum((const void *)d + CRC_START, sizeof(*d) - CRC_START);
}

static bool is_listed(const struct hc_extent_use *use, u64 shares)
{
	return use->share && shares & BIT_ULL(use->share - 1);
}

void hc_table_encode(const struct hc_table *table, u64 shares, void *const *blocks)
{
	const struct hc_extent_use *extents = table->extents;
	struct hc_disk_table *d = blocks[0];
	u32 i, total = 0;
	u16 first[HC_MAX_SHARES] = {};

	for (i = 0; i < HC_TABLE_BLOCKS; i++)
		memset(blocks[i], 0, HC_PAGE_SIZE);
	for (i = 0; i < HC_MAX_EXTENTS; i++)
		if (is_listed(&extents[i], shares))
			first[extents[i].share - 1]++;
	for (i = 0; i < HC_MAX_SHARES; i++) {
		d->nr_extents[i] = cpu_to_le16(first[i]);
		first[i] = total;
		total += le16_to_cpu(d->nr_extents[i]);
	}
	for (i = 0; i < HC_MAX_EXTENTS; i++)
		if (is_listed(&extents[i], shares))
			*item_at(blocks, first[extents[i].share - 1] + extents[i].place) = cpu_to_le16(i);

	d->magic = cpu_to_le64(HC_SUPER_MAGIC);
	d->version = cpu_to_le32(HC_FORMAT_POOL);
	d->incompat = cpu_to_le64(HC_INCOMPAT_SHARED);
	d->sequence = cpu_to_le64(table->sequence);
	d->start = cpu_to_le32(table->layout.start);
	d->extent_blocks = cpu_to_le32(table->layout.extent_blocks);
	d->segment_blocks = cpu_to_le32(table->layout.segment_blocks);
	d->lists_crc = cpu_to_le32(lists_checksum(blocks, total));
	d->crc = cpu_to_le32(header_checksum(d));
}

static bool layout_makes_sense(const struct hc_layout *l)
{
	return l->start >= HC_LABEL_BYTES / HC_PAGE_SIZE && is_power_of_2(l->segment_blocks) &&
	       l->segment_blocks >= hc_segment_choose(0) && l->segment_blocks <= HC_MAX_SEGMENT_BLOCKS &&
	       is_power_of_2(l->extent_blocks) &&
	       l->extent_blocks >= max(l->segment_blocks, HC_MIB_BLOCKS) &&
	       l->extent_blocks <= HC_MAX_CACHE_BLOCKS / (HC_MAX_EXTENTS / 2);
}

bool hc_table_decode(void *const *blocks, struct hc_table *table)
{
	const struct hc_disk_table *d = blocks[0];
	u32 share, place, total = 0;

	if (le64_to_cpu(d->magic) != HC_SUPER_MAGIC || le32_to_cpu(d->crc) != header_checksum(d) ||
	    le32_to_cpu(d->version) != HC_FORMAT_POOL || le64_to_cpu(d->incompat) != HC_INCOMPAT_SHARED)
		return false;

	memset(table, 0, sizeof(*table));
	table->sequence = le64_to_cpu(d->sequence);
	table->layout = (struct hc_layout) {
		.start = le32_to_cpu(d->start),
		.extent_blocks = le32_to_cpu(d->extent_blocks),
		.segment_blocks = le32_to_cpu(d->segment_blocks),
	};
	for (share = 1; share <= HC_MAX_SHARES; share++) {
		for (place = 0; place < le16_to_cpu(d->nr_extents[share - 1]); place++) {
			u32 extent = total < HC_MAX_EXTENTS ? le16_to_cpu(*item_at(blocks, total++)) :
							      HC_MAX_EXTENTS;

			if (extent >= HC_MAX_EXTENTS || table->extents[extent].share)
				return false;
			table->extents[extent] = (struct hc_extent_use) { share, place };
		}
	}
	return le32_to_cpu(d->lists_crc) == lists_checksum(blocks, total) &&
	       layout_makes_sense(&table->layout);
}
