/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_LIMITS_H
#define SHIM_LINUX_LIMITS_H

#include_next <linux/limits.h>
#include <limits.h>
#include <stdint.h>

#define U8_MAX		0xff
#define U16_MAX		0xffff
#define U32_MAX		0xffffffffU
#define U64_MAX		0xffffffffffffffffULL
#define S8_MAX		0x7f
#define S16_MAX		0x7fff
#define S32_MAX		0x7fffffff
#define S64_MAX		0x7fffffffffffffffLL
#define S8_MIN		(-S8_MAX - 1)
#define S16_MIN		(-S16_MAX - 1)
#define S32_MIN		(-S32_MAX - 1)
#define S64_MIN		(-S64_MAX - 1)

#endif
