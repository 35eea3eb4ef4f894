// SPDX-License-Identifier: GPL-2.0
/*
 * An index that has an entry for each run of pages, and reads checksums from the log.
 */
#include "scene.h"

#define VOLUME_PAGES	32768
#define CACHE_PAGES	16384
#define MAX_RUNS	2500
#define RUN_PAGES	16
#define FIRST		1024

static int init(struct kunit *test)
{
	struct volume *v = kunit_kzalloc(test, sizeof(*v), GFP_KERNEL | __GFP_NOFAIL);

	test->priv = v;
	volume_init_adaptive(v, VOLUME_PAGES, CACHE_PAGES);
	v->config.index_runs = MAX_RUNS;
	v->config.writeback_delay_s = 3600;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	return 0;
}

/* In no order, and with gaps between them. */
static void write_runs(struct kunit *test, u32 nr, u32 pages)
{
	static u8 data[RUN_PAGES * HC_PAGE_SIZE];
	u32 i, j;

	for (i = 0; i < nr; i++) {
		u64 page = FIRST + i * 101 % nr * 2 * pages;
		struct hc_request rq = {
			.op = HC_OP_WRITE, .sector = sector_of(page), .sectors = sector_of(pages)
		};

		for (j = 0; j < pages; j++)
			*(u64 *)(data + j * HC_PAGE_SIZE) = page + j;
		KUNIT_ASSERT_EQ(test, volume_submit(test->priv, rq, data), 0);
	}
	KUNIT_ASSERT_EQ(test, volume_request(test->priv, HC_OP_FLUSH, 0, 0, NULL), 0);
}

static void runs_fill_the_cache(struct kunit *test)
{
	struct volume *v = test->priv;

	write_runs(test, 950, RUN_PAGES);
	KUNIT_EXPECT_GT(test, volume_stats(v).cached_pages, CACHE_PAGES * 8 / 10);
	volume_crash(v);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).index_max_runs, MAX_RUNS);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void scattered_pages_push_others_out(struct kunit *test)
{
	struct volume *v = test->priv;

	write_runs(test, 10000, 1);
	KUNIT_EXPECT_LE(test, volume_stats(v).cached_pages, MAX_RUNS);
	KUNIT_EXPECT_GT(test, volume_stats(v).cached_pages, MAX_RUNS / 2);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void a_cache_that_holds_more_starts_and_sheds_it(struct kunit *test)
{
	struct volume *v = test->priv;
	u32 i;

	volume_stop(v);
	v->config.index_runs = 0;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	write_runs(test, 8000, 1);
	volume_crash(v);

	v->config.index_runs = MAX_RUNS;
	KUNIT_ASSERT_EQ_MSG(test, volume_start(v), 0, "%s", v->why.text);
	KUNIT_EXPECT_EQ(test, volume_stats(v).dirty_pages, 8000);
	for (i = 0; i < 30; i++) {
		write_runs(test, 300, 1);
		volume_idle(v, 1000);
	}
	volume_stop(v);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).index_max_runs, MAX_RUNS);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void a_damaged_page_is_noticed(struct kunit *test)
{
	struct volume *v = test->priv;
	struct hc_damage found;

	write_runs(test, 300, RUN_PAGES);
	disk_at(&v->cache, volume_sector(v, FIRST + 3))[100]++;
	KUNIT_EXPECT_EQ(test, volume_compare(v, FIRST + 3, &v->expected), -EIO);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 1);

	volume_stop(v);
	KUNIT_ASSERT_EQ(test, volume_open(v), 0);
	KUNIT_EXPECT_EQ(test, hc_engine_verify(v->engine, &found), 0);
	KUNIT_EXPECT_EQ(test, found.bad_clean_pages + found.bad_dirty_pages, 1);
}

static void records_stand_in_for_a_damaged_summary(struct kunit *test)
{
	struct volume *v = test->priv;
	const struct hc_geometry *g = hc_log_geometry(v->engine->log);
	u64 summary;

	write_runs(test, 300, RUN_PAGES);
	summary = hc_position_sector(g, hc_lsn_summary(g, volume_position(v, FIRST)));
	/* That is the checksum in its first entry. */
	disk_at(&v->cache, summary)[sizeof(struct hc_disk_header) + sizeof(u64)]++;
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
	v->cache.unreadable = summary;
	KUNIT_EXPECT_EQ(test, volume_compare(v, FIRST, &v->expected), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).checksum_errors, 0);
}

static void an_origin_that_ran_alone_is_noticed(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 page;

	write_runs(test, 300, RUN_PAGES);
	KUNIT_ASSERT_EQ(test, hc_engine_drain(v->engine, &v->why), 0);
	for (page = 0; page < 1000; page++)
		KUNIT_ASSERT_EQ(test, volume_write_page(v, VOLUME_PAGES - 1), 0);
	volume_stop(v);
	for (page = FIRST; page < VOLUME_PAGES - 1; page++)
		volume_write_origin(v, page);
	expect_refusal(test, -ESTALE, "cached pages differ");
}

static void it_is_chosen_where_a_full_one_does_not_fit(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 full;

	volume_exit(v);
	volume_init_adaptive(v, 512, 8192 * HC_MIB_BLOCKS);
	KUNIT_ASSERT_EQ(test, volume_open(v), 0);
	full = volume_stats(v).ram_bytes;
	KUNIT_EXPECT_EQ(test, volume_stats(v).index_max_runs, 0);
	volume_stop(v);

	v->config.index_mb = 8;
	KUNIT_ASSERT_EQ(test, volume_open(v), 0);
	KUNIT_EXPECT_LE(test, volume_stats(v).index_bytes, 8 << 20);
	KUNIT_EXPECT_GT(test, volume_stats(v).index_bytes, 7 << 20);
	volume_stop(v);

	v->config.index_mb = 0;
	v->ram_limit = full - full / 8;
	KUNIT_ASSERT_EQ_MSG(test, volume_open(v), 0, "%s", v->why.text);
	KUNIT_EXPECT_GT(test, volume_stats(v).index_max_runs, 0);
	KUNIT_EXPECT_LE(test, volume_stats(v).ram_bytes, v->ram_limit);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(runs_fill_the_cache),
	KUNIT_CASE(scattered_pages_push_others_out),
	KUNIT_CASE(a_cache_that_holds_more_starts_and_sheds_it),
	KUNIT_CASE(a_damaged_page_is_noticed),
	KUNIT_CASE(records_stand_in_for_a_damaged_summary),
	KUNIT_CASE(an_origin_that_ran_alone_is_noticed),
	KUNIT_CASE(it_is_chosen_where_a_full_one_does_not_fit),
	{}
};

static struct kunit_suite suite = {
	.name = "lean",
	.init = init,
	.exit = scene_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
