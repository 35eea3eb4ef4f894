// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/log2.h>

#include "../ftl/ftl.h"
#include "config.h"

#define SETTING(name, lowest, highest) \
	{ offsetof(struct nandemu_config, name), lowest, highest, #name " is out of range" },

static const struct {
	size_t offset;
	u32 lowest, highest;
	const char *complaint;
} settings[] = {
	NANDEMU_SETTINGS(SETTING)
};

static const char *check_ranges(const struct nandemu_config *config)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(settings); i++) {
		const u32 *value = (const void *)((const char *)config + settings[i].offset);

		if (*value < settings[i].lowest || *value > settings[i].highest)
			return settings[i].complaint;
	}
	return NULL;
}

static const char *check_flash(const struct nandemu_config *config)
{
	if (!config->ftl)
		return "no ftl is set";
	if (!is_power_of_2(config->page_size))
		return "page_size is not a power of two";
	if (config->block_pages % config->program_pages)
		return "block_pages is not a multiple of program_pages";
	if (!ftl_fits(config))
		return "the flash would have 2^32 pages or more; raise page_size";
	return NULL;
}

const char *nandemu_config_check(const struct nandemu_config *config)
{
	const char *complaint = check_ranges(config);

	if (complaint)
		return complaint;
	if (!config->sectors || config->sectors > NANDEMU_MAX_SECTORS)
		return "the size must be above 0 and at most 1 PiB";
	if (!is_power_of_2(config->logical_block_size))
		return "logical_block_size is not a power of two";
	if (!is_power_of_2(config->physical_block_size))
		return "physical_block_size is not a power of two";
	if (config->sectors & ((config->logical_block_size >> NANDEMU_SECTOR_SHIFT) - 1))
		return "the size is not a multiple of logical_block_size";
	if (config->medium == NANDEMU_DISK && config->full_seek_us < config->track_seek_us)
		return "full_seek_us is less than track_seek_us";
	if (config->medium != NANDEMU_DISK && config->disks > 1)
		return "only rotating disks make an array";
	if (!is_power_of_2(config->stripe_kb))
		return "stripe_kb is not a power of two";
	return config->medium == NANDEMU_FLASH ? check_flash(config) : NULL;
}
