/* SPDX-License-Identifier: GPL-2.0 */
/* Ranges of a running volume: bringing them into the cache, and keeping them there. */
#ifndef HC_CLI_RANGES_H
#define HC_CLI_RANGES_H

#include "cli/system/extents.h"
#include "cli/volume/volume.h"

/* These show their progress. The second is for ranges that have just been pinned. */
int ranges_warm(const struct volume *volume, const struct extents *extents);
int ranges_warm_pins(const struct volume *volume, const struct extents *extents);

/* Adds what is pinned to @pins. The cache must have format 2. */
int ranges_pinned(const struct volume *volume, struct extents *pins);

/* Pins all of them or none. */
int ranges_pin(const struct volume *volume, const struct extents *extents);
int ranges_unpin(const struct volume *volume, const struct extents *extents);

#endif
