// SPDX-License-Identifier: GPL-2.0
/* The checks of create, import and replace. */
#include <errno.h>
#include <string.h>

#include "cli/commands/plan.h"
#include "cli/conf/detached.h"
#include "cli/offline/refusal.h"
#include "cli/offline/shares.h"
#include "cli/system/stack.h"
#include "cli/volume/cache-size.h"

static bool claims(const struct conf_volume *volume, const struct device *device)
{
	unsigned int share = settings_config(&volume->settings).share;
	struct device other;

	if (device_find(volume->origin, &other) && device_overlaps(device, &other))
		return true;
	if (!device_find(volume->cache, &other) || !device_overlaps(device, &other))
		return false;
	return other.number != device->number || !share || !device->share || share == device->share;
}

/* A stopped volume does not hold its disks, so only the file can tell. */
static int check_unclaimed(const struct plan *plan, const struct device *device)
{
	struct conf conf HC_CLEANUP(conf_free) = { 0 };

	if (conf_load(&conf))
		return HC_EXIT_FAILED;
	for_each_conf_volume(volume, &conf)
		if (strcmp(volume->name, plan->name) && claims(volume, device))
			return hc_fail("%s belongs to volume \"%s\"; run \"hybridcache detach %s\" first",
				       device->path, volume->name, volume->name);
	return 0;
}

static int find_origin(struct plan *plan, const struct managed *m)
{
	const struct device *origin = &plan->origin;

	/* A volume that was detached while in use can take a new cache as it is. */
	if (m->recorded || (m->live.number && (!m->live.uncached || plan->at_boot)))
		return hc_fail("volume \"%s\" exists already", plan->name);
	if (device_get(plan->origin_name, false, &plan->origin))
		return HC_EXIT_FAILED;
	if (m->live.number && origin->number == m->live.number)
		plan->origin = m->live.origin;
	if (m->live.number && origin->number != m->live.origin.number)
		return hc_fail("volume \"%s\" exists already, on %s", plan->name,
			       m->live.origin_name);
	return 0;
}

/* A volume that was never recorded has its keys only for as long as it runs on. */
static void recall_keys(struct plan *plan, const struct managed *m)
{
	struct conf_volume earlier;
	struct hc_reason why;
	struct device origin;

	conf_volume_init(&plan->earlier);
	if (plan->defaults || !(detached_recall(plan->name, true, &earlier) ||
				(m->live.number && detached_recall(plan->name, false, &earlier))))
		return;
	if (!device_find(earlier.origin, &origin) ||
	    (origin.number != plan->origin.number && origin.number != m->live.number)) {
		hc_note("An earlier volume \"%s\" ran in mode %s. Its keys are not kept, since its origin was %s.",
			plan->name, settings_value(&earlier.settings, "mode").text, earlier.origin);
		return;
	}
	plan->earlier = earlier;
	plan->earlier.settings.nr = 0;
	for_each_setting(s, &earlier.settings) {
		if (settings_given(&plan->settings, s->key))
			continue;
		settings_set(&plan->settings, s->key, s->value, &why);
		settings_set(&plan->earlier.settings, s->key, s->value, &why);
	}
}

static int check_origin(const struct plan *plan)
{
	const struct device *origin = &plan->origin;

	/* The firmware and the boot loader read such a disk without its cache. */
	if (plan->at_boot && device_has_partitions(origin->number) &&
	    (device_carries_system(origin->number) || device_carries(origin->number, "/boot") ||
	     device_carries(origin->number, "/boot/efi")))
		return hc_fail("the system runs from the partitions of %s; cache them one by one",
			       origin->path);
	if (plan->cache_name && settings_write_back(&plan->settings) &&
	    device_carries(origin->number, "/boot"))
		return hc_fail("/boot is on %s, and a boot loader cannot read a cache; move /boot, or add --mode writethrough",
			       origin->path);
	return check_unclaimed(plan, origin);
}

static int check_old_cache(struct plan *plan)
{
	struct device whole = device_whole(&plan->cache);
	const char *path = whole.path;
	uint64_t dirty = 0;
	bool readable = offline_peek_dirty(&whole, &dirty);

	if (!readable && !plan->force)
		return hc_fail("%s is a cache that cannot be read, and may hold data; see \"hybridcache check\", or add --force to erase it",
			       path);
	if (dirty && !plan->force)
		return hc_fail("%s holds %s not yet written to its origin; run \"hybridcache import\" to use it, \"hybridcache drain\" to write that home, or add --force to erase it",
			       path, hc_size_text(dirty).text);
	COPY_TEXT(plan->old_contents.text,
		  readable && !dirty ? "a clean cache" : "a cache with data that its origin may lack");
	return 0;
}

/* The lowest that is neither on the SSD nor recorded for a volume that has yet to start. */
static int choose_share(struct plan *plan)
{
	struct conf conf HC_CLEANUP(conf_free) = { 0 };
	uint64_t taken = 0;
	struct hc_reason why;
	struct device other;

	if (conf_load(&conf))
		return HC_EXIT_FAILED;
	if (shares_present(&plan->cache) && shares_list(&plan->cache, &taken, &why))
		return hc_fail("%s", why.text);
	for_each_conf_volume(line, &conf) {
		unsigned int share = settings_config(&line->settings).share;

		if (share && device_find(line->cache, &other) && other.number == plan->cache.number)
			taken |= SHARE_BIT(share);
	}
	if (!~taken)
		return hc_fail("%s is shared by %d volumes already, which is the most", plan->cache.path,
			       HC_MAX_SHARES);
	plan->cache.share = __builtin_ctzll(~taken) + 1;
	return 0;
}

static int find_cache(struct plan *plan, bool imports)
{
	struct device *cache = &plan->cache;
	bool is_shared;

	if (device_get(plan->cache_name, false, cache))
		return HC_EXIT_FAILED;
	if (device_overlaps(cache, &plan->origin))
		return hc_fail("the origin %s and the cache %s overlap", plan->origin.path,
			       cache->path);

	is_shared = shares_present(cache);
	if (!(is_shared && (plan->shares || imports)) &&
	    (device_need_unused(cache) || (!plan->shares && check_unclaimed(plan, cache)))) {
		if (is_shared)
			hc_note("It is a shared cache, which --share would join.");
		return HC_EXIT_FAILED;
	}
	cache->share = plan->share_number;
	if (imports ? shares_find(cache, &plan->origin) : plan->shares && choose_share(plan))
		return HC_EXIT_FAILED;
	if (!cache->share)
		return 0;
	settings_set_number(&plan->settings, "share", cache->share);
	return device_need_unused(cache) ?: check_unclaimed(plan, cache);
}

static int check_new_cache(struct plan *plan)
{
	struct device whole = device_whole(&plan->cache);
	const struct device *cache = &whole;
	struct hc_identity identity;
	struct hc_reason why;
	int error;

	if (plan->shares && shares_present(cache))
		return 0;
	if (cache_size_fits(cache, plan->cache_bytes))
		return HC_EXIT_FAILED;

	if (device_contents(cache, &plan->old_contents))
		return plan->force ? 0 :
		       hc_fail("%s holds %s. %s If so, add --force to erase it", cache->path,
			       plan->old_contents.text, plan->replaces ? "Is it the right disk?" :
			       "Are --origin and --cache the right way round?");
	error = offline_identify(cache, &identity, &why);
	if (error == -EMEDIUMTYPE)
		COPY_TEXT(plan->old_contents.text, "data of an unknown kind");
	else if (error != -ENODATA)
		return check_old_cache(plan);
	return 0;
}

/* The engine has the last word on sizes and RAM, and can have it before the cache is erased. */
static int rehearse(const struct plan *plan)
{
	unsigned int flags = DISK_SHARED | OFFLINE_MAY_FORMAT | OFFLINE_AS_IF_WIPED;
	struct settings settings = plan->settings;
	struct hc_reason why;
	struct hc_stats stats;
	struct offline o;

	/* The next boot will have other RAM free. */
	if (!plan->at_boot)
		flags |= OFFLINE_AS_KERNEL;
	managed_add_format(&settings, &plan->start);
	if (offline_open(&o, &plan->origin, cache_of(plan), &settings, flags, &why))
		return hc_fail("%s", why.text);
	hc_engine_stats(o.engine, &stats);
	offline_close(&o);

	if (plan->pinned_bytes > stats.max_pinned_pages * HC_PAGE_SIZE)
		return hc_fail("%s is pinned, but the new cache can pin only %s; unpin some, or use \"hybridcache detach\" and \"hybridcache create\", which drop the pins",
			       hc_size_text(plan->pinned_bytes).text,
			       hc_size_text(stats.max_pinned_pages * HC_PAGE_SIZE).text);
	return 0;
}

/* For --at-boot the command formats the cache itself, and the module has to be able to start it. */
static int suit_format_to_module(struct plan *plan)
{
	if (mapper_knows_format_2())
		return 0;
	if (plan->cache.share)
		return hc_fail("the kernel module is too old to share a cache");
	if (plan->start.format > 1)
		return hc_fail("the kernel module is too old for format %u", plan->start.format);
	plan->start.format = 1;
	return 0;
}

static int check_machine(struct plan *plan)
{
	if (plan->dry_run)
		return 0;
	if (managed_need_module() || suit_format_to_module(plan))
		return HC_EXIT_FAILED;
	return plan->temporary ? 0 : conf_need_writable();
}

int plan_check_create(struct plan *plan, const struct managed *m)
{
	struct hc_text how;

	if (find_origin(plan, m))
		return HC_EXIT_FAILED;
	recall_keys(plan, m);
	if (!m->live.number && !plan->at_boot && device_in_use(&plan->origin, &how))
		return hc_fail("%s is %s; free it, or add --at-boot to cache it from the next boot on",
			       plan->origin.path, how.text);
	if (check_origin(plan) ||
	    (plan->cache_name && (find_cache(plan, false) || check_new_cache(plan))))
		return HC_EXIT_FAILED;
	return rehearse(plan) ?: check_machine(plan);
}

static int refuse_pair(const struct plan *plan, int error, const struct hc_reason *why)
{
	char *verb HC_AUTOFREE = hc_format("import %s%s", plan->name,
					   plan->start.read_only ? " --read-only" :
					   plan->temporary ? " --temporary" : "");
	char *retry HC_AUTOFREE = refusal_command(verb, plan->cache.path, plan->origin.path);
	bool no_cache = error == -ENODATA || error == -EMEDIUMTYPE;

	return refusal_explain(error, why, &plan->origin, &plan->cache, no_cache ? NULL : retry);
}

/* Whether the two belong together, and what the cache holds. */
static int check_pair(struct plan *plan)
{
	unsigned int flags = plan->start.read_only ? OFFLINE_READ_ONLY : 0;
	struct settings settings = plan->settings;
	struct hc_reason why;
	struct offline o;
	int error;

	if (plan->start.stale)
		settings_set(&settings, "stale", plan->start.stale, &why);
	error = offline_open(&o, &plan->origin, &plan->cache, &settings,
			     flags | DISK_SHARED | OFFLINE_AS_KERNEL, &why);
	if (error)
		return refuse_pair(plan, error, &why);
	hc_engine_identity(o.engine, &plan->identity);
	plan->dirty_bytes = offline_dirty_bytes(&o);
	offline_close(&o);

	/* Boot takes any other mode as a promise that the origin is complete. */
	if (plan->dirty_bytes && !settings_write_back(&settings))
		return hc_fail("%s holds %s not yet written to its origin; leave out --mode, and change that with \"hybridcache set\" afterwards",
			       plan->cache.path, hc_size_text(plan->dirty_bytes).text);
	return 0;
}

int plan_check_import(struct plan *plan, const struct managed *m)
{
	if (m->live.number)
		return hc_fail("volume \"%s\" exists already", plan->name);
	conf_volume_init(&plan->earlier);
	return find_origin(plan, m) || device_need_unused(&plan->origin) || check_origin(plan) ||
	       find_cache(plan, true) || check_pair(plan) || check_machine(plan);
}

static int find_own_origin(struct plan *plan, const struct managed *m)
{
	if (!m->live.number)
		return device_get(m->conf.origin, false, &plan->origin) ?:
		       device_need_unused(&plan->origin);
	plan->origin = m->live.origin;
	plan->origin.sectors = m->live.sectors;
	return volume_need_writable(&m->live) ?: volume_need_origin(&m->live);
}

int plan_check_replace(struct plan *plan, const struct managed *m)
{
	struct hc_reason why;
	struct device old;

	if (find_own_origin(plan, m) || check_origin(plan) || find_cache(plan, false))
		return HC_EXIT_FAILED;
	if (m->live.cache.number == plan->cache.number)
		return hc_fail("%s is the cache of volume \"%s\" already", plan->cache.path, plan->name);
	if (m->live.number && stack_lies_on(plan->cache.number, m->live.number))
		return hc_fail("%s lies on volume \"%s\" itself", plan->cache.path, plan->name);
	if (!m->live.cache.number && conf_has_cache(&m->conf) && managed_find_cache(m, &old, &why) &&
	    device_overlaps(&old, &plan->cache))
		return hc_fail("%s is the cache of volume \"%s\" already; run \"hybridcache start %s\"",
			       old.path, plan->name, plan->name);
	return check_new_cache(plan) || rehearse(plan) || check_machine(plan);
}
