// SPDX-License-Identifier: GPL-2.0
/*
 * Segments that stay where they are while the log goes round, as format 2 allows.
 */
#include "scene.h"

#define VOLUME_PAGES	8192
#define FIRST_HOT	1000
#define NR_HOT		2000
#define A_HOT_PAGE	(FIRST_HOT + NR_HOT / 2)
#define COMMITTED_PAGE	5000

static void read_hot_pages(struct kunit *test)
{
	struct volume *v = test->priv;
	u32 i;

	for (i = 0; i < NR_HOT; i++)
		KUNIT_ASSERT_EQ(test, volume_compare(v, FIRST_HOT + i * 7 % NR_HOT, &v->expected), 0);
}

static void commit_for_a_lap(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 end = hc_log_head(v->engine->log) + hc_log_geometry(v->engine->log)->log_blocks;

	read_hot_pages(test);
	while (hc_log_head(v->engine->log) < end)
		KUNIT_ASSERT_EQ(test, volume_write_page(v, COMMITTED_PAGE), 0);
}

/* The hot pages are dirty, and the tail has passed them. */
static int init(struct kunit *test)
{
	struct volume *v = kunit_kzalloc(test, sizeof(*v), GFP_KERNEL | __GFP_NOFAIL);
	static u8 data[HC_PAGE_SIZE];
	struct hc_request rq = { .op = HC_OP_WRITE, .sectors = HC_PAGE_SECTORS };
	u32 i;

	test->priv = v;
	volume_init_adaptive(v, VOLUME_PAGES, HC_MIN_CACHE_BLOCKS);
	v->config.writeback_delay_s = 3600;
	v->config.buffer_pages = 256;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	for (i = 0; i < NR_HOT; i++) {
		memcpy(data, &i, sizeof(i));
		rq.sector = sector_of(FIRST_HOT + i * 7 % NR_HOT);
		KUNIT_ASSERT_EQ(test, volume_submit(v, rq, data), 0);
	}
	KUNIT_ASSERT_EQ(test, volume_request(v, HC_OP_FLUSH, 0, 0, NULL), 0);
	commit_for_a_lap(test);
	commit_for_a_lap(test);
	KUNIT_ASSERT_LT(test, volume_lsn(v, A_HOT_PAGE), volume_super(v).tail);
	KUNIT_ASSERT_EQ(test, volume_stats(v).dirty_pages, NR_HOT + 1);
	return 0;
}

static u64 summary_of_hot_page(struct volume *v)
{
	const struct hc_geometry *g = hc_log_geometry(v->engine->log);

	return hc_position_sector(g, hc_lsn_summary(g, volume_position(v, A_HOT_PAGE)));
}

static u64 start_of_hot_segment(struct volume *v)
{
	const struct hc_geometry *g = hc_log_geometry(v->engine->log);

	return hc_position_sector(g, hc_lsn_segment(g, volume_position(v, A_HOT_PAGE)));
}

static void flip(struct volume *v, u64 sector)
{
	disk_at(&v->cache, sector)[68] ^= 0x10;
}

static void commits_copy_few_of_the_hot_pages(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 before = volume_stats(v).carried_pages;
	u32 position = volume_position(v, A_HOT_PAGE);

	commit_for_a_lap(test);
	commit_for_a_lap(test);
	KUNIT_EXPECT_LT(test, volume_stats(v).carried_pages - before, NR_HOT / 10);
	KUNIT_EXPECT_EQ(test, volume_position(v, A_HOT_PAGE), position);
}

static void kept_segments_survive_a_crash(struct kunit *test)
{
	volume_crash(test->priv);
	expect_start(test, 0, NR_HOT + 1);
}

static void write_back_of_a_kept_segment_is_remembered(struct kunit *test)
{
	struct volume *v = test->priv;

	KUNIT_ASSERT_EQ(test, hc_engine_drain(v->engine, &v->why), 0);
	commit_for_a_lap(test);
	volume_crash(v);
	expect_start(test, NR_HOT, 1);
}

static void its_records_stand_in_for_a_kept_summary(struct kunit *test)
{
	u64 summary = summary_of_hot_page(test->priv);

	volume_crash(test->priv);
	flip(test->priv, summary);
	expect_start(test, 0, NR_HOT + 1);
}

static void lose_hot_segment(struct volume *v)
{
	u64 summary = summary_of_hot_page(v), start = start_of_hot_segment(v);

	volume_crash(v);
	flip(v, summary);
	flip(v, start);
}

static void losing_a_kept_dirty_segment_is_refused(struct kunit *test)
{
	lose_hot_segment(test->priv);
	expect_refusal(test, -EBADMSG, "flushed writes may be lost");
}

static void losing_a_kept_clean_segment_costs_only_hits(struct kunit *test)
{
	struct volume *v = test->priv;

	KUNIT_ASSERT_EQ(test, hc_engine_drain(v->engine, &v->why), 0);
	commit_for_a_lap(test);
	lose_hot_segment(v);
	KUNIT_ASSERT_EQ_MSG(test, volume_start(v), 0, "%s", v->why.text);
	KUNIT_EXPECT_LT(test, volume_stats(v).cached_pages, NR_HOT);
	KUNIT_EXPECT_GE(test, volume_stats(v).cached_pages, NR_HOT - 64);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void either_chain_is_enough(struct kunit *test)
{
	struct volume *v = test->priv;
	u32 copy;

	for (copy = 0; copy < HC_NR_SUPERS; copy++) {
		volume_crash(v);
		flip(v, sector_of(HC_ANNEX_BLOCK(copy, HC_ANNEX_CHAIN)));
		expect_start(test, 0, NR_HOT + 1);
	}
}

static void a_cache_without_a_chain_is_refused(struct kunit *test)
{
	u32 copy;

	volume_crash(test->priv);
	for (copy = 0; copy < HC_NR_SUPERS; copy++)
		flip(test->priv, sector_of(HC_ANNEX_BLOCK(copy, HC_ANNEX_CHAIN)));
	expect_refusal(test, -EBADMSG, "superblocks");
}

static void one_mark_discards_kept_pages_for_good(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 head = hc_log_head(v->engine->log);

	KUNIT_ASSERT_EQ(test, volume_request(v, HC_OP_DISCARD, sector_of(FIRST_HOT),
					     sector_of(NR_HOT - 1), NULL), 0);
	KUNIT_EXPECT_LE(test, hc_log_head(v->engine->log), head + 4);
	KUNIT_ASSERT_EQ(test, volume_write_page(v, A_HOT_PAGE), 0);
	volume_crash(v);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).cached_pages, 3);
	KUNIT_EXPECT_EQ(test, volume_compare(v, A_HOT_PAGE, &v->expected), 0);
	KUNIT_EXPECT_EQ(test, volume_compare(v, FIRST_HOT + NR_HOT - 1, &v->expected), 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(commits_copy_few_of_the_hot_pages),
	KUNIT_CASE(kept_segments_survive_a_crash),
	KUNIT_CASE(write_back_of_a_kept_segment_is_remembered),
	KUNIT_CASE(its_records_stand_in_for_a_kept_summary),
	KUNIT_CASE(losing_a_kept_dirty_segment_is_refused),
	KUNIT_CASE(losing_a_kept_clean_segment_costs_only_hits),
	KUNIT_CASE(either_chain_is_enough),
	KUNIT_CASE(a_cache_without_a_chain_is_refused),
	KUNIT_CASE(one_mark_discards_kept_pages_for_good),
	{}
};

static struct kunit_suite suite = {
	.name = "pool",
	.init = init,
	.exit = scene_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
