// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/conf/conf.h"
#include "cli/offline/offline.h"
#include "cli/offline/shares.h"
#include "cli/system/mapper.h"
#include "engine/io/io.h"

/* Other volumes may start or stop meanwhile, and the table changes hands with them. */
#define FORGET_TRIES	10
#define FORGET_PAUSE_US	300000

bool shares_present(const struct device *cache)
{
	struct device whole = device_whole(cache);
	struct hc_identity identity;
	struct hc_reason why;

	return offline_identify(&whole, &identity, &why) == -EUSERS;
}

static uint64_t shares_of(struct hc_ssd *ssd)
{
	uint64_t shares = 0;

	for (unsigned int number = 1; number <= HC_MAX_SHARES; number++)
		shares |= hc_ssd_share_size(ssd, number) ? SHARE_BIT(number) : 0;
	return shares;
}

int shares_list(const struct device *cache, uint64_t *shares, struct hc_reason *why)
{
	struct file_disk d;
	int error = file_disk_open(&d, cache, DISK_SHARED, why) ?: file_disk_read_table(&d, why);

	*shares = error ? 0 : shares_of(d.ssd);
	file_disk_close(&d);
	return error;
}

unsigned int shares_option(const char *value)
{
	struct settings settings = { 0 };
	struct hc_reason why;

	if (!settings_set(&settings, "share", value, &why) || !settings_config(&settings).share)
		hc_bad_usage("--share-number takes a number from 1 to %d, not \"%s\"", HC_MAX_SHARES,
			     value);
	return settings_config(&settings).share;
}

static unsigned int recorded_share(const struct device *cache, const struct device *origin)
{
	struct conf conf HC_CLEANUP(conf_free) = { 0 };
	struct device other;

	conf_salvage(&conf);
	for_each_conf_volume(line, &conf)
		if (device_find(line->origin, &other) && other.number == origin->number &&
		    device_find(line->cache, &other) && other.number == cache->number)
			return settings_config(&line->settings).share;
	return 0;
}

static bool belongs_to(const struct device *cache, const struct device *origin)
{
	static const struct settings defaults;
	struct hc_identity identity;
	struct hc_reason why;
	struct offline o;

	if (offline_open(&o, origin, cache, &defaults, DISK_SHARED, &why))
		return false;
	hc_engine_identity(o.engine, &identity);
	offline_close(&o);
	return !identity.stale;
}

int shares_find(struct device *cache, const struct device *origin)
{
	struct device part = *cache;
	unsigned int nr_found = 0;
	struct hc_reason why;
	uint64_t shares;

	if (cache->share || !shares_present(cache))
		return 0;
	cache->share = recorded_share(cache, origin);
	if (cache->share)
		return 0;
	if (shares_list(cache, &shares, &why))
		return hc_fail("%s", why.text);
	for_each_share(&part, shares) {
		if (belongs_to(&part, origin)) {
			cache->share = part.share;
			nr_found++;
		}
	}
	if (nr_found == 1)
		return 0;
	return hc_fail("%s is shared, and %s of its shares fits %s; \"hybridcache check --cache\" lists them, and --share-number chooses one",
		       cache->path, nr_found ? "more than one" : "none", origin->path);
}

static int make_blank(const struct device *cache, struct hc_reason *why)
{
	static char zeroes[HC_PAGE_SIZE];
	void *blocks[HC_MAX_IO_BLOCKS];
	u32 step = HC_MAX_IO_BLOCKS * HC_PAGE_SECTORS;
	struct hc_disk *disk = NULL;
	struct file_disk d;
	int error = file_disk_open(&d, cache, DISK_WRITE, why) ?:
		    file_disk_cache(&d, NULL, false, &disk, why);

	for (int i = 0; i < HC_MAX_IO_BLOCKS; i++)
		blocks[i] = zeroes;
	for (u32 sector = 0; !error && sector < HC_LABEL_BYTES / HC_SECTOR_SIZE; sector += step)
		if (hc_sync_io(disk, HC_OP_WRITE, sector, step, blocks) || hc_sync_flush(disk))
			error = hc_refuse(why, -EIO, "cannot write to %s", cache->path);
	file_disk_close(&d);
	return error == -ENODATA ? 0 : error;
}

/* While any volume runs, the table is the kernel's. */
static bool forget_through_volume(const struct device *cache)
{
	char *message HC_AUTOFREE = hc_format("forget_share %u", cache->share);
	dev_t *sharers HC_AUTOFREE = device_sharers(cache);
	char name[MAPPER_NAME_SIZE];

	for (const dev_t *number = sharers; *number; number++)
		if (sysfs_read(*number, "dm/name", name, sizeof(name)) &&
		    !mapper_message(name, message, NULL))
			return true;
	return false;
}

static int forget_alone(const struct device *cache, struct hc_reason *why)
{
	struct device whole = device_whole(cache);
	struct file_disk d;
	int error = file_disk_open(&d, &whole, DISK_WRITE, why) ?: file_disk_read_table(&d, why) ?:
		    hc_ssd_forget(d.ssd, &d.disk, cache->share, why);
	bool last = !error && !shares_of(d.ssd);

	if (last)
		d.lifted = 0;
	file_disk_close(&d);
	if (last && device_wipe(&whole, HC_LABEL_BYTES, NULL))
		return hc_refuse(why, -EIO, "%s still has the label of a shared cache", cache->path);
	return error;
}

int shares_remove(const struct device *cache)
{
	struct hc_reason why;
	int error = make_blank(cache, &why);

	for (int i = 0; i < FORGET_TRIES && (!error || (i && error == -EBUSY)); i++) {
		error = forget_through_volume(cache) ? 0 : forget_alone(cache, &why);
		if (error != -EBUSY)
			break;
		usleep(FORGET_PAUSE_US);
	}
	return error ? hc_fail("cannot free share %u: %s", cache->share, why.text) : 0;
}
