/* SPDX-License-Identifier: GPL-2.0 */
/* The same draws in the kernel and in user space. */
#ifndef NANDEMU_RANDOM_H
#define NANDEMU_RANDOM_H

#include <linux/types.h>

static inline u32 draw_below(u64 *state, u32 limit)
{
	*state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (*state >> 32) * limit >> 32;
}

#endif
