/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_BITMAP_H
#define SHIM_LINUX_BITMAP_H

#include <linux/bitops.h>
#include <linux/slab.h>
#include <linux/string.h>

#define bitmap_size(bits)		(BITS_TO_LONGS(bits) * sizeof(long))
#define bitmap_zalloc(bits, gfp)	kzalloc(bitmap_size(bits), gfp)
#define bitmap_free(map)		kfree(map)
#define bitmap_zero(map, bits)		((void)memset(map, 0, bitmap_size(bits)))
#define bitmap_fill(map, bits)		((void)memset(map, 0xff, bitmap_size(bits)))
#define bitmap_copy(to, from, bits)	((void)memcpy(to, from, bitmap_size(bits)))
#define bitmap_empty(map, bits)		(find_first_bit(map, bits) == (bits))
#define bitmap_full(map, bits)		(find_first_zero_bit(map, bits) == (bits))

void bitmap_set(unsigned long *map, unsigned int start, unsigned int bits);
void bitmap_clear(unsigned long *map, unsigned int start, unsigned int bits);
unsigned int bitmap_weight(const unsigned long *map, unsigned int bits);

#endif
