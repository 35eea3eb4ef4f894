/* SPDX-License-Identifier: GPL-2.0 */
/* A device's folder in configfs, and the kinds of attribute in it. */
#ifndef NANDEMU_ATTRIBUTES_H
#define NANDEMU_ATTRIBUTES_H

#include <linux/configfs.h>

#include "nandemu.h"

/* All under the lock in configfs.c. */
struct nandemu_folder {
	struct config_item item;
	struct list_head node;
	struct nandemu_config config;
	struct nandemu_options options;
	enum nandemu_cut_mode cut_mode;
	struct nandemu_device *dev;	/* NULL while it is off */
};

struct nandemu_counters {
	struct nandemu_stats model;
	u64 bytes_stored;
	u64 lost_sectors;
	u64 kept_sectors;
};

struct nandemu_attribute {
	const char *name;
	const struct nandemu_attribute_kind *kind;
	size_t arg;
	u32 lowest, highest;
};

struct nandemu_attribute_kind {
	enum {
		NANDEMU_ALWAYS,
		NANDEMU_WHILE_OFF,	/* but it can always be read */
		NANDEMU_WHILE_ON,
	} when;
	int (*show)(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		    char *page);
	/* @text has no space around it, and may be changed. */
	int (*store)(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		     char *text);
};

extern const struct nandemu_attribute_kind
	nandemu_power_kind, nandemu_profile_kind, nandemu_ftl_kind, nandemu_cut_mode_kind,
	nandemu_dead_kind, nandemu_stall_kind, nandemu_flip_kind,
	nandemu_size_kind,	/* arg: the shift from its unit to sectors */
	nandemu_number_kind,	/* arg: the offset of a u32 in the folder */
	nandemu_bad_kind,	/* arg: READ or WRITE */
	nandemu_count_kind,	/* arg: the offset of a u64 in the counters */
	nandemu_milli_kind,	/* the same, in thousandths */
	nandemu_total_kind;	/* the same, the sum of an array by cause */

void nandemu_switch_off(struct nandemu_folder *folder);

/* Logs the reason, since a write to configfs can return only @err. */
__printf(3, 4)
int nandemu_refuse(struct nandemu_folder *folder, int err, const char *format, ...);

#endif
