// SPDX-License-Identifier: GPL-2.0
#include <blkid.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "cli/system/btrfs.h"
#include "cli/system/device.h"
#include "cli/system/guard.h"

static bool is_tag(const char *name)
{
	return name[strcspn(name, "/=")] == '=' && access(name, F_OK);
}

/* 0 unless @path is a block device. */
static dev_t number_at(const char *path)
{
	struct stat st;

	return !stat(path, &st) && S_ISBLK(st.st_mode) ? st.st_rdev : 0;
}

void device_from_number(dev_t number, struct device *device)
{
	char *link HC_AUTOFREE = hc_format("/sys/dev/block/%u:%u", major(number), minor(number));
	char *folder HC_AUTOFREE = realpath(link, NULL);
	char name[NAME_MAX];

	device->number = number;
	device->share = 0;
	device->sectors = sysfs_number(number, "size");
	if (sysfs_read(number, "dm/name", name, sizeof(name))) {
		snprintf(device->path, sizeof(device->path), "/dev/mapper/%s", name);
		if (number_at(device->path) == number)
			return;
	}
	/* A disk that has been pulled has only its number left. */
	snprintf(device->path, sizeof(device->path), "%s%s", folder ? "/dev/" : "",
		 basename(folder ?: link));
	for (char *c = device->path; (c = strchr(c, '!'));)
		*c = '/';
}

bool device_find(const char *name, struct device *device)
{
	char *tagged HC_AUTOFREE = is_tag(name) ? blkid_evaluate_spec(name, NULL) : NULL;
	dev_t number = number_at(tagged ?: name);

	if (!number)
		return false;
	device_from_number(number, device);
	if (number_at(device->path) != number)
		COPY_TEXT(device->path, tagged ?: name);
	return device->sectors;
}

int device_get(const char *name, bool image_too, struct device *device)
{
	struct stat st;

	if (device_find(name, device))
		return 0;
	if (is_tag(name))
		return hc_fail("no device has %s; \"blkid\" lists those that there are", name);
	if (stat(name, &st))
		return hc_fail("%s: %s", name, strerror(errno));
	if (S_ISBLK(st.st_mode))
		return hc_fail("%s is empty, or its disk is gone", name);
	if (!S_ISREG(st.st_mode))
		return hc_fail("%s is not a block device%s", name,
			       image_too ? " or an image file" : "");
	if (!image_too)
		return hc_fail("%s is a file; attach it with \"losetup --find --show\" first",
			       name);

	COPY_TEXT(device->path, name);
	device->number = 0;
	device->share = 0;
	device->sectors = st.st_size / 512;
	return 0;
}

/* The disk that holds a partition, or 0. */
static dev_t parent_of(dev_t number)
{
	char text[32];

	if (!sysfs_number(number, "partition"))
		return 0;
	sysfs_read(number, "../dev", text, sizeof(text));
	return system_parse_dev(text);
}

static bool same_file(const char *a, const char *b)
{
	struct stat x, y;

	return !stat(a, &x) && !stat(b, &y) && x.st_dev == y.st_dev && x.st_ino == y.st_ino;
}

bool device_overlaps(const struct device *a, const struct device *b)
{
	if (!a->number || !b->number)
		return same_file(a->path, b->path);
	return a->number == b->number || parent_of(a->number) == b->number ||
	       parent_of(b->number) == a->number;
}

static bool partuuid_name(const struct device *device, char *name, size_t size)
{
	blkid_probe probe = blkid_new_probe_from_filename(device->path);
	const char *uuid = NULL;
	struct device found;

	if (!probe)
		return false;
	blkid_probe_enable_superblocks(probe, 0);
	blkid_probe_enable_partitions(probe, 1);
	blkid_probe_set_partitions_flags(probe, BLKID_PARTS_ENTRY_DETAILS);
	if (!blkid_do_safeprobe(probe))
		blkid_probe_lookup_value(probe, "PART_ENTRY_UUID", &uuid, NULL);
	if (uuid)
		snprintf(name, size, "PARTUUID=%s", uuid);
	blkid_free_probe(probe);
	/* A cloned disk has the same ones. */
	return uuid && device_find(name, &found) && found.number == device->number;
}

static bool link_name(const struct device *device, const char *pattern, char *name, size_t size)
{
	glob_t links = { 0 };
	bool found = false;

	glob(pattern, 0, NULL, &links);
	for (size_t i = 0; i < links.gl_pathc && !found; i++) {
		const char *link = links.gl_pathv[i];

		/* LVM's link follows the contents, so the volume would take it over. */
		found = number_at(link) == device->number && !strstr(link, "/lvm-pv-uuid-") &&
			system_copy_text(name, size, link);
	}
	globfree(&links);
	return found;
}

bool device_stable_name(const struct device *device, const char *typed, char *name, size_t size)
{
	static const char * const links[] = {
		"/dev/disk/by-id/*-uuid-*", "/dev/disk/by-id/wwn-*", "/dev/disk/by-id/nvme-eui.*",
		"/dev/disk/by-id/*", NULL
	};

	if (partuuid_name(device, name, size))
		return true;
	for (const char * const *pattern = links; *pattern; pattern++)
		if (link_name(device, *pattern, name, size))
			return true;
	/* This names the port, which may have another disk tomorrow. */
	if (link_name(device, "/dev/disk/by-path/*", name, size))
		return false;
	/* A filesystem's tag is the last resort, since mkfs on the volume changes it. */
	if (is_tag(typed) && !strpbrk(typed, "\"' \t\r\n#") && system_copy_text(name, size, typed))
		return true;
	system_copy_text(name, size, device->path);
	return !strncmp(name, "/dev/mapper/", strlen("/dev/mapper/"));
}

bool device_is_read_only(const struct device *device)
{
	return device->number && sysfs_number(device->number, "ro");
}

void device_flush_pages(const struct device *device)
{
	int fd = open(device->path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return;
	ioctl(fd, BLKFLSBUF, 0);
	close(fd);
}

static bool is_mounted(dev_t number, struct hc_text *how)
{
	FILE *mounts = setmntent("/proc/self/mounts", "re");
	const struct mntent *mount;
	bool found = false;

	while (mounts && !found && (mount = getmntent(mounts))) {
		found = mount->mnt_fsname[0] == '/' && number_at(mount->mnt_fsname) == number;
		if (found)
			snprintf(how->text, sizeof(how->text), "mounted on %s", mount->mnt_dir);
	}
	if (mounts)
		endmntent(mounts);
	return found;
}

static bool is_held(dev_t number, struct hc_text *how)
{
	dev_t *holders HC_AUTOFREE = sysfs_holders(number);
	dev_t user = holders[0] && guard_is_placeholder(holders[0]) ? holders[1] : holders[0];
	struct device holder;
	char text[128];

	if (!user)
		return false;
	device_from_number(user, &holder);
	if (sysfs_read(user, "hybridcache/state", text, sizeof(text)) &&
	    sysfs_read(user, "dm/name", text, sizeof(text)))
		snprintf(how->text, sizeof(how->text), "in use by volume \"%s\"", text);
	else
		snprintf(how->text, sizeof(how->text), "in use by %.128s", holder.path);
	return true;
}

bool device_is_active(dev_t number)
{
	struct hc_text how;

	return is_mounted(number, &how) || is_held(number, &how);
}

static bool block_in_use(const struct device *device, struct hc_text *how)
{
	int fd = open(device->path, O_RDONLY | O_EXCL | O_CLOEXEC);

	if (fd >= 0)
		close(fd);
	if (fd >= 0 || errno != EBUSY)
		return false;
	if (is_mounted(device->number, how) || is_held(device->number, how))
		return true;
	COPY_TEXT(how->text, "in use: as swap, through a partition, or by a program");
	return !guard_holds(device->number) || guard_is_borrowed(device->number);
}

/* The kernel does not lock a file for the loop device that serves it. */
static bool image_in_use(const struct device *image, struct hc_text *how)
{
	dev_t *loops HC_AUTOFREE = sysfs_devices("/sys/block/loop*");

	for (const dev_t *number = loops; *number; number++) {
		char file[PATH_MAX];
		struct device loop;

		if (!sysfs_read(*number, "loop/backing_file", file, sizeof(file)) ||
		    !same_file(file, image->path))
			continue;
		device_from_number(*number, &loop);
		if (!is_held(*number, how))
			snprintf(how->text, sizeof(how->text), "attached to %.128s", loop.path);
		return true;
	}
	return false;
}

dev_t *device_sharers(const struct device *device)
{
	dev_t *numbers = sysfs_holders(device->number), *kept = numbers;

	for (const dev_t *number = numbers; *number; number++)
		if (sysfs_number(*number, "hybridcache/share"))
			*kept++ = *number;
	*kept = 0;
	return numbers;
}

static bool share_in_use(const struct device *device, struct hc_text *how)
{
	dev_t *sharers HC_AUTOFREE = device_sharers(device);
	char name[64];

	for (const dev_t *number = sharers; *number; number++) {
		if (sysfs_number(*number, "hybridcache/share") != device->share)
			continue;
		sysfs_read(*number, "dm/name", name, sizeof(name));
		snprintf(how->text, sizeof(how->text), "in use by volume \"%s\"", name);
		return true;
	}
	return false;
}

bool device_in_use(const struct device *device, struct hc_text *how)
{
	if (device->number && device->share)
		return share_in_use(device, how);
	return device->number ? block_in_use(device, how) : image_in_use(device, how);
}

int device_need_unused(const struct device *device)
{
	struct hc_text how;

	return device_in_use(device, &how) ? hc_fail("%s is %s", device->path, how.text) : 0;
}

static bool lies_on(dev_t upper, dev_t lower)
{
	dev_t *slaves HC_AUTOFREE = sysfs_slaves(upper);
	dev_t parent = parent_of(upper);

	for (const dev_t *slave = slaves; *slave; slave++)
		if (lies_on(*slave, lower))
			return true;
	return upper == lower || (parent && lies_on(parent, lower));
}

bool device_carries(dev_t number, const char *path)
{
	dev_t *members HC_AUTOFREE = btrfs_members(path);
	const struct mntent *mount;
	struct stat file, top;
	bool found = false;
	FILE *mounts;

	if (stat(path, &file))
		return false;
	if (major(file.st_dev))
		return lies_on(file.st_dev, number);
	for (const dev_t *member = members; *member; member++)
		if (lies_on(*member, number))
			return true;

	/* Other filesystems too may give their files a device number of their own making. */
	mounts = setmntent("/proc/self/mounts", "re");
	while (mounts && !found && (mount = getmntent(mounts))) {
		dev_t source = mount->mnt_fsname[0] == '/' ? number_at(mount->mnt_fsname) : 0;

		found = source && !stat(mount->mnt_dir, &top) && top.st_dev == file.st_dev &&
			lies_on(source, number);
	}
	if (mounts)
		endmntent(mounts);
	return found;
}

bool device_carries_system(dev_t number)
{
	return device_carries(number, "/") || device_carries(number, "/usr");
}

bool device_is_stacked(dev_t number)
{
	dev_t *slaves HC_AUTOFREE = sysfs_slaves(number);
	dev_t parent = parent_of(number);
	char file[PATH_MAX];

	return slaves[0] || sysfs_read(number, "loop/backing_file", file, sizeof(file)) ||
	       (parent && device_is_stacked(parent));
}

dev_t *device_partitions(dev_t number)
{
	return sysfs_devices("/sys/dev/block/%u:%u/*[0-9]", major(number), minor(number));
}

bool device_has_partitions(dev_t number)
{
	dev_t *partitions HC_AUTOFREE = device_partitions(number);

	return partitions[0];
}

static bool names_contents(const char *name)
{
	return !strncmp(name, "UUID=", strlen("UUID=")) ||
	       !strncmp(name, "LABEL=", strlen("LABEL=")) ||
	       strstr(name, "/by-uuid/") || strstr(name, "/by-label/");
}

bool device_named_in_fstab(dev_t number, struct hc_text *where)
{
	FILE *fstab = setmntent(_PATH_MNTTAB, "re");
	const struct mntent *line;
	struct device device;
	bool found = false;

	while (fstab && !found && (line = getmntent(fstab))) {
		found = !names_contents(line->mnt_fsname) &&
			device_find(line->mnt_fsname, &device) && device.number == number;
		if (found)
			COPY_TEXT(where->text, line->mnt_dir);
	}
	if (fstab)
		endmntent(fstab);
	return found;
}

void device_announce(dev_t number)
{
	dev_t *partitions HC_AUTOFREE = device_partitions(number);
	char *path HC_AUTOFREE = hc_format("/sys/dev/block/%u:%u/uevent", major(number),
					   minor(number));
	FILE *file = fopen(path, "we");

	if (!file)
		return;
	fputs("change", file);
	fclose(file);
	for (const dev_t *partition = partitions; *partition; partition++)
		device_announce(*partition);
}
