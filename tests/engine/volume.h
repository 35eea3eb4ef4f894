/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The engine on two disks in memory, driven one request at a time.
 *
 * Its placement is mvfifo, which appends at once and writes nothing back before
 * it must. So each commit is a record of its own, and dirty pages stay dirty.
 */
#ifndef TESTS_ENGINE_VOLUME_H
#define TESTS_ENGINE_VOLUME_H

#include "disk.h"
#include "engine/core/core.h"

struct volume {
	struct disk origin;
	struct disk cache;
	struct disk expected;		/* what the volume should hold */
	struct hc_config config;
	u64 ram_limit;
	bool without_cache;
	struct hc_disk *share;		/* if set, this is the cache */
	struct hc_engine *engine;	/* NULL while it is stopped */
	struct hc_reason why;
	u32 stamp;			/* of the last write */
};

struct volume_request {
	struct hc_request hc;
	u8 *data;
	bool ended;
	int error;
};

static inline u64 sector_of(u64 page)
{
	return page * HC_PAGE_SECTORS;
}

/* No two sectors of the origin are alike, and the cache is blank. */
void volume_init(struct volume *v, u64 origin_pages, u64 cache_pages);
/* The same, with the default placement and the default number of spare frames. */
void volume_init_adaptive(struct volume *v, u64 origin_pages, u64 cache_pages);
void volume_exit(struct volume *v);

/* Read-only, if the origin is. */
int volume_open(struct volume *v);
/* Opens and resumes. */
int volume_start(struct volume *v);
void volume_stop(struct volume *v);
/* Leaves the disks as they are at this moment. */
void volume_crash(struct volume *v);
void volume_idle(struct volume *v, unsigned int ms);

/* Waits for the request. One that writes changes what is expected. */
int volume_submit(struct volume *v, struct hc_request rq, u8 *data);
/* The same, and a write is FUA. */
int volume_request(struct volume *v, enum hc_op op, u64 sector, u32 sectors, u8 *data);
/* Commits sectors, at most a page's worth, with data that has never been used. */
int volume_write(struct volume *v, u64 sector, u32 sectors);
int volume_write_page(struct volume *v, u64 page);
/* Puts the page on the cache, clean, in a record of its own. */
int volume_warm(struct volume *v, u64 page);
/* Changes a page of the origin, and what is expected, behind the engine's back. */
void volume_write_origin(struct volume *v, u64 page);

/* Reads a page: 0 if it is as on @disk, -EILSEQ if it is not, or the read's error. */
int volume_compare(struct volume *v, u64 page, struct disk *disk);
/* The number of pages for which that is not 0. */
u64 volume_differences(struct volume *v, struct disk *disk);
/* The number of pages in which the bare origin is not as expected. */
u64 volume_origin_lacks(struct volume *v);

struct hc_stats volume_stats(struct volume *v);
/* The first superblock, as it stands on the cache. */
struct hc_super volume_super(struct volume *v);
bool volume_caches(struct volume *v, u64 page);
/* Where the page's slot lies. It must have one. */
u32 volume_position(struct volume *v, u64 page);
u64 volume_lsn(struct volume *v, u64 page);
u64 volume_sector(struct volume *v, u64 page);

#endif
