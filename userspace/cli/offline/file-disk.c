// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <unistd.h>

#include <linux/kernel.h>

#include "cli/offline/file-disk.h"
#include "cli/system/guard.h"

#define TABLE_TRIES	3

/* Moves an I/O's data between its blocks and one flat buffer. */
static void copy_blocks(const struct hc_io *io, char *flat)
{
	size_t offset = io->sector % HC_PAGE_SECTORS * HC_SECTOR_SIZE;
	size_t left = (size_t)io->sectors * HC_SECTOR_SIZE;

	for (void **block = io->blocks; left; block++, offset = 0) {
		size_t bytes = min_t(size_t, left, HC_PAGE_SIZE - offset);

		if (io->op == HC_OP_READ)
			memcpy((char *)*block + offset, flat, bytes);
		else
			memcpy(flat, (char *)*block + offset, bytes);
		flat += bytes;
		left -= bytes;
	}
}

static int transfer(struct file_disk *d, const struct hc_io *io)
{
	size_t bytes = (size_t)io->sectors * HC_SECTOR_SIZE;
	off_t offset = io->sector * HC_SECTOR_SIZE;
	ssize_t moved;

	if (io->op == HC_OP_WRITE)
		copy_blocks(io, d->bounce);
	for (size_t done = 0; done < bytes; done += moved) {
		if (io->op == HC_OP_WRITE)
			moved = pwrite(d->fd, d->bounce + done, bytes - done, offset + done);
		else
			moved = pread(d->fd, d->bounce + done, bytes - done, offset + done);
		if (moved < 0 && errno == EINTR)
			moved = 0;
		else if (moved <= 0)
			return -EIO;
	}
	if (d->as_if_wiped && offset < HC_LABEL_BYTES)
		memset(d->bounce, 0, min_t(size_t, bytes, HC_LABEL_BYTES - offset));
	if (io->op == HC_OP_READ)
		copy_blocks(io, d->bounce);
	return 0;
}

static void submit(struct hc_disk *disk, struct hc_io *io)
{
	struct file_disk *d = container_of(disk, struct file_disk, disk);

	if (io->op == HC_OP_READ || io->op == HC_OP_WRITE)
		io->error = transfer(d, io);
	else if (io->op == HC_OP_FLUSH)
		io->error = fdatasync(d->fd) ? -EIO : 0;
	else
		io->error = -EOPNOTSUPP;
	io->end(io);
}

void file_disk_close(struct file_disk *d)
{
	hc_share_close(d->share);
	hc_ssd_close(d->ssd);
	d->share = NULL;
	d->ssd = NULL;
	if (d->bounce)
		close(d->fd);
	if (d->borrowed > 0)
		close(d->borrowed);
	free(d->bounce);
	guard_set(d->device, d->lifted);
	d->bounce = NULL;
	d->borrowed = 0;
	d->lifted = 0;
}

int file_disk_open(struct file_disk *d, const struct device *device, unsigned int flags,
		   struct hc_reason *why)
{
	int mode = O_CLOEXEC | (flags & DISK_WRITE ? O_RDWR : O_RDONLY);
	bool claim = !(flags & DISK_SHARED);
	int block_bytes = HC_SECTOR_SIZE;
	struct hc_text how;
	bool read_only;

	*d = (struct file_disk){ .device = device };
	if (claim && device_in_use(device, &how))
		return hc_refuse(why, -EBUSY, "%s is %s", device->path, how.text);
	/* The kernel leaves the share of a stopped volume alone, and may be using the others. */
	claim &= !(device->share && device->number);
	if (flags & DISK_WRITE)
		d->lifted = guard_lift(device, GUARD_ALL);
	else if (claim && guard_holds(device->number))
		d->borrowed = guard_borrow(device->number);
	/* The page cache may hold what was there before a volume wrote to the device. */
	if (device->number)
		mode |= O_DIRECT | (claim && !d->borrowed ? O_EXCL : 0);
	d->fd = open(device->path, mode);
	/* Linux lets a read-only device be opened for writing, and may even write to it. */
	read_only = flags & DISK_WRITE && flags & DISK_MAY_BE_READ_ONLY &&
		    (d->fd < 0 || device_is_read_only(device));
	if (read_only && d->fd < 0)
		d->fd = open(device->path, (mode & ~O_ACCMODE) | O_RDONLY);
	if (d->fd < 0)
		return hc_refuse(why, -errno, "cannot open %s: %s%s", device->path, strerror(errno),
				 errno == EACCES ? "; run it again with sudo" : "");
	d->bounce = hc_must(aligned_alloc(HC_PAGE_SIZE, HC_MAX_IO_BLOCKS * HC_PAGE_SIZE));

	if (device->number)
		ioctl(d->fd, BLKSSZGET, &block_bytes);
	else if (claim && flock(d->fd, LOCK_NB | (flags & DISK_WRITE ? LOCK_EX : LOCK_SH)) &&
		 errno == EWOULDBLOCK)
		return hc_refuse(why, -EBUSY, "%s is locked by another program", device->path);

	d->disk = (struct hc_disk) {
		.name = device->path,
		.sectors = device->sectors,
		.block_sectors = block_bytes / HC_SECTOR_SIZE,
		.read_only = read_only,
		.submit = submit,
	};
	return 0;
}

/* The kernel may be writing one copy after the other, just as they are read. */
int file_disk_read_table(struct file_disk *d, struct hc_reason *why)
{
	int error = -EBADMSG;

	for (int i = 0; i < TABLE_TRIES && error == -EBADMSG; i++)
		error = hc_ssd_open(&d->disk, &d->ssd, why);
	return error;
}

int file_disk_cache(struct file_disk *d, const struct hc_config *config, bool may_add,
		    struct hc_disk **cache, struct hc_reason *why)
{
	struct hc_config chosen;
	int error;

	*cache = &d->disk;
	if (!d->device->share)
		return 0;
	hc_config_init(&chosen);
	if (config)
		chosen = *config;
	chosen.share = d->device->share;
	error = file_disk_read_table(d, why) ?:
		hc_share_open(d->ssd, &d->disk, &chosen, may_add, &d->share, why);
	if (!error)
		*cache = hc_share_disk(d->share);
	return error;
}
