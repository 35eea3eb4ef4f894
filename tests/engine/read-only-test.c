// SPDX-License-Identifier: GPL-2.0
/*
 * A volume that only reads. Its disks end the test if they are written or flushed.
 */
#include "scene.h"

static void write_protect(struct volume *v, bool on)
{
	v->origin.hc.read_only = on;
	v->cache.hc.read_only = on;
}

static void shows_dirty_pages_under_any_placement(struct kunit *test)
{
	struct volume *v = test->priv;
	unsigned int i;

	volume_crash(v);
	write_protect(v, true);
	for (i = 0; (v->config.placement = hc_placement_type_at(i)); i++) {
		v->config.mode = i % 2 ? HC_MODE_WRITETHROUGH : HC_MODE_WRITEBACK;
		expect_start(test, NR_CLEAN, NR_DIRTY);
		volume_idle(v, 120 * 1000);
		KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
		KUNIT_EXPECT_EQ(test, volume_stats(v).state, HC_STATE_DIRTY);
		volume_stop(v);
	}

	write_protect(v, false);
	v->config.placement = &hc_placement_mvfifo;
	expect_start(test, NR_CLEAN, NR_DIRTY);
}

static void refuses_all_that_would_write(struct kunit *test)
{
	static const enum hc_op ops[] = { HC_OP_WRITE, HC_OP_ZERO, HC_OP_DISCARD };
	struct volume *v = test->priv;
	struct disk before;
	u8 *data = kunit_kzalloc(test, HC_PAGE_SIZE, GFP_KERNEL | __GFP_NOFAIL);
	unsigned int i;

	volume_crash(v);
	write_protect(v, true);
	disk_clone(&before, &v->expected);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	for (i = 0; i < ARRAY_SIZE(ops); i++)
		KUNIT_EXPECT_EQ(test, volume_request(v, ops[i], sector_of(FIRST_DIRTY),
						     HC_PAGE_SECTORS, data), -EROFS);
	KUNIT_EXPECT_EQ(test, volume_request(v, HC_OP_FLUSH, 0, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, hc_engine_drain(v->engine, &v->why), -EROFS);
	KUNIT_EXPECT_EQ(test, hc_engine_warm(v->engine, 0, 8, &v->why), -EROFS);

	v->config.buffer_pages *= 2;
	KUNIT_EXPECT_EQ(test, hc_engine_configure(v->engine, &v->config, 0, &v->why), 0);
	KUNIT_EXPECT_EQ(test, hc_engine_suspend(v->engine), 0);
	KUNIT_EXPECT_EQ(test, hc_engine_retire(v->engine, &v->why), 0);
	hc_engine_resume(v->engine);
	hc_engine_shutdown(v->engine);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &before), 0);
	disk_exit(&before);
}

static void damage(struct volume *v, u64 page)
{
	*disk_at(&v->cache, volume_sector(v, page)) ^= 1;
}

static void a_bad_slot_costs_at_most_its_page(struct kunit *test)
{
	struct volume *v = test->priv;

	volume_stop(v);
	write_protect(v, true);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	damage(v, FIRST_CLEAN);
	damage(v, FIRST_DIRTY);
	KUNIT_EXPECT_EQ(test, volume_compare(v, FIRST_CLEAN, &v->expected), 0);
	KUNIT_EXPECT_EQ(test, volume_compare(v, FIRST_DIRTY, &v->expected), -EIO);
	volume_idle(v, 120 * 1000);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 1);
}

static void both_choices_for_a_stale_cache_can_be_tried(struct kunit *test)
{
	struct volume *v = test->priv;

	volume_crash(v);
	volume_write_origin(v, 0);
	write_protect(v, true);
	expect_refusal(test, -ESTALE, "its first MiB has changed");

	v->config.stale = HC_STALE_DISCARD;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->origin), 0);
	volume_stop(v);
	v->config.stale = HC_STALE_KEEP;
	expect_start(test, 0, NR_DIRTY);
}

/* Some policies have clean pages written again, for the sake of a flash origin. */
static void a_buffer_alone_rewrites_nothing(struct kunit *test)
{
	struct volume *v = test->priv;
	unsigned int i;

	volume_stop(v);
	write_protect(v, true);
	v->without_cache = true;
	for (i = 0; (v->config.buffer = hc_buffer_type_at(i)); i++) {
		KUNIT_ASSERT_EQ_MSG(test, volume_start(v), 0, "%s", v->why.text);
		KUNIT_EXPECT_EQ(test, volume_differences(v, &v->origin), 0);
		volume_stop(v);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(shows_dirty_pages_under_any_placement),
	KUNIT_CASE(refuses_all_that_would_write),
	KUNIT_CASE(a_bad_slot_costs_at_most_its_page),
	KUNIT_CASE(both_choices_for_a_stale_cache_can_be_tried),
	KUNIT_CASE(a_buffer_alone_rewrites_nothing),
	{}
};

static struct kunit_suite suite = {
	.name = "read-only",
	.init = scene_init,
	.exit = scene_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
