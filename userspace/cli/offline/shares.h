/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The shares of a shared cache, from outside the kernel.
 */
#ifndef HC_CLI_SHARES_H
#define HC_CLI_SHARES_H

#include "cli/system/device.h"
#include "engine/config.h"

/* In a set of shares. */
#define SHARE_BIT(number)	(1ULL << ((number) - 1))

/* Makes the device each of them in turn. */
#define for_each_share(device, shares)						\
	for (uint64_t left_ = (shares);						\
	     left_ && ((device)->share = __builtin_ctzll(left_) + 1); left_ &= left_ - 1)

/* Whether the device, as a whole, is a shared cache. */
bool shares_present(const struct device *cache);

/* Returns a negative errno with the reason, and prints nothing. */
int shares_list(const struct device *cache, uint64_t *shares, struct hc_reason *why);

/* The value of --share-number, or the end of the program. */
unsigned int shares_option(const char *value);

/* If @cache is shared and no share has been chosen, chooses the one that belongs to @origin. */
int shares_find(struct device *cache, const struct device *origin);

/* Makes the share's cache blank, and frees its room. The last one leaves the SSD blank. */
int shares_remove(const struct device *cache);

#endif
