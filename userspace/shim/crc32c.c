// SPDX-License-Identifier: GPL-2.0
/*
 * CRC-32C, with the CPU's instruction where there is one.
 */
#include <string.h>

#include <linux/compiler.h>
#include <linux/crc32c.h>

#define POLYNOMIAL	0x82f63b78

static u32 by_table(u32 crc, const u8 *data, unsigned int bytes)
{
	static u32 table[256];
	unsigned int i, bit;

	for (i = 0; !table[255]; i++) {
		u32 entry = i;

		for (bit = 0; bit < 8; bit++)
			entry = entry >> 1 ^ (entry & 1 ? POLYNOMIAL : 0);
		table[i] = entry;
	}
	while (bytes--)
		crc = crc >> 8 ^ table[(crc ^ *data++) & 0xff];
	return crc;
}

#ifdef __x86_64__
/* The sanitizers would make this ten times slower; the caller lets them see both ends. */
__attribute__((target("sse4.2"), no_sanitize("address", "undefined")))
static u32 by_instruction(u32 crc, const u8 *data, unsigned int words)
{
	u64 word, wide = crc;

	for (; words--; data += sizeof(word)) {
		__builtin_memcpy(&word, data, sizeof(word));
		wide = __builtin_ia32_crc32di(wide, word);
	}
	return wide;
}
#endif

u32 crc32c(u32 crc, const void *data, unsigned int bytes)
{
	const u8 *start = data;
	unsigned int done = 0;

#ifdef __x86_64__
	if (bytes && __builtin_cpu_supports("sse4.2")) {
		READ_ONCE(start[0]);
		READ_ONCE(start[bytes - 1]);
		crc = by_instruction(crc, start, bytes / 8);
		done = bytes / 8 * 8;
	}
#endif
	return by_table(crc, start + done, bytes - done);
}
