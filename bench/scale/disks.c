// SPDX-License-Identifier: GPL-2.0
#include <time.h>

#include <linux/log2.h>

#include "disks.h"
#include "engine/log/log.h"

/* After a crash, the last checkpoint lies this share of the log behind the head. */
#define CHECKPOINT_SHARE	16

static const u8 zeroes[HC_PAGE_SIZE];

u64 cpu_ns(void)
{
	struct timespec t;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
	return t.tv_sec * 1000000000ULL + t.tv_nsec;
}

/* The linker puts this in place of hc_slot_checksum(), so that pages need no data. */
u32 __wrap_hc_slot_checksum(const void *block)
{
	return 0;
}

/* Each step is one-to-one on the numbers below a power of two. */
u64 disks_page(const struct disks *d, u64 n)
{
	u32 run = d->contents == CACHE_IN_RUNS ? RUN_PAGES : 1, offset = n & (run - 1);
	u64 pages = d->origin.sectors / HC_PAGE_SECTORS >> ilog2(run);

	n = (n >> ilog2(run)) * 0x9e3779b97f4a7c15ULL & (pages - 1);
	n ^= n >> ilog2(pages) / 2;
	return (n * 0xbf58476d1ce4e5b9ULL & (pages - 1)) * run + offset;
}

static u32 slots_in_segment(const struct hc_geometry *g)
{
	return g->record_blocks - DIV_ROUND_UP(g->record_blocks, HC_MAX_IO_BLOCKS);
}

static void make_summary(const struct disks *d, u64 lsn, void *const *blocks)
{
	const struct hc_geometry *g = &d->super.geometry;
	struct hc_header header = { .lsn = lsn, .flushed = hc_lsn_segment(g, lsn) };
	struct hc_entry entry = { .valid = HC_ALL_SECTORS };
	u64 n = (lsn >> g->segment_shift) * slots_in_segment(g);

	for (entry.offset = 1; entry.offset < g->record_blocks; entry.offset++) {
		/* That is the place of a record's header. */
		if (!(entry.offset % HC_MAX_IO_BLOCKS))
			continue;
		entry.kind = n * d->nr_dirty % d->nr_pages < d->nr_dirty ? HC_ENTRY_DIRTY :
									   HC_ENTRY_CLEAN;
		entry.page = disks_page(d, n++);
		hc_entry_encode(blocks, header.nr_entries++, &entry);
	}
	hc_header_encode(&d->super, &header, blocks);
}

static void read_zeroes(const struct disks *d, struct hc_io *io)
{
	u32 i, nr = DIV_ROUND_UP(io->sector % HC_PAGE_SECTORS + io->sectors, HC_PAGE_SECTORS);

	for (i = 0; io->op == HC_OP_READ && !d->running && i < nr; i++)
		memset(io->blocks[i], 0, HC_PAGE_SIZE);
}

static void submit_to_origin(struct hc_disk *disk, struct hc_io *io)
{
	read_zeroes(container_of(disk, struct disks, origin), io);
	io->end(io);
}

static void submit_to_cache(struct hc_disk *disk, struct hc_io *io)
{
	struct disks *d = container_of(disk, struct disks, cache);
	const struct hc_geometry *g = &d->super.geometry;
	u64 block = io->sector / HC_PAGE_SECTORS, lsn = block - g->log_start;

	read_zeroes(d, io);
	if (io->op != HC_OP_READ || d->contents == CACHE_BLANK) {
		/* Only the engine's next start could tell that this is forgotten. */
	} else if (block == HC_SUPER_BLOCK(0) || block == HC_SUPER_BLOCK(1)) {
		hc_super_encode(&d->super, io->blocks[0]);
	} else if (lsn < d->head && lsn == hc_lsn_summary(g, lsn)) {
		u64 start = cpu_ns();

		make_summary(d, lsn, io->blocks);
		d->own_ns += cpu_ns() - start;
	}
	io->end(io);
}

void disks_init(struct disks *d, u64 blocks, enum cache_contents contents, u32 dirty_percent)
{
	void *print[HC_PRINT_BLOCKS] = { [0 ... HC_PRINT_BLOCKS - 1] = (void *)zeroes };
	const struct hc_geometry *g = &d->super.geometry;
	u64 sectors = blocks * HC_PAGE_SECTORS;
	u32 segments;

	*d = (struct disks) {
		.origin = { .name = "origin", .sectors = ORIGIN_FACTOR * sectors, .block_sectors = 1,
			    .submit = submit_to_origin },
		.cache = { .name = "cache", .sectors = sectors, .block_sectors = 1,
			   .submit = submit_to_cache },
		.contents = contents,
		.super = { .version = HC_FORMAT_POOL, .sequence = 1,
			   .volume_sectors = ORIGIN_FACTOR * sectors, .origin_block_sectors = 1,
			   .print_crc = hc_blocks_checksum(print, HC_PRINT_BLOCKS) },
	};
	hc_geometry_choose(&d->super.geometry, blocks, 0);
	segments = g->nr_segments - hc_log_target_room(g) - 1;
	d->head = (u64)segments * g->segment_blocks;
	d->nr_pages = (u64)segments * slots_in_segment(g);
	d->nr_dirty = (u64)hc_log_usable_pages(g) * dirty_percent / 100;

	d->super.flags = contents != CACHE_CRASHED ? HC_SUPER_STOPPED : 0;
	d->super.flushed = contents != CACHE_CRASHED ? d->head :
			   hc_lsn_segment(g, d->head - g->log_blocks / CHECKPOINT_SHARE);
}
