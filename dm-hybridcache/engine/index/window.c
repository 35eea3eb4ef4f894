// SPDX-License-Identifier: GPL-2.0
/*
 * The way back from the queued slots to their pages. One walk over the map finds
 * those of all the segments that were queued when it began.
 */

#include "engine/index/internal.h"

/* Leaves of the map that one call looks at, unless it finds enough before. */
#define LOOK_LEAVES	128
#define LOOK_SLOTS	2048

#define FILTER_BITS	2048

const struct hc_turns *hc_index_turns(const struct hc_index *index)
{
	return &index->window.turns;
}

/* Where in the window the segment of this turn is. */
static u32 place_of(const struct hc_index *index, u64 turn)
{
	u32 place;

	div_u64_rem(turn >> index->geometry.segment_shift, index->window.size, &place);
	return place;
}

static struct hc_short_page *page_at(const struct hc_index *index, u32 place, u64 offset)
{
	const struct hc_geometry *g = &index->geometry;

	return &index->window.pages[(size_t)place << g->segment_shift | hc_lsn_offset(g, offset)];
}

void hc_index_queue(struct hc_index *index, u32 segment)
{
	struct hc_window *w = &index->window;
	u32 place = place_of(index, w->turns.queued);

	w->turns.queued += index->geometry.segment_blocks;
	WARN_ON_ONCE(w->turns.queued - w->turns.purged > (u64)w->size << index->geometry.segment_shift);
	w->segments[place] = segment;
	index->segments[segment].in_window = place;
}

static void begin_walk(struct hc_index *index)
{
	const struct hc_geometry *g = &index->geometry;
	struct hc_window *w = &index->window;

	bitmap_zero(w->units, HC_MAX_UNITS);
	for (; w->limit < w->turns.queued; w->limit += g->segment_blocks)
		__set_bit(w->segments[place_of(index, w->limit)] >> (g->unit_shift - g->segment_shift),
			  w->units);
	w->walk = (struct hc_map_walk) { .end = HC_NO_PAGE, .filter = w->units, .shift = g->unit_shift };
}

static void note_page(struct hc_index *index, const struct hc_map_entry *entry)
{
	u32 segment = entry->value >> index->geometry.segment_shift;
	u32 place = index->segments[segment].in_window;

	if (index->window.segments[place] == segment)
		*page_at(index, place, entry->value) =
			(struct hc_short_page) { entry->page, entry->page >> 32 };
}

void hc_index_look_ahead(struct hc_index *index)
{
	struct hc_window *w = &index->window;
	u32 i, nr, leaves = LOOK_LEAVES, total = 0;

	if (w->turns.known == w->limit)
		begin_walk(index);
	for (; w->walk.page < w->walk.end && leaves-- && total < LOOK_SLOTS; total += nr) {
		nr = hc_runs_walk(index, &w->walk, index->found, HC_WALK_SLOTS);
		for (i = 0; i < nr; i++)
			note_page(index, &index->found[i]);
	}
	if (w->walk.page == w->walk.end)
		w->turns.known = w->limit;
}

struct hc_slot hc_index_in_turn(const struct hc_index *index, u64 turn)
{
	const struct hc_geometry *g = &index->geometry;
	const struct hc_window *w = &index->window;
	u32 place = place_of(index, turn);
	const struct hc_short_page *page = page_at(index, place, turn);

	WARN_ON_ONCE(turn < w->turns.purged || turn >= w->turns.known);
	return hc_index_slot(index, w->segments[place] << g->segment_shift | hc_lsn_offset(g, turn),
			     (u64)page->high << 32 | page->low);
}

void hc_index_purge(struct hc_index *index)
{
	struct hc_slot slot = hc_index_in_turn(index, index->window.turns.purged);

	if (*hc_place(index, slot.position) != HC_UNMAPPED) {
		u32 removed = hc_runs_remove(index, slot.page);

		WARN_ON_ONCE(removed != slot.position);
		hc_index_store(index, slot.position, HC_UNMAPPED);
	}
	index->window.turns.purged++;
}

void hc_index_find_pages(struct hc_index *index, struct hc_slot *slots, u32 nr)
{
	struct hc_map_walk walk = { .end = nr ? HC_NO_PAGE : 0 };
	DECLARE_BITMAP(filter, FILTER_BITS) = {};
	u32 i, n;

	for (i = 0; i < nr; i++)
		__set_bit(slots[i].position % FILTER_BITS, filter);
	for (; walk.page < walk.end; cond_resched()) {
		for (n = hc_runs_walk(index, &walk, index->found, HC_WALK_SLOTS); n--;) {
			if (!test_bit(index->found[n].value % FILTER_BITS, filter))
				continue;
			for (i = 0; i < nr; i++)
				if (slots[i].position == index->found[n].value)
					slots[i].page = index->found[n].page;
		}
	}
}
