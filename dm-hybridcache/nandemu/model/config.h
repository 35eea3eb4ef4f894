/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What an emulated device is made of.
 *
 * A profile is a named set of these values.  One starts from a profile and
 * changes single values, through configfs or directly.  The numbers are
 * listed once, below, and that list yields the structure, the range checks
 * and the configfs attributes.  Documentation/nandemu.rst explains each.
 */
#ifndef NANDEMU_CONFIG_H
#define NANDEMU_CONFIG_H

#include <linux/types.h>

#define NANDEMU_SECTOR_SHIFT	9
#define NANDEMU_MB_SHIFT	(20 - NANDEMU_SECTOR_SHIFT)
#define NANDEMU_MAX_SECTORS	(1ULL << (50 - NANDEMU_SECTOR_SHIFT))
#define NANDEMU_MAX_DIES	128

/* X(name, lowest, highest) */
#define NANDEMU_SETTINGS(X)				\
	X(logical_block_size, 512, 4096)		\
	X(physical_block_size, 512, 65536)		\
	X(max_request_kb, 4, 32768)			\
	X(queue_depth, 1, 1024)				\
	X(write_cache, 0, 1)				\
	X(fua, 0, 1)					\
	X(discard, 0, 1)				\
	X(write_zeroes, 0, 1)				\
	X(buffer_kb, 0, 262144)				\
	/* flash */					\
	X(page_size, 512, 65536)			\
	X(block_pages, 2, 4096)				\
	X(program_pages, 1, 256)			\
	X(dies, 1, NANDEMU_MAX_DIES)			\
	X(read_us, 0, 1000000)				\
	X(program_us, 0, 1000000)			\
	X(erase_us, 0, 1000000)				\
	X(flush_us, 0, 1000000)				\
	X(command_ns, 0, 1000000000)			\
	X(bus_mbps, 0, 100000)				\
	X(spare_percent, 0, 75)				\
	X(log_blocks, 0, 1000000)			\
	X(map_cache_percent, 1, 100)			\
	X(endurance, 1, 10000000)			\
	X(wear_gap, 1, 10000000)			\
	X(die_microwatts, 0, 1000000)			\
	X(filled, 0, 1)					\
	/* disk */					\
	X(rpm, 1000, 30000)				\
	X(transfer_mbps, 1, 10000)			\
	X(track_seek_us, 0, 100000)			\
	X(full_seek_us, 0, 100000)			\
	X(stroke_mb, 0, 1U << 30)			\
	X(disks, 1, 32)					\
	X(stripe_kb, 4, 16384)

enum nandemu_medium {
	NANDEMU_RAM,
	NANDEMU_FLASH,
	NANDEMU_DISK,
};

struct ftl_type;

#define NANDEMU_SETTING_FIELD(name, ...) u32 name;

struct nandemu_config {
	const char *profile;
	enum nandemu_medium medium;
	const struct ftl_type *ftl;
	u64 sectors;

	NANDEMU_SETTINGS(NANDEMU_SETTING_FIELD)
};

/* For listing the profiles: NULL past the last. */
const char *nandemu_profile_name(unsigned int i);

/* Sets everything but the size.  -EINVAL if there is no such profile. */
int nandemu_config_load(struct nandemu_config *config, const char *profile);

/* NULL if a device can be built from @config, or else the reason why not. */
const char *nandemu_config_check(const struct nandemu_config *config);

#endif
