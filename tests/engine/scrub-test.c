// SPDX-License-Identifier: GPL-2.0
/*
 * Scrubbing a running cache: what it finds, and what it costs.
 */
#include <linux/ktime.h>
#include <shim/loop.h>

#include "scene.h"

#define READ_NS		100000

static void damage(struct volume *v, u64 page)
{
	disk_at(&v->cache, volume_sector(v, page))[7] ^= 1;
}

static struct hc_stats scrub(struct kunit *test)
{
	struct volume *v = test->priv;

	KUNIT_ASSERT_EQ(test, hc_engine_scrub(v->engine, &v->why), 0);
	volume_idle(v, 1000);
	return volume_stats(v);
}

static void a_sound_cache_is_read_and_left_as_it_is(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 origin_reads = v->origin.sectors_read, cache_reads = v->cache.sectors_read;
	struct hc_stats s = scrub(test);

	KUNIT_EXPECT_TRUE(test, s.scrub_complete && !s.scrub_running);
	KUNIT_EXPECT_EQ(test, s.scrub_checked_pages, NR_CLEAN + NR_DIRTY);
	KUNIT_EXPECT_EQ(test, s.scrub_total_pages, NR_CLEAN + NR_DIRTY);
	KUNIT_EXPECT_EQ(test, s.scrub_bad_clean_pages + s.scrub_bad_dirty_pages, 0);
	KUNIT_EXPECT_EQ(test, s.cached_pages, NR_CLEAN + NR_DIRTY);
	KUNIT_EXPECT_EQ(test, v->cache.sectors_read - cache_reads, sector_of(NR_CLEAN + NR_DIRTY));
	KUNIT_EXPECT_EQ(test, v->origin.sectors_read, origin_reads);
}

static void bad_clean_pages_are_dropped_and_bad_dirty_ones_listed(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 cursor = 0, pages[8];
	struct hc_stats s;

	damage(v, FIRST_CLEAN + 3);
	damage(v, FIRST_DIRTY + 70);
	v->cache.unreadable = volume_sector(v, FIRST_CLEAN + 9);
	s = scrub(test);
	KUNIT_EXPECT_EQ(test, s.scrub_bad_clean_pages, 2);
	KUNIT_EXPECT_EQ(test, s.scrub_bad_dirty_pages, 1);
	KUNIT_EXPECT_EQ(test, s.cached_pages, NR_CLEAN + NR_DIRTY - 2);
	KUNIT_EXPECT_EQ(test, s.state, HC_STATE_FAILED);
	KUNIT_ASSERT_EQ(test, hc_engine_list_lost(v->engine, &cursor, pages, ARRAY_SIZE(pages)), 1);
	KUNIT_EXPECT_EQ(test, pages[0], FIRST_DIRTY + 70);
	KUNIT_EXPECT_EQ(test, hc_engine_list_lost(v->engine, &cursor, pages, ARRAY_SIZE(pages)), 0);

	s = scrub(test);
	KUNIT_EXPECT_EQ(test, s.scrub_bad_clean_pages, 0);
	KUNIT_EXPECT_EQ(test, s.scrub_bad_dirty_pages, 1);
	KUNIT_EXPECT_EQ(test, volume_write_page(v, FIRST_DIRTY + 70), 0);
	KUNIT_EXPECT_EQ(test, scrub(test).scrub_bad_dirty_pages, 0);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void it_outlasts_a_suspend_and_can_be_stopped(struct kunit *test)
{
	struct volume *v = test->priv;

	KUNIT_ASSERT_EQ(test, hc_engine_scrub(v->engine, &v->why), 0);
	KUNIT_ASSERT_EQ(test, hc_engine_suspend(v->engine), 0);
	KUNIT_EXPECT_TRUE(test, volume_stats(v).scrub_running);
	hc_engine_resume(v->engine);
	volume_idle(v, 1000);
	KUNIT_EXPECT_EQ(test, volume_stats(v).scrub_checked_pages, NR_CLEAN + NR_DIRTY);

	KUNIT_ASSERT_EQ(test, hc_engine_scrub(v->engine, &v->why), 0);
	shim_step();
	hc_engine_stop_scrub(v->engine);
	volume_idle(v, 1000);
	KUNIT_EXPECT_FALSE(test, volume_stats(v).scrub_running || volume_stats(v).scrub_complete);
	KUNIT_EXPECT_LT(test, volume_stats(v).scrub_checked_pages, NR_CLEAN);
}

static void take_time(struct disk *d, const struct hc_io *io)
{
	shim_advance_ns(READ_NS * io->sectors / HC_PAGE_SECTORS);
}

/* The cache does one thing at a time, and its clock is virtual. Scrubs follow one another. */
static void it_takes_under_a_tenth_of_a_busy_cache(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 began = ktime_get_ns(), hits = volume_stats(v).read_hits, requests_ns;
	u32 i, scrubs = 0;

	v->cache.watch = take_time;
	for (i = 0; i < 30000; i++) {
		if (!volume_stats(v).scrub_running) {
			KUNIT_ASSERT_EQ(test, hc_engine_scrub(v->engine, &v->why), 0);
			scrubs++;
		}
		KUNIT_ASSERT_EQ(test, volume_compare(v, FIRST_DIRTY + i % NR_DIRTY, &v->expected), 0);
	}
	requests_ns = (volume_stats(v).read_hits - hits) * READ_NS;
	KUNIT_EXPECT_GT(test, scrubs, 3);
	KUNIT_EXPECT_LT(test, ktime_get_ns() - began, requests_ns * 11 / 10);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_sound_cache_is_read_and_left_as_it_is),
	KUNIT_CASE(bad_clean_pages_are_dropped_and_bad_dirty_ones_listed),
	KUNIT_CASE(it_outlasts_a_suspend_and_can_be_stopped),
	KUNIT_CASE(it_takes_under_a_tenth_of_a_busy_cache),
	{}
};

static struct kunit_suite suite = {
	.name = "scrub",
	.init = scene_init,
	.exit = scene_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
