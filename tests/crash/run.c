// SPDX-License-Identifier: GPL-2.0
/*
 * One run: a volume, what its admin does to it, what goes wrong with its disks,
 * and the check at the end that the origin alone has everything.
 */
#include <string.h>

#include <linux/errno.h>
#include <linux/ktime.h>
#include <shim/loop.h>

#include "engine/format/format.h"
#include "crash.h"

#define LIVES		12
#define SEAL_NS		2000000000ULL
#define SETTLE_MS	20000
/* A run has at most one kind of fault, beside its crashes. */
enum fault {
	NO_FAULT,
	BAD_ORIGIN_SECTORS,
	FLIPPED_READS,		/* from the cache */
	CACHE_DIES,		/* with nothing dirty */
	CACHE_WEARS_OUT,	/* can be read but not written, at the end */
};

struct world world;
static enum fault fault;
static bool sealed;		/* the log, when the last life ended */

static void draw_settings(struct hc_config *c)
{
	static u32 nr_buffers, nr_placements;

	while (hc_buffer_type_at(nr_buffers))
		nr_buffers++;
	while (hc_placement_type_at(nr_placements))
		nr_placements++;

	c->mode = fault == CACHE_DIES ? pick(HC_MODE_WRITETHROUGH, HC_MODE_WRITEAROUND) :
		  one_in(4) ? draw(3) : HC_MODE_WRITEBACK;
	c->placement = hc_placement_type_at(one_in(2) ? 0 : draw(nr_placements));
	c->buffer = hc_buffer_type_at(draw(nr_buffers));
	c->buffer_pages = pick(1, 2, 4, 8, 32);
	c->buffer_params.block_pages = pick(2, 4, 8);
	c->buffer_age_ms = pick(500, 5000);
	c->dirty_percent = pick(5, 40, 75, 80);
	c->sequential_kb = pick(0, 4, 8, 32, 2048);
	c->cache_discard = draw(2);
	c->writeback_delay_s = pick(0, 0, 2, 3600);
	c->wear_pages_per_day = pick(0, 0, 0, 300, 2000);
	c->costs = one_in(2) ? (struct hc_costs) { 1, 118, 23, 12 } : (struct hc_costs) { 1, 1, 50, 50 };
	note("mode %d, %s, %s of %u, dirty_percent %u, sequential_kb %u", c->mode,
	     c->placement->name, hc_buffer_type_name(c->buffer), c->buffer_pages, c->dirty_percent,
	     c->sequential_kb);
}

static void make_world(void)
{
	u32 block_sectors = one_in(6) ? HC_PAGE_SECTORS : 1;
	u32 segment_pages = pick(8, 8, 16, 32);
	u64 sector;

	/* Mostly just beyond the first MiB, whose writes are guarded, and often astride it. */
	world.first = one_in(12) ? 0 : MIB_SECTORS - pick(0, 0, 1, 8) * HC_PAGE_SECTORS;
	world.sectors = world.first + pick(12, 40, 100, 200) * HC_PAGE_SECTORS -
			draw(HC_PAGE_SECTORS / block_sectors);
	world.has_cache = !one_in(12);
	world.label_whole = false;
	sealed = false;
	fault = one_in(3) ? 1 + draw(world.has_cache ? CACHE_WEARS_OUT : 1) : NO_FAULT;

	disk_init(&world.origin, "origin", world.sectors, block_sectors);
	disk_init(&world.cache, "cache", LABEL_SECTORS + MAX_SEGMENTS * segment_pages * HC_PAGE_SECTORS,
		  pick(1, 8));
	world.cache.disk.sectors = LABEL_SECTORS +
				   pick(12, 13, 20, MAX_SEGMENTS) * segment_pages * HC_PAGE_SECTORS;
	world.origin.disk.unwritten_varies = one_in(8);
	world.origin.disk.stripe_sectors = pick(0, 0, 2, 3, 12) * HC_PAGE_SECTORS;
	world.origin.disk.stripe_offset = draw(2) * HC_PAGE_SECTORS;
	world.cache.shears = one_in(2);
	for (sector = 0; sector < world.sectors; sector++)
		model_fill(world.origin.view + sector * SECTOR, ORIGINAL, sector);
	memcpy(world.origin.media, world.origin.view, world.sectors * SECTOR);
	model_init(world.sectors);

	hc_config_init(&world.config);
	world.config.segment_pages = segment_pages;
	world.config.unit_pages = segment_pages * pick(1, 1, 2, 4);
	world.config.discard_mark_slots = pick(0, 2, 8);
	world.config.format = pick(1, 2, 2);
	world.config.generation = 1;
	reshape_forget();
	note("sectors %llu to %llu, %llu in the cache, segments of %u, fault %d", world.first,
	     world.sectors, world.has_cache ? world.cache.disk.sectors : 0, segment_pages, fault);
}

/* The origin has, durably, all that was written before @since; but for pages that are lost. */
static void check_origin(u64 since, const char *what)
{
	static bool lost[4 * MIB_SECTORS / HC_PAGE_SECTORS];
	u64 cursor = 0, page, sector;

	memset(lost, 0, sizeof(lost));
	while (fault == FLIPPED_READS && hc_engine_list_dirty(world.engine, &cursor, &page, 1))
		lost[page] = true;
	for (sector = world.first; sector < world.sectors; sector++)
		if (!lost[sector / HC_PAGE_SECTORS])
			model_check(sector, 1, world.origin.media + sector * SECTOR, since, what);
}

bool worked(int error, const char *what, const struct hc_reason *why)
{
	if (error && !world.crashed && !world.faulty)
		fail("%s: error %d: %s", what, error, why ? why->text : "");
	return !error && !world.crashed;
}

static int try_to_open(struct hc_reason *why)
{
	struct hc_host host = {
		.ops = &workload_ops,
		.name = "volume",
		.sectors = world.sectors,
		.origin = &world.origin.disk,
		.cache = world.has_cache ? &world.cache.disk : NULL,
		.may_format = true,
	};
	u64 writes = world.origin.nr_writes + world.cache.nr_writes;
	int r = hc_engine_open(&host, &world.config, &world.engine, why);

	if (writes != world.origin.nr_writes + world.cache.nr_writes)
		fail("opening has written");
	return r;
}

/* With one bit of the metadata wrong, it must recover whole or refuse. */
static int open_damaged(struct hc_reason *why)
{
	bool in_log = sealed && !one_in(4);
	u64 log_blocks = (world.cache.disk.sectors - LABEL_SECTORS) / HC_PAGE_SECTORS;
	u64 byte;
	int r;

	if (!in_log && one_in(3))
		byte = HC_ANNEX_BLOCK(draw(2), draw(2)) * HC_PAGE_SIZE + draw(16);
	else if (!in_log)
		byte = (draw(2) << 20) + pick(0, 0, 1, 4) * HC_PAGE_SIZE + draw(SECTOR);
	else if (one_in(2))
		byte = HC_LABEL_BYTES + draw(log_blocks) * HC_PAGE_SIZE + draw(100);
	else
		byte = max_t(u64, world.cache.last_append * SECTOR, HC_LABEL_BYTES) + draw(100);
	note("byte %llu of the cache is damaged", byte);
	disk_flip(&world.cache, byte);
	r = try_to_open(why);
	disk_flip(&world.cache, byte);
	return r == -EBADMSG && in_log ? try_to_open(why) : r;
}

static bool open_engine(void)
{
	bool damaged = world.has_cache && world.label_whole && one_in(sealed ? 2 : 6);
	struct hc_identity identity;
	struct hc_damage damage;
	struct hc_reason why;

	note("open");
	world.faulty = false;
	world.config.spare_frames = pick(8, 16, 64);
	world.config.index_runs = world.config.segment_pages * pick(0, 0, 0, 1, 16, 100);
	draw_settings(&world.config);
	if (!worked(damaged ? open_damaged(&why) : try_to_open(&why), "open", &why))
		return false;

	hc_engine_identity(world.engine, &identity);
	if (identity.stale && fault != CACHE_DIES && !world.may_be_stale)
		fail("the cache distrusts its origin");
	if (!damaged && one_in(8) && !hc_engine_verify(world.engine, &damage) && !world.crashed &&
	    (damage.bad_records || damage.bad_summaries || damage.bad_clean_pages ||
	     (damage.bad_dirty_pages && fault != FLIPPED_READS)))
		fail("the cache is damaged");

	reshape_check();
	sealed = false;
	world.label_whole = false;
	hc_engine_resume(world.engine);
	world.label_whole = !world.crashed;
	world.may_be_stale &= world.crashed;
	world.faulty = fault != NO_FAULT && fault != CACHE_DIES && fault != CACHE_WEARS_OUT;
	world.writes_through = world.config.mode != HC_MODE_WRITEBACK;
	return !world.crashed;
}

/* This must end on dead disks too, which is what a crash leaves the old engine with. */
static void close_engine(void)
{
	world.budget = 0;
	schedule_requests(true);
	if (world.engine)
		hc_engine_close(world.engine);
	world.engine = NULL;
}

static void heal(void)
{
	world.origin.bad_start = 0;
	world.origin.bad_end = 0;
	world.cache.flip_one_in = 0;
}

static void go_wrong(void)
{
	heal();
	if (fault == BAD_ORIGIN_SECTORS && !one_in(3)) {
		world.origin.bad_start = world.first + draw(world.sectors - world.first);
		world.origin.bad_end = world.origin.bad_start + pick(1, 1, 40, 4000);
		note("sectors %llu to %llu are bad", world.origin.bad_start, world.origin.bad_end);
	} else if (fault == FLIPPED_READS) {
		world.cache.flip_one_in = pick(0, 2, 10);
	} else if (fault == CACHE_DIES && one_in(3) && !world.cache.off) {
		note("the cache dies");
		world.cache.off = true;
		world.label_whole = false;
		world.cache_died = true;
	}
}

static void reconfigure(void)
{
	struct hc_config config = world.config;
	struct hc_reason why;

	draw_settings(&config);
	world.writes_through = false;
	if (worked(hc_engine_configure(world.engine, &config, 0, &why), "configure", &why))
		world.config = config;
	/* The requests that were made meanwhile are not checked for it. */
	world.writes_through = world.config.mode != HC_MODE_WRITEBACK;
}

static bool drain_and_check(void)
{
	struct hc_reason why;
	u64 since = model_now();
	bool done;

	note("drain");
	world.check_since = since;
	done = worked(hc_engine_drain(world.engine, &why), "drain", &why);
	if (done) {
		check_origin(since, "origin after a drain");
		model_flush_ends(since, true);
	}
	world.check_since = 0;
	return done;
}

static void suspend(void)
{
	u64 since = model_now();

	note("suspend");
	if (worked(hc_engine_suspend(world.engine), "suspend", NULL) && !world.faulty)
		model_flush_ends(since, true);
}

/* The volume is stopped, perhaps without its cache for good, and started again. */
static void restart(bool detach)
{
	struct hc_reason why;
	u64 since;

	schedule_requests(true);
	since = model_now();
	suspend();
	note(detach ? "detach" : "restart");
	if (detach && worked(hc_engine_retire(world.engine, &why), "detach", &why)) {
		check_origin(since, "origin after a detach");
		if (one_in(2)) {
			disk_wipe(&world.cache, LABEL_SECTORS);
			reshape_forget();
			world.label_whole = false;
			world.may_be_stale = true;
		}
	}
	close_engine();
	if (world.crashed)
		return;
	sealed = true;
	open_engine();
}

static void warm(void)
{
	struct hc_reason why;
	int r = hc_engine_warm(world.engine, world.first, world.sectors - world.first, &why);

	if (world.has_cache && !world.cache.off && !(r == -EDQUOT && world.config.wear_pages_per_day))
		worked(r, "warm", &why);
}

static void act(void)
{
	world.budget = pick(5, 20, 60, 150);
	world.depth = pick(1, 2, 4, MAX_DEPTH);
	schedule_requests(false);
	if (world.crashed)
		return;

	/* These go on beside what the admin does. */
	world.budget = pick(0, 10, 40);
	switch (draw(19)) {
	case 0 ... 2:
		reconfigure();
		break;
	case 3:
		drain_and_check();
		break;
	case 4:
		suspend();
		hc_engine_resume(world.engine);
		break;
	case 5:
		if (fault == NO_FAULT)
			restart(one_in(3));
		break;
	case 6:
		warm();
		break;
	case 7:
		schedule_idle(pick(500, 3000));
		break;
	case 8:
		/* Once all is flushed and the log has been idle for a while, it is sealed. */
		schedule_idle(12000);
		sealed = !world.crashed && fault == NO_FAULT &&
			 !disk_unsettled_below(&world.cache, ~0ULL) &&
			 ktime_get_ns() - world.cache.log_flushed_ns >= SEAL_NS;
		if (!world.crashed)
			schedule_crash();
		break;
	case 9:
		note("scrub");
		if (one_in(3))
			hc_engine_stop_scrub(world.engine);
		hc_engine_scrub(world.engine, &(struct hc_reason) {});
		break;
	case 10 ... 12:
		if (world.has_cache && !world.cache.off)
			reshape();
		break;
	default:
		/* Hours pass, and with them the wear budget comes back. */
		shim_boot_seconds += pick(0, 0, 8, 30) * 3600;
		workload_draw_mix();
		go_wrong();
	}
}

static void read_all(void)
{
	world.depth = 4;
	workload_read_all();
	schedule_requests(true);
}

static void begin_life(u32 steps)
{
	heal();
	world.origin.off = false;
	world.cache.off = false;
	world.crashed = false;
	/* As the admin command does when the origin has run alone. */
	world.config.generation += world.cache_died;
	world.cache_died = false;
	schedule_new_life(steps);
	workload_draw_mix();
}

static void live_and_crash(void)
{
	begin_life(1 + draw(pick(150, 400, 1000, 1000, 3000)));
	if (open_engine() && !one_in(3))
		read_all();
	while (!world.crashed)
		act();
	close_engine();
}

static u64 disk_uses(void)
{
	return world.origin.nr_ios + world.cache.nr_ios;
}

/* Whatever came before, an idle volume finishes its background work and then rests. */
static void check_settles(void)
{
	const struct hc_placement_type *type = world.config.placement;
	bool keeps_dirty = world.config.mode == HC_MODE_WRITEBACK &&
			   (!type->sweeps || type->resident || world.config.writeback_delay_s > 2);
	struct hc_stats stats;
	bool scrubs;
	u64 uses;

	world.budget = pick(3, 20, 60);
	schedule_requests(true);
	schedule_fast_disks();
	scrubs = one_in(2) && !hc_engine_scrub(world.engine, &(struct hc_reason) {});
	schedule_idle(SETTLE_MS);
	hc_engine_stats(world.engine, &stats);
	if (stats.buffer_dirty_pages || (stats.dirty_pages && !keeps_dirty))
		fail("an idle volume keeps %llu dirty frames and %llu dirty slots",
		     stats.buffer_dirty_pages, stats.dirty_pages);
	if (scrubs && (!stats.scrub_complete || stats.scrub_bad_clean_pages ||
		       stats.scrub_bad_dirty_pages))
		fail("a scrub of a sound cache has not ended well");

	uses = disk_uses();
	schedule_idle(SETTLE_MS);
	if (disk_uses() != uses)
		fail("an idle volume keeps its disks awake");
}

static void live_and_finish(void)
{
	u32 round;

	begin_life(0);
	open_engine();
	read_all();
	for (round = 0; fault == NO_FAULT && round < 3; round++)
		check_settles();

	if (fault == CACHE_WEARS_OUT) {
		world.budget = draw(100);
		schedule_requests(false);
		note("the cache wears out");
		world.cache.read_only = true;
		world.faulty = true;
		world.budget = 100;
		schedule_requests(true);
	}
	if (!drain_and_check() && fault != FLIPPED_READS)
		fail("the volume cannot be drained");
	check_origin(model_now(), "origin at the end");
	read_all();
	close_engine();
}

u32 run(void)
{
	u32 life;

	make_world();
	/* A torn format leaves a superblock without its fingerprint. */
	world.may_be_stale = true;
	for (life = 0; life < LIVES; life++)
		live_and_crash();
	live_and_finish();
	disk_exit(&world.origin);
	disk_exit(&world.cache);
	return LIVES;
}
