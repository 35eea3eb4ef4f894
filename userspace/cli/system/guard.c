// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <linux/loop.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "cli/system/guard.h"
#include "cli/system/mapper.h"

#define LOOP_CONTROL		"/dev/loop-control"
/* It lies past the end of any disk, so a claim shows no data, and it marks the claim as ours. */
#define CLAIM_OFFSET		0x4843000000000000ULL
#define CLAIM_TRIES		8
#define RELEASE_SECONDS		30
#define RELEASE_POLL_US		10000

#define PLACEHOLDER_PREFIX	"hybridcache-dirty-"
/* Between a cache's superblocks, so that a placeholder does not look like a cache itself. */
#define PLACEHOLDER_SECTOR	1024
#define PLACEHOLDER_SECTORS	8

/* One request to the device at @path. Returns what ioctl() does, and sets errno. */
static int request(const char *path, unsigned long command, void *argument)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC), result;

	if (fd < 0)
		return -1;
	result = ioctl(fd, command, argument);
	close(fd);
	return result;
}

static char *run_file(dev_t number, const char *suffix)
{
	mkdir(RUN_FOLDER, 0700);
	return hc_format(RUN_FOLDER "/%u:%u.%s", major(number), minor(number), suffix);
}

static bool set_read_only_flag(const struct device *device, int read_only)
{
	return !request(device->path, BLKROSET, &read_only);
}

/* A file remembers that the flag is ours. */
static void make_read_only(const struct device *device)
{
	char *mark HC_AUTOFREE = run_file(device->number, "protected");

	if (sysfs_number(device->number, "ro"))
		return;
	if (!mknod(mark, S_IFREG | 0644, 0) || errno == EEXIST)
		set_read_only_flag(device, 1);
}

static bool make_writable(const struct device *device)
{
	char *mark HC_AUTOFREE = run_file(device->number, "protected");

	return !access(mark, F_OK) && set_read_only_flag(device, 0) && !unlink(mark);
}

static bool loop_request(dev_t number, unsigned long command, void *argument)
{
	struct device loop;

	device_from_number(number, &loop);
	return !request(loop.path, command, argument);
}

/* The device that this loop device claims, or 0 if it is no claim. */
static dev_t claimed_by(dev_t loop)
{
	struct loop_info64 info = { 0 };

	if (sysfs_number(loop, "loop/offset") == CLAIM_OFFSET)
		loop_request(loop, LOOP_GET_STATUS64, &info);
	return info.lo_rdevice;
}

static dev_t find_claim(dev_t number)
{
	dev_t *loops HC_AUTOFREE = sysfs_devices("/sys/block/loop*");
	const dev_t *loop = loops;

	while (*loop && claimed_by(*loop) != number)
		loop++;
	return *loop;
}

/* The loop device keeps @disk open, and with it the exclusive access. Sets errno. */
static bool attach_loop(int disk)
{
	struct loop_config config = {
		.fd = disk,
		.info = { .lo_offset = CLAIM_OFFSET, .lo_flags = LO_FLAGS_READ_ONLY },
	};
	int index = request(LOOP_CONTROL, LOOP_CTL_GET_FREE, NULL);
	char path[32];

	snprintf(path, sizeof(path), "/dev/loop%d", index);
	return index >= 0 && !request(path, LOOP_CONFIGURE, &config);
}

static int open_exclusively(const struct device *device)
{
	return open(device->path, O_RDONLY | O_EXCL | O_CLOEXEC);
}

static void claim(const struct device *device)
{
	int disk = open_exclusively(device), tries = CLAIM_TRIES;

	if (disk < 0)
		return;
	/* udev gives its programs no PATH. */
	if (access(LOOP_CONTROL, F_OK))
		system_run((char *[]){ "/sbin/modprobe", "--quiet", "loop", NULL });
	/* Another program may take the free loop device first. */
	while (tries && !attach_loop(disk))
		tries--;
	if (!tries)
		hc_note("Warning: no loop device can be had to keep other programs off %s: %s",
			device->path, strerror(errno));
	close(disk);
}

static bool is_busy(const struct device *device)
{
	int fd = open_exclusively(device);

	if (fd < 0)
		return errno == EBUSY;
	close(fd);
	return false;
}

static bool release(const struct device *device)
{
	double deadline = hc_now() + RELEASE_SECONDS;
	dev_t loop = find_claim(device->number);

	if (!loop || !loop_request(loop, LOOP_CLR_FD, NULL))
		return false;
	/* If udev has the loop device open, the claim ends only when it closes it. */
	while (is_busy(device) && hc_now() < deadline)
		usleep(RELEASE_POLL_US);
	return true;
}

bool guard_is_placeholder(dev_t mapping)
{
	char uuid[sizeof(PLACEHOLDER_PREFIX)];

	sysfs_read(mapping, "dm/uuid", uuid, sizeof(uuid));
	return !strcmp(uuid, PLACEHOLDER_PREFIX);
}

static dev_t find_placeholder(dev_t number)
{
	dev_t *holders HC_AUTOFREE = sysfs_holders(number);
	const dev_t *holder = holders;

	while (*holder && !guard_is_placeholder(*holder))
		holder++;
	return *holder;
}

static void add_placeholder(const struct device *device)
{
	char *name HC_AUTOFREE = hc_format(PLACEHOLDER_PREFIX "%u-%u", major(device->number),
					   minor(device->number));
	struct mapper_table table = { .sectors = PLACEHOLDER_SECTORS, .target = "linear" };
	int error;

	/* A disk that has been pulled may have left one of this name. */
	guard_prune_placeholders();
	snprintf(table.params, sizeof(table.params), "%u:%u %d", major(device->number),
		 minor(device->number), PLACEHOLDER_SECTOR);
	error = mapper_create_with_uuid(name, name, &table);
	if (error)
		hc_note("Warning: no mapping can be made to keep other programs off %s: %s",
			device->path, strerror(-error));
}

static bool remove_mapping(dev_t mapping)
{
	char name[MAPPER_NAME_SIZE];

	return mapping && sysfs_read(mapping, "dm/name", name, sizeof(name)) &&
	       !mapper_remove(name);
}

void guard_set(const struct device *device, unsigned int guards)
{
	struct device whole;
	struct hc_text how;

	if (!guards || !device->number)
		return;
	whole = device_whole(device);
	if (device_in_use(&whole, &how))
		return;
	/* Another of its volumes may be starting this very moment. */
	if (device->share)
		guards &= GUARD_PLACEHOLDER;
	if (guards & GUARD_CLAIM)
		claim(device);
	if (guards & GUARD_PLACEHOLDER && !guard_holds(device->number))
		add_placeholder(device);
	if (guards & GUARD_READ_ONLY)
		make_read_only(device);
}

unsigned int guard_lift(const struct device *device, unsigned int guards)
{
	unsigned int lifted = 0;

	if (!device->number)
		return 0;
	if (guards & GUARD_READ_ONLY && make_writable(device))
		lifted |= GUARD_READ_ONLY;
	if (guards & GUARD_PLACEHOLDER && remove_mapping(find_placeholder(device->number)))
		lifted |= GUARD_PLACEHOLDER;
	if (guards & GUARD_CLAIM && release(device))
		lifted |= GUARD_CLAIM;
	return lifted;
}

bool guard_holds(dev_t number)
{
	return number && (find_placeholder(number) || find_claim(number));
}

int guard_borrow(dev_t number)
{
	char *path HC_AUTOFREE = run_file(number, "borrowed");
	int fd = open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);

	if (fd >= 0)
		flock(fd, LOCK_EX);
	return fd;
}

bool guard_is_borrowed(dev_t number)
{
	char *path HC_AUTOFREE = run_file(number, "borrowed");
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	bool locked = fd >= 0 && flock(fd, LOCK_SH | LOCK_NB);

	if (fd >= 0)
		close(fd);
	return locked;
}

static bool is_among(dev_t number, const dev_t *list)
{
	while (*list && *list != number)
		list++;
	return *list;
}

void guard_prune_claims(const dev_t *wanted)
{
	dev_t *loops HC_AUTOFREE = sysfs_devices("/sys/block/loop*");

	for (const dev_t *loop = loops; *loop; loop++) {
		dev_t claimed = claimed_by(*loop);

		if (claimed && !is_among(claimed, wanted))
			loop_request(*loop, LOOP_CLR_FD, NULL);
	}
}

static bool is_sole_holder(dev_t mapping)
{
	dev_t *slaves HC_AUTOFREE = sysfs_slaves(mapping);
	dev_t *holders HC_AUTOFREE = sysfs_holders(slaves[0]);

	return holders[0] == mapping && !holders[1];
}

void guard_prune_placeholders(void)
{
	dev_t *mappings HC_AUTOFREE = sysfs_devices("/sys/block/dm-*");

	/* One that is being made has no size yet. */
	for (const dev_t *mapping = mappings; *mapping; mapping++)
		if (guard_is_placeholder(*mapping) && sysfs_number(*mapping, "size") &&
		    !is_sole_holder(*mapping))
			remove_mapping(*mapping);
}
