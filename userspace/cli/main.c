// SPDX-License-Identifier: GPL-2.0
/* The hybridcache command: finds the subcommand and runs it. */
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/commands.h"

struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
};

static int help(int argc, char **argv);

static const struct command commands[] = {
	{ "sim", hc_cmd_sim, "run a trace through policies and placements" },
	{ "advise", hc_cmd_advise, "say whether a cache would help, and how large" },
	{ "trace", hc_cmd_trace, "describe a trace, or turn it into an iolog for fio" },
	{ "help", help, "explain a command, with an example" },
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

static int help(int argc, char **argv)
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
