// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common.h"

#define POWER_CUT	"/sys/kernel/config/nandemu/power_cut"
#define WORDS		(SECTOR / sizeof(uint64_t))

static uint64_t draws;

static uint64_t scramble(uint64_t x)
{
	x = (x ^ x >> 31) * 0x9e3779b97f4a7c15;
	x = (x ^ x >> 29) * 0xd1342543de82ef95;
	return x ^ x >> 32;
}

void seed_draws(uint64_t seed)
{
	draws = scramble(seed);
}

uint32_t draw_below(uint32_t limit)
{
	return (scramble(++draws) >> 32) * limit >> 32;
}

uint32_t parse_number(const char *text)
{
	char *end;
	unsigned long long value = strtoull(text, &end, 10);

	if (end == text || *end || value > UINT32_MAX)
		errx(CANNOT_TELL, "\"%s\" is not a number below 2^32", text);
	return value;
}

static uint64_t step_of(uint64_t place, uint32_t write)
{
	return scramble(scramble(place) + write) | 1;
}

void make_sector(void *data, uint64_t place, uint32_t write)
{
	uint64_t *words = data, step = step_of(place, write);
	size_t i;

	words[0] = place;
	words[1] = write;
	for (i = 2; i < WORDS; i++)
		words[i] = step * i;
}

uint32_t identify_sector(const void *data, uint64_t place)
{
	const uint64_t *words = data;
	uint32_t write = words[1];
	uint64_t step = write == ALL_ZERO ? 0 : step_of(place, write);
	size_t i;

	if (words[1] != write || words[0] != (write == ALL_ZERO ? 0 : place))
		return GARBAGE;
	for (i = 2; i < WORDS; i++)
		if (words[i] != step * i)
			return GARBAGE;
	return write;
}

void *map_state(const char *path, size_t size)
{
	int fd = open(path, O_RDWR | O_CREAT, 0600);
	void *state;

	if (fd < 0 || ftruncate(fd, size))
		err(CANNOT_TELL, "%s", path);
	state = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (state == MAP_FAILED)
		err(CANNOT_TELL, "%s", path);
	close(fd);
	return state;
}

void cut_power(uint32_t seed, const char *disks)
{
	int fd = open(POWER_CUT, O_WRONLY);

	if (fd < 0 || dprintf(fd, "%u %s", seed, disks) < 0)
		err(CANNOT_TELL, POWER_CUT);
	close(fd);
}
