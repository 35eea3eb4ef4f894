// SPDX-License-Identifier: GPL-2.0
/*
 * Random numbers: the system's, or a seeded sequence that a test can replay.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <linux/random.h>
#include <shim/loop.h>

static bool seeded;
static u64 state;

void shim_seed_random(u64 seed)
{
	seeded = true;
	state = seed;
}

u64 get_random_u64(void)
{
	u64 x;

	if (!seeded) {
		if (syscall(SYS_getrandom, &x, sizeof(x), 0) == sizeof(x))
			return x;
		perror("getrandom");
		exit(1);
	}

	/* SplitMix64 */
	state += 0x9e3779b97f4a7c15ULL;
	x = (state ^ state >> 30) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
	return x ^ x >> 31;
}

void get_random_bytes(void *to, size_t bytes)
{
	u8 *byte = to;

	while (bytes--)
		*byte++ = get_random_u64();
}
