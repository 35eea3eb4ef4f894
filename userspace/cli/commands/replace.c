// SPDX-License-Identifier: GPL-2.0
/*
 * hybridcache replace
 *
 * It is a detach and a create, except that the new SSD is checked before the old
 * one is touched, and that the volume stays recorded. Its line changes from the
 * old SSD to the blank new one while the origin is complete, so a crash at any
 * moment leaves a volume that starts.
 */
#include "cli/commands/commands.h"
#include "cli/commands/detach.h"
#include "cli/commands/plan.h"
#include "cli/offline/offline.h"
#include "cli/offline/shares.h"
#include "cli/volume/ranges.h"

static const char help[] =
	"Usage: hybridcache replace NAME --cache DEV [OPTION...]\n"
	"\n"
	"Writes all dirty data to the origin, and gives the volume another SSD, which\n"
	"starts empty but for what is pinned. The volume may be mounted, and keeps its\n"
	"mode and keys. One that is stopped is started. It is safe to interrupt.\n"
	"\n"
	"  --cache DEV         the new SSD, which is formatted\n"
	"  --share             let other volumes share it, or join those that do\n"
	"  --cache-size SIZE   use only so much of it, as in 64G\n"
	"  --format 1          the older format, which older modules can start\n"
	"  --erase             erase all of the old SSD afterwards\n"
	"  --dry-run           check and explain, but change nothing\n"
	"  --force             accept a new SSD with a filesystem or dirty data on it\n"
	"  --yes               overwrite the new SSD without asking\n"
	"\n"
	"Example:\n"
	"  hybridcache replace home --cache /dev/nvme1n1\n";

static const struct option options[] = {
	{ "cache", required_argument, NULL, 'c' },
	{ "share", no_argument, NULL, 'S' },
	{ "cache-size", required_argument, NULL, 'C' },
	{ "format", required_argument, NULL, 'F' },
	{ "erase", no_argument, NULL, 'e' },
	{ "dry-run", no_argument, NULL, 'n' },
	{ "force", no_argument, NULL, 'f' },
	{ "yes", no_argument, NULL, 'y' },
	{}
};

/* The keys that a message cannot change belong to one SSD. */
static void keep_keys(struct plan *plan, const struct managed *m)
{
	const struct settings *own = m->recorded ? &m->conf.settings : &m->live.settings;
	struct hc_reason why;

	for_each_setting(s, own) {
		if (!settings_key_is_live(s->key))
			continue;
		settings_set(&plan->settings, s->key, s->value, &why);
		settings_set(&plan->earlier.settings, s->key, s->value, &why);
	}
}

/* They are stored on the old SSD alone. */
static int find_pins(const struct managed *m, struct extents *pins)
{
	struct hc_reason why;
	struct device old;

	if (volume_format(&m->live) >= 2)
		return ranges_pinned(&m->live, pins);
	if (!m->live.cache.number && conf_has_cache(&m->conf) &&
	    !(managed_find_cache(m, &old, &why) && offline_peek_pins(&old, pins)))
		hc_note("The old SSD cannot be read, so any pins that it had are not kept.");
	return 0;
}

static int restore_pins(const struct volume *volume, struct extents *pins)
{
	/* A pin covers whole pages, and the volume may end within one. */
	extents_truncate(pins, volume->sectors * HC_SECTOR_SIZE);
	if (!pins->nr)
		return 0;
	if (!volume_need_format_2(volume, "pin data") && !ranges_pin(volume, pins))
		return 0;
	hc_note("The SSD is replaced all the same, but nothing is pinned on it.");
	return HC_EXIT_FAILED;
}

static struct conf_volume next_line(const struct plan *plan, const struct managed *m)
{
	struct conf_volume line = m->conf;

	plan_name_device(plan, &plan->cache, plan->cache_name, line.cache);
	line.settings = plan->settings;
	line.cache_uuid[0] = '\0';
	line.drained_below = 0;
	if (m->recorded)
		conf_raise_generation(&line);
	return line;
}

static int carry_out(const struct plan *plan, struct managed *m, const struct conf_volume *line,
		     struct extents *pins)
{
	struct detach_options detach = { .erase = plan->erase, .successor = line };
	struct wiped wiped HC_CLEANUP(wiped_free) = { 0 };
	struct detach_disks old;
	int unpinned;

	if (detach_find_disks(m, &detach, &old))
		return HC_EXIT_FAILED;
	if (plan_erase_cache(plan, &wiped) || detach_cache(m, &detach)) {
		if (wiped.latest && !device_unwipe(&plan->cache, &wiped))
			hc_note("%s is as it was before.", plan->cache.path);
		return HC_EXIT_FAILED;
	}

	m->conf = *line;
	if (managed_load(m, &plan->origin, &plan->cache, &plan->start)) {
		hc_note("The origin is complete, and the old SSD is out. \"hybridcache %s %s\" adds the new one.",
			m->recorded ? "start" : "create", plan->name);
		return HC_EXIT_FAILED;
	}
	unpinned = restore_pins(&m->live, pins);
	managed_set_hold(plan->name, HOLD_NONE);
	device_announce(plan->origin.number);
	device_announce(plan->cache.number);
	printf("Volume \"%s\" now has %s as its cache.\n", plan->name, plan->cache.path);
	if (old.cache.number && !shares_present(&old.cache))
		printf("%s is free.\n", old.cache.path);
	if (managed_catch_up(m) || detach_erase(&old, &detach) || unpinned)
		return HC_EXIT_FAILED;
	return ranges_warm_pins(&m->live, pins);
}

int hc_cmd_replace(int argc, char **argv)
{
	struct plan plan = { .replaces = true };
	struct managed m HC_CLEANUP(managed_close) = { 0 };
	struct extents pins HC_CLEANUP(extents_free) = { 0 };
	struct conf_volume line;

	plan_parse(&plan, argc, argv, options, false, help);
	if (!plan.cache_name)
		hc_bad_usage("--cache is missing");
	if (managed_open(&m, plan.name))
		return HC_EXIT_FAILED;
	if (!m.recorded && m.live.uncached)
		return hc_fail("volume \"%s\" has been detached; \"hybridcache create\" gives it a cache",
			       plan.name);
	plan.temporary = !m.recorded;
	keep_keys(&plan, &m);
	if (find_pins(&m, &pins))
		return HC_EXIT_FAILED;
	plan.pinned_bytes = pins.bytes;
	if (plan_check_replace(&plan, &m))
		return HC_EXIT_FAILED;

	line = next_line(&plan, &m);
	plan_explain(&plan);
	if (volume_format(&m.live) == 1 && !plan.start.format)
		hc_note("The new cache gets format 2, which older modules refuse; --format 1 avoids that.");
	if (!plan.dry_run)
		return carry_out(&plan, &m, &line, &pins);
	m.conf = line;
	return plan_show_dry_run(&plan, &m);
}
