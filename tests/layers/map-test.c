// SPDX-License-Identifier: GPL-2.0
/*
 * The map, against an array. Its memory is sized for exactly the entries that each
 * test makes, so a tree that is packed too loosely runs out of blocks and warns.
 */
#include <kunit/test.h>
#include <linux/kernel.h>
#include <linux/random.h>
#include <shim/loop.h>

#include "engine/map/map.h"

#define ALL_PAGES	BIT_ULL(HC_PAGE_BITS)

/* Item i is about page i * stride. Its value is i + 1, since values are unique. */
static struct model {
	struct hc_arena arena;
	struct hc_map *map;
	u32 nr;
	u64 stride;
	enum { ABSENT, PLAIN, TAGGED } *items;
} m;

static void create(struct kunit *test, u32 nr, u64 stride, u64 nr_pages)
{
	hc_arena_free(m.arena);
	m = (struct model) { .nr = nr, .stride = stride };
	m.map = hc_map_create(&m.arena, nr + 1, nr + 1, nr_pages);
	m.items = hc_alloc(&m.arena, nr, sizeof(*m.items));
	KUNIT_ASSERT_FALSE(test, m.arena.failed);
	shim_seed_random(nr);
}

static void finish(struct kunit *test)
{
	hc_arena_free(m.arena);
	m.arena = (struct hc_arena) {};
}

static u32 value_of(u32 i)
{
	return m.items[i] ? i + 1 : 0;
}

static void set(struct kunit *test, u32 i, bool tag)
{
	KUNIT_ASSERT_EQ(test, hc_map_set(m.map, i * m.stride, i + 1, tag), value_of(i));
	m.items[i] = tag ? TAGGED : PLAIN;
}

static void drop(struct kunit *test, u32 i)
{
	KUNIT_ASSERT_EQ(test, hc_map_remove(m.map, i * m.stride), value_of(i));
	m.items[i] = ABSENT;
}

static bool matches(const struct hc_map_walk *walk, u32 i)
{
	return m.items[i] > (walk->tagged ? PLAIN : ABSENT) &&
	       (!walk->filter || test_bit((i + 1) >> walk->shift, walk->filter));
}

/* Walks from item @i to before item @end, and returns the number of calls. */
static u32 expect_walk(struct kunit *test, struct hc_map_walk walk, u32 i, u32 end)
{
	struct hc_map_entry found[256];
	u32 j, nr, calls = 0;

	walk.page = i * m.stride;
	walk.end = end < m.nr ? end * m.stride : HC_NO_PAGE;
	for (; walk.page < walk.end; calls++) {
		nr = hc_map_walk(m.map, &walk, found, 1 + get_random_u64() % ARRAY_SIZE(found));
		for (j = 0; j < nr; j++, i++) {
			while (i < end && !matches(&walk, i))
				i++;
			KUNIT_ASSERT_LT(test, i, end);
			KUNIT_ASSERT_EQ(test, found[j].page, i * m.stride);
			KUNIT_ASSERT_EQ(test, found[j].value, i + 1);
		}
	}
	for (; i < end; i++)
		KUNIT_ASSERT_FALSE(test, matches(&walk, i));
	return calls;
}

static void expect_all(struct kunit *test)
{
	u32 a = get_random_u64() % m.nr, b = get_random_u64() % m.nr;
	unsigned long filter = get_random_u64();

	expect_walk(test, (struct hc_map_walk) { .tagged = a & 1 }, min(a, b), max(a, b));
	expect_walk(test, (struct hc_map_walk) { .filter = &filter, .shift = fls(m.nr / 32) }, 0, m.nr);
	expect_walk(test, (struct hc_map_walk) { .tagged = true }, 0, m.nr);
	expect_walk(test, (struct hc_map_walk) { .tagged = false }, 0, m.nr);
}

static void change_at_random(struct kunit *test, u32 times, u32 percent_set)
{
	while (times--) {
		u32 i = get_random_u64() % m.nr;

		KUNIT_ASSERT_EQ(test, hc_map_get(m.map, i * m.stride), value_of(i));
		if (get_random_u64() % 100 < percent_set)
			set(test, i, !(get_random_u64() % 300));
		else
			drop(test, i);
		KUNIT_ASSERT_EQ(test, hc_map_get(m.map, i * m.stride + 1),
				m.stride == 1 && i + 1 < m.nr ? value_of(i + 1) : 0);
	}
}

static void it_agrees_with_an_array_at_any_density(struct kunit *test)
{
	static const u32 percent_set[] = { 100, 50, 0, 95, 10 };
	u32 i, nr = 40000;
	u64 stride;

	for (stride = 1; stride * nr < ALL_PAGES; stride *= 181) {
		create(test, nr, stride, stride * nr);
		for (i = 0; i < ARRAY_SIZE(percent_set); i++) {
			change_at_random(test, 2 * nr, percent_set[i]);
			expect_all(test);
		}
	}
}

static void a_deep_tree_grows_and_shrinks(struct kunit *test)
{
	u32 i, nr = 900000;

	create(test, nr, ALL_PAGES / nr, ALL_PAGES);
	for (i = 0; i < nr / 2; i++) {
		set(test, nr / 2 + i, !(i % 50000));
		set(test, nr / 2 - 1 - i, false);
	}
	expect_all(test);
	for (i = 0; i < nr; i++) {
		drop(test, (u64)i * 7 % nr);
		if (!(i % 400000))
			expect_all(test);
	}
	KUNIT_EXPECT_LE(test, expect_walk(test, (struct hc_map_walk) { .tagged = false }, 0, nr), 2);
}

/* A plain B-tree would keep the leaves that have been thinned out. */
static void scattered_leftovers_take_no_more_room(struct kunit *test)
{
	u32 i, nr = 100000, oldest = 0, used = 0;
	u64 *pages = kunit_kcalloc(test, nr, sizeof(*pages), GFP_KERNEL);
	u64 page;

	create(test, nr, 1, HC_USUAL_PAGES);
	for (page = 0; page < 8 * nr; page++) {
		if (used == nr) {
			i = oldest;
			oldest = (oldest + 7919) % nr;
			KUNIT_ASSERT_EQ(test, hc_map_remove(m.map, pages[i]), i + 1);
		} else {
			i = used++;
		}
		pages[i] = page * 10000;
		KUNIT_ASSERT_EQ(test, hc_map_set(m.map, pages[i], i + 1, false), 0);
	}
}

static void a_walk_skips_what_has_no_tags(struct kunit *test)
{
	struct hc_map_walk tagged = { .tagged = true };
	u32 i, nr = 100000;

	create(test, nr, 3, 3 * nr);
	for (i = 0; i < nr; i++)
		set(test, i, true);
	for (i = 0; i < nr; i++) {
		if (i == 54321)
			continue;
		hc_map_untag(m.map, 3 * i);
		m.items[i] = PLAIN;
	}
	KUNIT_EXPECT_GT(test, expect_walk(test, tagged, 0, nr), 500);
	KUNIT_EXPECT_LE(test, expect_walk(test, tagged, 0, nr), 4);
}

static void a_rebuild_merges_and_replaces(struct kunit *test)
{
	u32 i, round, nr = 800000;

	create(test, nr, 40009, ALL_PAGES);
	for (round = 1; round <= 4; round++) {
		hc_map_rebuild_begin(m.map);
		for (i = 0; i < nr; i += 1 + (round < 4 ? get_random_u64() % (1000 >> 3 * round) : 0)) {
			bool tag = !(get_random_u64() % 1000);

			KUNIT_ASSERT_EQ(test, hc_map_rebuild_take(m.map, i * m.stride), value_of(i));
			hc_map_rebuild_put(m.map, i * m.stride, i + 1, tag);
			m.items[i] = tag ? TAGGED : PLAIN;
		}
		hc_map_rebuild_end(m.map);
		change_at_random(test, 5000, 50);
		expect_all(test);
	}

	/* The blocks of a tree that is dropped can all be used again. */
	hc_map_rebuild_begin(m.map);
	hc_map_rebuild_drop(m.map);
	memset(m.items, 0, nr * sizeof(*m.items));
	for (i = 0; i < nr; i++)
		set(test, i, false);
}

static void a_widened_map_holds_the_sparsest_pages(struct kunit *test)
{
	u32 i, nr = 300000;

	create(test, nr, ALL_PAGES / nr, 1);
	KUNIT_EXPECT_LT(test, hc_map_bytes(nr + 1, nr + 1, 1), hc_map_bytes(nr + 1, nr + 1, ALL_PAGES));
	KUNIT_ASSERT_EQ(test, hc_map_widen(m.map, &m.arena, ALL_PAGES), 0);
	for (i = 0; i < nr; i++)
		set(test, i, false);
	expect_all(test);
}

static void every_bit_of_a_page_and_of_a_value_counts(struct kunit *test)
{
	struct hc_map *map;
	unsigned int bit;

	create(test, 1, 1, 1);
	map = hc_map_create(&m.arena, 1 << 24, 1 << 24, ALL_PAGES);
	KUNIT_ASSERT_NOT_NULL(test, map);
	for (bit = 0; bit < HC_PAGE_BITS; bit++)
		hc_map_set(map, (ALL_PAGES - 1) ^ BIT_ULL(bit), (1 << 24) - 1 - bit, true);
	KUNIT_EXPECT_EQ(test, hc_map_get(map, ALL_PAGES - 1), 0);
	for (bit = 0; bit < HC_PAGE_BITS; bit++)
		KUNIT_EXPECT_EQ(test, hc_map_get(map, (ALL_PAGES - 1) ^ BIT_ULL(bit)),
				(1 << 24) - 1 - bit);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(it_agrees_with_an_array_at_any_density),
	KUNIT_CASE(a_deep_tree_grows_and_shrinks),
	KUNIT_CASE(scattered_leftovers_take_no_more_room),
	KUNIT_CASE(a_walk_skips_what_has_no_tags),
	KUNIT_CASE(a_rebuild_merges_and_replaces),
	KUNIT_CASE(a_widened_map_holds_the_sparsest_pages),
	KUNIT_CASE(every_bit_of_a_page_and_of_a_value_counts),
	{}
};

static struct kunit_suite suite = {
	.name = "map",
	.exit = finish,
	.test_cases = cases,
};

kunit_test_suite(suite);
