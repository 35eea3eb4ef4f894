// SPDX-License-Identifier: GPL-2.0
/*
 * Runs the crash simulation from a row of seeds, and prints TAP.
 */
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <linux/printk.h>
#include <shim/loop.h>

#include "crash.h"

#define TEST_NAME	"nothing is lost in a crash"

bool verbose;
static u64 state;
static char replay[512];
static int replay_length;

u32 draw(u32 below)
{
	state = state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (state >> 32) * below >> 32;
}

bool one_in(u32 n)
{
	return !draw(n);
}

static void comment(const char *fmt, va_list args)
{
	fputs("# ", stdout);
	vprintf(fmt, args);
	putchar('\n');
}

void note(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	if (verbose)
		comment(fmt, args);
	va_end(args);
}

/* Also for the engine's own assertions, and for the sanitizers. */
static void report(int signal)
{
	_exit(write(STDOUT_FILENO, replay, replay_length) < 0 ? 2 : 1);
}

const char *__asan_default_options(void);
const char *__asan_default_options(void)
{
	return "abort_on_error=1:quarantine_size_mb=8:malloc_context_size=2";
}

void fail(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	comment(fmt, args);
	va_end(args);
	fflush(stdout);
	abort();
}

static void print_message(int level, const char *text)
{
	if (!world.crashed)
		printf("# %s", text);
}

static u32 run_seed(const char *program, u64 seed)
{
	replay_length = snprintf(replay, sizeof(replay),
				 "# replay: %.300s --seed %llu --cuts 1 --verbose\nnot ok 1 %s\n",
				 program, seed, TEST_NAME);
	state = seed * 0x9e3779b97f4a7c15ULL;
	shim_seed_random(seed);
	return run();
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "seed", required_argument, NULL, 's' },
		{ "cuts", required_argument, NULL, 'c' },
		{ "verbose", no_argument, NULL, 'v' },
		{}
	};
	u64 first = 1, wanted = 5000, cuts = 0, seed;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == 'v') {
			verbose = true;
		} else if (option == '?' || kstrtou64(optarg, 10, option == 's' ? &first : &wanted)) {
			fprintf(stderr, "usage: %s [--seed FIRST] [--cuts N] [--verbose]\n", argv[0]);
			return 2;
		}
	}

	setvbuf(stdout, NULL, _IOLBF, 0);
	signal(SIGABRT, report);
	shim_printk_sink = verbose ? print_message : NULL;
	schedule_init();

	puts("1..1");
	for (seed = first; cuts < wanted; seed++)
		cuts += run_seed(argv[0], seed);
	printf("# %llu cuts and %llu requests, from seeds %llu to %llu\nok 1 %s\n", cuts,
	       world.nr_ended, first, seed - 1, TEST_NAME);
	model_exit();
	return 0;
}
