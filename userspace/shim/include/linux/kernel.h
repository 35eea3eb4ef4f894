/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_KERNEL_H
#define SHIM_LINUX_KERNEL_H

#include_next <linux/kernel.h>
#include <asm/byteorder.h>
#include <linux/align.h>
#include <linux/bug.h>
#include <linux/container_of.h>
#include <linux/kstrtox.h>
#include <linux/limits.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/printk.h>
#include <stdio.h>

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))
#define lower_32_bits(n)	((u32)(n))
#define upper_32_bits(n)	((u32)((u64)(n) >> 32))

/* Unlike snprintf(), these return what they have written. */
__printf(3, 4) int scnprintf(char *buffer, size_t size, const char *fmt, ...);
__printf(3, 0) int vscnprintf(char *buffer, size_t size, const char *fmt, va_list args);

/* Maps all values of @value evenly to those below @limit. */
static inline u32 reciprocal_scale(u32 value, u32 limit)
{
	return upper_32_bits((u64)value * limit);
}

#endif
