// SPDX-License-Identifier: GPL-2.0
#include <linux/bits.h>
#include <linux/math.h>

u32 int_sqrt64(u64 x)
{
	u64 root = 0, bit;

	for (bit = BIT(31); bit; bit >>= 1)
		if ((root | bit) * (root | bit) <= x)
			root |= bit;
	return root;
}
