/* SPDX-License-Identifier: GPL-2.0 */
/* How much of its device a running volume's cache uses. Sizes in MiB have 0 for all of it. */
#ifndef HC_CLI_CACHE_SIZE_H
#define HC_CLI_CACHE_SIZE_H

#include "cli/volume/managed.h"

/* In bytes. 0 if there is no cache, or the module is too old to tell. */
uint64_t cache_size(const struct volume *volume);

/* Whether @mb has room for more than that. A cache grows by whole segments. */
bool cache_size_is_below(const struct volume *volume, uint64_t mb);

/* Fails if --cache-size asks for more than the device has. */
int cache_size_fits(const struct device *cache, uint64_t bytes);

/* Fails with advice unless the cache can be resized, and its device has @mb. */
int cache_size_check(const struct volume *volume, uint64_t mb);

/* Resizes the cache, and records the size. What it gives up must have been vacated. */
int cache_size_set(struct managed *m, uint64_t mb);

#endif
