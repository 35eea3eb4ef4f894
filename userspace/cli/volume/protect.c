// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <unistd.h>

#include "cli/offline/offline.h"
#include "cli/system/btrfs.h"
#include "cli/system/guard.h"
#include "cli/volume/protect.h"

void protect_waiting(const char *name)
{
	struct managed m HC_CLEANUP(managed_close) = { 0 };
	struct conf conf HC_CLEANUP(conf_free) = { 0 };
	/* Whoever has the lock may have lifted the claim in order to start the volume. */
	bool locked = managed_try_lock(&m, name);
	enum managed_hold hold = managed_get_hold(name);
	const struct conf_volume *line;
	struct device origin;

	/* Even a line with a mistake in it keeps its origin safe. */
	conf_salvage(&conf);
	line = conf_find(&conf, name);
	if (!line || hold == HOLD_PENDING || volume_find(name, &m.live))
		return;
	if (m.live.number) {
		btrfs_forget(m.live.origin.number);
		btrfs_scan(m.live.number);
	} else if (device_find(line->origin, &origin)) {
		if (locked && hold == HOLD_NONE)
			guard_set(&origin, GUARD_CLAIM);
		btrfs_forget(origin.number);
	}
}

static void set_guards(const struct managed *m, bool dirty)
{
	bool by_user = managed_get_hold(m->conf.name) == HOLD_MANUAL;
	struct device origin, cache;
	struct hc_reason why;

	if (device_find(m->conf.origin, &origin)) {
		unsigned int guards = dirty ? GUARD_READ_ONLY | GUARD_CLAIM : 0;

		if (by_user && device_is_stacked(origin.number))
			guards &= ~GUARD_CLAIM;
		guard_set(&origin, guards);
		guard_lift(&origin, GUARD_ALL & ~guards);
	}
	/* The recorded name may have come to mean another disk. */
	if (!conf_has_cache(&m->conf) || !managed_find_cache(m, &cache, &why))
		return;
	if (dirty)
		guard_set(&cache, GUARD_READ_ONLY);
	else if (!cache.share)
		guard_lift(&cache, GUARD_ALL);
}

void protect_if_dirty(const struct managed *m)
{
	if (!m->live.number)
		set_guards(m, managed_may_lack_data(m));
}

void protect_stopped(const struct managed *m, bool dirty)
{
	const struct device *cache = &m->live.cache;
	struct device origin, whole = device_whole(cache);

	/* Another share may be dirty. */
	if (!dirty && cache->share)
		protect_unknown_cache(&whole);
	else if (!dirty)
		guard_lift(cache, GUARD_PLACEHOLDER);
	else if (!device_is_stacked(cache->number))
		guard_set(cache, GUARD_PLACEHOLDER);
	if (!m->recorded)
		return;
	if (device_find(m->conf.origin, &origin) && device_is_stacked(origin.number))
		guard_lift(&origin, GUARD_CLAIM);
	/* udev's service would do this too, but only after the user's next command. */
	if (dirty && conf_is_for_boot() && !access("/run/udev/control", F_OK))
		set_guards(m, true);
}

void protect_unknown_cache(const struct device *cache)
{
	struct hc_text how;
	uint64_t dirty;

	if (!device_is_stacked(cache->number) && !device_in_use(cache, &how) &&
	    offline_peek_dirty(cache, &dirty) && dirty)
		guard_set(cache, GUARD_PLACEHOLDER);
}

void protect_prune(const struct conf *conf)
{
	dev_t *origins HC_AUTOFREE = hc_must(calloc(conf->nr + 1, sizeof(*origins)));
	struct device origin;
	size_t nr = 0;

	for_each_conf_volume(line, conf)
		if (device_find(line->origin, &origin))
			origins[nr++] = origin.number;
	guard_prune_claims(origins);
	guard_prune_placeholders();
}
