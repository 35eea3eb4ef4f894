/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The engine as its hosts see it: the device-mapper target, the offline
 * commands and the simulations.
 *
 *	open -> resume <-> suspend -> close
 *
 * Opening only reads. hc_engine_submit() and hc_engine_stats() may be called
 * from many threads. All other calls sleep, and the host makes one at a time;
 * only draining, warming, vacating, scrubbing and interrupting may run beside another.
 */
#ifndef HC_ENGINE_ENGINE_H
#define HC_ENGINE_ENGINE_H

#include "engine/config.h"
#include "engine/disk.h"
#include "engine/stats.h"

#define HC_UUID_SIZE		16

/* 1 PiB */
#define HC_PAGE_BITS		38
/* The index takes no more RAM for a volume of this size than for a small one. */
#define HC_USUAL_PAGES		(1ULL << 33)
#define HC_MAX_VOLUME_SECTORS	((1ULL << HC_PAGE_BITS) * HC_PAGE_SECTORS)

#define HC_MAX_PINS		8192

struct hc_engine;

struct hc_range {
	u64 sector;
	u64 sectors;
};

/* What is known of the purpose of a read or a write. */
enum hc_hint {
	HC_HINT_NONE,
	HC_HINT_IDLE,		/* background work: it neither adds pages to the cache nor keeps any */
	HC_HINT_METADATA,	/* of a filesystem, but not its journal */
	HC_HINT_AHEAD,		/* a read that nobody waits for yet */
};

/* A request to the volume. The host fills in the first six members. */
struct hc_request {
	enum hc_op op;
	enum hc_hint hint;
	bool fua;
	bool may_unmap;		/* zeroes: the origin may free the range */
	u32 sectors;
	u64 sector;

	/* The engine's own. */
	struct list_head link;
	u64 next;		/* the first sector not yet dealt with */
	u64 held;		/* it holds the frames from @next up to this page */
	u64 ticket;		/* what its present stage waits for */
	u32 losses;		/* that there had been when it began */
	int error;
	u8 stage;
	bool own;		/* made by the engine, not by its host */
	bool stream;
	bool through;		/* it ends only once the origin has its data */
};

/* None of these may sleep. The copies are made with no lock held. */
struct hc_host_ops {
	/* Move the request's next @bytes, from its first byte to its last. */
	void (*copy_from_request)(struct hc_request *rq, void *to, unsigned int bytes);
	void (*copy_to_request)(struct hc_request *rq, const void *from, unsigned int bytes);
	/*
	 * Optional: gives the address of each 4 KiB of a read of whole pages, for
	 * the cache to read into. Returns false if its memory is not fit for that.
	 */
	bool (*lend_blocks)(struct hc_request *rq, void **blocks);
	/* In any context. */
	void (*end_request)(struct hc_request *rq, int error);
	/* Optional: the volume has become degraded or failed, or has recovered. */
	void (*health_changed)(void *context);
};

struct hc_host {
	const struct hc_host_ops *ops;
	void *context;
	const char *name;	/* of the volume, for messages */
	u64 sectors;		/* of the volume; 0 without an origin */
	struct hc_disk *origin;	/* NULL to inspect a cache alone: never resume then */
	struct hc_disk *cache;	/* NULL for a buffer alone */
	bool may_format;	/* a blank cache is accepted */
	bool read_only;		/* both disks are only read, and writes to the volume fail */
	u64 ram_limit;		/* in bytes; 0: none */
};

/* Who a cache is, from its superblock. */
struct hc_identity {
	u8 uuid[HC_UUID_SIZE];
	u32 format_version;
	u32 segment_pages;
	u32 nr_segments;
	u64 volume_sectors;
	u64 generation;
	bool blank;		/* the first resume formats it */
	bool stopped_cleanly;
	bool stale;		/* the origin has been written without it */
};

/* What hc_engine_verify() found, and the metadata that recovery had to do without. */
struct hc_damage {
	u64 pages_checked;
	u64 bad_clean_pages;
	u64 bad_dirty_pages;
	u32 bad_superblocks;
	u32 bad_summaries;
	u32 bad_records;
};

/* Recovers the cache, or says why not. @host is copied; what it points to is not. */
int hc_engine_open(const struct hc_host *host, const struct hc_config *config,
		   struct hc_engine **engine, struct hc_reason *why);

/*
 * Looks at the origin again, for a host that has let others write to it since
 * hc_engine_open(). Only reads, and refuses as that would. Does nothing once the
 * engine has been resumed.
 */
int hc_engine_prepare(struct hc_engine *e, struct hc_reason *why);

/* Cannot fail: if the cache cannot be written, the volume runs without it. */
void hc_engine_resume(struct hc_engine *e);

/*
 * Writes the buffer out, seals the log and stops all I/O. Requests that arrive
 * meanwhile wait for the next resume. Returns an error if data is left in RAM.
 */
int hc_engine_suspend(struct hc_engine *e);

void hc_engine_close(struct hc_engine *e);

/*
 * Takes a request, and ends it through end_request(), perhaps at once. Returns
 * false instead for a read that the host is to pass to the origin as it is.
 */
bool hc_engine_submit(struct hc_engine *e, struct hc_request *rq);

/* Such a read has failed. In any context. */
void hc_engine_origin_error(struct hc_engine *e);

/*
 * Changes the settings, running or suspended. On failure the old ones stay.
 * @ram_limit is as in struct hc_host.
 */
int hc_engine_configure(struct hc_engine *e, const struct hc_config *config, u64 ram_limit,
			struct hc_reason *why);

/* Refuses, as hc_engine_configure() would, settings that need too much RAM. */
int hc_engine_check_ram(const struct hc_engine *e, const struct hc_config *config, u64 ram_limit,
			struct hc_reason *why);

/*
 * Writes to the origin all that had been written to the volume when it was called.
 * Returns -EINTR on a signal or a suspend, and -EIO if a page cannot be read
 * or written, once all others are written.
 */
int hc_engine_drain(struct hc_engine *e, struct hc_reason *why);

/* Makes drains and warming give up, from now until it is taken back or the engine resumes. */
void hc_engine_interrupt(struct hc_engine *e, bool interrupted);

/*
 * Drains a suspended engine and empties its cache, so that the origin may run
 * alone. Signals do not interrupt it.
 */
int hc_engine_retire(struct hc_engine *e, struct hc_reason *why);

/* The origin has grown. The engine must be suspended. */
int hc_engine_grow(struct hc_engine *e, u64 sectors, struct hc_reason *why);

/* Gives the cache format 2, if it has not. The engine must have been resumed once. */
int hc_engine_upgrade(struct hc_engine *e, struct hc_reason *why);

/*
 * Empties the cache beyond its first @mb MiB, and keeps it so until the next call.
 * It is interrupted as a drain is, and then all of the cache is used again.
 */
int hc_engine_vacate(struct hc_engine *e, u32 mb, struct hc_reason *why);

/* The same without waiting: it returns -EINPROGRESS until it is done. With 0, all is used again. */
int hc_engine_try_vacate(struct hc_engine *e, u32 mb, struct hc_reason *why);

/* The cache takes the first @mb MiB of its disk, or all if that is 0. Vacate it to shrink it. */
int hc_engine_resize_cache(struct hc_engine *e, u32 mb, u64 ram_limit, struct hc_reason *why);

/*
 * Adds ranges to those that stay on the cache, or takes them out: all or none, and
 * durably. It reads nothing in.
 */
int hc_engine_pin(struct hc_engine *e, const struct hc_range *ranges, u32 nr, bool pin,
		  struct hc_reason *why);

/* Gives the first pinned range that ends after @sector, if there is one. */
bool hc_engine_next_pin(struct hc_engine *e, u64 sector, struct hc_range *range);

/*
 * The machine is going down. Flushes, ends write-back and drains, and returns once
 * the origin is quiet. Every later write is made durable.
 */
void hc_engine_shutdown(struct hc_engine *e);

/* Brings a range into the cache, as far as the placement will have it. */
int hc_engine_warm(struct hc_engine *e, u64 sector, u64 sectors, struct hc_reason *why);

/* Reads every record, summary and live slot. Only before the first resume. */
int hc_engine_verify(struct hc_engine *e, struct hc_damage *damage);

/*
 * Finds up to @max more pages that the origin lacks: stuck in RAM, or dirty or lost
 * on the cache. @cursor starts at 0. Returns their number, and 0 after the last. The
 * engine may be running: a page that reclaim moves meanwhile is still found, once.
 */
u32 hc_engine_list_dirty(struct hc_engine *e, u64 *cursor, u64 *pages, u32 max);
/* The same for the dirty pages that could not be read from the cache. */
u32 hc_engine_list_lost(struct hc_engine *e, u64 *cursor, u64 *pages, u32 max);

/* Begins to verify the cached pages in the background. The statistics follow it. */
int hc_engine_scrub(struct hc_engine *e, struct hc_reason *why);
void hc_engine_stop_scrub(struct hc_engine *e);

void hc_engine_stats(struct hc_engine *e, struct hc_stats *stats);
void hc_engine_config(struct hc_engine *e, struct hc_config *config);
void hc_engine_identity(struct hc_engine *e, struct hc_identity *identity);

/* The RAM that a volume of up to 32 TiB would take with a blank cache of @cache_sectors, or none. */
u64 hc_engine_ram_estimate(const struct hc_config *config, u64 cache_sectors);

/*
 * Reads the superblocks alone. Returns -ENODATA for a blank device, -EUSERS for
 * a shared cache, and -EMEDIUMTYPE for one that holds something else.
 */
int hc_cache_identify(struct hc_disk *cache, struct hc_identity *identity,
		      struct hc_reason *why);

/* Gives format 2 to a cache that is not in use. */
int hc_cache_upgrade(struct hc_disk *cache, struct hc_reason *why);

/* Zeroing this much of its start makes a cache blank. */
#define HC_LABEL_BYTES	(2U << 20)

#endif
