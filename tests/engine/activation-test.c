// SPDX-License-Identifier: GPL-2.0
/*
 * How much of a full cache has to be read to open it.
 */
#include <kunit/test.h>

#include "volume.h"

#define CACHE_PAGES	(256 * HC_MIB_BLOCKS)
#define ORIGIN_PAGES	1024
#define RUN_PAGES	32

static void write_run(struct kunit *test, u32 number)
{
	static u8 data[RUN_PAGES * HC_PAGE_SIZE];
	u64 page = HC_PRINT_PAGES + number * RUN_PAGES % (ORIGIN_PAGES - HC_PRINT_PAGES);

	memset(data, number, sizeof(data));
	KUNIT_ASSERT_EQ(test, volume_request(test->priv, HC_OP_WRITE, sector_of(page),
					     RUN_PAGES * HC_PAGE_SECTORS, data), 0);
}

static void expect_cheap_start(struct kunit *test)
{
	struct volume *v = test->priv;

	v->cache.sectors_read = 0;
	KUNIT_ASSERT_EQ_MSG(test, volume_start(v), 0, "%s", v->why.text);
	kunit_info(test, "read %llu of %llu sectors", v->cache.sectors_read, v->cache.hc.sectors);
	KUNIT_EXPECT_LE(test, v->cache.sectors_read * 100, v->cache.hc.sectors);
	KUNIT_EXPECT_EQ(test, volume_stats(v).activation_read_bytes,
			v->cache.sectors_read * HC_SECTOR_SIZE);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void a_hundredth_of_the_cache_is_read_at_most(struct kunit *test)
{
	struct volume *v = kunit_kzalloc(test, sizeof(*v), GFP_KERNEL | __GFP_NOFAIL);
	u32 i;

	test->priv = v;
	volume_init(v, ORIGIN_PAGES, CACHE_PAGES);
	v->config.buffer_pages = 0;
	v->config.spare_frames = 0;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	for (i = 0; !hc_log_super(v->engine->log)->tail; i++)
		write_run(test, i);

	volume_crash(v);
	expect_cheap_start(test);
	volume_stop(v);
	expect_cheap_start(test);
	volume_exit(v);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_hundredth_of_the_cache_is_read_at_most),
	{}
};

static struct kunit_suite suite = {
	.name = "activation",
	.test_cases = cases,
};

kunit_test_suite(suite);
