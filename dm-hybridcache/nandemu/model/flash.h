/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An SSD's controller: a bus to the host, a write buffer, and an FTL.
 *
 * Every command takes its turn on the bus.  A read ends when its last page has
 * come from a die and crossed the bus.  A write ends once it is in the buffer,
 * whose pages come free as their programs end; with FUA, or with no write
 * cache, it waits for its own programs.  A flush waits for all of them.
 *
 * Nothing is reordered, so a command's completion is known when it arrives.
 */
#ifndef NANDEMU_FLASH_H
#define NANDEMU_FLASH_H

#include "../ftl/ftl.h"
#include "command.h"
#include "config.h"

struct nandemu_flash {
	const struct nandemu_config *config;
	struct ftl *ftl;
	unsigned int page_shift;	/* from sectors to pages */

	u64 bus_free;
	u64 all_programmed;

	u64 *buffer;			/* a ring: when each page comes free */
	u32 buffer_pages;
	u32 buffer_next;
};

int nandemu_flash_init(struct nandemu_flash *flash, const struct nandemu_config *config);
void nandemu_flash_exit(struct nandemu_flash *flash);

/* Sets cmd->done and cmd->error.  May sleep. */
void nandemu_flash_execute(struct nandemu_flash *flash, struct nandemu_command *cmd);

#endif
