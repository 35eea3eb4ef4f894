/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A device or an image file as a disk of the engine. Each I/O has ended when
 * submit() returns.
 */
#ifndef HC_CLI_FILE_DISK_H
#define HC_CLI_FILE_DISK_H

#include "cli/system/device.h"
#include "engine/share.h"

#define DISK_WRITE	0x1
#define DISK_SHARED	0x2	/* do not claim it: others may have it */
#define DISK_MAY_BE_READ_ONLY	0x4	/* if it cannot be written, disk.read_only says so */

struct file_disk {
	struct hc_disk disk;
	int fd;
	char *bounce;		/* aligned, for O_DIRECT; NULL while it is closed */
	bool as_if_wiped;	/* a cache's label reads as zeros */

	struct hc_ssd *ssd;	/* these two are from file_disk_cache() */
	struct hc_share *share;

	const struct device *device;
	unsigned int lifted;	/* its guards, which are set again when it is closed */
	int borrowed;		/* from guard_borrow(), or 0 */
};

/* Returns a negative errno with the reason. Close it either way, before @device goes. */
int file_disk_open(struct file_disk *d, const struct device *device, unsigned int flags,
		   struct hc_reason *why);
void file_disk_close(struct file_disk *d);

/* Reads the table of a shared cache into d->ssd. */
int file_disk_read_table(struct file_disk *d, struct hc_reason *why);
/* Gives the disk that the cache is on: all of @d, or its device's share. @config may be NULL. */
int file_disk_cache(struct file_disk *d, const struct hc_config *config, bool may_add,
		    struct hc_disk **cache, struct hc_reason *why);

#endif
