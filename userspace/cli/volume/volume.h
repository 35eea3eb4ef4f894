/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A volume that is running. It is a hybridcache table, made by this command or
 * by dmsetup, or else it is "uncached": a linear table that the command has put
 * on the origin, so that the volume keeps its name while the cache is away.
 */
#ifndef HC_CLI_VOLUME_H
#define HC_CLI_VOLUME_H

#include "cli/conf/conf.h"
#include "cli/offline/pages.h"
#include "cli/system/device.h"
#include "cli/system/mapper.h"
#include "engine/stats.h"

struct volume {
	char name[MAPPER_NAME_SIZE];
	dev_t number;			/* 0: it is not running */
	bool uncached;
	bool read_only;			/* the target writes to neither disk */
	int open_count;
	uint64_t sectors;
	struct device origin;
	struct device cache;		/* its number is 0 if there is none */
	struct settings settings;	/* those of its table */

	/* A disk that is unplugged has no path, so messages use these names. */
	char origin_name[CONF_DEVICE_SIZE], cache_name[CONF_DEVICE_SIZE];
	bool origin_gone, cache_gone;
};

/* The members of struct hc_stats, and a final NULL name. */
extern const struct stat_info {
	const char *name;
	size_t offset;
} stat_infos[];

static inline uint64_t stat_get(const struct hc_stats *stats, const struct stat_info *info)
{
	return *(const u64 *)((const char *)stats + info->offset);
}

static inline void stat_set(struct hc_stats *stats, const struct stat_info *info, uint64_t value)
{
	*(u64 *)((char *)stats + info->offset) = value;
}

/* The running volumes, and a final 0. The caller frees the array. */
dev_t *volume_list(void);

/* Whether this command has made the device, and not dmsetup. */
bool volume_is_own(dev_t number);

/* Without root it leaves open_count 0. */
int volume_read(dev_t number, struct volume *volume);

/*
 * The name of the volume that a device, a mount point or a file is on, or else
 * @word as it is. The caller frees it.
 */
char *volume_name_of(const char *word);

/* Succeeds, with number 0, if no device has the name; fails if another kind of device has. */
int volume_find(const char *name, struct volume *volume);

/* Fails unless it is running with the target. */
int volume_get_running(const char *name, struct volume *volume);

/* The same, and it must be one that may be written. */
int volume_get(const char *name, struct volume *volume);

int volume_need_writable(const struct volume *volume);

/* Fails with advice if its origin is unplugged. */
int volume_need_origin(const struct volume *volume);

/* Of its cache; 0 if it has none. */
unsigned int volume_format(const struct volume *volume);

/* Fails with advice unless it has a cache, and a module that knows format 2 and so can @verb. */
int volume_need_new_module(const struct volume *volume, const char *verb);

/* The same, and the cache must have that format. */
int volume_need_format_2(const struct volume *volume, const char *verb);

/* Fails, suggesting a name that does exist. */
int volume_unknown(const char *name);

/* A file in the target's sysfs folder; "" if there is none. */
struct hc_reason volume_attribute(const struct volume *volume, const char *name);
uint64_t volume_number(const struct volume *volume, const char *name);
void volume_stats(const struct volume *volume, struct hc_stats *stats);

/* What the origin lacks: in the buffer, on the cache, or lost. */
uint64_t volume_dirty_bytes(const struct volume *volume);

bool volume_origin_is_complete(const struct volume *volume);

/* Sends a message, and reports the target's reason if it fails. */
HC_PRINTF(2, 3) int volume_message(const struct volume *volume, const char *fmt, ...);

/* Shows its progress, and fails if the user interrupts it. */
int volume_drain(const struct volume *volume);

/* Sends the message @list until it has replied "end", and hands each entry to @take. */
int volume_walk_list(const struct volume *volume, const char *list,
		     void (*take)(char *entry, void *context), void *context);

/* @list is the message: list_dirty or list_lost. */
int volume_list_pages(const struct volume *volume, const char *list, struct page_list *pages);

/* The table for these devices and settings. @cache may be NULL. */
void volume_table(struct mapper_table *table, const struct device *origin,
		  const struct device *cache, const struct settings *settings);
void volume_linear_table(struct mapper_table *table, const struct device *origin);

/* Gives a running volume a new table, or else starts it. Returns a negative errno. */
int volume_load(const struct volume *volume, const struct mapper_table *table);

int volume_remove(const struct volume *volume);

#endif
