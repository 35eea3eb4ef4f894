// SPDX-License-Identifier: GPL-2.0
/*
 * Power cuts while volumes join, leave, stop, start and trade room on one SSD.
 *
 * The SSD loses any of the sectors that it has not flushed. tests/crash has the rules
 * within one cache; this is about the table. CUTS and SEED choose a longer or another run.
 */
#include <kunit/test.h>
#include <linux/random.h>
#include <shim/loop.h>
#include <stdlib.h>

#include "machine.h"

#define SSD_MB		40
#define NR_VOLUMES	4
#define ORIGIN_PAGES	1024
#define CUTS_PER_MACHINE 20

struct undo {
	struct undo *earlier;
	u64 sector;
	u32 sectors;
	u8 data[];
};

static struct machine *machine;
static struct undo *unflushed;
static u64 ios_left, label_ios_left;
static u32 nr_table_cuts;

static u64 draw(u64 n)
{
	return get_random_u64() % n;
}

static void set_dead(bool dead)
{
	u32 i;

	machine->disk.dead = dead;
	for (i = 0; i < NR_VOLUMES; i++)
		machine->volumes[i].origin.dead = dead;
}

/* Each write is kept, lost or torn. */
static void settle(bool loses)
{
	while (unflushed) {
		struct undo *u = unflushed;
		u32 i, fate = loses ? draw(3) : 0;

		for (i = 0; fate && i < u->sectors; i++)
			if (fate == 1 || draw(2))
				memcpy(disk_at(&machine->disk, u->sector + i),
				       u->data + i * HC_SECTOR_SIZE, HC_SECTOR_SIZE);
		unflushed = u->earlier;
		free(u);
	}
}

static void remember(struct disk *d, const struct hc_io *io)
{
	struct undo *u = malloc(sizeof(*u) + io->sectors * HC_SECTOR_SIZE);
	u32 i;

	BUG_ON(!u);
	*u = (struct undo) { .earlier = unflushed, .sector = io->sector, .sectors = io->sectors };
	for (i = 0; i < io->sectors; i++)
		memcpy(u->data + i * HC_SECTOR_SIZE, disk_at(d, io->sector + i), HC_SECTOR_SIZE);
	unflushed = u;
}

/* The table is written seldom, so a write to it brings the cut nearer. */
static void watch(struct disk *d, const struct hc_io *io)
{
	if (d->dead || io->op == HC_OP_READ)
		return;
	if (io->op == HC_OP_WRITE && io->sector < HC_LABEL_BYTES / HC_SECTOR_SIZE && !--label_ios_left) {
		ios_left = 2 + draw(draw(2) ? 2 : 20);
		nr_table_cuts++;
	}
	if (!--ios_left)
		set_dead(true);
	else if (io->op == HC_OP_FLUSH)
		settle(false);
	else
		remember(d, io);
}

/* A write that the cut has failed may or may not have happened. */
struct doubt {
	struct volume *volume;
	u64 page;
};

static void work(struct kunit *test, struct volume *v, struct doubt *doubt)
{
	u32 n;

	for (n = draw(300); n-- && !machine->disk.dead;) {
		u64 page = draw(ORIGIN_PAGES);
		int r = draw(2) ? volume_compare(v, page, &v->expected) : volume_write_page(v, page);

		KUNIT_ASSERT_TRUE(test, !r || (machine->disk.dead && r != -EILSEQ));
		if (machine->disk.dead)
			*doubt = (struct doubt) { v, page };
	}
}

static int change_limits(struct volume *v)
{
	v->config.share_min_percent = draw(2) * draw(60);
	v->config.share_max_percent = 1 + draw(100);
	return hc_engine_configure(v->engine, &v->config, 0, &machine->why);
}

static void take_a_step(struct kunit *test, struct doubt *doubt)
{
	u32 i = draw(NR_VOLUMES), choice = draw(20);
	struct volume *v = &machine->volumes[i];
	int r = 0;

	if (!v->engine)
		r = machine_start(machine, i);
	else if (choice < 1)
		r = machine_detach(machine, i);
	else if (choice < 2)
		machine_stop(machine, i);
	else if (choice < 6)
		r = change_limits(v);
	else if (choice < 14)
		r = machine_tend(machine);
	else
		work(test, v, doubt);
	KUNIT_ASSERT_TRUE_MSG(test, !r || machine->disk.dead || r == -ENOSPC || r == -EAGAIN, "%s",
			      machine->why.text);
}

static void check_volume(struct kunit *test, u32 i, const struct doubt *doubt)
{
	struct volume *v = &machine->volumes[i];
	int r = machine_start(machine, i);

	/* It has no share, so its origin must have it all. */
	if (r == -ENOSPC || r == -EAGAIN) {
		KUNIT_ASSERT_EQ(test, volume_origin_lacks(v), 0);
		return;
	}
	KUNIT_ASSERT_EQ_MSG(test, r, 0, "%s", machine->why.text);
	if (doubt->volume == v)
		KUNIT_ASSERT_EQ(test, volume_write_page(v, doubt->page), 0);
	KUNIT_ASSERT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void run_to_a_cut(struct kunit *test, bool checks)
{
	static struct doubt doubt;
	u32 i, first = draw(NR_VOLUMES);

	ios_left = 1 + draw(5000);
	label_ios_left = 1 + draw(draw(2) ? 4 : 30);
	while (!machine->disk.dead)
		take_a_step(test, &doubt);
	machine_stop_all(machine);
	settle(true);

	set_dead(false);
	ios_left = U64_MAX;
	label_ios_left = U64_MAX;
	for (i = 0; (checks || doubt.volume) && i < NR_VOLUMES; i++)
		check_volume(test, (first + i) % NR_VOLUMES, &doubt);
	doubt.volume = NULL;
}

static u64 from_environment(const char *name, u64 usual)
{
	return getenv(name) ? strtoull(getenv(name), NULL, 10) : usual;
}

static void finish(struct kunit *test)
{
	if (machine)
		machine_destroy(machine);
	machine = NULL;
	settle(false);
}

static void no_commit_is_lost(struct kunit *test)
{
	u64 seed = from_environment("SEED", 1), cuts = from_environment("CUTS", 200);
	u32 i;

	for (; cuts >= CUTS_PER_MACHINE; cuts -= CUTS_PER_MACHINE, seed++) {
		machine = machine_create(SSD_MB, NR_VOLUMES, ORIGIN_PAGES);
		machine->disk.watch = watch;
		shim_seed_random(seed);
		kunit_info(test, "SEED=%llu", seed);
		for (i = 1; i <= CUTS_PER_MACHINE; i++)
			run_to_a_cut(test, i == CUTS_PER_MACHINE || draw(2));
		finish(test);
	}
	KUNIT_EXPECT_GT(test, nr_table_cuts, 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(no_commit_is_lost),
	{}
};

static struct kunit_suite suite = {
	.name = "share-crash",
	.exit = finish,
	.test_cases = cases,
};

kunit_test_suite(suite);
