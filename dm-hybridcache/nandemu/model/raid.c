// SPDX-License-Identifier: GPL-2.0
#include <linux/errno.h>
#include <linux/math64.h>
#include <linux/slab.h>

#include "raid.h"

struct nandemu_part {
	struct nandemu_command cmd;
	struct nandemu_command *whole;
};

/* How many of the array's sectors below @sector lie on disk number @nr. */
static u64 sectors_below(const struct nandemu_raid *raid, u32 nr, u64 sector)
{
	u32 stripe = raid->member.stripe_kb * 2, rest;
	u64 rows = div_u64_rem(sector, stripe * raid->nr_disks, &rest);

	return rows * stripe + clamp(rest, nr * stripe, (nr + 1) * stripe) - nr * stripe;
}

int nandemu_raid_init(struct nandemu_raid *raid, const struct nandemu_config *config,
		      struct list_head *finished)
{
	u32 i, nr_parts = config->queue_depth * config->disks;

	raid->disks = kvcalloc(config->disks, sizeof(*raid->disks), GFP_KERNEL);
	raid->parts = kvcalloc(nr_parts, sizeof(*raid->parts), GFP_KERNEL);
	if (!raid->disks || !raid->parts)
		return -ENOMEM;

	raid->nr_disks = config->disks;
	raid->finished = finished;
	raid->member = *config;
	raid->member.sectors = sectors_below(raid, 0, config->sectors);
	INIT_LIST_HEAD(&raid->waiting);
	INIT_LIST_HEAD(&raid->unused_parts);
	INIT_LIST_HEAD(&raid->finished_parts);
	for (i = 0; i < raid->nr_disks; i++)
		nandemu_disk_init(&raid->disks[i], &raid->member, &raid->finished_parts);
	for (i = 0; i < nr_parts; i++)
		list_add(&raid->parts[i].cmd.node, &raid->unused_parts);
	return 0;
}

void nandemu_raid_exit(struct nandemu_raid *raid)
{
	kvfree(raid->parts);
	kvfree(raid->disks);
}

static void start(struct nandemu_raid *raid, struct nandemu_command *cmd, u64 now)
{
	u32 i;

	raid->nr_started++;
	cmd->parts = 0;
	for (i = 0; i < raid->nr_disks; i++) {
		u64 first = sectors_below(raid, i, cmd->sector);
		u32 sectors = sectors_below(raid, i, cmd->sector + cmd->sectors) - first;
		struct nandemu_part *part;

		if (cmd->sectors && !sectors)
			continue;
		part = list_first_entry(&raid->unused_parts, struct nandemu_part, cmd.node);
		list_del(&part->cmd.node);
		part->whole = cmd;
		part->cmd = *cmd;
		part->cmd.sector = first;
		part->cmd.sectors = sectors;
		part->cmd.issued = now;
		cmd->parts++;
		nandemu_disk_queue(&raid->disks[i], &part->cmd);
	}
}

static void end_part(struct nandemu_raid *raid, struct nandemu_part *part)
{
	list_move(&part->cmd.node, &raid->unused_parts);
	if (--part->whole->parts)
		return;
	raid->nr_started--;
	nandemu_command_finish(part->whole, part->cmd.done, raid->finished);
}

void nandemu_raid_advance(struct nandemu_raid *raid, u64 now)
{
	struct nandemu_command *cmd;
	u32 i;

	for (i = 0; i < raid->nr_disks; i++)
		nandemu_disk_advance(&raid->disks[i], now);
	/* A part can end as it starts, in a disk's write cache. */
	for (;;) {
		while (!list_empty(&raid->finished_parts))
			end_part(raid, list_first_entry(&raid->finished_parts, struct nandemu_part,
							cmd.node));
		if (list_empty(&raid->waiting) || raid->nr_started == raid->member.queue_depth)
			return;
		cmd = list_first_entry(&raid->waiting, struct nandemu_command, node);
		list_del(&cmd->node);
		start(raid, cmd, now);
	}
}

void nandemu_raid_queue(struct nandemu_raid *raid, struct nandemu_command *cmd)
{
	list_add_tail(&cmd->node, &raid->waiting);
	nandemu_raid_advance(raid, cmd->issued);
}

u64 nandemu_raid_next(const struct nandemu_raid *raid)
{
	u64 next = NANDEMU_NEVER;
	u32 i;

	for (i = 0; i < raid->nr_disks; i++)
		next = min(next, nandemu_disk_next(&raid->disks[i]));
	return next;
}

u64 nandemu_raid_seeks(const struct nandemu_raid *raid)
{
	u64 seeks = 0;
	u32 i;

	for (i = 0; i < raid->nr_disks; i++)
		seeks += raid->disks[i].seeks;
	return seeks;
}
