// SPDX-License-Identifier: GPL-2.0
/* hybridcache import */
#include "cli/commands/commands.h"
#include "cli/commands/plan.h"
#include "cli/offline/offline.h"

static const char help[] =
	"Usage: hybridcache import NAME --origin DEV --cache DEV [OPTION...]\n"
	"\n"
	"Starts and records a volume that this machine does not know, such as one whose\n"
	"disks come from another machine. The cache keeps its data, dirty or not. The\n"
	"disks do not hold the volume's mode and keys, so give those again.\n"
	"\n"
	"  --origin DEV      the slow disk\n"
	"  --cache DEV       its SSD\n"
	"  --share-number N  its share of a shared SSD, if that cannot be told\n"
	"  --mode MODE       writeback (the default), writethrough or writearound\n"
	"  --KEY VALUE       any other key of \"hybridcache set\", with - for _\n"
	"  --temporary       do not record it\n"
	"  --read-only       do not record it, and write to neither disk\n"
	"  --dry-run         check and explain, but change nothing\n"
	"  --stale keep      the origin was written without its dirty cache: the cache wins\n"
	"  --stale discard   the same, but the origin wins and the dirty data is given up\n"
	"\n"
	"Example:\n"
	"  hybridcache import home --origin /dev/sdc1 --cache /dev/nvme1n1p3\n";

static const struct option options[] = {
	{ "origin", required_argument, NULL, 'o' },
	{ "cache", required_argument, NULL, 'c' },
	{ "share-number", required_argument, NULL, 'N' },
	{ "buffer-size", required_argument, NULL, 'B' },
	{ "temporary", no_argument, NULL, 't' },
	{ "read-only", no_argument, NULL, 'r' },
	{ "dry-run", no_argument, NULL, 'n' },
	{ "stale", required_argument, NULL, 's' },
	{}
};

int hc_cmd_import(int argc, char **argv)
{
	struct plan plan = { 0 };
	struct managed m HC_CLEANUP(managed_close) = { 0 };

	plan_parse(&plan, argc, argv, options, true, help);
	if (!plan.origin_name || !plan.cache_name)
		hc_bad_usage("--%s is missing", plan.origin_name ? "cache" : "origin");
	if (managed_open_any(&m, plan.name) || plan_check_import(&plan, &m) ||
	    plan_describe(&plan, &m.conf))
		return HC_EXIT_FAILED;

	/* A higher generation would say that the origin has run alone. */
	m.conf.generation = plan.identity.generation;
	COPY_TEXT(m.conf.cache_uuid, offline_uuid_text(&plan.identity).text);
	plan.cache_bytes = (uint64_t)plan.identity.nr_segments * plan.identity.segment_pages *
			   HC_PAGE_SIZE;
	plan_explain(&plan);
	printf("  Dirty   %s\n", hc_size_text(plan.dirty_bytes).text);
	return plan.dry_run ? plan_show_dry_run(&plan, &m) : plan_carry_out(&plan, &m);
}
