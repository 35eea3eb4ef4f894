// SPDX-License-Identifier: GPL-2.0
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/time64.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/slab.h>

#include "flash.h"

int nandemu_flash_init(struct nandemu_flash *flash, const struct nandemu_config *config)
{
	flash->config = config;
	flash->page_shift = ilog2(config->page_size) - NANDEMU_SECTOR_SHIFT;
	flash->buffer_pages = config->write_cache ? config->buffer_kb * 1024 / config->page_size : 0;
	if (flash->buffer_pages) {
		flash->buffer = kvcalloc(flash->buffer_pages, sizeof(*flash->buffer), GFP_KERNEL);
		if (!flash->buffer)
			return -ENOMEM;
	}
	flash->ftl = ftl_create(config);
	return flash->ftl ? 0 : -ENOMEM;
}

void nandemu_flash_exit(struct nandemu_flash *flash)
{
	ftl_destroy(flash->ftl);
	kvfree(flash->buffer);
}

static u64 bus_ns(const struct nandemu_flash *flash, u32 sectors)
{
	const struct nandemu_config *config = flash->config;
	u64 bytes = (u64)sectors << NANDEMU_SECTOR_SHIFT;

	return config->command_ns + (config->bus_mbps ? div_u64(bytes * 1000, config->bus_mbps) : 0);
}

static u64 cross_bus(struct nandemu_flash *flash, u64 now, u32 sectors)
{
	flash->bus_free = max(flash->bus_free, now) + bus_ns(flash, sectors);
	return flash->bus_free;
}

static u32 page_sectors(const struct nandemu_flash *flash)
{
	return 1U << flash->page_shift;
}

static u32 page_below(const struct nandemu_flash *flash, u64 sector)
{
	return sector >> flash->page_shift;
}

static u32 page_above(const struct nandemu_flash *flash, u64 sector)
{
	return page_below(flash, sector + page_sectors(flash) - 1);
}

static u64 flash_read(struct nandemu_flash *flash, const struct nandemu_command *cmd)
{
	u32 first = page_below(flash, cmd->sector);
	u32 end = page_above(flash, cmd->sector + cmd->sectors);
	u64 sensed = ftl_read(flash->ftl, first, end - first, cmd->issued);
	u64 sent = cross_bus(flash, cmd->issued, cmd->sectors);

	return max(sent, sensed + bus_ns(flash, min(cmd->sectors, page_sectors(flash))));
}

/* Takes @pages of the buffer until @programmed, and returns when they were free. */
static u64 enter_buffer(struct nandemu_flash *flash, u32 pages, u64 programmed)
{
	u64 room = 0;

	while (pages--) {
		room = max(room, flash->buffer[flash->buffer_next]);
		flash->buffer[flash->buffer_next] = programmed;
		if (++flash->buffer_next == flash->buffer_pages)
			flash->buffer_next = 0;
	}
	return room;
}

static u64 flash_write(struct nandemu_flash *flash, const struct nandemu_command *cmd, u64 arrived)
{
	u64 end_sector = cmd->sector + cmd->sectors;
	u32 first = page_below(flash, cmd->sector), end = page_above(flash, end_sector);
	bool partial_first = first != page_above(flash, cmd->sector);
	bool partial_last = end != page_below(flash, end_sector);
	u64 ready = arrived, programmed, room;

	/* The rest of a page that is written in part has to be read first. */
	if (partial_first)
		ready = ftl_read(flash->ftl, first, 1, ready);
	if (partial_last && !(partial_first && end - first == 1))
		ready = ftl_read(flash->ftl, end - 1, 1, ready);

	programmed = ftl_write(flash->ftl, first, end - first, ready);
	flash->all_programmed = max(flash->all_programmed, programmed);
	if (cmd->fua || !flash->buffer_pages) {
		ftl_seal(flash->ftl);
		return programmed;
	}
	room = enter_buffer(flash, end - first, programmed);
	return max(arrived, room);
}

static u64 flash_flush(struct nandemu_flash *flash, u64 arrived)
{
	ftl_seal(flash->ftl);
	return max(arrived, flash->all_programmed) + (u64)flash->config->flush_us * NSEC_PER_USEC;
}

/* An unmapped page reads as zeroes, so this serves for writing them too. */
static void flash_trim(struct nandemu_flash *flash, const struct nandemu_command *cmd)
{
	u32 first = page_above(flash, cmd->sector);
	u32 end = page_below(flash, cmd->sector + cmd->sectors);

	if (first < end)
		ftl_trim(flash->ftl, first, end - first, cmd->issued);
}

void nandemu_flash_execute(struct nandemu_flash *flash, struct nandemu_command *cmd)
{
	if (cmd->op == NANDEMU_READ) {
		cmd->done = flash_read(flash, cmd);
		return;
	}

	cmd->done = cross_bus(flash, cmd->issued, cmd->op == NANDEMU_WRITE ? cmd->sectors : 0);
	if (cmd->op == NANDEMU_FLUSH)
		cmd->done = flash_flush(flash, cmd->done);
	else if (ftl_worn_out(flash->ftl))
		cmd->error = -EROFS;
	else if (cmd->op == NANDEMU_WRITE)
		cmd->done = flash_write(flash, cmd, cmd->done);
	else
		flash_trim(flash, cmd);
}
