// SPDX-License-Identifier: GPL-2.0
/* hybridcache grow */
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/volume/cache-size.h"
#include "engine/disk.h"

static const char help[] =
	"Usage: hybridcache grow NAME [--cache-size SIZE]\n"
	"\n"
	"Makes a running volume as large as its origin has become, and its cache as large\n"
	"as the cache's device. It may be mounted, and what is cached stays. If the origin\n"
	"has grown, grow the filesystem afterwards. A cache whose size has been chosen with\n"
	"--cache-size keeps that size, unless the option is given again.\n"
	"\n"
	"  --cache-size SIZE   use so much of the cache's device, as in 64G, or \"all\"\n"
	"\n"
	"Example:\n"
	"  lvextend -L +100G vg/home && hybridcache grow home && resize2fs /dev/mapper/home\n";

static int follow_origin(const struct volume *v)
{
	struct mapper_table table;
	int error;

	if (v->origin.sectors <= v->sectors) {
		hc_note("%s has not grown, so volume \"%s\" stays at %s.", v->origin.path, v->name,
			hc_size_text(v->sectors * HC_SECTOR_SIZE).text);
		return 0;
	}

	if (v->uncached)
		volume_linear_table(&table, &v->origin);
	else
		volume_table(&table, &v->origin, &v->cache, &v->settings);
	error = volume_load(v, &table);
	if (error)
		return hc_fail("the kernel refused to grow volume \"%s\" (%s); \"dmesg\" shows why",
			       v->name, strerror(-error));
	hc_note("Volume \"%s\" has grown from %s to %s.", v->name,
		hc_size_text(v->sectors * HC_SECTOR_SIZE).text,
		hc_size_text(table.sectors * HC_SECTOR_SIZE).text);
	return 0;
}

static int grow_cache(struct managed *m, uint64_t mb)
{
	uint64_t before = cache_size(&m->live);

	if (cache_size_set(m, mb))
		return HC_EXIT_FAILED;
	if (cache_size(&m->live) == before)
		hc_note("The cache stays at %s.", hc_size_text(before).text);
	else
		hc_note("The cache has grown from %s to %s.", hc_size_text(before).text,
			hc_size_text(cache_size(&m->live)).text);
	return 0;
}

/* A cache that cannot follow is no failure: the user may have meant only the origin. */
static int follow_cache_device(struct managed *m)
{
	const struct volume *v = &m->live;
	struct hc_text size = hc_size_text(cache_size(v));

	if (!cache_size(v) || v->cache.share || volume_number(v, "cache_failed") ||
	    !cache_size_is_below(v, 0))
		return 0;
	if (settings_config(&v->settings).cache_mb)
		hc_note("The cache stays at the %s that were chosen; --cache-size all uses all of %s.",
			size.text, v->cache.path);
	else if (volume_format(v) < 2)
		hc_note("The cache stays at %s, since it has format 1; see \"hybridcache upgrade\".",
			size.text);
	else
		return grow_cache(m, 0);
	return 0;
}

static int check_cache_size(const struct volume *v, uint64_t mb)
{
	if (cache_size_check(v, mb))
		return HC_EXIT_FAILED;
	if (mb && mb << 20 < cache_size(v))
		return hc_fail("the cache of volume \"%s\" has %s already; \"hybridcache shrink\" makes it smaller",
			       v->name, hc_size_text(cache_size(v)).text);
	return 0;
}

int hc_cmd_grow(int argc, char **argv)
{
	static const struct option options[] = {
		{ "cache-size", required_argument, NULL, 'C' },
		{}
	};
	struct managed m HC_CLEANUP(managed_close) = { 0 };
	const struct volume *v = &m.live;
	bool size_given = false;
	uint64_t mb = 0;

	while (hc_next_option(argc, argv, options, help) != -1) {
		size_given = true;
		mb = strcmp(optarg, "all") ? settings_megabytes_option("cache-size", optarg) : 0;
	}
	hc_expect_arguments(argc, argv, 1, 1, "the volume's name");
	if (managed_open(&m, argv[optind]))
		return HC_EXIT_FAILED;
	if (!v->number)
		return hc_fail("volume \"%s\" is stopped; it takes its origin's size when it starts, and its cache can grow after that",
			       v->name);
	if (volume_need_writable(v) || volume_need_origin(v) ||
	    (size_given && check_cache_size(v, mb)) || follow_origin(v))
		return HC_EXIT_FAILED;
	return size_given ? grow_cache(&m, mb) : follow_cache_device(&m);
}
