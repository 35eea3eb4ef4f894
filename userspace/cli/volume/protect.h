/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which guards the disks of a volume get while it does not run. A running
 * volume holds its disks itself.
 *
 *				origin			cache
 *	waiting for a disk	claim
 *	dirty, and recorded	claim, read-only	read-only
 *	dirty, and unknown				placeholder
 *
 * A claim or a placeholder also keeps the device from being closed, as by
 * "mdadm --stop" or "cryptsetup close". That is what users do after they have
 * stopped a volume, so a device that lies on others then gets neither. A shared cache
 * is never made read-only.
 */
#ifndef HC_CLI_PROTECT_H
#define HC_CLI_PROTECT_H

#include "cli/volume/managed.h"

/*
 * Claims the origin of a volume that has yet to be started, and makes btrfs
 * forget it. It reads neither disk and waits for no lock, so udev can call it.
 */
void protect_waiting(const char *name);

/* For a recorded volume that has not been started. It may read the whole log. */
void protect_if_dirty(const struct managed *m);

/* For a volume that the user has just stopped, or has asked to stop again. */
void protect_stopped(const struct managed *m, bool dirty);

/* For a cache that has appeared, and that no recorded volume names. */
void protect_unknown_cache(const struct device *cache);

/* Lifts the guards that have lost their purpose, such as those of an outdated initramfs. */
void protect_prune(const struct conf *conf);

#endif
