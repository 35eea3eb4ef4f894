// SPDX-License-Identifier: GPL-2.0
/*
 * Several volumes on one SSD: who gets the room, and what keeps them apart.
 */
#include <kunit/test.h>
#include <linux/random.h>
#include <shim/loop.h>

#include "engine/io/io.h"
#include "machine.h"

#define SSD_MB		64
#define NR_VOLUMES	3
#define ORIGIN_PAGES	16384
#define LEAST_MB	6

/* All but the label, and the room that is kept for a newcomer. */
#define USABLE_MB	(SSD_MB - 2 - LEAST_MB)

static void finish(struct kunit *test)
{
	machine_destroy(test->priv);
}

static struct machine *start_some(struct kunit *test, u32 nr, u64 origin_pages)
{
	struct machine *m = machine_create(SSD_MB, NR_VOLUMES, origin_pages);
	u32 i;

	test->priv = m;
	for (i = 0; i < nr; i++)
		KUNIT_ASSERT_EQ_MSG(test, machine_start(m, i), 0, "%s", m->why.text);
	return m;
}

static void read_for(struct kunit *test, u32 i, u32 seconds)
{
	struct machine *m = test->priv;
	struct volume *v = &m->volumes[i];
	u32 n;

	while (seconds--) {
		for (n = 0; n < 2000; n++)
			KUNIT_ASSERT_EQ(test, volume_compare(v, get_random_u64() % ORIGIN_PAGES,
							     &v->expected), 0);
		KUNIT_ASSERT_EQ_MSG(test, machine_tend(m), 0, "%s", m->why.text);
	}
}

static void commit(struct kunit *test, u32 i, u32 nr)
{
	struct machine *m = test->priv;

	while (nr--)
		KUNIT_ASSERT_EQ(test, volume_write_page(&m->volumes[i], 2 * nr), 0);
}

static void configure(struct kunit *test, u32 i, const char *key, const char *value)
{
	struct volume *v = &((struct machine *)test->priv)->volumes[i];

	KUNIT_ASSERT_EQ(test, hc_config_set(&v->config, key, value, true, &v->why), 0);
	KUNIT_ASSERT_EQ(test, hc_engine_configure(v->engine, &v->config, 0, &v->why), 0);
}

static void room_follows_the_busy_volume(struct kunit *test)
{
	struct machine *m = start_some(test, NR_VOLUMES, ORIGIN_PAGES);

	read_for(test, 2, 15);
	KUNIT_EXPECT_GE(test, machine_share_mb(m, 2), (USABLE_MB - 2 * LEAST_MB) * 7 / 8);
	read_for(test, 0, 60);
	KUNIT_EXPECT_GE(test, machine_share_mb(m, 0), (USABLE_MB - 2 * LEAST_MB) * 3 / 4);
}

static void the_limits_hold_whatever_is_earned(struct kunit *test)
{
	struct machine *m = start_some(test, NR_VOLUMES, ORIGIN_PAGES);

	configure(test, 1, "share_min_percent", "50");
	read_for(test, 0, 10);
	KUNIT_EXPECT_EQ(test, machine_share_mb(m, 1), (SSD_MB - 2) / 2);

	configure(test, 1, "share_min_percent", "0");
	configure(test, 0, "share_max_percent", "20");
	read_for(test, 0, 10);
	KUNIT_EXPECT_EQ(test, machine_share_mb(m, 0), (SSD_MB - 2) / 5);
}

static void a_stopped_volume_keeps_its_dirty_pages(struct kunit *test)
{
	struct machine *m = start_some(test, 2, ORIGIN_PAGES);
	struct volume *v = &m->volumes[0];

	commit(test, 0, 500);
	machine_stop(m, 0);
	read_for(test, 1, 15);
	machine_stop_all(m);
	KUNIT_ASSERT_EQ(test, machine_start(m, 0), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).dirty_pages, 500);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void a_dead_origin_keeps_its_share_and_holds_up_nobody(struct kunit *test)
{
	struct machine *m = start_some(test, 2, ORIGIN_PAGES);
	struct volume *v = &m->volumes[0];

	commit(test, 0, 1500);
	v->origin.dead = true;
	volume_idle(v, 5000);
	read_for(test, 1, 15);
	KUNIT_EXPECT_EQ(test, volume_stats(v).dirty_pages, 1500);
	KUNIT_EXPECT_GE(test, machine_share_mb(m, 1), (USABLE_MB - machine_share_mb(m, 0)) * 7 / 8);
	v->origin.dead = false;
}

/* Even the same origin finds nothing of the earlier cache. */
static void a_number_that_is_used_again_starts_blank(struct kunit *test)
{
	struct machine *m = start_some(test, 2, 512);
	struct volume *v = &m->volumes[1];
	u64 page;

	commit(test, 1, 200);
	KUNIT_ASSERT_EQ(test, machine_detach(m, 1), 0);
	KUNIT_EXPECT_EQ(test, machine_share_mb(m, 1), 0);
	KUNIT_EXPECT_EQ(test, volume_origin_lacks(v), 0);

	for (page = 0; page < 512; page++)
		volume_write_origin(v, page);
	KUNIT_ASSERT_EQ(test, machine_start(m, 1), 0);
	machine_stop_all(m);
	KUNIT_ASSERT_EQ(test, machine_start(m, 1), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).cached_pages, 0);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void the_dirty_share_of_another_origin_is_refused(struct kunit *test)
{
	struct machine *m = start_some(test, 1, 512);

	commit(test, 0, 200);
	machine_stop_all(m);
	m->volumes[1].config.share = 1;
	KUNIT_EXPECT_EQ(test, machine_start(m, 1), -EXDEV);
}

static void sixty_four_volumes_fit(struct kunit *test)
{
	struct machine *m = machine_create(2 + HC_MAX_SHARES * LEAST_MB, HC_MAX_SHARES, 32);
	u32 i;

	test->priv = m;
	m->disk.hc.can_discard = false;
	for (i = 0; i < HC_MAX_SHARES; i++) {
		KUNIT_ASSERT_EQ_MSG(test, machine_start(m, i), 0, "%u: %s", i, m->why.text);
		commit(test, i, 4);
	}
	machine_stop_all(m);
	while (i--) {
		KUNIT_ASSERT_EQ(test, machine_start(m, i), 0);
		KUNIT_EXPECT_EQ(test, volume_differences(&m->volumes[i], &m->volumes[i].expected), 0);
	}
}

static void stopped_volumes_can_leave_no_room(struct kunit *test)
{
	struct machine *m = start_some(test, 1, ORIGIN_PAGES);

	read_for(test, 0, 15);
	machine_stop(m, 0);
	KUNIT_ASSERT_EQ(test, machine_start(m, 1), 0);
	KUNIT_EXPECT_EQ(test, machine_start(m, 2), -ENOSPC);
	KUNIT_ASSERT_EQ(test, machine_start(m, 0), 0);
	KUNIT_EXPECT_EQ_MSG(test, machine_start(m, 2), 0, "%s", m->why.text);
}

static void either_table_is_enough_and_is_repaired(struct kunit *test)
{
	struct machine *m = start_some(test, 2, 512);
	u32 copy;

	commit(test, 1, 10);
	for (copy = 0; copy < 2 * HC_NR_SUPERS; copy++) {
		machine_stop_all(m);
		disk_at(&m->disk, sector_of(HC_SUPER_BLOCK(copy % 2) + copy / 2))[40]++;
		KUNIT_ASSERT_EQ(test, machine_start(m, 1), 0);
		KUNIT_EXPECT_EQ(test, volume_stats(&m->volumes[1]).cached_pages, 10);
	}
	machine_stop_all(m);
	for (copy = 0; copy < HC_NR_SUPERS; copy++)
		disk_at(&m->disk, sector_of(HC_SUPER_BLOCK(copy) + 1))[40]++;
	KUNIT_EXPECT_EQ(test, machine_start(m, 1), -EBADMSG);
}

static void a_worn_out_ssd_is_still_drained(struct kunit *test)
{
	struct machine *m = start_some(test, 1, 512);

	commit(test, 0, 10);
	machine_stop_all(m);
	m->disk.worn_out = true;
	KUNIT_ASSERT_EQ(test, machine_start(m, 0), 0);
	KUNIT_EXPECT_EQ(test, hc_engine_drain(m->volumes[0].engine, &m->why), 0);
	KUNIT_EXPECT_EQ(test, volume_origin_lacks(&m->volumes[0]), 0);
	KUNIT_EXPECT_EQ(test, machine_start(m, 1), -EIO);
}

static void shared_and_private_caches_are_not_mistaken(struct kunit *test)
{
	struct machine *m = start_some(test, 1, 512);
	struct volume *v = &m->volumes[1];

	machine_stop_all(m);
	v->share = &m->disk.hc;
	KUNIT_EXPECT_EQ(test, volume_open(v), -EUSERS);

	disk_exit(&m->disk);
	disk_init(&m->disk, "ssd", SSD_MB * HC_MIB_BLOCKS);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	volume_stop(v);
	KUNIT_EXPECT_EQ(test, machine_start(m, 0), -EEXIST);
}

static void only_a_blank_share_is_forgotten(struct kunit *test)
{
	struct machine *m = start_some(test, 2, 512);

	KUNIT_EXPECT_EQ(test, hc_ssd_forget(m->ssd, &m->disk.hc, 1, &m->why), -EBUSY);
	machine_stop(m, 0);
	KUNIT_EXPECT_EQ(test, hc_ssd_forget(m->ssd, &m->disk.hc, 1, &m->why), -ENOTEMPTY);
	KUNIT_EXPECT_GT(test, machine_share_mb(m, 0), 0);
}

static struct hc_io *held_flush;
static u32 nr_flushes;

static void hold_flush(struct hc_disk *disk, struct hc_io *io)
{
	held_flush = io;
	nr_flushes++;
}

static void flushes_that_wait_are_made_as_one(struct kunit *test)
{
	struct machine *m = start_some(test, NR_VOLUMES, 512);
	void (*submit)(struct hc_disk *disk, struct hc_io *io) = m->disk.hc.submit;
	struct hc_sync_io flushes[NR_VOLUMES];
	u32 i;

	m->disk.hc.submit = hold_flush;
	for (i = 0; i < NR_VOLUMES; i++)
		hc_sync_start(&flushes[i], hc_share_disk(m->shares[i]), HC_OP_FLUSH, 0, 0, NULL);
	held_flush->end(held_flush);
	KUNIT_EXPECT_EQ(test, hc_sync_wait(&flushes[0]), 0);

	/* The first flush had begun before they came, so it is not theirs. */
	while (shim_work_pending())
		shim_step();
	held_flush->error = -EIO;
	held_flush->end(held_flush);
	for (i = 1; i < NR_VOLUMES; i++)
		KUNIT_EXPECT_EQ(test, hc_sync_wait(&flushes[i]), -EIO);
	KUNIT_EXPECT_EQ(test, nr_flushes, 2);
	m->disk.hc.submit = submit;
}

static struct kunit_case cases[] = {
	KUNIT_CASE(room_follows_the_busy_volume),
	KUNIT_CASE(the_limits_hold_whatever_is_earned),
	KUNIT_CASE(a_stopped_volume_keeps_its_dirty_pages),
	KUNIT_CASE(a_dead_origin_keeps_its_share_and_holds_up_nobody),
	KUNIT_CASE(a_number_that_is_used_again_starts_blank),
	KUNIT_CASE(the_dirty_share_of_another_origin_is_refused),
	KUNIT_CASE(sixty_four_volumes_fit),
	KUNIT_CASE(stopped_volumes_can_leave_no_room),
	KUNIT_CASE(either_table_is_enough_and_is_repaired),
	KUNIT_CASE(a_worn_out_ssd_is_still_drained),
	KUNIT_CASE(shared_and_private_caches_are_not_mistaken),
	KUNIT_CASE(only_a_blank_share_is_forgotten),
	KUNIT_CASE(flushes_that_wait_are_made_as_one),
	{}
};

static struct kunit_suite suite = {
	.name = "share",
	.exit = finish,
	.test_cases = cases,
};

kunit_test_suite(suite);
