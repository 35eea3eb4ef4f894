// SPDX-License-Identifier: GPL-2.0
#include <linux/bitmap.h>
#include <linux/minmax.h>

static unsigned long find_next(const unsigned long *map, unsigned long size, unsigned long from,
			       unsigned long invert)
{
	for (; from < size; from = round_up(from + 1, BITS_PER_LONG)) {
		unsigned long rest = (map[BIT_WORD(from)] ^ invert) >> (from % BITS_PER_LONG);

		if (rest)
			return min(from + __ffs(rest), size);
	}
	return size;
}

unsigned long find_next_bit(const unsigned long *map, unsigned long size, unsigned long from)
{
	return find_next(map, size, from, 0);
}

unsigned long find_next_zero_bit(const unsigned long *map, unsigned long size, unsigned long from)
{
	return find_next(map, size, from, ~0UL);
}

unsigned long find_last_bit(const unsigned long *map, unsigned long size)
{
	unsigned long end, start;

	for (end = size; end; end = start) {
		unsigned long word;

		start = round_down(end - 1, BITS_PER_LONG);
		word = map[BIT_WORD(start)] & GENMASK(end - 1 - start, 0);
		if (word)
			return start + __fls(word);
	}
	return size;
}

void bitmap_set(unsigned long *map, unsigned int start, unsigned int bits)
{
	while (bits--)
		__set_bit(start++, map);
}

void bitmap_clear(unsigned long *map, unsigned int start, unsigned int bits)
{
	while (bits--)
		__clear_bit(start++, map);
}

unsigned int bitmap_weight(const unsigned long *map, unsigned int bits)
{
	unsigned int weight = 0;

	for (; bits >= BITS_PER_LONG; bits -= BITS_PER_LONG)
		weight += hweight_long(*map++);
	return bits ? weight + hweight_long(*map & (BIT(bits) - 1)) : weight;
}
