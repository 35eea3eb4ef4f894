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
	.disks = 1, .stripe_kb = 64,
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

static void qlc_ssd(struct nandemu_config *c)
{
	nvme_ssd(c);
	c->block_pages = 1024;
	c->dies = 16;
	c->read_us = 140;
	c->program_us = 2500;
	c->erase_us = 10000;
	c->spare_percent = 7;
	c->endurance = 1000;
}

static void sd_card(struct nandemu_config *c)
{
	slc_2k(c);
	c->ftl = &ftl_bast_type;
	c->log_blocks = 4;
	c->queue_depth = 1;
	c->page_size = 8192;
	c->block_pages = 512;
	c->program_pages = 4;
	c->read_us = 150;
	c->program_us = 1300;
	c->erase_us = 5000;
	c->command_ns = 300000;
	c->bus_mbps = 90;
	c->endurance = 1000;
}

/*
 * The next five are from Table 1 of Kang, Lee and Moon (2012), and the last two
 * from Koltsidas and Viglas (2008).  The papers give speeds and not insides, so
 * these are values that yield those speeds, and not what the devices held.
 */
static void samsung_470(struct nandemu_config *c)
{
	sata_ssd(c);
	c->dies = 8;
	c->read_us = 60;
	c->program_us = 1200;
	c->command_ns = 19000;
	c->bus_mbps = 260;
}

static void intel_x25m(struct nandemu_config *c)
{
	sata_ssd(c);
	c->program_pages = 8;
	c->dies = 4;
	c->read_us = 50;
	c->program_us = 1500;
	c->command_ns = 12500;
	c->bus_mbps = 265;
}

static void intel_x25e(struct nandemu_config *c)
{
	intel_x25m(c);
	c->block_pages = 160;
	c->program_pages = 10;
	c->read_us = 25;
	c->program_us = 770;
	c->erase_us = 1500;
	c->command_ns = 10500;
	c->endurance = 100000;
}

static void cheetah_15k(struct nandemu_config *c)
{
	hdd_7200(c);
	c->rpm = 15000;
	c->transfer_mbps = 155;
	c->track_seek_us = 300;
	c->full_seek_us = 7500;
}

static void cheetah_raid0(struct nandemu_config *c)
{
	cheetah_15k(c);
	c->disks = 8;
	c->transfer_mbps = 106;
	c->full_seek_us = 3900;
}

static void samsung_mcaqe(struct nandemu_config *c)
{
	slc_2k(c);
	c->ftl = &ftl_block_type;
	c->queue_depth = 1;
	c->page_size = 4096;
	c->read_us = 60;
	c->program_us = 665;
	c->command_ns = 283000;
	c->bus_mbps = 66;
	c->endurance = 10000;
}

static void maxtor_6l300(struct nandemu_config *c)
{
	hdd_7200(c);
	c->queue_depth = 1;
	c->write_cache = 1;
	c->buffer_kb = 64;
	c->transfer_mbps = 65;
	c->full_seek_us = 9300;
}

static const struct {
	const char *name;
	void (*apply)(struct nandemu_config *config);
} profiles[] = {
	{ "ram", ram },
	{ "hdd-7200", hdd_7200 },
	{ "sata-ssd", sata_ssd },
	{ "nvme-ssd", nvme_ssd },
	{ "qlc-ssd", qlc_ssd },
	{ "sd-card", sd_card },
	{ "slc-2k", slc_2k },
	{ "samsung-470", samsung_470 },
	{ "intel-x25m", intel_x25m },
	{ "intel-x25e", intel_x25e },
	{ "cheetah-15k", cheetah_15k },
	{ "cheetah-raid0", cheetah_raid0 },
	{ "samsung-mcaqe", samsung_mcaqe },
	{ "maxtor-6l300", maxtor_6l300 },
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
