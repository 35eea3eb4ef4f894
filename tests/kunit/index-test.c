// SPDX-License-Identifier: GPL-2.0
/*
 * The index of the log.
 */
#include <kunit/test.h>
#include <linux/kernel.h>

#include "engine/index.h"
#include "nandemu-random.h"

#define LAST_PAGE	((1ULL << HC_PAGE_BITS) - 1)

static int init(struct kunit *test)
{
	struct hc_index *index = kunit_kzalloc(test, sizeof(*index), GFP_KERNEL);
	struct hc_geometry g;

	KUNIT_ASSERT_NOT_NULL(test, index);
	test->priv = index;
	hc_geometry_choose(&g, HC_MIN_CACHE_BLOCKS);
	return hc_index_init(index, &g);
}

static void finish(struct kunit *test)
{
	if (test->priv)
		hc_index_exit(test->priv);
}

static struct hc_slot *insert(struct hc_index *index, u64 lsn, u64 page, enum hc_slot_state state)
{
	struct hc_slot_info info = { .page = page, .valid = 0xff, .state = state };

	return hc_index_insert(index, lsn, info);
}

static void an_index_that_was_never_set_up_finds_nothing(struct kunit *test)
{
	struct hc_index none = {};

	KUNIT_EXPECT_NULL(test, hc_index_find(&none, 0));
	KUNIT_EXPECT_TRUE(test, hc_index_empty(&none));
}

static void the_last_entry_of_a_page_wins(struct kunit *test)
{
	struct hc_index *index = test->priv;
	struct hc_slot *second;

	insert(index, 1, 7, HC_SLOT_DIRTY);
	second = insert(index, 70, 7, HC_SLOT_CLEAN);
	KUNIT_EXPECT_PTR_EQ(test, hc_index_find(index, 7), second);
	KUNIT_EXPECT_NULL(test, hc_index_recall(index, 1));
	KUNIT_EXPECT_EQ(test, hc_index_live(index), 1);
	KUNIT_EXPECT_EQ(test, index->segments[0].nr_dirty, 0);

	hc_index_remove(index, second);
	KUNIT_EXPECT_NULL(test, hc_index_find(index, 7));
	KUNIT_EXPECT_TRUE(test, hc_index_empty(index));
}

static void a_dead_slot_is_found_but_not_read(struct kunit *test)
{
	struct hc_index *index = test->priv;
	struct hc_slot *slot = insert(index, 1, 7, HC_SLOT_CLEAN);
	enum hc_slot_state state;

	for (state = HC_SLOT_CLEAN; state < HC_NR_SLOT_STATES; state++) {
		bool dirty = state == HC_SLOT_DIRTY || state == HC_SLOT_WRITTEN;
		bool live = dirty || state == HC_SLOT_CLEAN;

		hc_index_set_state(index, slot, state);
		KUNIT_EXPECT_PTR_EQ(test, hc_index_find(index, 7), slot);
		KUNIT_EXPECT_PTR_EQ(test, hc_index_find_live(index, 7), live ? slot : NULL);
		KUNIT_EXPECT_EQ(test, hc_index_live(index), (u32)live);
		KUNIT_EXPECT_EQ(test, hc_index_dirty(index), (u32)dirty);
		KUNIT_EXPECT_FALSE(test, hc_index_empty(index));
	}
}

static void a_slot_is_not_recalled_in_another_lap(struct kunit *test)
{
	struct hc_index *index = test->priv;
	u64 lap = index->geometry.log_blocks, lsn = (lap << 40) + 65;
	struct hc_slot *slot = insert(index, lsn, 7, HC_SLOT_CLEAN);

	KUNIT_EXPECT_PTR_EQ(test, slot, &index->slots[65]);
	KUNIT_EXPECT_EQ(test, hc_index_lsn(index, slot), lsn);
	KUNIT_EXPECT_PTR_EQ(test, hc_index_recall(index, lsn), slot);
	KUNIT_EXPECT_NULL(test, hc_index_recall(index, lsn - lap));
	KUNIT_EXPECT_NULL(test, hc_index_recall(index, lsn + lap));
}

static void every_bit_of_a_page_counts(struct kunit *test)
{
	struct hc_index *index = test->priv;
	unsigned int bit;

	for (bit = 0; bit < HC_PAGE_BITS; bit++)
		insert(index, 1 + bit, LAST_PAGE ^ (1ULL << bit), HC_SLOT_CLEAN);
	KUNIT_EXPECT_NULL(test, hc_index_find(index, LAST_PAGE));
	for (bit = 0; bit < HC_PAGE_BITS; bit++)
		KUNIT_EXPECT_PTR_EQ(test, hc_index_find(index, LAST_PAGE ^ (1ULL << bit)),
				    &index->slots[1 + bit]);
}

static void trimming_away_the_last_sector_empties_a_slot(struct kunit *test)
{
	struct hc_slot_info info = { .page = 7, .valid = 0x0f, .lost = 0x30, .state = HC_SLOT_DIRTY };
	struct hc_index *index = test->priv;
	struct hc_slot *slot = hc_index_insert(index, 1, info);

	KUNIT_EXPECT_EQ(test, index->nr_lost, 1);
	KUNIT_EXPECT_EQ(test, index->nr_shunned, 1);
	hc_index_trim(index, slot, 0x3c);
	KUNIT_EXPECT_EQ(test, (u8)slot->is.valid, 0x03);
	KUNIT_EXPECT_EQ(test, index->nr_lost + index->nr_shunned, 0);
	hc_index_trim(index, slot, 0x03);
	KUNIT_EXPECT_TRUE(test, hc_index_empty(index));
}

#define PAGES	3000

static void it_agrees_with_an_array_over_many_laps(struct kunit *test)
{
	u64 *lsn_of = kunit_kcalloc(test, PAGES, sizeof(*lsn_of), GFP_KERNEL);
	struct hc_index *index = test->priv;
	const struct hc_geometry *g = &index->geometry;
	u32 page, live = 0, dirty = 0, in_segments = 0, i;
	u64 lsn, seed = 1;

	KUNIT_ASSERT_NOT_NULL(test, lsn_of);
	for (lsn = 0; lsn < 5 * g->log_blocks; lsn++) {
		/* A segment is emptied before it is used again, and begins with a header. */
		for (i = 0; !hc_lsn_offset(g, lsn) && i < g->segment_blocks; i++) {
			struct hc_slot *slot = hc_index_at(index, lsn + i);

			if (slot->is.state != HC_SLOT_EMPTY) {
				lsn_of[slot->is.page] = 0;
				hc_index_remove(index, slot);
			}
		}
		if (!hc_lsn_offset(g, lsn))
			continue;
		page = draw_below(&seed, PAGES);
		lsn_of[page] = lsn;
		insert(index, lsn, page, lsn & 1 ? HC_SLOT_DIRTY : HC_SLOT_CLEAN);
	}

	for (page = 0; page < PAGES; page++) {
		struct hc_slot *slot = hc_index_find(index, page);

		KUNIT_ASSERT_EQ(test, slot ? hc_index_lsn(index, slot) : 0, lsn_of[page]);
		live += !!lsn_of[page];
		dirty += lsn_of[page] & 1;
	}
	for (i = 0; i < g->nr_segments; i++)
		in_segments += index->segments[i].nr_dirty;
	KUNIT_EXPECT_EQ(test, hc_index_live(index), live);
	KUNIT_EXPECT_EQ(test, hc_index_dirty(index), dirty);
	KUNIT_EXPECT_EQ(test, in_segments, dirty);
}

static void the_largest_index_takes_18_bytes_a_block(struct kunit *test)
{
	struct hc_geometry g;

	hc_geometry_choose(&g, HC_MAX_CACHE_BLOCKS);
	KUNIT_EXPECT_EQ(test, div_u64(hc_index_bytes(&g), g.log_blocks), 18);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(an_index_that_was_never_set_up_finds_nothing),
	KUNIT_CASE(the_last_entry_of_a_page_wins),
	KUNIT_CASE(a_dead_slot_is_found_but_not_read),
	KUNIT_CASE(a_slot_is_not_recalled_in_another_lap),
	KUNIT_CASE(every_bit_of_a_page_counts),
	KUNIT_CASE(trimming_away_the_last_sector_empties_a_slot),
	KUNIT_CASE(it_agrees_with_an_array_over_many_laps),
	KUNIT_CASE(the_largest_index_takes_18_bytes_a_block),
	{}
};

static struct kunit_suite suite = {
	.name = "index",
	.init = init,
	.exit = finish,
	.test_cases = cases,
};

kunit_test_suite(suite);
