// SPDX-License-Identifier: GPL-2.0
/* The devices that can be had by name. */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "../ftl/scheme.h"
#include "config.h"

/* The flash is that of Liang, Lin and Yao (2018), and the disk a desktop one. */
static const struct nandemu_config defaults = {
	.ftl = &ftl_page_type,
	.logical_block_size = 512, .physical_block_size = 512,
	.max_request_kb = 1024, .queue_depth = 32,
	.write_cache = 1, .fua = 1, .discard = 1, .write_zeroes = 1,

	.page_size = 2048, .block_pages = 64, .program_pages = 1, .dies = 1,
	.read_us = 25, .program_us = 200, .erase_us = 1500,
	.spare_percent = 7, .map_cache_percent = 1, .endurance = 100000, .wear_gap = 100,
	/* An assumption: 25 mA at 3.3 V. */
	.die_microwatts = 82500,

	.rpm = 7200, .transfer_mbps = 190, .track_seek_us = 700, .full_seek_us = 15000,
};

static void ram(struct nandemu_config *c)
{
	c->queue_depth = 128;
}

static void hdd_7200(struct nandemu_config *c)
{
	c->medium = NANDEMU_DISK;
	c->write_cache = 0;
	c->buffer_kb = 16384;
	c->discard = 0;
	c->write_zeroes = 0;
}

static void sata_ssd(struct nandemu_config *c)
{
	c->medium = NANDEMU_FLASH;
	c->page_size = 4096;
	c->block_pages = 256;
	c->program_pages = 16;
	c->dies = 16;
	c->read_us = 77;
	c->program_us = 1050;
	c->erase_us = 3500;
	c->flush_us = 40;
	c->command_ns = 5000;
	c->bus_mbps = 550;
	c->buffer_kb = 4096;
	c->spare_percent = 20;
	c->endurance = 3000;
}

static void nvme_ssd(struct nandemu_config *c)
{
	sata_ssd(c);
	c->queue_depth = 256;
	c->dies = 64;
	c->read_us = 60;
	c->program_us = 500;
	c->command_ns = 800;
	c->bus_mbps = 3400;
	c->buffer_kb = 16384;
}

static void slc_2k(struct nandemu_config *c)
{
	c->medium = NANDEMU_FLASH;
	c->write_cache = 0;
}

static const struct {
	const char *name;
	void (*apply)(struct nandemu_config *config);
} profiles[] = {
	{ "ram", ram },
	{ "hdd-7200", hdd_7200 },
	{ "sata-ssd", sata_ssd },
	{ "nvme-ssd", nvme_ssd },
	{ "slc-2k", slc_2k },
};

const char *nandemu_profile_name(unsigned int i)
{
	return i < ARRAY_SIZE(profiles) ? profiles[i].name : NULL;
}

int nandemu_config_load(struct nandemu_config *config, const char *profile)
{
	u64 sectors = config->sectors;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(profiles); i++) {
		if (strcmp(profiles[i].name, profile))
			continue;
		*config = defaults;
		config->profile = profiles[i].name;
		config->sectors = sectors;
		profiles[i].apply(config);
		return 0;
	}
	return -EINVAL;
}
