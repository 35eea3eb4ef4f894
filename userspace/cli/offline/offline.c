// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysinfo.h>

#include <linux/kernel.h>
#include <shim/loop.h>

#include "cli/offline/offline.h"
#include "cli/offline/shares.h"
#include "cli/system/guard.h"

/* No request is ever submitted, so a volume's own buffer would be wasted. */
#define BUFFER_MB	4

int offline_identify(const struct device *cache, struct hc_identity *identity,
		     struct hc_reason *why)
{
	struct file_disk d = { 0 };
	struct hc_disk *disk;
	int error = file_disk_open(&d, cache, DISK_SHARED, why) ?:
		    file_disk_cache(&d, NULL, false, &disk, why) ?:
		    hc_cache_identify(disk, identity, why);
	struct hc_text what;

	file_disk_close(&d);
	/* Some formats leave the first MiB blank. */
	if ((error == -EMEDIUMTYPE || error == -ENODATA) && device_contents(cache, &what))
		return hc_refuse(why, -EMEDIUMTYPE, "%s holds %s, and is not a cache", cache->path,
				 what.text);
	return error;
}

/* The target leaves the machine an eighth of the RAM that is available. */
static uint64_t ram_limit(unsigned int flags)
{
	uint64_t available = flags & OFFLINE_AS_KERNEL ? system_available_ram() : 0;
	struct sysinfo machine;

	if (available)
		return available - available / 8;
	return sysinfo(&machine) ? 0 : (u64)machine.totalram * machine.mem_unit;
}

/* A guard does not count, since it is lifted before a table is loaded. */
static bool stays_read_only(const struct device *device)
{
	unsigned int lifted = guard_lift(device, GUARD_READ_ONLY);
	bool read_only = device_is_read_only(device);

	guard_set(device, lifted);
	return read_only;
}

static int check_as_kernel(const struct file_disk *d, const struct device *device,
			   bool must_write, struct hc_reason *why)
{
	char zoned[32];

	if (d->disk.block_sectors > HC_PAGE_SECTORS)
		return hc_refuse(why, -EINVAL, "%s has sectors larger than 4 KiB", device->path);
	if (sysfs_read_queue(device->number, "zoned", zoned, sizeof(zoned)) && strcmp(zoned, "none"))
		return hc_refuse(why, -EINVAL, "%s is a zoned device", device->path);
	if (must_write && stays_read_only(device))
		return hc_refuse(why, -EROFS, "%s is read-only", device->path);
	return 0;
}

/* As the target judges it: md and dm have no queue of requests. */
static bool unwritten_varies(const struct device *origin)
{
	char text[32];

	if (!origin->number)
		return false;
	return !sysfs_read_queue(origin->number, "../mq/0/nr_tags", text, sizeof(text)) ||
	       (sysfs_read_queue(origin->number, "discard_max_bytes", text, sizeof(text)) &&
		strcmp(text, "0"));
}

static int open_disks(struct offline *o, const struct device *origin, const struct device *cache,
		      unsigned int flags, struct hc_reason *why)
{
	bool busy = flags & OFFLINE_ORIGIN_BUSY;
	int error = 0;

	if (origin && cache && device_overlaps(origin, cache))
		return hc_refuse(why, -EINVAL, "the origin %s and the cache %s overlap",
				 origin->path, cache->path);
	if (cache)
		error = file_disk_open(&o->cache, cache, flags | DISK_MAY_BE_READ_ONLY, why);
	if (!error && origin)
		error = file_disk_open(&o->origin, origin, busy ? DISK_SHARED : flags, why);
	if (!error && cache && flags & OFFLINE_AS_KERNEL)
		error = check_as_kernel(&o->cache, cache, flags & OFFLINE_AS_IF_WIPED, why);
	if (!error && origin && flags & OFFLINE_AS_KERNEL)
		error = check_as_kernel(&o->origin, origin, !(flags & OFFLINE_READ_ONLY), why);
	o->cache.as_if_wiped = flags & OFFLINE_AS_IF_WIPED;
	/* With this flag a new cache rewrites the origin's first MiB, which a busy one forbids. */
	o->origin.disk.unwritten_varies = origin && !busy && unwritten_varies(origin);
	return error;
}

static int open_engine(struct offline *o, const struct hc_host *host,
		       const struct hc_config *config, struct hc_reason *why)
{
	struct hc_config small = *config;
	int error;

	small.buffer_mb = min_t(u32, config->buffer_mb ?: BUFFER_MB, BUFFER_MB);
	error = hc_engine_open(host, &small, &o->engine, why);
	/* This fails too, and tells what the whole volume would need. */
	if (error == -ENOMEM && host->may_format)
		error = hc_engine_open(host, config, &o->engine, why);
	if (error) {
		o->engine = NULL;
		return error;
	}
	return host->may_format ? hc_engine_check_ram(o->engine, config, host->ram_limit, why) : 0;
}

int offline_open(struct offline *o, const struct device *origin, const struct device *cache,
		 const struct settings *settings, unsigned int flags, struct hc_reason *why)
{
	static const struct hc_host_ops ops;
	struct hc_config config = settings_config(settings);
	struct hc_host host = {
		.ops = &ops,
		.name = "offline",
		.sectors = origin ? origin->sectors : 0,
		.origin = origin ? &o->origin.disk : NULL,
		.may_format = flags & OFFLINE_MAY_FORMAT,
		.read_only = flags & OFFLINE_READ_ONLY,
		.ram_limit = ram_limit(flags),
	};
	int error;

	*o = (struct offline){ 0 };
	error = open_disks(o, origin, cache, flags, why);
	if (!error && cache)
		error = file_disk_cache(&o->cache, &config, host.may_format, &host.cache, why);
	error = error ?: open_engine(o, &host, &config, why);
	if (error)
		offline_close(o);
	return error;
}

void offline_close(struct offline *o)
{
	if (o->engine)
		hc_engine_close(o->engine);
	o->engine = NULL;
	file_disk_close(&o->origin);
	file_disk_close(&o->cache);
	/* The kernel may be about to need this RAM for the same cache. */
	malloc_trim(0);
}

uint64_t offline_dirty_bytes(struct offline *o)
{
	struct hc_stats stats;

	hc_engine_stats(o->engine, &stats);
	return stats.dirty_pages * HC_PAGE_SIZE;
}

bool offline_cache_failed(struct offline *o)
{
	struct hc_stats stats;

	hc_engine_stats(o->engine, &stats);
	return stats.cache_failed;
}

static int add_dirty_bytes(const struct device *cache, uint64_t *bytes)
{
	static const struct settings defaults;
	struct hc_reason why;
	struct offline o;
	int error = offline_open(&o, NULL, cache, &defaults, DISK_SHARED, &why);

	if (!error)
		*bytes += offline_dirty_bytes(&o);
	offline_close(&o);
	return error;
}

bool offline_peek_dirty(const struct device *cache, uint64_t *bytes)
{
	uint64_t shares, sum = 0;
	int error = add_dirty_bytes(cache, &sum);
	struct device part = *cache;
	struct hc_reason why;

	if (error == -EUSERS && !shares_list(cache, &shares, &why)) {
		error = 0;
		for_each_share(&part, shares)
			error = error ?: add_dirty_bytes(&part, &sum);
	}
	if (!error)
		*bytes = sum;
	return !error;
}

int offline_format(const struct device *origin, const struct device *cache,
		   const struct settings *settings, struct hc_identity *identity)
{
	struct hc_reason why;
	struct offline o;
	int error;

	if (offline_open(&o, origin, cache, settings,
			 DISK_WRITE | OFFLINE_MAY_FORMAT | OFFLINE_ORIGIN_BUSY, &why))
		return hc_fail("%s", why.text);
	hc_engine_resume(o.engine);
	hc_engine_suspend(o.engine);
	/* So that it does not remember what the origin holds now. */
	error = hc_engine_retire(o.engine, &why);
	offline_close(&o);
	if (error || offline_identify(cache, identity, &why))
		return hc_fail("cannot format %s: %s", cache->path, why.text);
	return 0;
}

/* What the event loop's poll needs, to show how far a blocking call has come. */
struct watch {
	struct offline *offline;
	const struct hc_damage *damage;
	struct hc_progress progress;
	uint64_t total;
	bool signalled;
};

static bool watch_drain(void *context)
{
	struct watch *w = context;
	uint64_t left = offline_dirty_bytes(w->offline);

	hc_progress_update(&w->progress, w->total - min(left, w->total), w->total);
	if (!hc_interrupted() || w->signalled)
		return false;
	w->signalled = true;
	shim_raise_signal();
	return true;
}

int offline_drain(struct offline *o)
{
	struct watch w = { .offline = o, .total = offline_dirty_bytes(o) };
	struct hc_reason why;
	int error, unsealed;

	hc_catch_interrupts();
	hc_progress_start(&w.progress, "Draining");
	hc_engine_resume(o->engine);
	shim_set_poll(watch_drain, &w);
	error = hc_engine_drain(o->engine, &why);
	shim_set_poll(NULL, NULL);
	unsealed = hc_engine_suspend(o->engine);
	hc_progress_end(&w.progress);
	/* A complete origin needs its guards no longer, and nor does its cache. */
	if (!error)
		o->origin.lifted = o->cache.lifted = 0;

	if (error == -EINTR)
		return hc_fail("interrupted with %s to go; nothing is lost, and running it again %s",
			       hc_size_text(offline_dirty_bytes(o)).text,
			       offline_cache_failed(o) ? "starts over, and may need --stale keep" :
							 "goes on from here");
	if (error)
		return hc_fail("%s", why.text);
	if (unsealed && !offline_cache_failed(o))
		return hc_fail("cannot write to %s: %s", o->cache.disk.name, strerror(-unsealed));
	return 0;
}

static bool watch_verify(void *context)
{
	struct watch *w = context;

	hc_progress_update(&w->progress, w->damage->pages_checked * HC_PAGE_SIZE, w->total);
	return false;
}

int offline_verify(struct offline *o, struct hc_damage *damage)
{
	struct watch w = { .damage = damage };
	struct hc_stats stats;
	int error;

	*damage = (struct hc_damage){ 0 };
	hc_engine_stats(o->engine, &stats);
	w.total = stats.cached_pages * HC_PAGE_SIZE;
	hc_progress_start(&w.progress, "Checking");
	shim_set_poll(watch_verify, &w);
	error = hc_engine_verify(o->engine, damage);
	shim_set_poll(NULL, NULL);
	hc_progress_end(&w.progress);
	return error ? hc_fail("cannot check %s: %s", o->cache.disk.name, strerror(-error)) : 0;
}

void offline_list_dirty(struct offline *o, struct page_list *pages)
{
	u64 cursor = 0, found[64];
	u32 nr;

	while ((nr = hc_engine_list_dirty(o->engine, &cursor, found, ARRAY_SIZE(found))))
		for (u32 i = 0; i < nr; i++)
			page_list_add(pages, found[i]);
}

bool offline_peek_pins(const struct device *cache, struct extents *pins)
{
	static const struct settings defaults;
	struct hc_range range = { 0 };
	struct hc_reason why;
	struct offline o;

	if (offline_open(&o, NULL, cache, &defaults, DISK_SHARED, &why))
		return false;
	while (hc_engine_next_pin(o.engine, range.sector + range.sectors, &range))
		extents_add(pins, range.sector * HC_SECTOR_SIZE, range.sectors * HC_SECTOR_SIZE);
	offline_close(&o);
	return true;
}

int offline_upgrade(const struct device *cache)
{
	struct file_disk d;
	struct hc_reason why;
	int error = file_disk_open(&d, cache, DISK_WRITE | DISK_MAY_BE_READ_ONLY, &why);

	if (!error && d.disk.read_only)
		error = hc_refuse(&why, -EROFS, "%s is read-only", cache->path);
	if (!error)
		error = hc_cache_upgrade(&d.disk, &why);
	file_disk_close(&d);
	return error ? hc_fail("%s", why.text) : 0;
}

struct hc_text offline_uuid_text(const struct hc_identity *identity)
{
	struct hc_text uuid = { "" };
	char *end = uuid.text;

	for (int i = 0; i < HC_UUID_SIZE; i++)
		end += sprintf(end, "%s%02x", i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "",
			       identity->uuid[i]);
	return uuid;
}
