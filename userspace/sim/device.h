/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A disk that is asked for pages, on one of nandemu's timing models or on none.
 *
 * Neighbouring pages that are asked for one after another travel in one
 * command. The device has a clock of its own and is given the next command as
 * soon as it has fewer than its depth outstanding.
 */
#ifndef SIM_DEVICE_H
#define SIM_DEVICE_H

#include "sim/run.h"

#define MAX_DEPTH	256

struct device {
	struct device_counts *counts;
	struct nandemu_model *model;	/* NULL: only count */
	const struct nandemu_config *config;
	u32 page_sectors;
	u32 max_pages;		/* in one command */

	struct {
		u64 first, pages;
	} gathered[2];		/* reads and writes */
	bool unflushed;

	u64 now, paused;
	unsigned int depth, nr_idle;
	struct nandemu_command *idle[MAX_DEPTH];
	struct nandemu_command commands[MAX_DEPTH];
};

/* @config and @counts outlive the device. */
void device_init(struct device *device, const struct nandemu_config *config, u32 page_size,
		 unsigned int depth, struct device_counts *counts);
void device_exit(struct device *device);

/* Sends the pages that have been gathered for reading or for writing. */
void device_send(struct device *device, bool write);
void device_flush(struct device *device);
/* Lets all commands end, and then does nothing until @time, which is not counted. */
void device_pause(struct device *device, u64 time);
void device_discard(struct device *device, u64 first, u64 pages);
/* Lets all commands end, and brings the counts up to date. Returns the greatest wear. */
u32 device_settle(struct device *device);

/* Fills in the part of @counts that concerns the flash, and returns the greatest wear. */
u32 count_wear(const struct nandemu_model *model, struct device_counts *counts);

/* The microseconds that a random read and a random write of a page take on average. */
void device_probe(const struct nandemu_config *config, u32 page_size, u32 *read, u32 *write);

static inline void device_access(struct device *device, bool write, u64 page)
{
	typeof(*device->gathered) *run = &device->gathered[write];

	if (page != run->first + run->pages || run->pages == device->max_pages) {
		if (run->pages)
			device_send(device, write);
		run->first = page;
	}
	run->pages++;
}

static inline void device_read(struct device *device, u64 page)
{
	device_access(device, false, page);
}

static inline void device_write(struct device *device, u64 page)
{
	device_access(device, true, page);
}

/* In one command, however long. */
static inline void device_transfer(struct device *device, bool write, u64 first, u64 pages)
{
	device->gathered[write].first = first;
	device->gathered[write].pages = pages;
	device_send(device, write);
}

/* A request is over: what follows cannot join its commands. */
static inline void device_unplug(struct device *device)
{
	if (device->gathered[true].pages)
		device_send(device, true);
	if (device->gathered[false].pages)
		device_send(device, false);
}

#endif
