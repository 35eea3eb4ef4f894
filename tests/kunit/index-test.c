// SPDX-License-Identifier: GPL-2.0
/*
 * The index of the log.
 */
#include <kunit/test.h>
#include <linux/kernel.h>

#include "engine/index/index.h"
#include "nandemu-random.h"

#define LAST_PAGE	((1ULL << HC_PAGE_BITS) - 1)
#define REACH		2
#define PAGES		3000

static struct hc_geometry geometry;

static struct hc_index *create(const struct hc_geometry *g)
{
	return hc_index_create(g, &(struct hc_index_size) { LAST_PAGE + 1, REACH, 0, 0 });
}

static int init(struct kunit *test)
{
	hc_geometry_choose(&geometry, HC_MIN_CACHE_BLOCKS, 0);
	test->priv = create(&geometry);
	return test->priv ? 0 : -ENOMEM;
}

static void finish(struct kunit *test)
{
	hc_index_destroy(test->priv);
}

static struct hc_slot whole(u32 position, u64 page, enum hc_slot_state state)
{
	return (struct hc_slot) { .page = page, .position = position, .valid = 0xff, .state = state };
}

static struct hc_slot insert(struct hc_index *index, u32 position, u64 page, enum hc_slot_state state)
{
	hc_index_insert(index, whole(position, page, state));
	return hc_index_find(index, page);
}

/* 0 if the page has no slot. */
static u64 lsn_of(struct hc_index *index, u64 page)
{
	struct hc_slot slot = hc_index_find(index, page);

	return slot.state == HC_SLOT_EMPTY ? 0 : hc_index_lsn(index, slot.position);
}

static void an_index_without_a_cache_finds_nothing(struct kunit *test)
{
	struct hc_index *none = create(&(struct hc_geometry) {});

	KUNIT_ASSERT_NOT_NULL(test, none);
	KUNIT_EXPECT_EQ(test, lsn_of(none, 0), 0);
	KUNIT_EXPECT_EQ(test, lsn_of(none, LAST_PAGE), 0);
	KUNIT_EXPECT_EQ(test, hc_index_counts(none)->all, 0);
	hc_index_destroy(none);
}

static void the_last_entry_of_a_page_wins(struct kunit *test)
{
	struct hc_index *index = test->priv;
	struct hc_slot second;

	insert(index, 1, 7, HC_SLOT_DIRTY);
	second = insert(index, 70, 7, HC_SLOT_CLEAN);
	KUNIT_EXPECT_EQ(test, hc_index_find(index, 7).position, 70);
	KUNIT_EXPECT_EQ(test, hc_index_recall(index, 1, 7).state, HC_SLOT_EMPTY);
	KUNIT_EXPECT_EQ(test, hc_index_counts(index)->live, 1);
	KUNIT_EXPECT_EQ(test, hc_index_units(index)[0].dirty, 0);

	hc_index_set_state(index, second, HC_SLOT_EMPTY);
	KUNIT_EXPECT_EQ(test, lsn_of(index, 7), 0);
	KUNIT_EXPECT_EQ(test, hc_index_counts(index)->all, 0);
}

static void a_dead_slot_is_found_but_not_read(struct kunit *test)
{
	struct hc_index *index = test->priv;
	struct hc_slot slot = insert(index, 1, 7, HC_SLOT_DIRTY);
	enum hc_slot_state state;

	for (state = HC_SLOT_CLEAN; state < HC_NR_SLOT_STATES; state++) {
		bool dirty = state == HC_SLOT_DIRTY || state == HC_SLOT_WRITTEN;
		bool live = dirty || state == HC_SLOT_CLEAN;

		hc_index_set_state(index, slot, state);
		KUNIT_EXPECT_EQ(test, hc_index_find(index, 7).state, state);
		KUNIT_EXPECT_EQ(test, hc_index_find_live(index, 7).valid, live ? 0xff : 0);
		KUNIT_EXPECT_EQ(test, hc_index_select(index, 0, BIT(state)), BIT(1));
		KUNIT_EXPECT_EQ(test, hc_index_counts(index)->live, (u32)live);
		KUNIT_EXPECT_EQ(test, hc_index_counts(index)->dirty, (u32)dirty);
		KUNIT_EXPECT_EQ(test, hc_index_counts(index)->all, 1);
	}
}

static void expect_kept(struct kunit *test, struct hc_slot slot)
{
	struct hc_slot kept;

	hc_index_update(test->priv, slot);
	kept = hc_index_find(test->priv, slot.page);
	KUNIT_ASSERT_TRUE(test, kept.state == slot.state && kept.valid == slot.valid &&
			  kept.lost == slot.lost && kept.unreadable == slot.unreadable &&
			  kept.unwritable == slot.unwritable && kept.postponed == slot.postponed &&
			  kept.guessed == slot.guessed && kept.chances == slot.chances);
}

static void every_mask_and_flag_is_kept(struct kunit *test)
{
	struct hc_slot slot, first = insert(test->priv, 1, 7, HC_SLOT_DIRTY);
	u32 valid, lost, i;

	for (valid = 0; valid < 256; valid++) {
		for (lost = 1; lost < 256; lost++) {
			slot = first;
			slot.valid = valid;
			slot.lost = lost;
			for (i = 0; i < 3 && !(valid & lost); i++) {
				slot.unreadable = i == 1;
				slot.state = i == 2 ? HC_SLOT_REPLACED : HC_SLOT_DIRTY;
				expect_kept(test, slot);
			}
		}
		for (i = 0; i < 10 * (HC_MAX_CHANCES + 1) && valid; i++) {
			slot = first;
			slot.valid = valid;
			slot.chances = i / 10;
			if (i % 10 < 8) {
				slot.unreadable = i % 10 >> 2;
				slot.unwritable = i % 10 >> 1;
				slot.postponed = i % 10;
			} else {
				slot.state = HC_SLOT_CLEAN;
				slot.guessed = i % 10 == 9;
			}
			expect_kept(test, slot);
		}
	}
}

static void trimming_away_the_last_sector_empties_a_slot(struct kunit *test)
{
	struct hc_slot slot = {
		.page = 7, .position = 1, .valid = 0x0f, .lost = 0x30, .state = HC_SLOT_DIRTY
	};
	struct hc_index *index = test->priv;

	hc_index_insert(index, slot);
	KUNIT_EXPECT_EQ(test, hc_index_counts(index)->lost, 1);
	KUNIT_EXPECT_EQ(test, hc_index_counts(index)->postponed, 1);
	hc_index_trim(index, hc_index_find(index, 7), 0x3c);
	KUNIT_EXPECT_EQ(test, hc_index_find(index, 7).valid, 0x03);
	KUNIT_EXPECT_EQ(test, hc_index_counts(index)->lost + hc_index_counts(index)->postponed, 0);
	hc_index_trim(index, hc_index_find(index, 7), 0x03);
	KUNIT_EXPECT_EQ(test, hc_index_counts(index)->all, 0);
}

static void a_retry_reaches_every_postponed_slot(struct kunit *test)
{
	struct hc_index *index = test->priv;
	u32 lsn, segment = 0;

	for (lsn = 1; lsn < geometry.log_blocks; lsn += 50) {
		struct hc_slot slot = whole(lsn, lsn, HC_SLOT_DIRTY);

		slot.postponed = true;
		hc_index_insert(index, slot);
	}
	KUNIT_EXPECT_TRUE(test, hc_index_retry(index, &segment));
	KUNIT_EXPECT_GT(test, hc_index_counts(index)->postponed, 0);
	while (hc_index_retry(index, &segment))
		;
	KUNIT_EXPECT_EQ(test, hc_index_counts(index)->postponed, 0);
}

/* A few at a time, so that it stops within runs. Returns how many it has found. */
static u32 walk_over(struct kunit *test, struct hc_index *index, bool dirty, const u64 *lsns)
{
	struct hc_walk walk = { .end = HC_NO_PAGE, .dirty = dirty };
	struct hc_slot found[7];
	u32 i, nr, total = 0;
	u64 next = 0;

	for (; walk.page < walk.end; total += nr) {
		nr = hc_index_walk(index, &walk, found, ARRAY_SIZE(found));
		for (i = 0; i < nr; i++) {
			KUNIT_ASSERT_GE(test, found[i].page, next);
			KUNIT_ASSERT_EQ(test, hc_index_lsn(index, found[i].position), lsns[found[i].page]);
			next = found[i].page + 1;
		}
	}
	return total;
}

/* Odd LSNs are dirty. */
static void expect_array(struct kunit *test, struct hc_index *index, const u64 *lsns)
{
	u32 page, live = 0, dirty = 0, in_segments = 0, i;

	for (page = 0; page < PAGES; page++) {
		KUNIT_ASSERT_EQ(test, lsn_of(index, page), lsns[page]);
		live += !!lsns[page];
		dirty += lsns[page] & 1;
	}
	for (i = 0; i < hc_geometry_units(&geometry); i++)
		in_segments += hc_index_units(index)[i].dirty;
	KUNIT_EXPECT_EQ(test, hc_index_counts(index)->live, live);
	KUNIT_EXPECT_EQ(test, hc_index_counts(index)->dirty, dirty);
	KUNIT_EXPECT_EQ(test, in_segments, dirty);
	KUNIT_EXPECT_EQ(test, walk_over(test, index, false, lsns), live);
	KUNIT_EXPECT_EQ(test, walk_over(test, index, true, lsns), dirty);
}

static void purge(struct kunit *test, struct hc_index *index, u32 segment, u64 *lsns)
{
	const struct hc_turns *turns = hc_index_turns(index);

	hc_index_queue(index, segment);
	while (turns->known < turns->queued)
		hc_index_look_ahead(index);
	while (turns->purged < turns->known) {
		struct hc_slot slot = hc_index_in_turn(index, turns->purged);

		if (slot.state != HC_SLOT_EMPTY) {
			KUNIT_ASSERT_EQ(test, lsns[slot.page], hc_index_lsn(index, slot.position));
			lsns[slot.page] = 0;
		}
		hc_index_purge(index);
	}
}

/* Through @loader, if there is one. Some slots are emptied on the way. */
static void fill(struct kunit *test, struct hc_loader *loader, u32 segment, u64 lsn, u64 *lsns,
		 u64 *seed)
{
	u32 position = segment * geometry.segment_blocks;
	struct hc_index *index = test->priv;
	u64 old = hc_index_reference(index, position);
	u32 page = 0;

	hc_index_open_segment(index, segment, lsn);
	while (lsn++, old++, hc_lsn_offset(&geometry, ++position)) {
		struct hc_slot slot;

		page = draw_below(seed, 12) ? (page + 1) % PAGES : draw_below(seed, PAGES);
		slot = whole(position, page, lsn & 1 ? HC_SLOT_DIRTY : HC_SLOT_CLEAN);
		if (loader)
			hc_loader_add(loader, slot, 0);
		else
			hc_index_insert(index, slot);
		lsns[page] = max(lsns[page], lsn);
		KUNIT_ASSERT_EQ(test, hc_index_recall(index, old, page).state, HC_SLOT_EMPTY);
		if (!loader && !draw_below(seed, 10)) {
			slot = hc_index_recall(index, hc_index_reference(index, position), page);
			hc_index_set_state(index, slot, HC_SLOT_EMPTY);
			lsns[page] = 0;
		}
	}
}

/* The segments are loaded in another order than that of the log, and reused in any. */
static void it_agrees_with_an_array_over_many_laps(struct kunit *test)
{
	u64 *lsns = kunit_kcalloc(test, PAGES, sizeof(*lsns), GFP_KERNEL);
	u32 i, nr = geometry.nr_segments, size = geometry.segment_blocks;
	struct hc_index *index = test->priv;
	struct hc_loader *loader = hc_loader_create(index);
	u64 seed = 1, first = BIT_ULL(50) + size;

	KUNIT_ASSERT_TRUE(test, lsns && loader);
	for (i = 0; i < nr; i++)
		fill(test, loader, i, first + i * 17 % nr * size, lsns, &seed);
	hc_loader_finish(loader);
	expect_array(test, index, lsns);

	for (; i < 5 * nr; i++) {
		u32 segment = draw_below(&seed, nr);

		purge(test, index, segment, lsns);
		fill(test, NULL, segment, first + i * size, lsns, &seed);
	}
	expect_array(test, index, lsns);
}

static void so_does_a_lean_one(struct kunit *test)
{
	struct hc_index_size size = { .nr_pages = PAGES, .reach = REACH, .max_runs = PAGES / 2, .recent = 2 };

	hc_index_destroy(test->priv);
	test->priv = hc_index_create(&geometry, &size);
	KUNIT_ASSERT_NOT_NULL(test, test->priv);
	it_agrees_with_an_array_over_many_laps(test);
	KUNIT_EXPECT_LT(test, hc_index_counts(test->priv)->runs, hc_index_counts(test->priv)->all / 4);
}

static void a_walk_finds_each_dirty_page_once_while_they_move(struct kunit *test)
{
	struct hc_walk walk = { .end = HC_NO_PAGE, .dirty = true };
	struct hc_index *index = test->priv;
	u64 page, found = 0, lsn = 1;
	struct hc_slot slot;

	for (page = 0; page < 60; page++)
		insert(index, lsn++, page * 1009, page % 3 ? HC_SLOT_DIRTY : HC_SLOT_CLEAN);
	while (walk.page < walk.end) {
		if (!hc_index_walk(index, &walk, &slot, 1))
			continue;
		KUNIT_ASSERT_LT(test, found, BIT_ULL((u32)slot.page / 1009));
		found |= BIT_ULL((u32)slot.page / 1009);
		insert(index, lsn++, slot.page, HC_SLOT_DIRTY);
	}
	KUNIT_EXPECT_EQ(test, found, 0xdb6db6db6db6db6ULL);
}

static void a_replaced_slot_is_found_once_it_is_dirty_again(struct kunit *test)
{
	struct hc_walk walk = { .end = HC_NO_PAGE, .dirty = true }, again = walk;
	struct hc_index *index = test->priv;
	struct hc_slot found, slot = insert(index, 1, 7, HC_SLOT_DIRTY);

	hc_index_set_state(index, slot, HC_SLOT_REPLACED);
	KUNIT_EXPECT_EQ(test, hc_index_walk(index, &walk, &found, 1), 0);
	hc_index_set_state(index, slot, HC_SLOT_DIRTY);
	KUNIT_EXPECT_EQ(test, hc_index_walk(index, &again, &found, 1), 1);
}

static void the_largest_index_takes_13_bytes_a_block(struct kunit *test)
{
	struct hc_index_size size = { .nr_pages = HC_USUAL_PAGES, .reach = REACH };
	struct hc_geometry g;

	hc_geometry_choose(&g, HC_MAX_CACHE_BLOCKS, 0);
	KUNIT_EXPECT_LE(test, hc_index_bytes(&g, &size), 13ULL * g.log_blocks);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(an_index_without_a_cache_finds_nothing),
	KUNIT_CASE(the_last_entry_of_a_page_wins),
	KUNIT_CASE(a_dead_slot_is_found_but_not_read),
	KUNIT_CASE(every_mask_and_flag_is_kept),
	KUNIT_CASE(trimming_away_the_last_sector_empties_a_slot),
	KUNIT_CASE(a_retry_reaches_every_postponed_slot),
	KUNIT_CASE(it_agrees_with_an_array_over_many_laps),
	KUNIT_CASE(so_does_a_lean_one),
	KUNIT_CASE(a_walk_finds_each_dirty_page_once_while_they_move),
	KUNIT_CASE(a_replaced_slot_is_found_once_it_is_dirty_again),
	KUNIT_CASE(the_largest_index_takes_13_bytes_a_block),
	{}
};

static struct kunit_suite suite = {
	.name = "index",
	.init = init,
	.exit = finish,
	.test_cases = cases,
};

kunit_test_suite(suite);
