// SPDX-License-Identifier: GPL-2.0
/*
 * hybridcache create
 *
 * It makes every check, and asks every question, before it writes anything.
 * Should the kernel refuse the volume all the same, the SSD is put back as it was.
 */
#include "cli/commands/commands.h"
#include "cli/commands/plan.h"

static const char help[] =
	"Usage: hybridcache create NAME --origin DEV [--cache DEV] [OPTION...]\n"
	"\n"
	"Makes the volume /dev/mapper/NAME, and records it so that it starts at boot. The\n"
	"origin keeps its data. A device is a path, a link, UUID=... or PARTUUID=...\n"
	"A volume that was detached from the same origin gets its mode and keys back.\n"
	"\n"
	"  --origin DEV         the slow disk\n"
	"  --cache DEV          the SSD, which is formatted; without it, RAM alone\n"
	"  --share              let up to 64 volumes share the SSD, or join those that do\n"
	"  --cache-size SIZE    use only so much of the SSD, as in 64G\n"
	"  --format 1           the SSD's older format, which older modules can start\n"
	"  --mode MODE          writeback (the default), writethrough or writearound\n"
	"  --placement NAME     which pages go to the SSD (adaptive)\n"
	"  --buffer NAME        which pages stay in RAM (casa)\n"
	"  --buffer-size SIZE   RAM for the buffer (1/64 of the cache, 4M to 256M)\n"
	"  --KEY VALUE          any other key of \"hybridcache set\", with - for _\n"
	"  --defaults           do not take the keys that it had before a detach\n"
	"  --temporary          do not record it\n"
	"  --at-boot            start it at the next boot: for an origin in use, such as /\n"
	"  --dry-run            check and explain, but change nothing\n"
	"  --force              accept an SSD with a filesystem or dirty data on it\n"
	"  --yes                overwrite the SSD without asking\n"
	"\n"
	"Example:\n"
	"  hybridcache create home --origin /dev/sdb1 --cache /dev/nvme0n1p3\n";

static const struct option options[] = {
	{ "origin", required_argument, NULL, 'o' },
	{ "cache", required_argument, NULL, 'c' },
	{ "share", no_argument, NULL, 'S' },
	{ "cache-size", required_argument, NULL, 'C' },
	{ "format", required_argument, NULL, 'F' },
	{ "buffer-size", required_argument, NULL, 'B' },
	{ "defaults", no_argument, NULL, 'd' },
	{ "temporary", no_argument, NULL, 't' },
	{ "at-boot", no_argument, NULL, 'b' },
	{ "dry-run", no_argument, NULL, 'n' },
	{ "force", no_argument, NULL, 'f' },
	{ "yes", no_argument, NULL, 'y' },
	{}
};

int hc_cmd_create(int argc, char **argv)
{
	struct plan plan = { 0 };
	struct managed m HC_CLEANUP(managed_close) = { 0 };

	plan_parse(&plan, argc, argv, options, true, help);
	if (!plan.origin_name)
		hc_bad_usage("--origin is missing");
	if (plan.cache_bytes && !plan.cache_name)
		hc_bad_usage("--cache-size goes with --cache");
	if (plan.start.format && !plan.cache_name)
		hc_bad_usage("--format goes with --cache");
	if (plan.temporary && plan.at_boot)
		hc_bad_usage("a --temporary volume cannot start --at-boot");

	if (managed_open_any(&m, plan.name) || plan_check_create(&plan, &m) ||
	    plan_describe(&plan, &m.conf))
		return HC_EXIT_FAILED;
	plan_explain(&plan);
	return plan.dry_run ? plan_show_dry_run(&plan, &m) : plan_carry_out(&plan, &m);
}
