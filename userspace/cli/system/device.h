/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Disks as the user names them: which one is meant, what is on it, and who is
 * using it. A name is a path, a link, or a tag such as UUID= or PARTUUID=.
 */
#ifndef HC_CLI_DEVICE_H
#define HC_CLI_DEVICE_H

#include <limits.h>

#include "cli/system/system.h"

struct device {
	char path[PATH_MAX];
	dev_t number;		/* 0 for an image file */
	uint64_t sectors;
	unsigned int share;	/* of a shared cache, if only that is meant; otherwise 0 */
};

/* Finds a block device, and says nothing if there is none. */
bool device_find(const char *name, struct device *device);

/* The same for the user's own words, which may name an image file if @image_too. */
int device_get(const char *name, bool image_too, struct device *device);

void device_from_number(dev_t number, struct device *device);

/* Whether writing to one would change the other: they are one, or a disk and its partition. */
bool device_overlaps(const struct device *a, const struct device *b);

/*
 * Gives a name that will mean this device after a reboot. Where there is none
 * it gives the best path and returns false. @typed is how the user named it.
 */
bool device_stable_name(const struct device *device, const char *typed, char *name, size_t size);

/* Whether libblkid knows what is on it; if so, @what is like 'ext4 labelled "x"'. */
bool device_contents(const struct device *device, struct hc_text *what);

/* Whether it is LVM's or md's, which an initramfs assembles from any disk that it sees. */
bool device_is_member(const struct device *device);

/* What device_wipe() has overwritten. */
struct wiped {
	struct wiped_range {
		struct wiped_range *earlier;
		off_t offset;
		size_t length;
		char data[];
	} *latest;
};

/* Erases the first @bytes, and every signature that libblkid knows. @wiped may be NULL. */
int device_wipe(const struct device *device, size_t bytes, struct wiped *wiped);
int device_unwipe(const struct device *device, const struct wiped *wiped);
void wiped_free(struct wiped *wiped);

/* Discards and zeroes all of it. Shows its progress, and fails if the user interrupts it. */
int device_erase(const struct device *device);

bool device_is_read_only(const struct device *device);

/* Writes out and drops what the page cache holds of it. */
void device_flush_pages(const struct device *device);

/*
 * Whether it is in use, other than by a guard; if so, @how is like "mounted on /home".
 * A share is in use only by its own volume.
 */
bool device_in_use(const struct device *device, struct hc_text *how);

/* The volumes that run on a shared cache, whatever their share, and a final 0. Free it. */
dev_t *device_sharers(const struct device *device);

static inline struct device device_whole(const struct device *device)
{
	struct device whole = *device;

	whole.share = 0;
	return whole;
}

/* Fails, saying how, if it is in use. */
int device_need_unused(const struct device *device);

/* Whether it is mounted, or lies under a device of md or dm. */
bool device_is_active(dev_t number);

/* Whether @path is stored on it, through any stack of partitions, md and dm. */
bool device_carries(dev_t number, const char *path);

/* Whether the running system is stored on it, so that the initramfs has to provide it. */
bool device_carries_system(dev_t number);

/* Whether it is made from other devices or a file, as by md, dm or losetup. */
bool device_is_stacked(dev_t number);

/* With a final 0. The caller frees the array. */
dev_t *device_partitions(dev_t number);
bool device_has_partitions(dev_t number);

/*
 * Whether /etc/fstab mounts this very device, and not whichever has its
 * filesystem's UUID or label. If so, @where is the mount point.
 */
bool device_named_in_fstab(dev_t number, struct hc_text *where);

/* Has udev look at it again. */
void device_announce(dev_t number);

#endif
