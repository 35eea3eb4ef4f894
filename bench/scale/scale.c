// SPDX-License-Identifier: GPL-2.0
/*
 * How the engine's RAM and processor time grow with the cache. It runs with default
 * settings, in one thread, without data, on disks that take no time. So whatever a request waits
 * for here is the engine's own doing.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/random.h>
#include <shim/loop.h>

#include "disks.h"

#define MAX_SIZES	8
#define REQUESTS	200000

/* Work that would take longer is extrapolated from what has been done by then. */
#define BUDGET_NS	5000000000ULL

/* The target splits a discard into pieces of 1 GiB. */
#define DISCARD_SECTORS	(1U << 21)

/* Warming reads and checksums half of the cache, which takes too long beyond this. */
#define MAX_WARMED_MIB	65536

/* What a lean index is given for each block, if that is at least 1 MiB. It may take more. */
#define LEAN_BYTES	3

enum row {
	RAM, START, RESTART, WRITE_WAIT, LOCK_HOLD, DISCARD, PASSED_ON, LIST, REQUEST, WARMING, RESIZE,
	LEAN_RAM, LEAN_START, NR_ROWS
};

static const char *const row_names[] = {
	[RAM] = "RAM per 4 KiB, less the buffer, B",
	[START] = "activation of a full cache, s",
	[RESTART] = "the same after a crash, s",
	[WRITE_WAIT] = "longest wait of a write, ms",
	[LOCK_HOLD] = "longest hold of a spinlock, us",
	[DISCARD] = "discarding the whole volume, s",
	[PASSED_ON] = "the same, passed on to the origin, s",
	[LIST] = "list_dirty, whole, s",
	[REQUEST] = "processor time per request, us",
	[WARMING] = "hits while a contiguous set warms, %",
	[RESIZE] = "pause for a change of size, s",
	[LEAN_RAM] = "lean index of runs, per 4 KiB, B",
	[LEAN_START] = "activation with that, s",
};

struct cell {
	double value;
	bool extrapolated;
};

static struct disks disks;
static struct hc_engine *engine;
static bool ended;
static u64 locked_at, longest_hold;

static void copy_from_request(struct hc_request *rq, void *to, unsigned int bytes)
{
}

static void copy_to_request(struct hc_request *rq, const void *from, unsigned int bytes)
{
}

static void end_request(struct hc_request *rq, int error)
{
	BUG_ON(error);
	ended = true;
}

static const struct hc_host_ops ops = {
	.copy_from_request = copy_from_request,
	.copy_to_request = copy_to_request,
	.end_request = end_request,
};

/* Returns the seconds that it took. */
static double start(u64 blocks, enum cache_contents contents)
{
	struct hc_host host = {
		.ops = &ops, .name = "scale", .origin = &disks.origin, .cache = &disks.cache,
		.may_format = true,
	};
	struct hc_config config;
	struct hc_reason why;
	u64 began = cpu_ns();

	hc_config_init(&config);
	/* These disks cannot be measured. The costs are those of an SSD and a hard disk. */
	config.costs = (struct hc_costs) { 1, 1, 80, 80 };
	if (contents == CACHE_IN_RUNS)
		config.index_mb = max(blocks * LEAN_BYTES >> 20, 1ULL);
	disks_init(&disks, blocks, contents, config.dirty_percent);
	host.sectors = disks.origin.sectors;
	if (hc_engine_open(&host, &config, &engine, &why)) {
		fprintf(stderr, "%s\n", why.text);
		exit(EXIT_FAILURE);
	}
	hc_engine_resume(engine);
	disks.running = true;
	return (cpu_ns() - began - disks.own_ns) / 1e9;
}

static struct hc_stats stats(void)
{
	struct hc_stats s;

	hc_engine_stats(engine, &s);
	return s;
}

static void request(enum hc_op op, u64 page, u32 sectors)
{
	struct hc_request rq = { .op = op, .sector = page * HC_PAGE_SECTORS, .sectors = sectors };

	ended = false;
	if (!hc_engine_submit(engine, &rq))
		return;
	while (!ended)
		shim_step();
}

/* Seven reads of cached pages to three writes of any. Returns the longest write, if @timed. */
static u64 run_mix(bool timed)
{
	u64 longest = 0;
	u32 i;

	for (i = 0; i < REQUESTS; i++) {
		u64 began = timed && i % 10 >= 7 ? cpu_ns() : 0;

		if (i % 10 < 7)
			request(HC_OP_READ, disks_page(&disks, get_random_u64() % disks.nr_pages),
				HC_PAGE_SECTORS);
		else
			request(HC_OP_WRITE, disks_page(&disks, get_random_u64()), HC_PAGE_SECTORS);
		if (began)
			longest = max(longest, cpu_ns() - began);
	}
	return longest;
}

static void note_lock(void)
{
	locked_at = cpu_ns();
}

static void note_unlock(void)
{
	longest_hold = max(longest_hold, cpu_ns() - locked_at);
}

static void measure_requests(struct cell *column)
{
	u64 began;

	longest_hold = 0;
	shim_on_lock = note_lock;
	shim_preempt = note_unlock;
	run_mix(false);
	shim_on_lock = NULL;
	shim_preempt = NULL;
	column[LOCK_HOLD].value = longest_hold / 1e3;

	began = cpu_ns();
	run_mix(false);
	column[REQUEST].value = (cpu_ns() - began) / 1e3 / REQUESTS;
}

static struct cell whole_time(u64 began, u64 done, u64 total)
{
	return (struct cell) { (cpu_ns() - began) / 1e9 * total / done, done < total };
}

static struct cell list_dirty(void)
{
	u64 began = cpu_ns(), cursor = 0, nr = 0, pages[32];
	u32 calls = 0;

	while (cursor != HC_NO_PAGE && (++calls % 4096 || cpu_ns() - began < BUDGET_NS))
		nr += hc_engine_list_dirty(engine, &cursor, pages, ARRAY_SIZE(pages));
	return whole_time(began, nr, stats().dirty_pages);
}

/* The engine's clock follows the processor's here, since the engine acts on its ticks. */
static struct cell discard_all(u64 budget_ns)
{
	u64 began = cpu_ns(), now = began, sector = 0, end = disks.origin.sectors;

	for (; sector < end && now - began < budget_ns; sector += DISCARD_SECTORS) {
		u64 before = now;

		request(HC_OP_DISCARD, sector / HC_PAGE_SECTORS,
			min_t(u64, DISCARD_SECTORS, end - sector));
		now = cpu_ns();
		shim_advance_ns(now - before);
	}
	request(HC_OP_FLUSH, 0, 0);
	return whole_time(began, min(sector, end), end);
}

/* As many random reads as the set, of half the cache's size, has pages. */
static double warm(u64 blocks)
{
	u64 i, misses, pages = blocks / 2;

	start(blocks, CACHE_BLANK);
	for (i = 0; i < pages; i++) {
		request(HC_OP_READ, blocks + get_random_u64() % pages, HC_PAGE_SECTORS);
		while (shim_run_work(0))
			;
	}
	misses = stats().read_misses;
	hc_engine_close(engine);
	return 100.0 - 100.0 * misses / pages;
}

static double resize(u64 mib)
{
	struct hc_reason why;
	u64 began = cpu_ns();

	disks.cache.sectors += disks.cache.sectors / 8;
	if (mib == HC_MAX_CACHE_BLOCKS / HC_MIB_BLOCKS)
		return NAN;
	BUG_ON(hc_engine_resize_cache(engine, 0, 0, &why));
	return (cpu_ns() - began) / 1e9;
}

static void measure_lean(u64 blocks, struct cell *column)
{
	column[LEAN_START].value = start(blocks, CACHE_IN_RUNS);
	BUG_ON(stats().cached_pages != disks.nr_pages);
	column[LEAN_RAM].value = (double)stats().index_bytes / blocks;
	hc_engine_close(engine);
}

static void measure(u64 mib, struct cell *column)
{
	u64 blocks = mib * HC_MIB_BLOCKS;

	column[RESTART].value = start(blocks, CACHE_CRASHED);
	disks.origin.can_discard = true;
	column[PASSED_ON] = discard_all(BUDGET_NS);
	hc_engine_close(engine);

	column[START].value = start(blocks, CACHE_STOPPED);
	BUG_ON(stats().cached_pages != disks.nr_pages || stats().dirty_pages != disks.nr_dirty);
	column[RAM].value = (double)(stats().ram_bytes - stats().buffer_pages * HC_PAGE_SIZE) / blocks;
	column[LIST] = list_dirty();
	column[WRITE_WAIT].value = run_mix(true) / 1e6;
	measure_requests(column);
	column[RESIZE].value = resize(mib);
	column[DISCARD] = discard_all(U64_MAX);
	hc_engine_close(engine);

	column[WARMING].value = mib <= MAX_WARMED_MIB ? warm(blocks) : NAN;
	measure_lean(blocks, column);
}

static void print(char **sizes, int nr, struct cell table[][NR_ROWS])
{
	enum row row;
	int i;

	printf("%-38s", "cache, MiB");
	for (i = 0; i < nr; i++)
		printf("%11s ", sizes[i]);
	for (row = 0; row < NR_ROWS; row++) {
		printf("\n%-38s", row_names[row]);
		for (i = 0; i < nr; i++) {
			const struct cell *c = &table[i][row];

			if (isnan(c->value))
				printf("%11s ", "-");
			else
				printf("%11.2f%c", c->value, c->extrapolated ? '*' : ' ');
		}
	}
	puts("\n\nTimes are processor time. * is extrapolated from the first 5 s; - is not measured.");
}

int main(int argc, char **argv)
{
	static struct cell table[MAX_SIZES][NR_ROWS];
	u64 sizes[MAX_SIZES];
	int i, nr = argc - 1;

	for (i = 0; i < nr && i < MAX_SIZES; i++)
		if (kstrtou64(argv[1 + i], 10, &sizes[i]) || !is_power_of_2(sizes[i]) ||
		    sizes[i] < 16 || sizes[i] > HC_MAX_CACHE_BLOCKS / HC_MIB_BLOCKS)
			break;
	if (!nr || i < nr) {
		fprintf(stderr, "usage: %s MIB...  (up to %d powers of two, from 16 MiB to 16 TiB)\n",
			argv[0], MAX_SIZES);
		return 2;
	}

	shim_seed_random(1);
	for (i = 0; i < nr; i++)
		measure(sizes[i], table[i]);
	print(argv + 1, nr, table);
	return 0;
}
