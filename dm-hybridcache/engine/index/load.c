// SPDX-License-Identifier: GPL-2.0
/*
 * Filling the index in bulk. To enter each slot by itself would mean several misses
 * of the CPU's cache, so slots are sorted in large batches and merged into the map.
 * A lean index has no RAM for that, and few entries.
 */
#include <linux/string.h>

#include "engine/index/internal.h"

/* A batch is this share of the log, and for the time being takes a byte for each slot. */
#define BATCH_SHARE	16

/* An item is | page | dirty | segment, by its number in the batch | offset |. */
#define PAGE_AT		(64 - HC_PAGE_BITS)
#define ITEM_DIRTY	BIT_ULL(PAGE_AT - 1)

#define DIGIT_BITS	11
#define NR_DIGITS	BIT(DIGIT_BITS)

/* Items between two chances for others to run. */
#define BREATH		4096

struct hc_loader {
	struct hc_arena arena;
	struct hc_index *index;
	u64 *items, *spare;
	u32 size, nr;
	u32 *segments;
	u32 max_segments, nr_segments;
	u64 all_pages;		/* of the batch, ORed together */
	bool overflowed;
	u32 starts[NR_DIGITS];
};

struct hc_loader *hc_loader_create(struct hc_index *index)
{
	const struct hc_geometry *g = &index->geometry;
	struct hc_arena arena = {};
	struct hc_loader *l = hc_alloc(&arena, 1, sizeof(*l));

	if (l) {
		l->index = index;
		l->size = index->joined ? 1 : min_t(u32, g->log_blocks / BATCH_SHARE, ITEM_DIRTY);
		l->max_segments = min_t(u32, g->nr_segments, ITEM_DIRTY >> g->segment_shift);
		l->items = hc_alloc(&arena, l->size, sizeof(u64));
		l->spare = hc_alloc(&arena, l->size, sizeof(u64));
		l->segments = hc_alloc(&arena, l->max_segments, sizeof(u32));
		l->arena = arena;
	}
	if (!arena.failed)
		return l;
	hc_arena_free(arena);
	return NULL;
}

/* One pass of a radix sort, which keeps the order of the items that have the same digit. */
static void sort_by_digit(struct hc_loader *l, unsigned int shift)
{
	u64 *from = l->items, *to = l->spare;
	u32 i, nr = l->nr, sum = 0;

	memset(l->starts, 0, sizeof(l->starts));
	for (i = 0; i < nr; i++)
		l->starts[(from[i] >> shift) % NR_DIGITS]++;
	for (i = 0; i < NR_DIGITS; i++) {
		sum += l->starts[i];
		l->starts[i] = sum - l->starts[i];
	}
	for (i = 0; i < nr; i++) {
		to[l->starts[(from[i] >> shift) % NR_DIGITS]++] = from[i];
		if (!(i % BREATH))
			cond_resched();
	}
	swap(l->items, l->spare);
}

static u32 position_of(const struct hc_loader *l, u64 item)
{
	const struct hc_geometry *g = &l->index->geometry;

	return l->segments[(item & (ITEM_DIRTY - 1)) >> g->segment_shift] << g->segment_shift |
	       hc_lsn_offset(g, item);
}

/* The last entry of a page wins, even if a mark has emptied its slot. */
static u32 keep_newer(struct hc_index *index, u32 a, u32 b)
{
	if (hc_index_lsn(index, a) < hc_index_lsn(index, b))
		swap(a, b);
	hc_index_store(index, b, HC_UNMAPPED);
	return a;
}

static void merge_batch(struct hc_loader *l)
{
	struct hc_index *index = l->index;
	unsigned int bit;
	u32 i = 0;

	for (bit = 0; l->all_pages >> bit; bit += DIGIT_BITS)
		sort_by_digit(l, PAGE_AT + bit);

	hc_map_rebuild_begin(index->map);
	while (i < l->nr) {
		u64 page = l->items[i] >> PAGE_AT;
		u32 position = hc_map_rebuild_take(index->map, page);
		bool tag = position;

		do {
			u32 next = position_of(l, l->items[i]);

			position = position ? keep_newer(index, position, next) : next;
			tag |= l->items[i] & ITEM_DIRTY;
			if (!(++i % BREATH))
				cond_resched();
		} while (i < l->nr && l->items[i] >> PAGE_AT == page);
		hc_map_rebuild_put(index->map, page, position, tag);
	}
	hc_map_rebuild_end(index->map);
	l->nr = 0;
	l->nr_segments = 0;
	l->all_pages = 0;
}

static void add_to_runs(struct hc_loader *l, struct hc_slot slot)
{
	struct hc_index *index = l->index;
	u32 old = hc_runs_get(index, slot.page);

	l->overflowed |= index->counts.runs + 2 > index->size.max_runs;
	if (!l->overflowed && (!old || hc_index_lsn(index, old) < hc_index_lsn(index, slot.position)))
		hc_index_insert(index, slot);
}

static void add_to_batch(struct hc_loader *l, struct hc_slot slot)
{
	const struct hc_geometry *g = &l->index->geometry;
	u32 segment = slot.position >> g->segment_shift;

	if (l->nr == l->size || l->nr_segments == l->max_segments)
		merge_batch(l);
	if (!l->nr || l->segments[l->nr_segments - 1] != segment)
		l->segments[l->nr_segments++] = segment;

	WARN_ON_ONCE(*hc_place(l->index, slot.position) != HC_UNMAPPED);
	hc_index_store(l->index, slot.position, hc_slot_pack(slot));
	l->items[l->nr++] = slot.page << PAGE_AT | (hc_slot_dirty(slot) ? ITEM_DIRTY : 0) |
			    (l->nr_segments - 1) << g->segment_shift | hc_lsn_offset(g, slot.position);
	l->all_pages |= slot.page;
}

void hc_loader_add(struct hc_loader *l, struct hc_slot slot, u32 crc)
{
	hc_index_set_checksum(l->index, slot.position, crc);
	if (l->index->joined)
		add_to_runs(l, slot);
	else
		add_to_batch(l, slot);
}

bool hc_loader_finish(struct hc_loader *l)
{
	bool whole = !l->overflowed;

	if (l->nr)
		merge_batch(l);
	hc_arena_free(l->arena);
	return whole;
}
