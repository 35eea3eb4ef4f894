// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/time64.h>

#include "dies.h"

void ftl_dies_init(struct ftl_dies *dies, const struct nandemu_config *config)
{
	dies->count = config->dies;
	dies->program_pages = config->program_pages;
	dies->read_ns = (u64)config->read_us * NSEC_PER_USEC;
	dies->program_ns = (u64)config->program_us * NSEC_PER_USEC;
	dies->erase_ns = (u64)config->erase_us * NSEC_PER_USEC;
}

static bool continues_program(const struct ftl_dies *dies, u32 logical)
{
	return dies->open.room && dies->open.next_logical == logical;
}

u32 ftl_dies_choose(const struct ftl_dies *dies, u32 logical)
{
	u32 i, best = 0;

	if (continues_program(dies, logical))
		return dies->open.die;
	for (i = 1; i < dies->count; i++)
		if (dies->die[i].busy_until < dies->die[best].busy_until)
			best = i;
	return best;
}

static void occupy(struct ftl_dies *dies, struct ftl_die *die, u64 from, u64 ns)
{
	die->busy_until = max(die->busy_until, from) + ns;
	dies->busy_ns += ns;
}

u64 ftl_dies_read(struct ftl_dies *dies, u32 nr, u32 physical)
{
	struct ftl_die *die = &dies->die[nr];
	u32 group = physical / dies->program_pages;

	if (die->sensed != group || die->sensed_request != dies->request) {
		die->sensed = group;
		die->sensed_request = dies->request;
		occupy(dies, die, dies->now, dies->read_ns);
		die->reading_until = max(die->reading_until, dies->now) + dies->read_ns;
	}
	dies->done = max(dies->done, die->reading_until);
	return die->reading_until;
}

void ftl_dies_program(struct ftl_dies *dies, u32 nr, u32 physical, u32 logical, u64 ready)
{
	struct ftl_die *die = &dies->die[nr];

	if (continues_program(dies, logical) && dies->open.die == nr &&
	    dies->open.next_physical == physical) {
		/* The program cannot have begun before its last page came. */
		die->busy_until = max(die->busy_until, ready + dies->program_ns);
		dies->open.room--;
	} else {
		occupy(dies, die, ready, dies->program_ns);
		dies->open.die = nr;
		dies->open.room = dies->program_pages - 1;
	}
	dies->open.next_physical = physical + 1;
	dies->open.next_logical = logical == FTL_NONE ? FTL_NONE : logical + 1;
	dies->done = max(dies->done, die->busy_until);
}

void ftl_dies_erase(struct ftl_dies *dies, u32 nr)
{
	struct ftl_die *die = &dies->die[nr];

	occupy(dies, die, dies->now, dies->erase_ns);
	die->sensed_request = 0;
	dies->done = max(dies->done, die->busy_until);
}
