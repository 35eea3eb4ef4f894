/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A disk for the engine, on one of nandemu's timing models and the shim's
 * clock. Every request to the volume writes zeros, so the disk keeps only the
 * blocks that hold anything else, which are the cache's metadata.
 */
#ifndef SIM_ENGINE_DISK_H
#define SIM_ENGINE_DISK_H

#include "engine/disk.h"
#include "sim/run.h"

struct model_disk {
	struct hc_disk disk;
	const struct nandemu_config *config;
	struct nandemu_model *model;
	struct device_counts *counts;
	struct map blocks;	/* to their addresses in memory */

	struct list_head waiting;	/* for a place in the device's queue */
	unsigned int outstanding;
	u64 busy_since;

	u32 cluster_pages;
	u64 last_cluster, cluster_switches;
};

/* An I/O whose blocks are NULL takes its time and moves no data. */
void model_disk_init(struct model_disk *d, const char *name, const struct nandemu_config *config,
		     u32 cluster_pages, struct device_counts *counts);
void model_disk_exit(struct model_disk *d);

/* When there is next something to do, or NANDEMU_NEVER; and doing what is due. */
u64 model_disk_next(const struct model_disk *d);
void model_disk_reap(struct model_disk *d);

/* Brings the counts up to date, and returns the greatest wear. */
u32 model_disk_count(struct model_disk *d);

#endif
