// SPDX-License-Identifier: GPL-2.0
/*
 * Many runs at once. Each has a process of its own, since the shim's clock
 * and work queues are global, and leaves its result in shared memory.
 */
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/run.h"

static unsigned int nr_cpus(void)
{
	cpu_set_t cpus;

	return sched_getaffinity(0, sizeof(cpus), &cpus) ? 1 : CPU_COUNT(&cpus);
}

static void launch(const struct run *run, struct result *result)
{
	pid_t parent = getpid(), child = fork();

	if (child < 0)
		sim_fail("cannot start a process: %s; try fewer --jobs", strerror(errno));
	if (child)
		return;
	/* So the first failure, or an interrupt, ends all runs. */
	if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent)
		_Exit(HC_EXIT_FAILED);
	if (run->model == MODEL_ENGINE)
		run_engine(run, result);
	else
		run_pages(run, result);
	exit(0);
}

/* Returns whether a run has ended, having waited a little for one. */
static bool reap(const sigset_t *signals, struct hc_progress *progress)
{
	static const struct timespec tick = { .tv_nsec = 100000000 };
	int status;

	if (waitpid(-1, &status, WNOHANG) <= 0) {
		sigtimedwait(signals, NULL, &tick);
		return false;
	}
	if (!status)
		return true;
	hc_progress_end(progress);
	if (WIFSIGNALED(status))
		sim_fail("a run has died: %s%s", strsignal(WTERMSIG(status)),
			 WTERMSIG(status) == SIGKILL ? "; if memory is short, try --jobs 1" : "");
	_Exit(HC_EXIT_FAILED);
}

static u64 progress_of(const struct result *results, size_t nr)
{
	u64 done = 0;

	while (nr--)
		done += __atomic_load_n(&results[nr].progress, __ATOMIC_RELAXED);
	return done;
}

static u64 work_of(const struct run *runs, size_t nr)
{
	u64 bytes = 0;

	for (; nr; nr--, runs++)
		bytes += runs->trace->totals.bytes[TRACE_READ] +
			 runs->trace->totals.bytes[TRACE_WRITE];
	return bytes;
}

/* Runs in a process of its own too, so that every child that it waits for is a run. */
static _Noreturn void supervise(const struct run *runs, struct result *results, size_t nr,
				unsigned int jobs)
{
	u64 work = work_of(runs, nr);
	struct hc_progress progress;
	size_t started = 0, ended = 0;
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGCHLD);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	prctl(PR_SET_PDEATHSIG, SIGKILL);

	hc_progress_start(&progress, "Simulating");
	while (ended < nr) {
		for (; started < nr && started - ended < jobs; started++)
			launch(&runs[started], &results[started]);
		ended += reap(&signals, &progress);
		hc_progress_update(&progress, progress_of(results, started), work);
	}
	hc_progress_end(&progress);
	_Exit(0);
}

struct result *run_all(const struct run *runs, size_t nr, unsigned int jobs)
{
	struct result *shared, *results;
	size_t bytes = nr * sizeof(*results);
	pid_t supervisor;
	int status;

	/* cppcheck-suppress invalidFunctionArg ; an anonymous mapping has no file */
	shared = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (shared == MAP_FAILED)
		hc_must(NULL);
	signal(SIGCHLD, SIG_DFL);
	fflush(NULL);
	supervisor = fork();
	if (!supervisor)
		supervise(runs, shared, nr, jobs ?: nr_cpus());
	if (supervisor < 0 || waitpid(supervisor, &status, 0) < 0)
		sim_fail("cannot start a process: %s", strerror(errno));
	if (WIFSIGNALED(status))
		sim_fail("the runs have died: %s", strsignal(WTERMSIG(status)));
	if (status)
		_Exit(HC_EXIT_FAILED);
	results = memcpy(sim_calloc(nr, sizeof(*results)), shared, bytes);
	munmap(shared, bytes);
	return results;
}
