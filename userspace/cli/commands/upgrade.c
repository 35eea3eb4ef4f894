// SPDX-License-Identifier: GPL-2.0
/* hybridcache upgrade */
#include <unistd.h>

#include <errno.h>

#include "cli/commands/commands.h"
#include "cli/offline/refusal.h"
#include "cli/volume/managed.h"

static const char help[] =
	"Usage: hybridcache upgrade NAME [--yes]\n"
	"       hybridcache upgrade --cache DEV [--yes]\n"
	"\n"
	"Turns a cache of format 1 into format 2, which can be resized and can pin data.\n"
	"The volume may be mounted, and the cache stays as warm and as dirty as it is.\n"
	"There is no way back: a module or a command that knows only format 1, as in an\n"
	"older initramfs, refuses the cache from then on.\n"
	"\n"
	"  --cache DEV   a cache that is not in use, or an image; needs no kernel module\n"
	"  --yes         do not ask; with NAME it asks only at a terminal\n"
	"\n"
	"Example:\n"
	"  hybridcache upgrade home\n";

static int agree(const struct device *cache, bool ask)
{
	hc_note("Once %s has format 2, a module or a command that knows only format 1 refuses it.\n"
		"That includes those of an older kernel, initramfs or rescue system. There is no way\n"
		"back, except to detach the cache and create it anew with --format 1.", cache->path);
	return ask && !hc_ask("Upgrade it?") ? hc_fail("nothing was changed") : 0;
}

static int say_format(const struct device *cache, bool upgraded)
{
	if (upgraded && cache->number)
		device_announce(cache->number);
	printf("%s %s.\n", cache->path, upgraded ? "now has format 2" : "has format 2 already");
	return 0;
}

/* This comes first, so that no crash leaves a cache that the initramfs cannot start. */
static int ready_boot(const struct managed *m)
{
	return m && m->conf.initramfs ? conf_rebuild_initramfs() : 0;
}

/* @m is the cache's volume, or NULL. */
static int upgrade_idle(const struct device *cache, const struct managed *m, bool ask)
{
	struct hc_identity identity;
	struct hc_reason why;
	int error = offline_identify(cache, &identity, &why);

	if (error == -EUSERS)
		return say_format(cache, false);
	if (error)
		return refusal_explain(error, &why, NULL, cache, NULL);
	if (identity.format_version >= 2)
		return say_format(cache, false);
	if (device_need_unused(cache) || agree(cache, ask) || ready_boot(m) || offline_upgrade(cache))
		return HC_EXIT_FAILED;
	return say_format(cache, true);
}

static int upgrade_running(const struct managed *m, bool ask)
{
	const struct volume *v = &m->live;

	if (volume_need_new_module(v, "upgrade a cache"))
		return HC_EXIT_FAILED;
	if (volume_format(v) >= 2)
		return say_format(&v->cache, false);
	if (volume_need_writable(v) || agree(&v->cache, ask) || ready_boot(m) ||
	    volume_message(v, "upgrade"))
		return HC_EXIT_FAILED;
	return say_format(&v->cache, true);
}

static int upgrade_volume(const char *name, bool ask)
{
	struct managed m HC_CLEANUP(managed_close) = { 0 };
	struct hc_reason why;
	struct device cache;

	if (managed_open(&m, name))
		return HC_EXIT_FAILED;
	if (m.live.number && !m.live.uncached)
		return upgrade_running(&m, ask);

	if (!conf_has_cache(&m.conf))
		return hc_fail("volume \"%s\" has no cache", name);
	if (!managed_find_cache(&m, &cache, &why))
		return hc_fail("volume \"%s\": %s", name, why.text);
	if (managed_need_module())
		return HC_EXIT_FAILED;
	if (!mapper_knows_format_2())
		return hc_fail("the kernel module is too old for format 2, and could not start volume \"%s\" afterwards",
			       name);
	return upgrade_idle(&cache, &m, ask);
}

int hc_cmd_upgrade(int argc, char **argv)
{
	static const struct option options[] = {
		{ "cache", required_argument, NULL, 'c' },
		{ "yes", no_argument, NULL, 'y' },
		{}
	};
	const char *cache_name = NULL;
	struct device cache;
	bool yes = false;
	int option;

	while ((option = hc_next_option(argc, argv, options, help)) != -1) {
		yes |= option == 'y';
		if (option == 'c')
			cache_name = optarg;
	}
	hc_expect_arguments(argc, argv, !cache_name, !cache_name, "the volume's name, or --cache,");
	if (!cache_name)
		return upgrade_volume(argv[optind], !yes && isatty(STDIN_FILENO));
	return device_get(cache_name, true, &cache) ?: upgrade_idle(&cache, NULL, !yes);
}
