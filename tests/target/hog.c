// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: hog MIB
 *
 * Fills that much memory and checks it, so that it goes to swap and comes back.
 */
#include <err.h>
#include <stdlib.h>

#include "../powercut/common.h"

int main(int argc, char **argv)
{
	size_t sectors, i;
	char *memory;

	if (argc != 2)
		errx(CANNOT_TELL, "usage: hog MIB");
	sectors = ((size_t)parse_number(argv[1]) << 20) / SECTOR;
	memory = malloc(sectors * SECTOR);
	if (!memory)
		err(CANNOT_TELL, "malloc");

	for (i = 0; i < sectors; i++)
		make_sector(memory + i * SECTOR, i, 1);
	for (i = 0; i < sectors; i++)
		if (identify_sector(memory + i * SECTOR, i) != 1)
			errx(DATA_IS_WRONG, "memory has changed at byte %zu", i * SECTOR);
	free(memory);
	return 0;
}
