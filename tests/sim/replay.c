// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: replay DEVICE <IOLOG
 *
 * Replays what "hybridcache trace --iolog --timed" writes, one request at a time,
 * with zeros for data. fio could, but it wakes a hundred times a second, and in an
 * emulated guest that costs far more than a quiet trace's requests do.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define MAX_BYTES	((256 << 20) + 1024)

static _Alignas(4096) char zeros[MAX_BYTES];

/* Leaves @us since the last call. Time that has been lost is not made up. */
static void pause_for(unsigned long long us)
{
	static struct timespec last;
	unsigned long long ns = last.tv_nsec + us * 1000;

	last.tv_sec += ns / 1000000000;
	last.tv_nsec = ns % 1000000000;
	if (us)
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &last, NULL);
	clock_gettime(CLOCK_MONOTONIC, &last);
}

static bool perform(int fd, const char *action, unsigned long long offset, unsigned long long bytes)
{
	unsigned long long range[] = { offset, bytes };

	if (!strcmp(action, "trim"))
		return !ioctl(fd, BLKDISCARD, range);
	if (!strcmp(action, "datasync"))
		return !fdatasync(fd);
	if (bytes > MAX_BYTES)
		return false;
	if (!strcmp(action, "write"))
		return pwrite(fd, zeros, bytes, offset) == bytes;
	return pread(fd, zeros, bytes, offset) == bytes;
}

int main(int argc, char **argv)
{
	unsigned long long us, last_us = 0, offset, bytes;
	char line[512], action[16];
	int fd;

	if (argc != 2)
		errx(2, "usage: replay DEVICE <IOLOG");
	fd = open(argv[1], O_RDWR | O_DIRECT);
	if (fd < 0)
		err(1, "%s", argv[1]);
	while (fgets(line, sizeof(line), stdin)) {
		if (sscanf(line, "%llu %*s %15s %llu %llu", &us, action, &offset, &bytes) != 4)
			continue;
		pause_for(us - last_us);
		last_us = us;
		if (!perform(fd, action, offset, bytes))
			err(1, "%s of %llu bytes at %llu", action, bytes, offset);
	}
	return 0;
}
