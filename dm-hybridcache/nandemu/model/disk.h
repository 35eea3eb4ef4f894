/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A rotating disk with one arm and a command queue.
 *
 * The platter's angle follows from the time.  Tracks are all of one length,
 * and each is skewed against the last by the time of a one-track seek, so a
 * long transfer loses no turn.  A longer seek grows with the root of the
 * distance, as under constant acceleration.
 *
 * Whenever the arm is free it takes the command that it can reach soonest,
 * unless one has waited too long.  After a read it reads on into its buffer
 * until it has other work.  With the write cache on, a write completes when it
 * has room there and stays in the queue; a flush waits for the cache to empty,
 * and keeps further writes out meanwhile.
 */
#ifndef NANDEMU_DISK_H
#define NANDEMU_DISK_H

#include <linux/kernel.h>

#include "command.h"
#include "config.h"

#define NANDEMU_DISK_CACHED_WRITES	64
#define NANDEMU_DISK_MAX_WAIT_NS	1000000000ULL

struct nandemu_disk {
	const struct nandemu_config *config;
	struct list_head *finished;
	u32 turn_ns;
	u32 skew_ns;
	u32 track_sectors;
	u64 stroke_tracks;

	struct list_head queue;		/* for the arm, oldest first */
	struct nandemu_command *active;
	u64 free_at;			/* when the arm ends or ended its last job */
	u64 track;
	u64 now;			/* of the latest choice */
	u64 read_end;			/* where it is reading on, or NANDEMU_NEVER */
	u64 seeks;

	struct list_head waiting;	/* flushes, and writes outside the cache */
	struct list_head unused;
	u64 cached_sectors;
	struct nandemu_command cache[NANDEMU_DISK_CACHED_WRITES];
};

/* Commands go to @finished once their time of completion is known. */
void nandemu_disk_init(struct nandemu_disk *disk, const struct nandemu_config *config,
		       struct list_head *finished);
void nandemu_disk_queue(struct nandemu_disk *disk, struct nandemu_command *cmd);
void nandemu_disk_advance(struct nandemu_disk *disk, u64 now);

static inline u64 nandemu_disk_next(const struct nandemu_disk *disk)
{
	return disk->active ? max(disk->free_at, disk->now) : NANDEMU_NEVER;
}

#endif
