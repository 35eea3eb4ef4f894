// SPDX-License-Identifier: GPL-2.0
/*
 * Finding, changing and counting slots.
 */
#include <linux/kernel.h>
#include <linux/prefetch.h>

#include "engine/index/internal.h"

/* In one call: leaves of the map for a walk, and segments for a retry. */
#define WALK_LEAVES	32
#define RETRY_SEGMENTS	4096

static struct hc_index_segment *segment_of(const struct hc_index *index, u32 position)
{
	return &index->segments[position >> index->geometry.segment_shift];
}

const struct hc_index_size *hc_index_size(const struct hc_index *index)
{
	return &index->size;
}

const struct hc_index_counts *hc_index_counts(const struct hc_index *index)
{
	return &index->counts;
}

const struct hc_unit_counts *hc_index_units(const struct hc_index *index)
{
	return index->units;
}

static struct hc_slot slot_or_none(const struct hc_index *index, u32 position, u64 page)
{
	return position ? hc_index_slot(index, position, page) : (struct hc_slot) { .page = page };
}

struct hc_slot hc_index_find(struct hc_index *index, u64 page)
{
	return slot_or_none(index, hc_runs_get(index, page), page);
}

struct hc_slot hc_index_find_live(struct hc_index *index, u64 page)
{
	u32 position = hc_runs_get(index, page);
	struct hc_slot slot = { .state = hc_slot_state_of(*hc_place(index, position)) };

	return slot_or_none(index, hc_slot_live(slot) ? position : 0, page);
}

struct hc_slot hc_index_at(const struct hc_index *index, u32 position)
{
	return hc_index_slot(index, position, HC_NO_PAGE);
}

u64 hc_index_lsn(const struct hc_index *index, u32 position)
{
	return segment_of(index, position)->lsn + hc_lsn_offset(&index->geometry, position);
}

u64 hc_index_reference(const struct hc_index *index, u32 position)
{
	return hc_reference(&index->geometry, segment_of(index, position)->lsn, position);
}

struct hc_slot hc_index_recall(const struct hc_index *index, u64 reference, u64 page)
{
	u32 position = reference;

	if (position >= index->geometry.log_blocks || hc_index_reference(index, position) != reference)
		position = 0;
	return slot_or_none(index, position, page);
}

static void *find_checksum(const struct hc_index *index, u32 position)
{
	const struct hc_geometry *g = &index->geometry;
	u64 lsn;
	u32 turn;

	if (!index->crcs)
		return hc_place(index, position) + 1;
	lsn = segment_of(index, position)->lsn;
	if ((index->newest - lsn) >> g->segment_shift >= index->size.recent)
		return NULL;
	div_u64_rem(lsn >> g->segment_shift, index->size.recent, &turn);
	return &index->crcs[turn << g->segment_shift | hc_lsn_offset(g, position)];
}

bool hc_index_checksum(const struct hc_index *index, u32 position, u32 *crc)
{
	const void *kept = find_checksum(index, position);

	if (kept)
		memcpy(crc, kept, sizeof(*crc));
	return kept;
}

void hc_index_set_checksum(struct hc_index *index, u32 position, u32 crc)
{
	void *kept = find_checksum(index, position);

	if (kept)
		memcpy(kept, &crc, sizeof(crc));
}

void hc_index_note_entry(struct hc_index *index, u32 position, u32 number)
{
	struct hc_index_segment *segment = segment_of(index, position);
	u32 block = hc_entry_block(number);

	for (; index->crcs && block < ARRAY_SIZE(segment->ends); block++)
		segment->ends[block] = hc_lsn_offset(&index->geometry, position) + 1;
}

u32 hc_index_summary_block(const struct hc_index *index, u32 position)
{
	const struct hc_index_segment *segment = segment_of(index, position);
	u32 block = 0;

	while (block + 1 < index->geometry.summary_blocks &&
	       hc_lsn_offset(&index->geometry, position) >= segment->ends[block])
		block++;
	return block;
}

static void count_troubles(struct hc_index *index, struct hc_slot slot, int n)
{
	struct hc_index_counts *c = &index->counts;

	segment_of(index, slot.position)->nr_postponed += slot.postponed * n;
	c->lost += (slot.lost || slot.unreadable) * n;
	c->unwritable += slot.unwritable * n;
	c->postponed += !hc_slot_writable(slot) * n;
}

static __always_inline void count(struct hc_index *index, u32 position, int n)
{
	struct hc_unit_counts *unit = &index->units[position >> index->geometry.unit_shift];
	u16 bits = *hc_place(index, position);
	struct hc_slot slot = { .state = hc_slot_state_of(bits) };
	struct hc_index_counts *c = &index->counts;

	if (slot.state == HC_SLOT_EMPTY)
		return;
	c->in_state[slot.state] += n;
	c->all += n;
	if (!hc_slot_live(slot))
		return;
	c->live += n;
	unit->live += n;
	if (hc_slot_dirty(slot)) {
		c->dirty += n;
		unit->dirty += n;
	} else if (hc_slot_has_chances(bits)) {
		c->read += n;
		unit->read += n;
	}
	if (unlikely(hc_slot_is_troubled(bits)))
		count_troubles(index, hc_index_slot(index, position, HC_NO_PAGE), n);
}

void hc_index_store(struct hc_index *index, u32 position, u16 bits)
{
	count(index, position, -1);
	*hc_place(index, position) = bits;
	count(index, position, 1);
}

void hc_index_open_segment(struct hc_index *index, u32 segment, u64 lsn)
{
	index->segments[segment].lsn = lsn;
	memset(index->segments[segment].ends, 0, sizeof(index->segments[segment].ends));
	index->newest = max(index->newest, lsn);
}

void hc_index_insert(struct hc_index *index, struct hc_slot slot)
{
	u32 old = hc_runs_set(index, slot.page, slot.position, hc_slot_dirty(slot));

	WARN_ON_ONCE(*hc_place(index, slot.position) != HC_UNMAPPED);
	hc_index_store(index, slot.position, hc_slot_pack(slot));
	if (old)
		hc_index_store(index, old, HC_UNMAPPED);
}

void hc_index_update(struct hc_index *index, struct hc_slot slot)
{
	u16 bits = hc_slot_pack(slot), old = *hc_place(index, slot.position);

	if (bits != old && !WARN_ON_ONCE(old == HC_UNMAPPED))
		hc_index_store(index, slot.position, bits);
}

void hc_index_set_state(struct hc_index *index, struct hc_slot slot, enum hc_slot_state state)
{
	slot.state = state;
	hc_index_update(index, slot);
}

void hc_index_trim(struct hc_index *index, struct hc_slot slot, u8 sectors)
{
	slot.valid &= ~sectors;
	slot.lost &= ~sectors;
	hc_index_set_state(index, slot, slot.valid || slot.lost ? slot.state : HC_SLOT_EMPTY);
}

u64 hc_index_select(const struct hc_index *index, u32 position, unsigned int states)
{
	const struct hc_geometry *g = &index->geometry;
	u32 i = min_t(u32, g->segment_blocks - hc_lsn_offset(g, position), BITS_PER_TYPE(u64));
	u64 slots = 0;

	while (i--)
		slots = 2 * slots + (states >> hc_slot_state_of(*hc_place(index, position + i)) & 1);
	return slots;
}

void hc_index_set_states(struct hc_index *index, u32 position, u64 slots, enum hc_slot_state state)
{
	for (; slots; slots &= slots - 1)
		hc_index_set_state(index, hc_index_at(index, position + __ffs64(slots)), state);
}

void hc_index_age(struct hc_index *index, u32 segment)
{
	u32 position = segment << index->geometry.segment_shift;

	do {
		u16 bits = *hc_place(index, position);

		if (hc_slot_state_of(bits) == HC_SLOT_CLEAN && hc_slot_has_chances(bits))
			hc_index_store(index, position, bits - BIT(CHANCES_SHIFT));
	} while (hc_lsn_offset(&index->geometry, ++position));
}

bool hc_index_retry(struct hc_index *index, u32 *segment)
{
	const struct hc_geometry *g = &index->geometry;
	u32 end = min(*segment + RETRY_SEGMENTS, g->nr_segments);
	u32 i, budget = HC_MAX_SEGMENT_BLOCKS;

	for (; *segment < end && budget; ++*segment) {
		if (!index->segments[*segment].nr_postponed)
			continue;
		for (i = 0; i < g->segment_blocks; i++, budget--) {
			struct hc_slot slot;

			slot = hc_index_slot(index, (*segment << g->segment_shift) + i, HC_NO_PAGE);
			if (slot.postponed) {
				slot.postponed = false;
				hc_index_update(index, slot);
			}
		}
	}
	return *segment < g->nr_segments;
}

/* Of the @nr entries from @found on, keeps those that lie in the walk's part of the log. */
static u32 keep_in_range(const struct hc_index *index, const struct hc_walk *walk,
			 struct hc_map_entry *found, u32 nr)
{
	u32 i, kept = 0;

	for (i = 0; i < nr; i++)
		if (hc_index_lsn(index, found[i].value) - walk->lsn < walk->nr_slots)
			found[kept++] = found[i];
	return kept;
}

u32 hc_index_walk(struct hc_index *index, struct hc_walk *walk, struct hc_slot *found, u32 max)
{
	struct hc_map_walk w = { .page = walk->page, .end = walk->end, .tagged = walk->dirty };
	u32 i, leaves = WALK_LEAVES, nr_entries = 0, nr = 0;

	max = min_t(u32, max, HC_WALK_SLOTS);
	while (w.page < w.end && nr_entries < max && leaves--) {
		struct hc_map_entry *next = index->found + nr_entries;
		u32 n = hc_runs_walk(index, &w, next, max - nr_entries);

		nr_entries += walk->nr_slots ? keep_in_range(index, walk, next, n) : n;
	}
	walk->page = w.page;

	for (i = 0; i < nr_entries; i++)
		prefetch(hc_place(index, index->found[i].value));
	for (i = 0; i < nr_entries; i++) {
		struct hc_slot slot = hc_index_slot(index, index->found[i].value, index->found[i].page);

		if (walk->dirty ? hc_slot_dirty(slot) : slot.state != HC_SLOT_EMPTY)
			found[nr++] = slot;
		else if (walk->dirty && slot.state != HC_SLOT_REPLACED)
			hc_runs_untag(index, slot.page);
	}
	return nr;
}
