/* SPDX-License-Identifier: GPL-2.0 */
/* Ranges of a device, and pieces of one device that are stored on another. All are in bytes. */
#ifndef HC_CLI_EXTENTS_H
#define HC_CLI_EXTENTS_H

#include <sys/types.h>

#include "common/common.h"

/* Starts as zeros. */
struct extents {
	struct extent {
		uint64_t start, length;
	} *items;
	size_t nr;
	uint64_t bytes;
};

void extents_add(struct extents *extents, uint64_t start, uint64_t length);
/* Sorts them, and joins those that touch or overlap. */
void extents_merge(struct extents *extents);
/* Drops what lies from @end on. They must be merged. */
void extents_truncate(struct extents *extents, uint64_t end);
void extents_free(struct extents *extents);

struct piece {
	uint64_t start, length;
	dev_t device;		/* which stores it, */
	uint64_t offset;	/* from here on */
	char obstacle[64];	/* or else what it passes through, which cannot be followed */
};

/* Starts as zeros. */
struct pieces {
	struct piece *items;
	size_t nr;
};

void pieces_add(struct pieces *pieces, const struct piece *piece);
void pieces_free(struct pieces *pieces);

/* Adds to @parts what lies within @piece of the merged @extents, at the piece's offset. */
void extents_cut(const struct extents *extents, const struct piece *piece, struct extents *parts);

#endif
