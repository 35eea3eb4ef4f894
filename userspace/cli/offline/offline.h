/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The engine without the kernel: the same code, on devices or image files. Its
 * blocking calls run its work items themselves, so there is one thread.
 */
#ifndef HC_CLI_OFFLINE_H
#define HC_CLI_OFFLINE_H

#include "cli/conf/settings.h"
#include "cli/offline/file-disk.h"
#include "cli/offline/pages.h"
#include "cli/system/extents.h"

/* Flags of offline_open(), beside those of file_disk_open(). */
#define OFFLINE_MAY_FORMAT	0x100
#define OFFLINE_AS_IF_WIPED	0x200
#define OFFLINE_ORIGIN_BUSY	0x400	/* it is only read, and not claimed */
#define OFFLINE_AS_KERNEL	0x800	/* it refuses what the target would refuse now */
#define OFFLINE_READ_ONLY	0x1000	/* for a read-only table */

struct offline {
	struct hc_engine *engine;
	struct file_disk origin, cache;
};

/* These two print nothing, and return the engine's negative errno with the reason. */
int offline_identify(const struct device *cache, struct hc_identity *identity,
		     struct hc_reason *why);
/* Either device may be NULL. They must outlive @o. */
int offline_open(struct offline *o, const struct device *origin, const struct device *cache,
		 const struct settings *settings, unsigned int flags, struct hc_reason *why);

void offline_close(struct offline *o);

/* What the origin lacks, lost pages included. */
uint64_t offline_dirty_bytes(struct offline *o);

/* The same for a cache that is not open, with all its shares. Returns false if it cannot be told. */
bool offline_peek_dirty(const struct device *cache, uint64_t *bytes);

/* Formats a blank cache for an origin that is in use, and goes on changing. */
int offline_format(const struct device *origin, const struct device *cache,
		   const struct settings *settings, struct hc_identity *identity);

/* Whether the cache takes no writes. It can be drained all the same, but stays dirty. */
bool offline_cache_failed(struct offline *o);

/* These two show their progress. */
int offline_drain(struct offline *o);
int offline_verify(struct offline *o, struct hc_damage *damage);

void offline_list_dirty(struct offline *o, struct page_list *pages);

/* Adds what is pinned on a cache that is not open to @pins. Returns false if it cannot be told. */
bool offline_peek_pins(const struct device *cache, struct extents *pins);

/* Turns a cache that is not in use into format 2. */
int offline_upgrade(const struct device *cache);

struct hc_text offline_uuid_text(const struct hc_identity *identity);

#endif
