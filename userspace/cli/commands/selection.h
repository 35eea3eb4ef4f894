/* SPDX-License-Identifier: GPL-2.0 */
/* The data that warm, pin and unpin act on: NAME [PATH... | --offset SIZE --length SIZE] */
#ifndef HC_CLI_SELECTION_H
#define HC_CLI_SELECTION_H

#include "cli/volume/ranges.h"

#define SELECTION_OPTIONS_HELP \
	"  --offset SIZE   where the range begins (0)\n" \
	"  --length SIZE   how long it is (to the volume's end)\n"

struct selection {
	const char *name;
	char **paths;		/* NULL for a range */
	uint64_t offset, length;
	bool given;		/* without it, the range is the whole volume */
};

struct selection selection_parse(int argc, char **argv, const char *help);
int selection_locate(const struct selection *s, const struct volume *volume,
		     struct extents *extents);

#endif
