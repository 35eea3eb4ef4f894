// SPDX-License-Identifier: GPL-2.0
/*
 * Requests of the idle class, and a filesystem's metadata.
 */
#include <kunit/test.h>

#include "scene.h"

#define VOLUME_PAGES	12288
#define FIRST		1000
#define NR		400
#define FIRST_OTHER	2048
#define NR_OTHER	(VOLUME_PAGES - FIRST_OTHER)
#define MAX_PAGES	256
#define BUFFER_PAGES	8

static int init(struct kunit *test)
{
	struct volume *v = kunit_kzalloc(test, sizeof(*v), GFP_KERNEL | __GFP_NOFAIL);

	test->priv = v;
	volume_init_adaptive(v, VOLUME_PAGES, HC_MIN_CACHE_BLOCKS);
	v->config.buffer_pages = BUFFER_PAGES;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	return 0;
}

/* Reads and checks, or writes, @nr pages in requests of @step. */
static void pass(struct kunit *test, enum hc_op op, enum hc_hint hint, u64 page, u32 nr, u32 step)
{
	static u8 data[MAX_PAGES][HC_PAGE_SIZE];
	struct volume *v = test->priv;
	u64 end = page + nr;
	u32 i;

	for (; page < end; page += step) {
		struct hc_request rq = {
			.op = op, .hint = hint, .sector = sector_of(page), .sectors = sector_of(step)
		};

		memset(data, ++v->stamp, step * HC_PAGE_SIZE);
		KUNIT_ASSERT_EQ(test, volume_submit(v, rq, data[0]), 0);
		for (i = 0; i < step; i++)
			KUNIT_ASSERT_EQ(test, memcmp(data[i], disk_at(&v->expected, sector_of(page + i)),
						     HC_PAGE_SIZE), 0);
		volume_idle(v, 0);
	}
	KUNIT_ASSERT_EQ(test, volume_request(v, HC_OP_FLUSH, 0, 0, NULL), 0);
}

/* Idle reads can tell that without changing it. */
static u64 count_uncached(struct kunit *test, u64 first, u32 nr)
{
	struct volume *v = test->priv;
	u64 before = v->origin.sectors_read;

	pass(test, HC_OP_READ, HC_HINT_IDLE, first, nr, 1);
	return (v->origin.sectors_read - before) / HC_PAGE_SECTORS;
}

/* Each pass takes two and a half times the cache's size through it. */
static void flood(struct kunit *test, u32 passes)
{
	while (passes--)
		pass(test, HC_OP_WRITE, HC_HINT_NONE, FIRST_OTHER, NR_OTHER, MAX_PAGES);
}

static void idle_requests_bring_nothing_in_under_any_placement(struct kunit *test)
{
	struct volume *v = test->priv;
	u32 i;

	for (i = 0; (v->config.placement = hc_placement_type_at(i)); i++) {
		KUNIT_ASSERT_EQ(test, hc_engine_configure(v->engine, &v->config, 0, &v->why), 0);
		pass(test, HC_OP_WRITE, HC_HINT_IDLE, FIRST, NR, 4);
		pass(test, HC_OP_READ, HC_HINT_IDLE, FIRST, NR, 1);
		pass(test, HC_OP_READ, HC_HINT_IDLE, FIRST, NR, 4);
		KUNIT_EXPECT_EQ(test, volume_stats(v).migrations_to_cache, 0);
		KUNIT_EXPECT_EQ(test, volume_stats(v).buffered_pages, 0);
		KUNIT_EXPECT_EQ(test, volume_origin_lacks(v), 0);
	}
}

static void idle_reads_use_the_cache_and_keep_nothing_on_it(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 before;
	u32 i;

	pass(test, HC_OP_WRITE, HC_HINT_NONE, FIRST, NR, 1);
	KUNIT_ASSERT_EQ(test, hc_engine_drain(v->engine, &v->why), 0);
	for (i = 0; i < 3; i++)
		KUNIT_EXPECT_EQ(test, count_uncached(test, FIRST, NR), 0);

	/* Only one of its pages is cached. */
	before = v->origin.sectors_read;
	pass(test, HC_OP_READ, HC_HINT_IDLE, FIRST - 7, 8, 8);
	KUNIT_EXPECT_EQ(test, v->origin.sectors_read - before, sector_of(7));

	flood(test, 1);
	KUNIT_EXPECT_GE(test, count_uncached(test, FIRST, NR), NR - BUFFER_PAGES);
}

static void an_idle_write_updates_the_cached_pages_and_adds_none(struct kunit *test)
{
	struct volume *v = test->priv;

	pass(test, HC_OP_WRITE, HC_HINT_NONE, FIRST, NR, 1);
	pass(test, HC_OP_WRITE, HC_HINT_IDLE, FIRST - 20, NR + 48, 32);
	volume_crash(v);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).cached_pages, NR);
	KUNIT_EXPECT_EQ(test, count_uncached(test, FIRST, NR), 0);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void metadata_enters_a_full_cache_and_outlasts_ten_times_its_size(struct kunit *test)
{
	slow_down_cache(test->priv);
	flood(test, 1);
	pass(test, HC_OP_READ, HC_HINT_METADATA, FIRST, NR / 2, 1);
	pass(test, HC_OP_WRITE, HC_HINT_METADATA, FIRST + NR / 2, NR / 2, 1);
	pass(test, HC_OP_READ, HC_HINT_NONE, FIRST + NR, NR, 1);
	flood(test, 4);
	KUNIT_EXPECT_EQ(test, count_uncached(test, FIRST, NR), 0);
	KUNIT_EXPECT_GE(test, count_uncached(test, FIRST + NR, NR), NR - BUFFER_PAGES);
}

static void blocks_read_ahead_around_metadata_are_metadata(struct kunit *test)
{
	pass(test, HC_OP_READ, HC_HINT_AHEAD, FIRST + 100, 32, 1);
	pass(test, HC_OP_READ, HC_HINT_AHEAD, FIRST, 5, 1);
	pass(test, HC_OP_READ, HC_HINT_AHEAD, FIRST + 6, 27, 1);
	pass(test, HC_OP_READ, HC_HINT_METADATA, FIRST + 5, 1, 1);
	volume_idle(test->priv, 1000);
	flood(test, 2);
	KUNIT_EXPECT_EQ(test, count_uncached(test, FIRST, 33), 0);
	KUNIT_EXPECT_EQ(test, count_uncached(test, FIRST + 100, 32), 32);
}

static void a_page_that_is_reused_for_data_is_not_kept(struct kunit *test)
{
	pass(test, HC_OP_WRITE, HC_HINT_METADATA, FIRST, NR, 1);
	pass(test, HC_OP_WRITE, HC_HINT_NONE, FIRST, NR, 1);
	flood(test, 3);
	KUNIT_EXPECT_GE(test, count_uncached(test, FIRST, NR), NR - BUFFER_PAGES);
}

static void writes_to_other_pages_leave_metadata_preferred(struct kunit *test)
{
	struct hc_engine *e = ((struct volume *)test->priv)->engine;
	u32 preferred = 0;
	u64 page;

	pass(test, HC_OP_READ, HC_HINT_METADATA, FIRST, NR, 1);
	spin_lock(&e->ctx.lock);
	for (page = FIRST + NR; page < 1000000; page++)
		hc_metadata_forget(e->transfer, page);
	for (page = FIRST; page < FIRST + NR; page++)
		preferred += hc_page_preferred(e->transfer, page);
	spin_unlock(&e->ctx.lock);
	KUNIT_EXPECT_EQ(test, preferred, NR);
}

static void metadata_keeps_at_most_a_quarter_of_the_cache(struct kunit *test)
{
	u64 kept, nr = FIRST_OTHER;

	pass(test, HC_OP_WRITE, HC_HINT_METADATA, 0, nr, 4);
	flood(test, 2);
	kept = nr - count_uncached(test, 0, nr);
	KUNIT_EXPECT_GT(test, kept, volume_stats(test->priv).cache_pages / 5);
	KUNIT_EXPECT_LE(test, kept, HC_MIN_CACHE_BLOCKS / 4);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(idle_requests_bring_nothing_in_under_any_placement),
	KUNIT_CASE(idle_reads_use_the_cache_and_keep_nothing_on_it),
	KUNIT_CASE(an_idle_write_updates_the_cached_pages_and_adds_none),
	KUNIT_CASE(metadata_enters_a_full_cache_and_outlasts_ten_times_its_size),
	KUNIT_CASE(blocks_read_ahead_around_metadata_are_metadata),
	KUNIT_CASE(a_page_that_is_reused_for_data_is_not_kept),
	KUNIT_CASE(writes_to_other_pages_leave_metadata_preferred),
	KUNIT_CASE(metadata_keeps_at_most_a_quarter_of_the_cache),
	{}
};

static struct kunit_suite suite = {
	.name = "hint",
	.init = init,
	.exit = scene_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
