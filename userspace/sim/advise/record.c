// SPDX-License-Identifier: GPL-2.0
/*
 * Recording a live device with "blktrace | blkparse", which neither reads nor
 * writes it. Requests are taken as they are queued, before any merging, since
 * that is how a volume in the device's place would get them.
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/advise/advise.h"

static pid_t start(const char * const *argv, int input, int output)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	pid_t child;
	int error;

	posix_spawn_file_actions_init(&actions);
	if (input >= 0)
		posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	/* A Ctrl-C must not reach blkparse, which would drop what it has not printed. */
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, input >= 0 ? POSIX_SPAWN_SETPGROUP : 0);
	error = posix_spawnp(&child, argv[0], &actions, &attributes, (char **)argv, environ);
	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	if (error)
		sim_fail("cannot run %s: %s; it comes in the package blktrace", argv[0],
			 strerror(error));
	return child;
}

static bool succeeds(pid_t child, bool interruptible)
{
	int status;

	while (waitpid(child, &status, 0) < 0) {
		if (errno != EINTR)
			return false;
		if (interruptible)
			kill(child, SIGINT);
	}
	return !status;
}

static void run_blktrace(const char *device, unsigned int seconds, int output)
{
	/* blktrace's filter lets four events a request through, and only one is needed. */
	static const char * const blkparse[] = {
		"blkparse", "-q", "-i", "-", "-f", "",
		"-F", "Q,%M,%m %c %s %T.%9t %p %a %d %S + %n [%C]\\n", NULL
	};
	char *duration = hc_format("%u", seconds);
	const char * const blktrace[] = {
		"blktrace", "-d", device, "-a", "queue", "-w", duration, "-o", "-", NULL
	};
	pid_t tracer, parser;
	int channel[2];

	if (pipe2(channel, O_CLOEXEC))
		sim_fail("cannot make a pipe: %s", strerror(errno));
	hc_catch_interrupts();
	parser = start(blkparse, channel[0], output);
	tracer = start(blktrace, -1, channel[1]);
	close(channel[0]);
	close(channel[1]);
	free(duration);
	hc_note("Recording %s for %s; Ctrl-C ends it sooner.", device,
		hc_duration_text(seconds).text);
	if (!succeeds(tracer, true))
		sim_fail("blktrace could not record %s; it needs root, %s", device,
			 "and debugfs on /sys/kernel/debug");
	if (!succeeds(parser, false))
		sim_fail("blkparse could not keep the recording");
	signal(SIGINT, SIG_DFL);
	signal(SIGTERM, SIG_DFL);
	signal(SIGHUP, SIG_DFL);
}

struct trace *record_device(const char *device, unsigned int seconds, const char *save, u64 limit)
{
	struct trace_source source = { .name = device, .format = "blkparse", .limit = limit };
	struct trace *trace;
	struct stat status;
	char *path;
	FILE *text;

	if (stat(device, &status))
		sim_fail("cannot record %s: %s", device, strerror(errno));
	if (!S_ISBLK(status.st_mode))
		sim_fail("%s is not a block device; a trace in a file goes with --trace", device);
	text = save ? sim_create_file(save) : sim_temporary_file();
	run_blktrace(device, seconds, fileno(text));
	if (fstat(fileno(text), &status) || !status.st_size)
		sim_fail("%s had no requests; record it while it is at its usual work", device);

	path = hc_format("/proc/self/fd/%d", fileno(text));
	source.path = path;
	trace = trace_read(&source);
	free(path);
	fclose(text);
	return trace;
}
