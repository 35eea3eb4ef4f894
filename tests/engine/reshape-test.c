// SPDX-License-Identifier: GPL-2.0
/*
 * Changing the size of a running cache, and pinning pages to it.
 */
#include "scene.h"

#define VOLUME_PAGES	16384
#define CACHE_MB	32
#define SMALL_MB	16
#define FIRST_PINNED	1000
#define NR_PINNED	1000
#define FIRST_OTHER	4096

static const struct hc_range pinned = {
	.sector = FIRST_PINNED * HC_PAGE_SECTORS, .sectors = NR_PINNED * HC_PAGE_SECTORS
};

static int init(struct kunit *test)
{
	struct volume *v = kunit_kzalloc(test, sizeof(*v), GFP_KERNEL | __GFP_NOFAIL);

	test->priv = v;
	volume_init_adaptive(v, VOLUME_PAGES, CACHE_MB * HC_MIB_BLOCKS);
	v->config.writeback_delay_s = 3600;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	return 0;
}

static void commit(struct kunit *test, u64 first, u32 nr)
{
	while (nr--)
		KUNIT_ASSERT_EQ(test, volume_write_page(test->priv, first + nr), 0);
}

/* It takes the log round six times. */
static void flood(struct kunit *test)
{
	commit(test, FIRST_OTHER, VOLUME_PAGES - FIRST_OTHER);
	commit(test, FIRST_OTHER, VOLUME_PAGES - FIRST_OTHER);
}

static int shrink(struct volume *v, u32 mb)
{
	return hc_engine_vacate(v->engine, mb, &v->why) ?:
	       hc_engine_resize_cache(v->engine, mb, 0, &v->why);
}

static void pin_and_warm(struct kunit *test)
{
	struct volume *v = test->priv;

	KUNIT_ASSERT_EQ(test, hc_engine_pin(v->engine, &pinned, 1, true, &v->why), 0);
	KUNIT_ASSERT_EQ(test, hc_engine_warm(v->engine, pinned.sector, pinned.sectors, &v->why), 0);
	volume_idle(v, 1000);
}

static u32 count_pinned_on_cache(struct volume *v)
{
	u32 i, nr = 0;

	for (i = 0; i < NR_PINNED; i++)
		nr += volume_caches(v, FIRST_PINNED + i);
	return nr;
}

static void a_shrunken_cache_needs_nothing_beyond_its_end(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 block;

	commit(test, FIRST_OTHER, 1500);
	commit(test, FIRST_OTHER, 1500);
	KUNIT_ASSERT_GT(test, volume_position(v, FIRST_OTHER), SMALL_MB * HC_MIB_BLOCKS);
	KUNIT_ASSERT_EQ_MSG(test, shrink(v, SMALL_MB), 0, "%s", v->why.text);
	volume_crash(v);

	for (block = SMALL_MB * HC_MIB_BLOCKS; block < CACHE_MB * HC_MIB_BLOCKS; block++)
		memset(disk_at(&v->cache, sector_of(block)), 0xff, HC_PAGE_SIZE);
	KUNIT_ASSERT_EQ_MSG(test, volume_start(v), 0, "%s", v->why.text);
	KUNIT_EXPECT_GT(test, volume_stats(v).dirty_pages, 0);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void a_grown_cache_keeps_its_pages_and_takes_more(struct kunit *test)
{
	struct volume *v = test->priv;

	KUNIT_ASSERT_EQ(test, shrink(v, SMALL_MB), 0);
	commit(test, FIRST_OTHER, 1500);
	KUNIT_ASSERT_EQ(test, hc_engine_resize_cache(v->engine, 0, 0, &v->why), 0);
	commit(test, FIRST_OTHER + 1500, 3000);
	volume_crash(v);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).cached_pages, 4500);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void sizes_that_cannot_be_are_refused(struct kunit *test)
{
	struct volume *v = test->priv;

	KUNIT_EXPECT_EQ(test, shrink(v, 4), -EINVAL);
	KUNIT_EXPECT_EQ(test, shrink(v, CACHE_MB + 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, hc_engine_resize_cache(v->engine, SMALL_MB, 0, &v->why), -EBUSY);
	pin_and_warm(test);
	KUNIT_EXPECT_EQ(test, shrink(v, 5), -ENOSPC);
}

static void pinned_pages_outlast_a_crash_and_a_flood(struct kunit *test)
{
	struct volume *v = test->priv;

	pin_and_warm(test);
	volume_crash(v);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	flood(test);
	KUNIT_EXPECT_EQ(test, count_pinned_on_cache(v), NR_PINNED);

	KUNIT_ASSERT_EQ(test, hc_engine_pin(v->engine, &pinned, 1, false, &v->why), 0);
	flood(test);
	flood(test);
	KUNIT_EXPECT_EQ(test, count_pinned_on_cache(v), 0);
}

/* Whole segments of them may be written back before they are carried. */
static void so_do_dirty_ones_under_any_placement(struct kunit *test)
{
	static u8 data[NR_PINNED * HC_PAGE_SIZE];
	struct volume *v = test->priv;
	u32 i, page;

	slow_down_cache(v);
	KUNIT_ASSERT_EQ(test, hc_engine_pin(v->engine, &pinned, 1, true, &v->why), 0);
	for (i = 0; (v->config.placement = hc_placement_type_at(i)); i++) {
		KUNIT_ASSERT_EQ(test, hc_engine_configure(v->engine, &v->config, 0, &v->why), 0);
		KUNIT_ASSERT_EQ(test, volume_request(v, HC_OP_WRITE, pinned.sector, pinned.sectors, data), 0);
		for (page = FIRST_OTHER; page + NR_PINNED < VOLUME_PAGES; page += NR_PINNED)
			KUNIT_ASSERT_EQ(test, volume_request(v, HC_OP_WRITE, sector_of(page), pinned.sectors,
							     data), 0);
		volume_idle(v, 1000);
		KUNIT_EXPECT_EQ_MSG(test, count_pinned_on_cache(v), NR_PINNED, "%s",
				    v->config.placement->name);
	}
}

static void more_than_half_of_the_cache_is_not_pinned(struct kunit *test)
{
	struct hc_range found, ranges[] = { pinned, { .sectors = sector_of(CACHE_MB * 128) } };
	struct volume *v = test->priv;

	KUNIT_EXPECT_EQ(test, hc_engine_pin(v->engine, ranges, 2, true, &v->why), -ENOSPC);
	KUNIT_EXPECT_FALSE(test, hc_engine_next_pin(v->engine, 0, &found));
}

static void damaged_pins_cost_no_data(struct kunit *test)
{
	struct volume *v = test->priv;
	struct hc_range found;

	pin_and_warm(test);
	commit(test, FIRST_OTHER, 10);
	volume_crash(v);
	disk_at(&v->cache, sector_of(HC_ANNEX_BLOCK(0, HC_ANNEX_PINS)))[0]++;
	expect_start(test, NR_PINNED, 10);
	KUNIT_ASSERT_TRUE(test, hc_engine_next_pin(v->engine, 0, &found));
	KUNIT_EXPECT_EQ(test, found.sectors, pinned.sectors);

	volume_crash(v);
	disk_at(&v->cache, sector_of(HC_ANNEX_BLOCK(0, HC_ANNEX_PINS)))[0]++;
	disk_at(&v->cache, sector_of(HC_ANNEX_BLOCK(1, HC_ANNEX_PINS)))[0]++;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).dirty_pages, 10);
	KUNIT_EXPECT_FALSE(test, hc_engine_next_pin(v->engine, 0, &found));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_shrunken_cache_needs_nothing_beyond_its_end),
	KUNIT_CASE(a_grown_cache_keeps_its_pages_and_takes_more),
	KUNIT_CASE(sizes_that_cannot_be_are_refused),
	KUNIT_CASE(pinned_pages_outlast_a_crash_and_a_flood),
	KUNIT_CASE(so_do_dirty_ones_under_any_placement),
	KUNIT_CASE(more_than_half_of_the_cache_is_not_pinned),
	KUNIT_CASE(damaged_pins_cost_no_data),
	{}
};

static struct kunit_suite suite = {
	.name = "reshape",
	.init = init,
	.exit = scene_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
