// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: load ACTION DEVICE FIRST_PAGE PAGES [REQUESTS]
 *
 * Direct I/O from several threads, with every sector that is read checked. The
 * file "model" remembers the last write to each sector from one run to the
 * next; a sector that was never written must be zero. The range stops at the
 * device's end. Only "mix" flushes.
 *
 *   write       each page once, in scattered order
 *   read        the same
 *   unreadable  reads the same way, and prints the pages that give an I/O error
 *   check       reads in order, in long requests
 *   restless    writes each page from memory that changes meanwhile
 *   mix         reads, writes, FUA, flushes, zeroes and discards of any size and
 *               alignment; without REQUESTS, until SIGTERM
 *
 * $SEED chooses the requests of a mix, but not how the threads interleave.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/fs.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/uio.h>
#include <unistd.h>

#include "../powercut/common.h"

#define THREADS		8
#define PAGE		4096
#define PAGE_SECTORS	(PAGE / SECTOR)
#define MAX_SECTORS	1024
/* The model is a sparse file, with room for 128 TiB. */
#define MODEL_SECTORS	(1ULL << 38)
#define UNDEFINED	GARBAGE
/* A prime above any number of pages, so that its multiples visit each once. */
#define STRIDE		4294967311ULL

struct worker {
	pthread_t thread;
	uint64_t sector;
	uint32_t sectors;
	uint32_t choice;	/* of a mix's operation, below 100 */
	bool busy;
	char *data;
};

struct action {
	const char *name;
	/* Sets the range of request number @n, or returns false after the last. */
	bool (*choose)(struct worker *w, uint64_t n);
	void (*run)(const struct worker *w);
};

static struct {
	atomic_uint writes;
	uint32_t last_write[];
} *model;

static const struct action *action;
static const char *device;
static int fd, block_sectors;
static uint64_t first, end, nr_requests;
static atomic_bool stopped;

/* Guards the draws, the count, and the workers' ranges. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t range_freed = PTHREAD_COND_INITIALIZER;
static struct worker workers[THREADS];
static uint64_t nr_chosen;

static void must(bool done, const char *what, const struct worker *w)
{
	if (!done)
		err(CANNOT_TELL, "%s: %s of %u sectors at %" PRIu64, device, what, w->sectors,
		    w->sector);
}

static void remember(const struct worker *w, uint32_t write)
{
	uint32_t i;

	for (i = 0; i < w->sectors; i++)
		model->last_write[w->sector + i] = write;
}

static bool try_read(const struct worker *w)
{
	size_t bytes = (size_t)w->sectors * SECTOR;
	uint32_t i;

	errno = 0;
	if (pread(fd, w->data, bytes, w->sector * SECTOR) != bytes)
		return false;
	for (i = 0; i < w->sectors; i++) {
		uint32_t found = identify_sector(w->data + i * SECTOR, w->sector + i);
		uint32_t wanted = model->last_write[w->sector + i];

		if (wanted != UNDEFINED && found != wanted)
			errx(DATA_IS_WRONG, "%s: sector %" PRIu64 " has write %d, not %u%s", device,
			     w->sector + i, (int)found, wanted, " (0: zeroes, -1: garbage)");
	}
	return true;
}

static void run_read(const struct worker *w)
{
	must(try_read(w), "read", w);
}

static void run_unreadable(const struct worker *w)
{
	if (try_read(w))
		return;
	must(errno == EIO, "read", w);
	printf("%" PRIu64 "\n", w->sector / PAGE_SECTORS);
}

static void write_with(const struct worker *w, int flags)
{
	struct iovec vector = { w->data, (size_t)w->sectors * SECTOR };
	uint32_t write = ++model->writes, i;

	for (i = 0; i < w->sectors; i++)
		make_sector(w->data + i * SECTOR, w->sector + i, write);
	must(pwritev2(fd, &vector, 1, w->sector * SECTOR, flags) == vector.iov_len, "write", w);
	remember(w, write);
}

static void run_write(const struct worker *w)
{
	write_with(w, 0);
}

static void run_restless(const struct worker *w)
{
	write_with(w, RWF_DSYNC);
	remember(w, UNDEFINED);
}

static void run_mix(const struct worker *w)
{
	uint64_t range[] = { w->sector * SECTOR, (uint64_t)w->sectors * SECTOR };

	if (w->choice < 45) {
		run_read(w);
	} else if (w->choice < 92) {
		write_with(w, w->choice < 90 ? 0 : RWF_DSYNC);
	} else if (w->choice < 94) {
		must(!fdatasync(fd), "flush", w);
	} else if (w->choice < 98) {
		must(!ioctl(fd, BLKZEROOUT, range), "zeroing", w);
		remember(w, ALL_ZERO);
	} else {
		/* The device may be another target for a while. */
		must(!ioctl(fd, BLKDISCARD, range) || errno == EOPNOTSUPP, "discard", w);
		remember(w, UNDEFINED);
	}
}

static bool choose_page(struct worker *w, uint64_t n)
{
	uint64_t pages = howmany(end - first, PAGE_SECTORS);

	w->sector = first + n * STRIDE % pages * PAGE_SECTORS;
	w->sectors = MIN(PAGE_SECTORS, end - w->sector);
	return n < pages;
}

static bool choose_next(struct worker *w, uint64_t n)
{
	w->sector = first + n * MAX_SECTORS;
	w->sectors = MIN(MAX_SECTORS, end - w->sector);
	return w->sector < end;
}

static bool choose_any(struct worker *w, uint64_t n)
{
	static const uint32_t longest[] = { 8, 8, 8, 8, 24, 24, 64, MAX_SECTORS / 2 };
	uint32_t blocks = (end - first) / block_sectors;
	uint32_t limit = longest[draw_below(sizeof(longest) / sizeof(*longest))] / block_sectors;
	uint32_t sectors = (1 + draw_below(limit)) * block_sectors;

	/* Half go to a sixteenth of the range, so that they meet in pages and in the buffer. */
	w->sector = first + draw_below(draw_below(2) ? blocks : blocks / 16) * block_sectors;
	w->sectors = MIN(sectors, end - w->sector);
	w->choice = draw_below(100);
	return nr_requests ? n < nr_requests : !stopped;
}

static const struct action actions[] = {
	{ "write", choose_page, run_write },
	{ "read", choose_page, run_read },
	{ "unreadable", choose_page, run_unreadable },
	{ "check", choose_next, run_read },
	{ "restless", choose_page, run_restless },
	{ "mix", choose_any, run_mix },
	{}
};

/* Requests in flight may share a page but no sector, so each has one right result. */
static bool collides(const struct worker *w)
{
	const struct worker *other;

	for (other = workers; other < workers + THREADS; other++)
		if (other->busy && w->sector < other->sector + other->sectors &&
		    other->sector < w->sector + w->sectors)
			return true;
	return false;
}

static void *work(void *argument)
{
	struct worker *w = argument;

	pthread_mutex_lock(&lock);
	while (action->choose(w, nr_chosen++)) {
		while (collides(w))
			pthread_cond_wait(&range_freed, &lock);
		w->busy = true;
		pthread_mutex_unlock(&lock);
		action->run(w);
		pthread_mutex_lock(&lock);
		w->busy = false;
		pthread_cond_broadcast(&range_freed);
	}
	pthread_mutex_unlock(&lock);
	stopped = true;
	return NULL;
}

static void scribble(void)
{
	unsigned int n;

	for (n = 0; !stopped; n++)
		workers[n % THREADS].data[n / THREADS % PAGE]++;
}

static void stop(int signal)
{
	stopped = true;
}

static void open_device(const char *first_page, const char *pages)
{
	uint64_t bytes;

	fd = open(device, O_RDWR | O_DIRECT);
	if (fd < 0 || ioctl(fd, BLKGETSIZE64, &bytes) || ioctl(fd, BLKSSZGET, &block_sectors))
		err(CANNOT_TELL, "%s", device);
	block_sectors /= SECTOR;
	first = strtoull(first_page, NULL, 10) * PAGE_SECTORS;
	end = MIN(first + (uint64_t)parse_number(pages) * PAGE_SECTORS, bytes / SECTOR);
	if (first >= end || end > MODEL_SECTORS)
		errx(CANNOT_TELL, "%s: no such pages", device);
}

int main(int argc, char **argv)
{
	struct worker *w;

	if (argc < 5 || argc > 6)
		errx(CANNOT_TELL, "usage: load ACTION DEVICE FIRST_PAGE PAGES [REQUESTS]");
	for (action = actions; action->name && strcmp(action->name, argv[1]); action++)
		;
	if (!action->name)
		errx(CANNOT_TELL, "no action is called \"%s\"", argv[1]);
	device = argv[2];
	open_device(argv[3], argv[4]);
	nr_requests = argc > 5 ? parse_number(argv[5]) : 0;
	model = map_state("model", sizeof(*model) + MODEL_SECTORS * sizeof(uint32_t));
	seed_draws((uint64_t)parse_number(getenv("SEED") ?: "1") << 32 | model->writes);
	if (action->run == run_mix && !nr_requests)
		signal(SIGTERM, stop);

	for (w = workers; w < workers + THREADS; w++) {
		w->data = aligned_alloc(PAGE, MAX_SECTORS * SECTOR);
		if (!w->data || pthread_create(&w->thread, NULL, work, w))
			errx(CANNOT_TELL, "cannot start a thread");
	}
	if (action->run == run_restless)
		scribble();
	for (w = workers; w < workers + THREADS; w++)
		pthread_join(w->thread, NULL);
	return 0;
}
