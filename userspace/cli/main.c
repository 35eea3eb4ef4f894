// SPDX-License-Identifier: GPL-2.0
/*
 * The hybridcache command: finds the subcommand and runs it.
 *
 * Each folder calls only those that are listed after it:
 *
 *	commands/	the subcommands
 *	report/		what list, status and top show
 *	volume/		volumes that are running or recorded
 *	offline/	the engine on devices and image files, without the kernel
 *	conf/		the configuration file and the keys of a table
 *	system/		block devices, sysfs and device-mapper
 *	../common/	messages, options, text and units, shared with the simulator
 */
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>

#include <linux/printk.h>

#include "cli/commands/commands.h"
#include "common/common.h"
#include "sim/commands.h"

struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
	const char * const *list_options;	/* see hc_list_options */
};

static int show_help(int argc, char **argv);

static const struct command commands[] = {
	{ "create", hc_cmd_create, "make a volume from an origin and a cache", NULL },
	{ "import", hc_cmd_import, "take over an origin and its cache from another machine", NULL },
	{ "start", hc_cmd_start, "start recorded volumes", NULL },
	{ "stop", hc_cmd_stop, "stop volumes; dirty data stays on the cache", NULL },
	{ "list", hc_cmd_list, "print a line for each volume", NULL },
	{ "status", hc_cmd_status, "show the state of volumes, and whether the SSD can be pulled",
	  NULL },
	{ "top", hc_cmd_top, "watch volumes live", NULL },
	{ "set", hc_cmd_set, "change keys, live and for good", NULL },
	{ "flush", hc_cmd_flush, "write all dirty data to the origin", NULL },
	{ "warm", hc_cmd_warm, "load files, folders or a range into the cache", NULL },
	{ "pin", hc_cmd_pin, "keep files, folders or a range in the cache, or list the pins", NULL },
	{ "unpin", hc_cmd_unpin, "let the cache drop them again", NULL },
	{ "scrub", hc_cmd_scrub, "verify a running cache", NULL },
	{ "grow", hc_cmd_grow, "follow an origin or a cache device that has grown", NULL },
	{ "shrink", hc_cmd_shrink, "make a cache use less of its device", NULL },
	{ "upgrade", hc_cmd_upgrade, "turn a cache of format 1 into format 2", NULL },
	{ "replace", hc_cmd_replace, "give a volume another SSD, and keep its settings", NULL },
	{ "detach", hc_cmd_detach, "take the cache away, and leave a plain disk", NULL },
	{ "check", hc_cmd_check, "verify a stopped cache, without the kernel module", NULL },
	{ "drain", hc_cmd_drain, "write a stopped cache home, without the kernel module", NULL },
	{ "boot", hc_cmd_boot, "the steps of udev, systemd and the initramfs", NULL },
/* The libraries of the simulator would add 30 MB to an initramfs. */
#ifndef HC_EARLY
	{ "sim", hc_cmd_sim, "run a trace through policies and placements",
	  (const char * const []){ "trace", "buffer", "buffer-pages", "placement", "cache-pages",
				   "ftl", "costs", "set", "fields", NULL } },
	{ "advise", hc_cmd_advise, "say whether a cache would help, and how large",
	  (const char * const []){ "trace", "cache-size", NULL } },
	{ "trace", hc_cmd_trace, "describe a trace, or turn it into an iolog for fio",
	  (const char * const []){ "trace", NULL } },
#endif
	{ "help", show_help, "explain a command, with an example", NULL },
	{}
};

static const char *command_name(const void *context, unsigned int i)
{
	return commands[i].name;
}

static int run(int argc, char **argv)
{
	for (const struct command *command = commands; command->name; command++) {
		if (!strcmp(command->name, argv[0])) {
			hc_command_name = command->name;
			hc_list_options = command->list_options;
			return command->run(argc, argv);
		}
	}
	hc_command_name = NULL;
	hc_bad_usage("unknown command \"%s\"%s", argv[0],
		     hc_suggest(argv[0], command_name, NULL).text);
}

static void overview(FILE *out)
{
	fputs("Usage: hybridcache COMMAND [OPTION...]\n\n"
	      "Puts RAM and an SSD (the cache) in front of a slow disk (the origin).\n\n", out);
	for (const struct command *command = commands; command->name; command++)
		fprintf(out, "  %-8s %s\n", command->name, command->summary);
	fputs("\nExample:\n"
	      "  hybridcache create home --origin /dev/sdb1 --cache /dev/nvme0n1p3\n", out);
}

static int show_help(int argc, char **argv)
{
	if (argc > 1 && argv[1][0] != '-')
		return run(2, (char *[]){ argv[1], "--help", NULL });
	overview(stdout);
	return 0;
}

int main(int argc, char **argv)
{
	int status = 0;

	/* Names are shown in the user's characters; numbers stay as scripts expect them. */
	setlocale(LC_CTYPE, "");
	/* The engine's log would repeat the reasons that the commands give. */
	shim_printk_sink = NULL;

	if (argc < 2) {
		overview(stderr);
		return HC_EXIT_USAGE;
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h"))
		overview(stdout);
	else if (!strcmp(argv[1], "--version"))
		puts("hybridcache " HC_VERSION);
	else
		status = run(argc - 1, argv + 1);

	if (fflush(stdout) || ferror(stdout))
		return hc_fail("cannot write the output: %s", strerror(errno));
	return status;
}
