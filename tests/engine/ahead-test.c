// SPDX-License-Identifier: GPL-2.0
/*
 * Reading ahead on the cache.
 */
#include <kunit/test.h>

#include "volume.h"

#define ORIGIN_PAGES	4096
#define FIRST		1000
#define NR		1024

/* A run of this many reads has the page after it, and a few more, read ahead. */
#define SHORT_RUN	8

/* The volume has NR dirty pages in neighbouring slots, and an empty buffer. */
static int init(struct kunit *test)
{
	struct volume *v = kunit_kzalloc(test, sizeof(*v), GFP_KERNEL | __GFP_NOFAIL);
	u8 *data = kunit_kzalloc(test, NR * HC_PAGE_SIZE, GFP_KERNEL | __GFP_NOFAIL);
	u32 i;

	test->priv = v;
	volume_init_adaptive(v, ORIGIN_PAGES, HC_MIN_CACHE_BLOCKS);
	for (i = 0; i < NR * HC_PAGE_SECTORS; i++)
		memcpy(data + i * HC_SECTOR_SIZE, &i, sizeof(i));
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_ASSERT_EQ(test, volume_request(v, HC_OP_WRITE, sector_of(FIRST), sector_of(NR), data), 0);
	volume_stop(v);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	return 0;
}

static void finish(struct kunit *test)
{
	volume_exit(test->priv);
}

static struct hc_stats read_pages(struct kunit *test, u64 first, u32 nr, u32 stride)
{
	struct volume *v = test->priv;

	for (; nr; nr--, first += stride)
		KUNIT_ASSERT_EQ(test, volume_compare(v, first, &v->expected), 0);
	return volume_stats(v);
}

static bool is_ahead(struct volume *v, u64 page)
{
	struct hc_frame *f;

	hc_lock(v->engine);
	f = hc_frame_find(v->engine->buffer, page);
	hc_requests_unlock(v->engine->requests);
	return f && f->route == HC_ROUTE_AHEAD;
}

static void a_run_takes_few_reads_and_counts_as_before(struct kunit *test)
{
	struct hc_stats stats = read_pages(test, FIRST, NR, 1);

	KUNIT_EXPECT_LT(test, stats.cache_reads, NR / 10);
	KUNIT_EXPECT_EQ(test, stats.cache_read_bytes, NR * HC_PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, stats.read_hits, NR);
	KUNIT_EXPECT_EQ(test, stats.buffer_hits, 0);
	KUNIT_EXPECT_EQ(test, stats.origin_reads, 0);
}

static void scattered_reads_and_pairs_start_none(struct kunit *test)
{
	u32 i;

	KUNIT_EXPECT_EQ(test, read_pages(test, FIRST, 100, 2).read_ahead_pages, 0);
	for (i = 0; i < 100; i++)
		KUNIT_EXPECT_EQ(test, read_pages(test, FIRST + 300 + 3 * i, 2, 1).read_ahead_pages, 0);
}

static void gsc_starts_none(struct kunit *test)
{
	struct volume *v = test->priv;

	v->config.placement = &hc_placement_gsc;
	KUNIT_ASSERT_EQ(test, hc_engine_configure(v->engine, &v->config, 0, &v->why), 0);
	KUNIT_EXPECT_EQ(test, read_pages(test, FIRST, NR, 1).read_ahead_pages, 0);
}

static void a_write_replaces_what_was_read_ahead(struct kunit *test)
{
	struct volume *v = test->priv;

	read_pages(test, FIRST, SHORT_RUN, 1);
	KUNIT_ASSERT_TRUE(test, is_ahead(v, FIRST + SHORT_RUN));
	KUNIT_ASSERT_EQ(test, volume_write(v, sector_of(FIRST + SHORT_RUN) + 2, 3), 0);
	read_pages(test, FIRST + SHORT_RUN, 1, 1);
	volume_crash(v);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void a_bad_slot_fails_its_own_page_alone(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 bad = FIRST + NR / 2;

	*disk_at(&v->cache, volume_sector(v, bad)) ^= 1;
	read_pages(test, FIRST, NR / 2, 1);
	volume_idle(v, 1);
	KUNIT_EXPECT_EQ(test, volume_stats(v).checksum_errors, 1);
	KUNIT_EXPECT_EQ(test, volume_compare(v, bad, &v->expected), -EIO);
	read_pages(test, bad + 1, NR / 2 - 1, 1);
}

static void frames_that_nobody_asks_for_are_given_back(struct kunit *test)
{
	struct volume *v = test->priv;

	read_pages(test, FIRST, SHORT_RUN, 1);
	KUNIT_ASSERT_TRUE(test, is_ahead(v, FIRST + SHORT_RUN));
	volume_idle(v, 2 * HC_TICK_MS);
	KUNIT_EXPECT_EQ(test, hc_buffer_counts(v->engine->buffer)->bound[HC_ROUTE_AHEAD], 0);

	read_pages(test, FIRST + NR / 2, SHORT_RUN, 1);
	KUNIT_ASSERT_TRUE(test, is_ahead(v, FIRST + NR / 2 + SHORT_RUN));
	v->config.buffer_pages *= 2;
	KUNIT_EXPECT_EQ(test, hc_engine_configure(v->engine, &v->config, 0, &v->why), 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_run_takes_few_reads_and_counts_as_before),
	KUNIT_CASE(scattered_reads_and_pairs_start_none),
	KUNIT_CASE(gsc_starts_none),
	KUNIT_CASE(a_write_replaces_what_was_read_ahead),
	KUNIT_CASE(a_bad_slot_fails_its_own_page_alone),
	KUNIT_CASE(frames_that_nobody_asks_for_are_given_back),
	{}
};

static struct kunit_suite suite = {
	.name = "ahead",
	.init = init,
	.exit = finish,
	.test_cases = cases,
};

kunit_test_suite(suite);
