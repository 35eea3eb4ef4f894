// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/time64.h>
#include <linux/math64.h>

#include "disk.h"

#define ROOT_BITS	15

void nandemu_disk_init(struct nandemu_disk *disk, const struct nandemu_config *config,
		       struct list_head *finished)
{
	u64 stroke = max(config->sectors, (u64)config->stroke_mb << NANDEMU_MB_SHIFT);
	unsigned int i;

	disk->config = config;
	disk->finished = finished;
	disk->turn_ns = div_u64(60ULL * NSEC_PER_SEC, config->rpm);
	disk->skew_ns = config->track_seek_us * NSEC_PER_USEC;
	/* A data sheet's sustained rate includes the moves from track to track. */
	disk->track_sectors = div_u64((u64)config->transfer_mbps * (disk->turn_ns + disk->skew_ns),
				      1000 << NANDEMU_SECTOR_SHIFT);
	disk->stroke_tracks = div_u64(stroke, disk->track_sectors) + 1;
	disk->read_end = NANDEMU_NEVER;

	INIT_LIST_HEAD(&disk->queue);
	INIT_LIST_HEAD(&disk->waiting);
	INIT_LIST_HEAD(&disk->unused);
	for (i = 0; i < ARRAY_SIZE(disk->cache); i++)
		list_add(&disk->cache[i].node, &disk->unused);
}

/* How long a transfer from sector 0 takes to reach @sector. */
static u64 stream_ns(const struct nandemu_disk *disk, u64 sector)
{
	u32 offset;
	u64 track = div_u64_rem(sector, disk->track_sectors, &offset);

	return track * (disk->turn_ns + disk->skew_ns) +
	       div_u64((u64)offset * disk->turn_ns, disk->track_sectors);
}

static u32 angle_at(const struct nandemu_disk *disk, u64 ns)
{
	u32 angle;

	div_u64_rem(ns, disk->turn_ns, &angle);
	return angle;
}

static u64 seek_ns(const struct nandemu_disk *disk, u64 track)
{
	u64 distance = track > disk->track ? track - disk->track : disk->track - track;
	u64 range = (u64)disk->config->full_seek_us * NSEC_PER_USEC - disk->skew_ns;
	u32 share;

	if (!distance)
		return 0;
	share = mul_u64_u64_div_u64(distance - 1, 1ULL << 2 * ROOT_BITS, disk->stroke_tracks);
	return disk->skew_ns + (range * int_sqrt(share) >> ROOT_BITS);
}

/* When the first sector of @cmd comes under the head if the arm sets off @now. */
static u64 arrival(const struct nandemu_disk *disk, const struct nandemu_command *cmd, u64 now)
{
	u64 on_track = now + seek_ns(disk, cmd->track);

	return on_track + (cmd->angle + disk->turn_ns - angle_at(disk, on_track)) % disk->turn_ns;
}

/* Whether @cmd is within the track's worth of data that follows the last read. */
static bool is_read_ahead(const struct nandemu_disk *disk, const struct nandemu_command *cmd)
{
	return cmd->op == NANDEMU_READ && cmd->sector >= disk->read_end &&
	       cmd->sector - disk->read_end < disk->track_sectors;
}

static u64 start_time(const struct nandemu_disk *disk, const struct nandemu_command *cmd, u64 now)
{
	u64 start = arrival(disk, cmd, now), passed;

	if (!is_read_ahead(disk, cmd))
		return start;
	/* This may be in the past, by as much as the buffer holds. */
	passed = max(disk->free_at + disk->turn_ns, now) - disk->turn_ns +
		 stream_ns(disk, cmd->sector) - stream_ns(disk, disk->read_end);
	return min(start, passed);
}

static struct nandemu_command *choose(const struct nandemu_disk *disk, u64 now, u64 *start)
{
	struct nandemu_command *best = list_first_entry(&disk->queue, struct nandemu_command, node);
	struct nandemu_command *cmd = best;

	*start = start_time(disk, best, now);
	if (now >= best->issued + NANDEMU_DISK_MAX_WAIT_NS)
		return best;
	list_for_each_entry_continue(cmd, &disk->queue, node) {
		u64 time;

		if (*start <= now)
			break;
		time = start_time(disk, cmd, now);
		if (time < *start) {
			*start = time;
			best = cmd;
		}
	}
	return best;
}

static bool covers_whole_blocks(const struct nandemu_disk *disk, const struct nandemu_command *cmd)
{
	u32 mask = (disk->config->physical_block_size >> NANDEMU_SECTOR_SHIFT) - 1;

	return !((cmd->sector | cmd->sectors) & mask);
}

static void start_next(struct nandemu_disk *disk, u64 now)
{
	struct nandemu_command *cmd;
	u64 start, end;

	if (disk->active || list_empty(&disk->queue))
		return;
	cmd = choose(disk, now, &start);
	list_del(&cmd->node);
	end = cmd->sector + cmd->sectors;

	/* Part of a physical block is read on one turn and written on the next. */
	if (cmd->op != NANDEMU_READ && !covers_whole_blocks(disk, cmd))
		start += disk->turn_ns;

	disk->active = cmd;
	disk->now = now;
	disk->seeks += cmd->track != disk->track;
	disk->free_at = start + stream_ns(disk, end) - stream_ns(disk, cmd->sector);
	disk->track = div_u64(end, disk->track_sectors);
	disk->read_end = cmd->op == NANDEMU_READ ? end : NANDEMU_NEVER;
}

static bool cache_has_room(const struct nandemu_disk *disk, u32 sectors)
{
	if (!disk->cached_sectors)
		return true;
	return !list_empty(&disk->unused) &&
	       disk->cached_sectors + sectors <= disk->config->buffer_kb * 2ULL;
}

static void cache_write(struct nandemu_disk *disk, const struct nandemu_command *cmd, u64 now)
{
	struct nandemu_command *copy = list_first_entry(&disk->unused, struct nandemu_command, node);

	list_del(&copy->node);
	*copy = *cmd;
	copy->cached = true;
	copy->issued = now;
	list_add_tail(&copy->node, &disk->queue);
	disk->cached_sectors += cmd->sectors;
}

static void admit_waiting(struct nandemu_disk *disk, u64 now)
{
	struct nandemu_command *cmd, *next;

	list_for_each_entry_safe(cmd, next, &disk->waiting, node) {
		if (cmd->op == NANDEMU_FLUSH) {
			if (disk->cached_sectors)
				return;
		} else if (cache_has_room(disk, cmd->sectors)) {
			cache_write(disk, cmd, now);
		} else {
			return;
		}
		list_del(&cmd->node);
		nandemu_command_finish(cmd, now, disk->finished);
	}
}

void nandemu_disk_advance(struct nandemu_disk *disk, u64 now)
{
	while (disk->active && nandemu_disk_next(disk) <= now) {
		struct nandemu_command *cmd = disk->active;
		/* What was read ahead was ready before it was asked for. */
		u64 done = nandemu_disk_next(disk);

		disk->active = NULL;
		if (cmd->cached) {
			disk->cached_sectors -= cmd->sectors;
			list_add(&cmd->node, &disk->unused);
			admit_waiting(disk, done);
		} else {
			nandemu_command_finish(cmd, done, disk->finished);
		}
		start_next(disk, done);
	}
}

static bool goes_through_cache(const struct nandemu_disk *disk, const struct nandemu_command *cmd)
{
	return cmd->op != NANDEMU_READ && !cmd->fua && disk->config->write_cache &&
	       disk->config->buffer_kb;
}

void nandemu_disk_queue(struct nandemu_disk *disk, struct nandemu_command *cmd)
{
	/* Choices that fell due earlier must be made without knowing of @cmd. */
	nandemu_disk_advance(disk, cmd->issued);

	if (cmd->op == NANDEMU_DISCARD) {
		nandemu_command_finish(cmd, cmd->issued, disk->finished);
		return;
	}
	cmd->cached = false;
	cmd->track = div_u64(cmd->sector, disk->track_sectors);
	cmd->angle = angle_at(disk, stream_ns(disk, cmd->sector));
	if (cmd->op == NANDEMU_FLUSH || goes_through_cache(disk, cmd)) {
		list_add_tail(&cmd->node, &disk->waiting);
		admit_waiting(disk, cmd->issued);
	} else {
		list_add_tail(&cmd->node, &disk->queue);
	}
	start_next(disk, max(cmd->issued, disk->free_at));
}
