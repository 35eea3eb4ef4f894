// SPDX-License-Identifier: GPL-2.0
/* hybridcache shrink */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/volume/cache-size.h"

static const char help[] =
	"Usage: hybridcache shrink NAME --cache-size SIZE\n"
	"\n"
	"Makes a running volume's cache use only the start of its device, which can then be\n"
	"made smaller. The volume may be mounted and dirty. It is safe to interrupt, but\n"
	"shrink the device only after the command has succeeded.\n"
	"\n"
	"  --cache-size SIZE   how much of the device the cache keeps, as in 64G\n"
	"\n"
	"Example:\n"
	"  hybridcache shrink home --cache-size 64G && lvreduce -L 64G ssd/cache\n";

/* What has been vacated would otherwise lie unused until the volume starts again. */
static int resize_or_reoccupy(struct managed *m, uint64_t mb)
{
	int status = cache_size_set(m, mb);

	if (status && cache_size(&m->live) > mb << 20)
		volume_message(&m->live, "vacate %" PRIu64, (cache_size(&m->live) >> 20) + 1);
	return status;
}

static int shrink(struct managed *m, uint64_t mb)
{
	const struct volume *v = &m->live;

	if (cache_size_is_below(v, mb))
		return hc_fail("the cache of volume \"%s\" has only %s; \"hybridcache grow\" makes it larger",
			       v->name, hc_size_text(cache_size(v)).text);
	hc_catch_interrupts();
	if (volume_message(v, "vacate %" PRIu64, mb) || resize_or_reoccupy(m, mb)) {
		hc_note("Do not make %s smaller yet.", v->cache.path);
		return HC_EXIT_FAILED;
	}
	printf("The cache of volume \"%s\" now has %s. %s may be made as small as %" PRIu64 " MiB.\n",
	       v->name, hc_size_text(cache_size(v)).text, v->cache.path, mb);
	return 0;
}

int hc_cmd_shrink(int argc, char **argv)
{
	static const struct option options[] = {
		{ "cache-size", required_argument, NULL, 'C' },
		{}
	};
	struct managed m HC_CLEANUP(managed_close) = { 0 };
	uint64_t mb = 0;

	while (hc_next_option(argc, argv, options, help) != -1)
		mb = settings_megabytes_option("cache-size", optarg);
	hc_expect_arguments(argc, argv, 1, 1, "the volume's name");
	if (!mb)
		hc_bad_usage("--cache-size is missing; a volume itself cannot shrink, only its cache");

	if (managed_open(&m, argv[optind]) || volume_get(argv[optind], &m.live) ||
	    volume_need_origin(&m.live) || cache_size_check(&m.live, mb))
		return HC_EXIT_FAILED;
	return shrink(&m, mb);
}
