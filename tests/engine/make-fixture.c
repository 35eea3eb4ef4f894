// SPDX-License-Identifier: GPL-2.0
/*
 * Writes the three images of a fixture into the current folder. A release that
 * extends the format adds one beside the others, which are never made again:
 *
 *	make build/san/tests/engine/make-fixture && build/san/tests/engine/make-fixture
 *	tar -cJf tests/engine/fixtures/NAME.tar.xz --owner=0 --group=0 origin cache volume
 *
 * With the argument "shared", the volume has share 2 of the cache.
 */
#include <stdio.h>

#include "machine.h"

#define ORIGIN_PAGES	512

static void must(int error)
{
	BUG_ON(error);
}

static void restart(struct volume *v)
{
	volume_stop(v);
	must(volume_start(v));
}

static void set_mode(struct volume *v, enum hc_mode mode)
{
	v->config.mode = mode;
	must(hc_engine_configure(v->engine, &v->config, 0, &v->why));
}

/* These fill a segment, which then stays where it is. They are pinned too. */
static void write_kept_pages(struct volume *v)
{
	struct hc_range pin = { .sector = sector_of(384), .sectors = sector_of(128) };
	static u8 data[128 * HC_PAGE_SIZE];
	u32 i;

	for (i = 0; i < 128; i++)
		data[i * HC_PAGE_SIZE] = i + 1;
	must(hc_engine_pin(v->engine, &pin, 1, true, &v->why));
	must(volume_request(v, HC_OP_WRITE, pin.sector, pin.sectors, data));
}

/* They compress well. */
static void write_zeroes(struct volume *v)
{
	static u8 zeroes[16 * HC_PAGE_SIZE];

	must(volume_request(v, HC_OP_WRITE, sector_of(368), sector_of(16), zeroes));
}

static void use_up_a_lap(struct volume *v)
{
	u64 end = hc_log_head(v->engine->log) + hc_log_geometry(v->engine->log)->log_blocks;

	while (hc_log_head(v->engine->log) < end)
		write_zeroes(v);
}

static void fill(struct volume *v)
{
	u64 page;

	/* Clean by their entries, and by marks; some in the first MiB. */
	for (page = 240; page < 280; page++)
		must(page % 2 ? volume_warm(v, page) : volume_write_page(v, page));
	must(hc_engine_drain(v->engine, &v->why));

	/* These make entries invalid. */
	set_mode(v, HC_MODE_WRITEAROUND);
	for (page = 266; page < 274; page++)
		must(volume_write_page(v, page));
	set_mode(v, HC_MODE_WRITEBACK);

	/* Dirty: over clean entries, anew, and in part. */
	for (page = 274; page < 320; page++)
		must(volume_write_page(v, page));
	for (page = 320; page < 330; page++)
		must(volume_write(v, sector_of(page) + page % 7, 2));

	/* One mark for a range, which then reads as the origin. */
	must(volume_request(v, HC_OP_DISCARD, sector_of(368), sector_of(16), NULL));
	for (page = 368; page < 384; page++)
		memcpy(disk_at(&v->expected, sector_of(page)), disk_at(&v->origin, sector_of(page)),
		       HC_PAGE_SIZE);

	/* Another epoch, and a tail that the superblock does not vouch for. */
	restart(v);
	must(volume_write(v, sector_of(320), 1));
	for (page = 330; page < 334; page++)
		must(volume_write_page(v, page));
}

static void save(struct disk *d, const char *path)
{
	FILE *file = fopen(path, "w");
	u64 sector;

	for (sector = 0; file && sector < d->hc.sectors; sector += HC_PAGE_SECTORS)
		fwrite(disk_at(d, sector), HC_PAGE_SIZE, 1, file);
	if (!file || ferror(file) || fclose(file)) {
		perror(path);
		exit(EXIT_FAILURE);
	}
}

static void save_all(struct volume *v, struct disk *cache)
{
	printf("%llu pages cached, %llu dirty\n", volume_stats(v).cached_pages,
	       volume_stats(v).dirty_pages);
	save(&v->origin, "origin");
	save(cache, "cache");
	save(&v->expected, "volume");
}

/* The share grows into the room of another, so its extents are out of order. */
static int make_shared(void)
{
	struct machine *m = machine_create(32, 2, ORIGIN_PAGES);
	struct volume *v = &m->volumes[1];
	u64 page;

	v->config.generation = 1;
	v->config.share_min_percent = 80;
	v->config.writeback_delay_s = 3600;
	must(machine_start(m, 0) ?: machine_start(m, 1) ?: machine_detach(m, 0) ?: machine_tend(m));
	while (hc_log_head(v->engine->log) < 5 * HC_MIB_BLOCKS - 50)
		write_zeroes(v);
	for (page = 274; page < 330; page++)
		must(volume_write_page(v, page));
	save_all(v, &m->disk);
	machine_destroy(m);
	return 0;
}

int main(int argc, char **argv)
{
	struct volume v;

	if (argc > 1)
		return make_shared();
	volume_init_adaptive(&v, ORIGIN_PAGES, HC_MIN_CACHE_BLOCKS);
	v.config.generation = 1;
	v.config.writeback_delay_s = 3600;
	must(volume_start(&v));
	write_kept_pages(&v);
	use_up_a_lap(&v);
	use_up_a_lap(&v);
	BUG_ON(volume_lsn(&v, 450) >= volume_super(&v).tail);
	fill(&v);
	save_all(&v, &v.cache);
	volume_exit(&v);
	return 0;
}
