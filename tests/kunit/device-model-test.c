// SPDX-License-Identifier: GPL-2.0
/* The emulator's timing.  All times here are the model's, never the machine's. */
#include <kunit/test.h>
#include <linux/math64.h>
#include <linux/time64.h>

#include "nandemu-random.h"
#include "nandemu/model/disk.h"
#include "nandemu/model/model.h"

#define MAX_DEPTH	128
#define PAGE		8	/* sectors */
#define MIB		2048
#define TURN_NS		8333333

struct bench {
	struct nandemu_model *model;
	u64 now, seed, position;
	struct nandemu_command commands[MAX_DEPTH];
};

static struct nandemu_config profile(const char *name, u32 mb)
{
	struct nandemu_config config = { .sectors = (u64)mb * MIB };

	nandemu_config_load(&config, name);
	config.filled = 1;
	return config;
}

static void destroy(void *model)
{
	nandemu_model_destroy(model);
}

static struct bench *create(struct kunit *test, struct nandemu_config config)
{
	struct bench *bench = kunit_kzalloc(test, sizeof(*bench), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, bench);
	bench->model = nandemu_model_create(&config);
	KUNIT_ASSERT_NOT_NULL(test, bench->model);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, destroy, bench->model), 0);
	return bench;
}

static void issue(struct bench *bench, struct nandemu_command *cmd, enum nandemu_op op, u64 sector,
		  u32 sectors)
{
	cmd->op = op;
	cmd->sector = sector;
	cmd->sectors = sectors;
	cmd->issued = bench->now;
	nandemu_model_prepare(bench->model, cmd);
	nandemu_model_queue(bench->model, cmd);
}

static struct nandemu_command *await(struct bench *bench)
{
	struct nandemu_command *cmd;

	do {
		bench->now = nandemu_model_next(bench->model);
		cmd = nandemu_model_reap(bench->model, bench->now);
	} while (!cmd);
	return cmd;
}

static u64 latency(struct bench *bench, enum nandemu_op op, u64 sector, u32 sectors)
{
	u64 start = bench->now;

	issue(bench, bench->commands, op, sector, sectors);
	await(bench);
	return bench->now - start;
}

/* A job's figure is requests a second, or MB/s if they are above a page. */
static const struct job {
	const char *profile, *name;
	u32 figure;
	enum nandemu_op op;
	u32 sectors, depth, requests;
	u32 random_mb;		/* the span of random requests, or else ... */
	u32 stride;		/* ... the sectors from each to the next */
	bool commit;
} jobs[] = {
#define RANDOM(op, depth, mb, n)	NANDEMU_##op, PAGE, depth, n, mb, 0, false
#define COMMIT(mb)			NANDEMU_WRITE, PAGE, 1, 500, mb, 0, true
#define STREAM(op)			NANDEMU_##op, MIB, 4, 64, 0, MIB, false
#define FACE(profile, reads, writes, reading, writing, n)			\
	{ profile, "random reads", reads, RANDOM(READ, 32, 2048, 1500) },	\
	{ profile, "random writes", writes, RANDOM(WRITE, 32, 2048, n) },	\
	{ profile, "sequential reads", reading, STREAM(READ) },			\
	{ profile, "sequential writes", writing, STREAM(WRITE) }

	{ "hdd-7200", "commits", 160, COMMIT(64) },
	{ "hdd-7200", "random writes", 188, RANDOM(WRITE, 32, 2048, 1500) },
	{ "hdd-7200", "near reads", 440, RANDOM(READ, 32, 128, 1500) },
	{ "hdd-7200", "one page in 16", 2481, NANDEMU_WRITE, PAGE, 32, 2000, 0, 16 * PAGE, false },
	{ "hdd-7200", "sequential reads", 186, STREAM(READ) },
	{ "hdd-7200", "sequential writes", 186, STREAM(WRITE) },
	{ "sata-ssd", "commits", 879, COMMIT(64) },
	{ "sata-ssd", "single reads", 11111, RANDOM(READ, 1, 128, 100) },
	FACE("sata-ssd", 75851, 14000, 550, 550, 8000),
	FACE("samsung-470", 28495, 6314, 251, 243, 8000),
	FACE("intel-x25m", 35601, 2547, 259, 81, 8000),
	FACE("intel-x25e", 38427, 5057, 259, 195, 8000),
	FACE("cheetah-15k", 409, 343, 156, 154, 1500),
	FACE("cheetah-raid0", 2598, 2502, 848, 843, 1500),
	/* 915, 108987, 21470 and 10983 thousand cycles at 2.26 GHz. */
	{ "samsung-mcaqe", "single reads", 2470, RANDOM(READ, 1, 2048, 100) },
	{ "samsung-mcaqe", "single writes", 21, RANDOM(WRITE, 1, 2048, 100) },
	{ "maxtor-6l300", "single reads", 105, RANDOM(READ, 1, 2048, 500) },
	{ "maxtor-6l300", "single writes", 206, RANDOM(WRITE, 1, 2048, 1000) },
};

static void describe_job(const struct job *job, char *description)
{
	snprintf(description, KUNIT_PARAM_DESC_SIZE, "%s %s", job->profile, job->name);
}

KUNIT_ARRAY_PARAM(job, jobs, describe_job);

static void issue_next(struct bench *bench, struct nandemu_command *cmd, const struct job *job)
{
	if (job->random_mb)
		bench->position = draw_below(&bench->seed, job->random_mb * MIB / PAGE) * PAGE;
	issue(bench, cmd, job->op, bench->position, job->sectors);
	bench->position += job->stride;
}

static u32 run_job(struct bench *bench, const struct job *job)
{
	u64 start = bench->now, work = (u64)job->requests * NSEC_PER_SEC;
	u32 i;

	for (i = 0; i < job->depth; i++)
		issue_next(bench, &bench->commands[i], job);
	for (; i < job->requests + job->depth; i++) {
		struct nandemu_command *cmd = await(bench);

		if (job->commit)
			latency(bench, NANDEMU_FLUSH, 0, 0);
		if (i < job->requests)
			issue_next(bench, cmd, job);
	}
	if (job->op == NANDEMU_WRITE)
		latency(bench, NANDEMU_FLUSH, 0, 0);
	if (job->sectors > PAGE)
		work = (u64)job->requests * job->sectors * 512 * 1000;
	return div64_u64(work, bench->now - start);
}

static void profiles_come_within_a_fifth_of_their_devices(struct kunit *test)
{
	const struct job *job = test->param_value;
	u32 figure = run_job(create(test, profile(job->profile, 2048)), job);

	kunit_info(test, "%u for %u\n", figure, job->figure);
	KUNIT_EXPECT_GE(test, figure * 10, job->figure * 8);
	KUNIT_EXPECT_LE(test, figure * 10, job->figure * 12);
}

static void every_profile_works_with_every_ftl(struct kunit *test)
{
	unsigned int i, j;

	for (i = 0; nandemu_profile_name(i); i++) {
		for (j = 0; ftl_type_at(j); j++) {
			struct nandemu_config config = profile(nandemu_profile_name(i), 1);
			struct bench *bench;

			config.ftl = ftl_type_at(j);
			bench = create(test, config);
			latency(bench, NANDEMU_WRITE, MIB - 3, 3);
			KUNIT_EXPECT_EQ(test, latency(bench, NANDEMU_READ, MIB - 3, 3) > 0,
					config.medium != NANDEMU_RAM);
		}
	}
}

static void a_disk_takes_a_turn_to_write_a_sector_again(struct kunit *test)
{
	struct bench *bench = create(test, profile("hdd-7200", 2048));

	latency(bench, NANDEMU_WRITE, 800, PAGE);
	KUNIT_EXPECT_EQ(test, latency(bench, NANDEMU_WRITE, 800, PAGE), TURN_NS);
}

static void a_late_reader_is_served_from_read_ahead_and_a_late_writer_waits(struct kunit *test)
{
	struct bench *bench = create(test, profile("hdd-7200", 2048));

	latency(bench, NANDEMU_READ, 0, PAGE);
	bench->now += 100 * NSEC_PER_USEC;
	KUNIT_EXPECT_EQ(test, latency(bench, NANDEMU_READ, PAGE, PAGE), 0);
	KUNIT_EXPECT_GT(test, latency(bench, NANDEMU_WRITE, 2 * PAGE, PAGE), TURN_NS * 9 / 10);
}

static void read_ahead_does_not_grow_while_the_disk_is_idle(struct kunit *test)
{
	struct bench *bench = create(test, profile("hdd-7200", 2048));

	latency(bench, NANDEMU_READ, 0, PAGE);
	bench->now += 10 * NSEC_PER_SEC;
	KUNIT_EXPECT_GT(test, latency(bench, NANDEMU_READ, PAGE, 19 * MIB), 90 * NSEC_PER_MSEC);
}

static void part_of_a_physical_block_costs_a_turn(struct kunit *test)
{
	struct nandemu_config config = profile("hdd-7200", 2048);
	u64 native = latency(create(test, config), NANDEMU_WRITE, 9, 1);

	config.physical_block_size = 4096;
	KUNIT_EXPECT_EQ(test, latency(create(test, config), NANDEMU_WRITE, 9, 1), native + TURN_NS);
}

static void a_single_read_seeks_less_on_a_short_stroke(struct kunit *test)
{
	static const struct job single = { "", "", 0, RANDOM(READ, 1, 2048, 500) };
	struct nandemu_config config = profile("hdd-7200", 2048);
	u32 spread = run_job(create(test, config), &single);

	/* A mean seek of 8.3 ms and half a turn; then half a turn and little more. */
	KUNIT_EXPECT_TRUE(test, spread >= 75 && spread <= 85);
	config.stroke_mb = 2 << 20;
	KUNIT_EXPECT_GT(test, run_job(create(test, config), &single), 180);
}

static void a_stream_does_not_starve_a_far_request(struct kunit *test)
{
	static const struct job stream = { "", "", 0, STREAM(READ) };
	struct bench *bench = create(test, profile("hdd-7200", 2048));
	struct nandemu_command *far = &bench->commands[2], *cmd;

	issue_next(bench, &bench->commands[0], &stream);
	issue_next(bench, &bench->commands[1], &stream);
	issue(bench, far, NANDEMU_READ, 2047 * MIB, PAGE);
	while ((cmd = await(bench)) != far && bench->position < 1024 * MIB)
		issue_next(bench, cmd, &stream);
	KUNIT_EXPECT_GT(test, bench->now, NANDEMU_DISK_MAX_WAIT_NS);
	KUNIT_EXPECT_LT(test, bench->now, NANDEMU_DISK_MAX_WAIT_NS + 40 * NSEC_PER_MSEC);
}

static void an_array_moves_the_arms_that_a_request_spans(struct kunit *test)
{
	/* Where in a row of eight stripes, in sectors; how long; and on how many disks. */
	static const u32 requests[][3] = {
		{ 0, 128, 1 }, { 127, 2, 2 }, { 130, 300, 3 }, { 1000, 100, 2 }, { 5, 2000, 8 },
	};
	struct bench *bench = create(test, profile("cheetah-raid0", 2048));
	struct nandemu_stats stats = {};
	u64 seeks = 0;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(requests); i++) {
		latency(bench, NANDEMU_READ, (i + 1) * 100 * MIB + requests[i][0], requests[i][1]);
		nandemu_model_stats(bench->model, &stats);
		seeks += requests[i][2];
		KUNIT_EXPECT_EQ(test, stats.seeks, seeks);
	}
	KUNIT_EXPECT_EQ(test, stats.requests[NANDEMU_READ], ARRAY_SIZE(requests));
}

static void a_write_cache_moves_the_wait_to_the_flush_but_not_for_fua(struct kunit *test)
{
	static const char *const names[] = { "hdd-7200", "cheetah-raid0", "sata-ssd" };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(names); i++) {
		struct nandemu_config config = profile(names[i], 256);
		struct bench *bench;

		config.write_cache = 1;
		bench = create(test, config);
		KUNIT_EXPECT_LT(test, latency(bench, NANDEMU_WRITE, 99 * MIB, PAGE), 20000);
		KUNIT_EXPECT_GT(test, latency(bench, NANDEMU_FLUSH, 0, 0), NSEC_PER_MSEC);
		KUNIT_EXPECT_LT(test, latency(bench, NANDEMU_FLUSH, 0, 0), 50000);
		bench->commands[0].fua = true;
		KUNIT_EXPECT_GT(test, latency(bench, NANDEMU_WRITE, 0, PAGE), NSEC_PER_MSEC);
	}
}

static void flash_takes_small_writes_faster_in_order(struct kunit *test)
{
	static const struct job append = {
		"", "", 0, NANDEMU_WRITE, PAGE, 32, 4000, 0, PAGE, false
	};

	KUNIT_EXPECT_GT(test, run_job(create(test, profile("sata-ssd", 256)), &append), 70000);
}

static void garbage_collection_slows_a_used_ssd_until_it_is_written_in_order(struct kunit *test)
{
	static const struct job scatter = { "", "", 0, RANDOM(WRITE, 32, 256, 65536) };
	static const struct job lap = { "", "", 0, NANDEMU_WRITE, MIB, 4, 256, 0, MIB, false };
	struct bench *bench = create(test, profile("sata-ssd", 256));
	u32 i, figure;

	for (i = 0; i < 2; i++) {
		bench->position = 0;
		KUNIT_EXPECT_GT(test, run_job(bench, &lap), 500);
	}
	run_job(bench, &scatter);
	figure = run_job(bench, &scatter);
	kunit_info(test, "%u scattered writes a second\n", figure);
	KUNIT_EXPECT_TRUE(test, figure > 14000 * 8 / 10 && figure < 14000);

	for (i = 0; i < 3; i++) {
		bench->position = 0;
		figure = run_job(bench, &lap);
		kunit_info(test, "%u MB/s\n", figure);
	}
	KUNIT_EXPECT_GT(test, figure, 550 * 8 / 10);
}

static void part_of_a_flash_page_is_read_to_be_written_and_is_not_trimmed(struct kunit *test)
{
	struct bench *bench = create(test, profile("sata-ssd", 16));
	struct nandemu_stats stats;

	latency(bench, NANDEMU_WRITE, 1, 2);
	latency(bench, NANDEMU_WRITE, 12, 2 * PAGE);
	latency(bench, NANDEMU_DISCARD, 100, 2 * PAGE);
	latency(bench, NANDEMU_READ, 100, 2 * PAGE);
	nandemu_model_stats(bench->model, &stats);
	KUNIT_EXPECT_EQ(test, stats.ftl.programs[FTL_HOST], 1 + 3);
	KUNIT_EXPECT_EQ(test, stats.ftl.reads[FTL_HOST], 1 + 2 + 2);
}

static void a_mixed_queue_completes_in_order_of_time(struct kunit *test)
{
	unsigned int i, step;

	for (i = 0; nandemu_profile_name(i); i++) {
		struct nandemu_config config = profile(nandemu_profile_name(i), 16);
		struct nandemu_command *cmd;
		struct bench *bench;

		config.write_cache = i % 2;
		bench = create(test, config);
		for (step = 0; step < 600; step++) {
			enum nandemu_op op = draw_below(&bench->seed, NANDEMU_NR_OPS);
			u32 sector = draw_below(&bench->seed, 15 * MIB);
			u64 before = bench->now;

			cmd = step < MAX_DEPTH ? &bench->commands[step] : await(bench);
			KUNIT_ASSERT_GE(test, bench->now, before);
			KUNIT_ASSERT_LT(test, bench->now, NANDEMU_NEVER);
			cmd->fua = op == NANDEMU_WRITE && sector % 4 == 0;
			issue(bench, cmd, op, sector, op == NANDEMU_FLUSH ? 0 : 1 + sector % 100);
		}
	}
}

static struct kunit_case device_model_cases[] = {
	KUNIT_CASE_PARAM(profiles_come_within_a_fifth_of_their_devices, job_gen_params),
	KUNIT_CASE(every_profile_works_with_every_ftl),
	KUNIT_CASE(a_disk_takes_a_turn_to_write_a_sector_again),
	KUNIT_CASE(a_late_reader_is_served_from_read_ahead_and_a_late_writer_waits),
	KUNIT_CASE(read_ahead_does_not_grow_while_the_disk_is_idle),
	KUNIT_CASE(part_of_a_physical_block_costs_a_turn),
	KUNIT_CASE(a_single_read_seeks_less_on_a_short_stroke),
	KUNIT_CASE(a_stream_does_not_starve_a_far_request),
	KUNIT_CASE(an_array_moves_the_arms_that_a_request_spans),
	KUNIT_CASE(a_write_cache_moves_the_wait_to_the_flush_but_not_for_fua),
	KUNIT_CASE(flash_takes_small_writes_faster_in_order),
	KUNIT_CASE_SLOW(garbage_collection_slows_a_used_ssd_until_it_is_written_in_order),
	KUNIT_CASE(part_of_a_flash_page_is_read_to_be_written_and_is_not_trimmed),
	KUNIT_CASE(a_mixed_queue_completes_in_order_of_time),
	{}
};

static struct kunit_suite device_model_suite = {
	.name = "nandemu-model",
	.test_cases = device_model_cases,
};

kunit_test_suite(device_model_suite);
