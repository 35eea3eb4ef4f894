/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_MINMAX_H
#define SHIM_LINUX_MINMAX_H

#include <linux/types.h>

#define SHIM_PICK(a, op, b, x, y) ({	\
	__auto_type x = (a);		\
	__auto_type y = (b);		\
	x op y ? x : y;			\
})

#define min(a, b)		SHIM_PICK(a, <, b, SHIM_UNIQUE(x_), SHIM_UNIQUE(y_))
#define max(a, b)		SHIM_PICK(a, >, b, SHIM_UNIQUE(x_), SHIM_UNIQUE(y_))
#define min3(a, b, c)		min(min(a, b), c)
#define max3(a, b, c)		max(max(a, b), c)
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define min_not_zero(a, b)	min((a) ?: (b), (b) ?: (a))

#define clamp(value, low, high)		min(max(value, low), high)
#define clamp_t(type, value, low, high)	min_t(type, max_t(type, value, low), high)
#define clamp_val(value, low, high)	clamp_t(typeof(value), value, low, high)

#define swap(a, b) do {			\
	typeof(a) swapped_ = (a);	\
	(a) = (b);			\
	(b) = swapped_;			\
} while (0)

#endif
