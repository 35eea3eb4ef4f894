// SPDX-License-Identifier: GPL-2.0
/*
 * The log by itself, on a disk in memory: what it is told is what it recovers.
 */
#include <kunit/test.h>
#include <shim/loop.h>

#include "../engine/disk.h"
#include "engine/log/log.h"

#define PAGES	40

static struct disk cache;
static struct hc_disk origin = { .block_sectors = 1 };
static struct hc_context ctx;
static struct hc_io_queue *io;
static struct hc_index *slots;
static struct hc_log *the_log;
static u8 data[HC_PAGE_SIZE] __aligned(8);
static u32 nr_written;

static void work(struct work_struct *unused)
{
	spin_lock(&ctx.lock);
	ctx.kicked = false;
	hc_io_step(io);
	hc_log_step(the_log);
	hc_io_unlock_and_submit(io);
}

/* The tests hold the lock, but for here. */
static void settle(void)
{
	hc_kick(&ctx);
	hc_io_unlock_and_submit(io);
	while (shim_run_work(0))
		;
	spin_lock(&ctx.lock);
}

static void open_log(struct kunit *test)
{
	struct hc_log_findings found = {};
	struct hc_reason why;

	ctx = (struct hc_context) {
		.host = { .name = "test", .origin = &origin, .cache = &cache.hc, .may_format = true },
		.limits = { .spare_frames = 16, .jobs = 2 },
		.wq = alloc_workqueue("test", 0, 0),
		.sectors = 1 << 20,
	};
	hc_config_init(&ctx.config);
	INIT_LIST_HEAD(&ctx.woken);
	INIT_WORK(&ctx.worker, work);
	io = hc_io_create(&ctx);
	the_log = hc_log_create(&ctx, io);
	KUNIT_ASSERT_EQ_MSG(test, hc_log_read_label(the_log, &found, &why), 0, "%s", why.text);
	slots = hc_index_create(hc_log_geometry(the_log), &(struct hc_index_size) { .reach = 1 });
	KUNIT_ASSERT_EQ_MSG(test, hc_log_open(the_log, slots, &found, &why), 0, "%s", why.text);

	spin_lock(&ctx.lock);
	hc_checkpoint_fingerprint_changed(the_log);
	hc_checkpoint_unseal(the_log, true);
	settle();
	ctx.phase = HC_RUNNING;
}

/* As a crash would: nothing is sealed. */
static void close_log(void)
{
	spin_unlock(&ctx.lock);
	destroy_workqueue(ctx.wq);
	hc_index_destroy(slots);
	hc_log_destroy(the_log);
	hc_arena_free(ctx.arena);
}

static void count_written(void *owner, void *cookie)
{
	nr_written++;
}

/* A record with this page, or with marks alone. */
static void append(struct kunit *test, u64 page, enum hc_slot_state state)
{
	struct hc_slot info = { .page = page, .valid = HC_ALL_SECTORS, .state = state };

	KUNIT_ASSERT_TRUE(test, hc_log_can_append(the_log));
	KUNIT_ASSERT_GT(test, hc_log_begin_record(the_log, count_written, NULL), 0);
	memset(data, page, sizeof(data));
	if (state != HC_SLOT_EMPTY)
		hc_log_add_page(the_log, info, data, NULL, NULL);
	KUNIT_ASSERT_TRUE(test, hc_log_end_record(the_log));
	settle();
}

/* Even pages are clean and odd ones dirty. They fill one segment, and begin the next. */
static int init(struct kunit *test)
{
	u64 page;

	shim_printk_sink = NULL;
	nr_written = 0;
	disk_init(&cache, "ssd", HC_MIN_CACHE_BLOCKS);
	open_log(test);
	for (page = 0; page < PAGES; page++)
		append(test, page, page % 2 ? HC_SLOT_DIRTY : HC_SLOT_CLEAN);
	return 0;
}

static void finish(struct kunit *test)
{
	close_log();
	disk_exit(&cache);
}

static void recovery_finds_each_page_with_its_state_and_checksum(struct kunit *test)
{
	u64 page;

	KUNIT_EXPECT_EQ(test, nr_written, PAGES);
	close_log();
	open_log(test);
	for (page = 0; page < PAGES; page++) {
		struct hc_slot slot = hc_index_find(slots, page);
		u32 crc;

		KUNIT_ASSERT_TRUE(test, hc_slot_live(slot));
		KUNIT_EXPECT_EQ(test, hc_slot_dirty(slot), page % 2);
		memset(data, page, sizeof(data));
		KUNIT_ASSERT_TRUE(test, hc_index_checksum(slots, slot.position, &crc));
		KUNIT_EXPECT_EQ(test, crc, hc_slot_checksum(data));
	}
}

static void flushes_that_are_asked_for_together_are_one(struct kunit *test)
{
	u64 flushes = cache.flushes, ticket = hc_log_flush(the_log);

	KUNIT_EXPECT_FALSE(test, hc_log_entry_durable(the_log, hc_index_find(slots, PAGES - 1)));
	KUNIT_EXPECT_FALSE(test, hc_log_is_flushed(the_log, ticket));
	settle();
	KUNIT_EXPECT_TRUE(test, hc_log_is_flushed(the_log, ticket));
	KUNIT_EXPECT_EQ(test, cache.flushes, flushes + 1);
}

static void an_invalid_slot_stays_until_its_mark_is_durable(struct kunit *test)
{
	u64 ticket;

	hc_log_invalidate(the_log, hc_index_find(slots, 2));
	ticket = hc_marks_hurry(the_log);
	settle();
	KUNIT_EXPECT_FALSE(test, hc_slot_live(hc_index_find(slots, 2)));
	KUNIT_EXPECT_NE(test, hc_index_find(slots, 2).state, HC_SLOT_EMPTY);
	KUNIT_EXPECT_FALSE(test, hc_marks_appended(the_log, ticket));

	append(test, 0, HC_SLOT_EMPTY);
	KUNIT_EXPECT_TRUE(test, hc_marks_appended(the_log, ticket));
	KUNIT_EXPECT_EQ(test, hc_index_find(slots, 2).state, HC_SLOT_EMPTY);
	close_log();
	open_log(test);
	KUNIT_EXPECT_EQ(test, hc_index_find(slots, 2).state, HC_SLOT_EMPTY);
	KUNIT_EXPECT_EQ(test, hc_index_counts(slots)->live, PAGES - 1);
}

static void a_segment_is_not_freed_while_it_is_read(struct kunit *test)
{
	u64 page, end = hc_log_geometry(the_log)->segment_blocks;
	struct hc_log_reader reader;

	for (page = 1; page < PAGES; page += 2)
		append(test, page, HC_SLOT_DIRTY);
	hc_log_begin_read(the_log, &reader, 1);
	KUNIT_ASSERT_TRUE(test, hc_log_doom_oldest(the_log));
	while (hc_index_turns(slots)->known < end)
		hc_index_look_ahead(slots);
	hc_log_release(the_log, end);
	settle();
	KUNIT_EXPECT_TRUE(test, hc_log_awaits_readers(the_log));
	KUNIT_EXPECT_EQ(test, hc_log_freed(the_log), 0);

	hc_log_end_read(&reader);
	settle();
	KUNIT_EXPECT_EQ(test, hc_log_freed(the_log), end);

	close_log();
	open_log(test);
	KUNIT_EXPECT_EQ(test, hc_index_find(slots, 0).state, HC_SLOT_EMPTY);
	KUNIT_EXPECT_EQ(test, hc_index_counts(slots)->dirty, PAGES / 2);
}

static void a_failed_write_abandons_the_cache(struct kunit *test)
{
	cache.refusals = 1;
	append(test, PAGES, HC_SLOT_DIRTY);
	KUNIT_EXPECT_EQ(test, nr_written, PAGES + 1);
	KUNIT_EXPECT_TRUE(test, hc_log_failed(the_log) && !hc_log_failing(the_log));
	KUNIT_EXPECT_EQ(test, le32_to_cpu(((struct hc_disk_super *)disk_at(&cache, 0))->flags),
			HC_SUPER_ABANDONED);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(recovery_finds_each_page_with_its_state_and_checksum),
	KUNIT_CASE(flushes_that_are_asked_for_together_are_one),
	KUNIT_CASE(an_invalid_slot_stays_until_its_mark_is_durable),
	KUNIT_CASE(a_segment_is_not_freed_while_it_is_read),
	KUNIT_CASE(a_failed_write_abandons_the_cache),
	{}
};

static struct kunit_suite suite = {
	.name = "log layer",
	.init = init,
	.exit = finish,
	.test_cases = cases,
};

kunit_test_suite(suite);
