// SPDX-License-Identifier: GPL-2.0
/*
 * How much of the engine's other work one request can have to wait for.
 */
#include <kunit/test.h>

#include "volume.h"

#define CACHE_PAGES	16384
#define ORIGIN_PAGES	16384
#define FIRST_READ	1000
#define NR_READ		13000

/* Reclaim's limit, and a few segments of what it has begun by then. */
#define MOST_CARRIED	(4096 + 256)

static void read_all(struct kunit *test, struct volume *v)
{
	u32 i;

	for (i = 0; i < NR_READ; i++)
		KUNIT_ASSERT_EQ(test, volume_compare(v, FIRST_READ + i, &v->expected), 0);
}

/* Every page in the ring has earned its stay, so carrying them all would free nothing. */
static void commit_into_a_hot_cache(struct kunit *test, const struct hc_placement_type *placement)
{
	u64 most = 0, carried = 0;
	struct volume v;
	u32 i;

	volume_init(&v, ORIGIN_PAGES, CACHE_PAGES);
	v.config.placement = placement;
	v.config.spare_frames = 0;
	v.config.format = HC_FORMAT_RING;
	KUNIT_ASSERT_EQ(test, volume_start(&v), 0);
	read_all(test, &v);
	read_all(test, &v);
	KUNIT_ASSERT_GT(test, volume_stats(&v).read_hits, 2 * MOST_CARRIED);

	for (i = 0; carried < 2 * MOST_CARRIED && i < CACHE_PAGES; i++) {
		u64 before = carried;

		KUNIT_ASSERT_EQ(test, volume_write_page(&v, HC_PRINT_PAGES), 0);
		carried = volume_stats(&v).carried_pages;
		most = max(most, carried - before);
	}
	KUNIT_EXPECT_GE(test, carried, 2 * MOST_CARRIED);
	KUNIT_EXPECT_LE(test, most, MOST_CARRIED);
	KUNIT_EXPECT_GT(test, volume_stats(&v).cached_pages, NR_READ * 3 / 4);
	KUNIT_EXPECT_EQ(test, volume_differences(&v, &v.expected), 0);
	volume_exit(&v);
}

static void adaptive_gives_up_hot_pages_before_a_commit_waits_long(struct kunit *test)
{
	commit_into_a_hot_cache(test, &hc_placement_adaptive);
}

static void gsc_does_too(struct kunit *test)
{
	commit_into_a_hot_cache(test, &hc_placement_gsc);
}

static void a_fua_write_leaves_the_other_frames_in_ram(struct kunit *test)
{
	struct hc_request rq = { .op = HC_OP_WRITE, .sectors = HC_PAGE_SECTORS };
	static u8 data[HC_PAGE_SIZE] = { 1 };
	struct volume v;
	u32 i;

	volume_init(&v, ORIGIN_PAGES, CACHE_PAGES);
	v.config.placement = &hc_placement_adaptive;
	v.config.buffer_pages = 1024;
	KUNIT_ASSERT_EQ(test, volume_start(&v), 0);
	for (i = 0; i < 100; i++) {
		rq.sector = sector_of(FIRST_READ + 3 * i);
		KUNIT_ASSERT_EQ(test, volume_submit(&v, rq, data), 0);
	}
	KUNIT_ASSERT_EQ(test, volume_write_page(&v, FIRST_READ + 1), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(&v).buffer_dirty_pages, 100);

	volume_crash(&v);
	KUNIT_ASSERT_EQ(test, volume_start(&v), 0);
	KUNIT_EXPECT_EQ(test, volume_compare(&v, FIRST_READ + 1, &v.expected), 0);
	volume_exit(&v);
}

static void (*submit_at_once)(struct hc_disk *disk, struct hc_io *io);
static struct hc_io *held_read;

static void hold_first_read(struct hc_disk *disk, struct hc_io *io)
{
	if (io->op == HC_OP_READ && !held_read)
		held_read = io;
	else
		submit_at_once(disk, io);
}

static void write_back_waits_for_an_overdue_read(struct kunit *test)
{
	static u8 data[HC_PAGE_SIZE];
	struct volume_request miss = {
		.hc = { .op = HC_OP_READ, .sector = sector_of(9000), .sectors = HC_PAGE_SECTORS },
		.data = data,
	};
	struct volume v;

	volume_init(&v, ORIGIN_PAGES, CACHE_PAGES);
	v.config.placement = &hc_placement_adaptive;
	KUNIT_ASSERT_EQ(test, volume_start(&v), 0);
	KUNIT_ASSERT_EQ(test, volume_write_page(&v, FIRST_READ), 0);

	submit_at_once = v.origin.hc.submit;
	v.origin.hc.submit = hold_first_read;
	hc_engine_submit(v.engine, &miss.hc);
	volume_idle(&v, 10000);
	KUNIT_ASSERT_NOT_NULL(test, held_read);
	KUNIT_EXPECT_EQ(test, volume_stats(&v).written_back_pages, 0);

	submit_at_once(&v.origin.hc, held_read);
	volume_idle(&v, 1);
	KUNIT_EXPECT_TRUE(test, miss.ended);
	KUNIT_EXPECT_EQ(test, volume_stats(&v).written_back_pages, 1);
	volume_exit(&v);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(adaptive_gives_up_hot_pages_before_a_commit_waits_long),
	KUNIT_CASE(gsc_does_too),
	KUNIT_CASE(a_fua_write_leaves_the_other_frames_in_ram),
	KUNIT_CASE(write_back_waits_for_an_overdue_read),
	{}
};

static struct kunit_suite suite = {
	.name = "stall",
	.test_cases = cases,
};

kunit_test_suite(suite);
