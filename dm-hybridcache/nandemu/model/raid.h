/* SPDX-License-Identifier: GPL-2.0 */
/*
 * RAID-0: disks of one kind, which take turns by the stripe.
 *
 * What a command covers of one disk is contiguous there, so it becomes at most
 * one part for each disk, and completes with the last of them.  A flush goes to
 * every disk.  The controller takes no time and has no cache of its own.
 */
#ifndef NANDEMU_RAID_H
#define NANDEMU_RAID_H

#include "disk.h"

struct nandemu_part;

struct nandemu_raid {
	struct nandemu_config member;	/* that of one disk */
	struct nandemu_disk *disks;
	u32 nr_disks;			/* 0 unless the device is an array */
	struct list_head *finished;

	struct list_head waiting;	/* commands beyond queue_depth */
	u32 nr_started;
	struct nandemu_part *parts;	/* enough for that depth */
	struct list_head unused_parts, finished_parts;
};

/* Apart from the memory, these are as a single disk's. */
int nandemu_raid_init(struct nandemu_raid *raid, const struct nandemu_config *config,
		      struct list_head *finished);
void nandemu_raid_exit(struct nandemu_raid *raid);
void nandemu_raid_queue(struct nandemu_raid *raid, struct nandemu_command *cmd);
void nandemu_raid_advance(struct nandemu_raid *raid, u64 now);
u64 nandemu_raid_next(const struct nandemu_raid *raid);
u64 nandemu_raid_seeks(const struct nandemu_raid *raid);

#endif
