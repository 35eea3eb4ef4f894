/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The crash simulation: the real engine, on disks that lose what they have not
 * flushed, against a model of what each sector may hold.
 *
 * One seed makes one run: a volume with settings of its own, and some lives of
 * its engine, each of which ends in a crash. The scheduler draws what happens
 * next, also whenever the engine drops its lock, as another CPU would.
 */
#ifndef CRASH_CRASH_H
#define CRASH_CRASH_H

#include <linux/kernel.h>

#include "engine/engine.h"

#define SECTOR		512
#define MIB_SECTORS	2048
#define MAX_DEPTH	12
#define MAX_SEGMENTS	24
#define LABEL_SECTORS	(HC_LABEL_BYTES / SECTOR)
/* main.c */
extern bool verbose;

u32 draw(u32 below);
bool one_in(u32 n);
__printf(1, 2) __attribute__((noreturn)) void fail(const char *fmt, ...);
__printf(1, 2) void note(const char *fmt, ...);

#define pick(...) ({					\
	static const u32 __values[] = { __VA_ARGS__ };	\
							\
	__values[draw(ARRAY_SIZE(__values))];		\
})

/* disk.c */

#define MAX_DISK_IOS	256

struct pending_io {
	struct hc_io *io;
	u64 covers;		/* a flush: the writes that had ended when it came */
	u32 delay;		/* it is passed over this many times */
};

struct disk {
	struct hc_disk disk;
	u8 *view;		/* what reads see */
	u8 *media;		/* what a power cut leaves for certain */
	struct list_head unflushed;
	u64 nr_ios;
	u64 nr_writes;
	u64 last_append;	/* the sector of the last write beyond the label */
	bool annex_ahead;	/* an annex has been written, and its superblock not yet */
	u64 log_flushed_ns;	/* when such a write was last flushed */
	struct pending_io pending[MAX_DISK_IOS];
	u32 nr_pending;

	bool off;		/* all I/O fails, and does nothing */
	bool read_only;
	bool shears;		/* a torn sector may hold neither its old nor its new data */
	u64 bad_start, bad_end;	/* sectors that cannot be written */
	u32 flip_one_in;	/* reads */
	u32 slow_flushes;	/* the longest delay of a flush */
	u32 straggler_one_in;
};

void disk_init(struct disk *d, const char *name, u64 sectors, u32 block_sectors);
void disk_exit(struct disk *d);
/* Ends one of the I/Os in flight, or lets it take longer. */
void disk_step(struct disk *d);
/* Has a write below @sector been begun, and not flushed? */
bool disk_unsettled_below(const struct disk *d, u64 sector);
void disk_crash(struct disk *d, bool power_stays_on);
/* These two go straight to the media. */
void disk_wipe(struct disk *d, u64 sectors);
void disk_flip(struct disk *d, u64 byte);

/* model.c. It knows nothing of the engine. Times are counts of events. */

#define ZEROES		0U
#define ORIGINAL	1U
#define UNDEFINED	(~0U)

void model_init(u64 sectors);
void model_exit(void);
u64 model_now(void);
void model_fill(void *data, u32 version, u64 sector);

/* A write of a version, of zeroes, or of undefined data, as a discard is. */
void model_write_begins(u64 sector, u32 sectors, u32 version, u64 time);
void model_write_ends(u64 sector, u32 sectors, u64 began, bool ok, bool fua);
void model_flush_ends(u64 began, bool ok);
/* No read that began before this is still going on. */
void model_set_horizon(u64 time);
/* Fails unless a read that began at @began may have returned @data. */
void model_check(u64 sector, u32 sectors, const void *data, u64 began, const char *what);
void model_crash(void);

/* workload.c */

struct world {
	struct disk origin;
	struct disk cache;
	bool has_cache;
	u64 sectors;
	u64 first;		/* requests keep from here to the end */
	struct hc_config config;
	struct hc_engine *engine;

	bool faulty;		/* requests may fail, and wait for the engine's clock */
	bool writes_through;
	bool crashed;		/* this life is being wound up, and counts no more */
	bool label_whole;	/* so that either superblock may be damaged */
	bool may_be_stale;	/* the cache may distrust its origin */
	bool cache_died;
	u64 check_since;	/* the beginning of a check of the origin; or 0 */

	u32 budget;		/* requests still to be made */
	u32 depth;
	u32 in_flight;
	u64 nr_ended;
};

extern struct world world;
extern const struct hc_host_ops workload_ops;

void workload_draw_mix(void);
/* Is this the memory of a request? */
bool workload_owns(const void *data);
bool workload_can_submit(void);
void workload_submit(void);
/* Makes the next requests read all that the workload can reach. */
void workload_read_all(void);

/* schedule.c */

void schedule_init(void);
/* The crash comes after this many steps; never if it is 0. */
void schedule_new_life(u32 steps);
void schedule_step(void);
/* Runs until the requests in the budget have been made; and have ended, if @wait. */
void schedule_requests(bool wait);
void schedule_idle(u32 ms);
void schedule_crash(void);
/* For the rest of this life, the clock ticks only when nothing else can happen. */
void schedule_fast_disks(void);

/* reshape.c */

/* Upgrades the cache, resizes it, or changes its pins. */
void reshape(void);
/* An engine has been opened. It must have kept what was done to its cache. */
void reshape_check(void);
/* The cache is blank. */
void reshape_forget(void);

/* run.c */

/* Returns true if the step worked, and this life still counts. */
bool worked(int error, const char *what, const struct hc_reason *why);
/* Returns the number of crashes. */
u32 run(void);

#endif
