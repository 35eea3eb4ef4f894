// SPDX-License-Identifier: GPL-2.0
/*
 * The index of the log: a hash table threaded through the array of slots.
 */
#include <linux/build_bug.h>
#include <linux/errno.h>
#include <linux/hash.h>
#include <linux/minmax.h>

#include "engine/index.h"
#include "engine/memory.h"

/* This many neighbouring pages have neighbouring buckets, and so share a cache line. */
#define RUN_PAGES	16

static_assert(sizeof(struct hc_slot) == 16);

static u32 count_buckets(const struct hc_geometry *g)
{
	return g->log_blocks / 2 + RUN_PAGES;
}

u64 hc_index_bytes(const struct hc_geometry *g)
{
	return (u64)g->log_blocks * sizeof(struct hc_slot) +
	       (u64)g->nr_segments * sizeof(struct hc_index_segment) +
	       (u64)count_buckets(g) * sizeof(u32);
}

int hc_index_init(struct hc_index *index, const struct hc_geometry *g)
{
	*index = (struct hc_index) {
		.geometry = *g,
		.slots = hc_alloc_array(g->log_blocks, sizeof(*index->slots)),
		.segments = hc_alloc_array(g->nr_segments, sizeof(*index->segments)),
		.buckets = hc_alloc_array(count_buckets(g), sizeof(*index->buckets)),
		.nr_buckets = count_buckets(g),
	};
	return index->slots && index->segments && index->buckets ? 0 : -ENOMEM;
}

void hc_index_exit(struct hc_index *index)
{
	kvfree(index->slots);
	kvfree(index->segments);
	kvfree(index->buckets);
}

u32 hc_index_bucket(const struct hc_index *index, u64 page)
{
	u64 hash = hash_64(page / RUN_PAGES, 32);

	return (hash * (index->nr_buckets - RUN_PAGES) >> 32) + page % RUN_PAGES;
}

static u32 *bucket_of(const struct hc_index *index, u64 page)
{
	return &index->buckets[hc_index_bucket(index, page)];
}

struct hc_slot *hc_index_find(const struct hc_index *index, u64 page)
{
	u32 i;

	if (!index->buckets)
		return NULL;
	for (i = *bucket_of(index, page); i; i = index->slots[i].next)
		if (index->slots[i].is.page == page)
			return &index->slots[i];
	return NULL;
}

struct hc_slot *hc_index_find_live(const struct hc_index *index, u64 page)
{
	struct hc_slot *slot = hc_index_find(index, page);

	return hc_slot_live(slot) ? slot : NULL;
}

u64 hc_index_lowest_dirty(const struct hc_index *index, u32 bucket, u64 from)
{
	u64 lowest = HC_NO_PAGE;
	u32 i;

	for (i = index->buckets[bucket]; i; i = index->slots[i].next)
		if (hc_slot_dirty(&index->slots[i]) && index->slots[i].is.page >= from)
			lowest = min_t(u64, lowest, index->slots[i].is.page);
	return lowest;
}

struct hc_slot *hc_index_recall(const struct hc_index *index, u64 lsn)
{
	struct hc_slot *slot = hc_index_at(index, lsn);

	return slot->is.state != HC_SLOT_EMPTY && hc_index_lsn(index, slot) == lsn ? slot : NULL;
}

static void count(struct hc_index *index, const struct hc_slot *slot, int n)
{
	index->nr[slot->is.state] += n;
	if (slot->is.state != HC_SLOT_DIRTY)
		return;
	index->segments[hc_index_segment(index, slot)].nr_dirty += n;
	if (slot->is.lost || slot->is.unreadable)
		index->nr_lost += n;
	if (slot->is.unwritable)
		index->nr_unwritable += n;
	if (slot->is.lost || slot->is.shunned)
		index->nr_shunned += n;
}

struct hc_slot *hc_index_insert(struct hc_index *index, u64 lsn, struct hc_slot_info info)
{
	struct hc_slot *slot = hc_index_at(index, lsn);
	struct hc_slot *old = hc_index_find(index, info.page);
	u32 *bucket = bucket_of(index, info.page);

	if (old)
		hc_index_remove(index, old);
	index->segments[hc_index_segment(index, slot)].lsn = hc_lsn_segment(&index->geometry, lsn);
	slot->is = info;
	slot->next = *bucket;
	*bucket = slot - index->slots;
	count(index, slot, 1);
	return slot;
}

void hc_index_remove(struct hc_index *index, struct hc_slot *slot)
{
	u32 *link = bucket_of(index, slot->is.page);

	while (&index->slots[*link] != slot)
		link = &index->slots[*link].next;
	*link = slot->next;
	count(index, slot, -1);
	slot->is.state = HC_SLOT_EMPTY;
}

void hc_index_update(struct hc_index *index, struct hc_slot *slot, struct hc_slot_info info)
{
	count(index, slot, -1);
	slot->is = info;
	count(index, slot, 1);
}

void hc_index_set_state(struct hc_index *index, struct hc_slot *slot, enum hc_slot_state state)
{
	struct hc_slot_info info = slot->is;

	info.state = state;
	hc_index_update(index, slot, info);
}

void hc_index_trim(struct hc_index *index, struct hc_slot *slot, u8 sectors)
{
	struct hc_slot_info info = slot->is;

	info.valid &= ~sectors;
	info.lost &= ~sectors;
	if (info.valid || info.lost)
		hc_index_update(index, slot, info);
	else
		hc_index_remove(index, slot);
}
