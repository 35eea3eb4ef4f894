/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_BUILD_BUG_H
#define SHIM_LINUX_BUILD_BUG_H

#include <assert.h>

/* Unlike C11's, the kernel's needs no message. */
#undef static_assert
#define static_assert(condition, ...)	_Static_assert(condition, #condition " " __VA_ARGS__)

#define BUILD_BUG_ON_MSG(condition, text)	_Static_assert(!(condition), text)
#define BUILD_BUG_ON(condition)			BUILD_BUG_ON_MSG(condition, #condition)
#define BUILD_BUG_ON_NOT_POWER_OF_2(n)		BUILD_BUG_ON(!(n) || ((n) & ((n) - 1)))

#endif
