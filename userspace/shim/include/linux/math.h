/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_MATH_H
#define SHIM_LINUX_MATH_H

#include <linux/types.h>
#include <stdlib.h>

#define DIV_ROUND_UP(n, d)		(((n) + (d) - 1) / (d))
#define DIV_ROUND_UP_ULL(n, d)		DIV_ROUND_UP((u64)(n), d)
#define DIV_ROUND_DOWN_ULL(n, d)	((u64)(n) / (d))
#define DIV_ROUND_CLOSEST(n, d)		(((n) + (((n) > 0) == ((d) > 0) ? (d) : -(d)) / 2) / (d))
#define DIV_ROUND_CLOSEST_ULL(n, d)	(((u64)(n) + (d) / 2) / (d))
#define roundup(n, step)		(DIV_ROUND_UP(n, step) * (step))
#define rounddown(n, step)		((n) / (step) * (step))
#define mult_frac(x, n, d)		((x) / (d) * (n) + (x) % (d) * (n) / (d))

/* These take a power of two. */
#define round_down(n, step)		((n) & ~((typeof(n))(step) - 1))
#define round_up(n, step)		round_down((n) + (typeof(n))(step) - 1, step)

/* The C library's would cut a 64-bit number down to an int. */
#define abs(x) ({				\
	__auto_type signed_ = (x);		\
	signed_ < 0 ? -signed_ : signed_;	\
})

/* Divides @n in place and returns the remainder. */
#define do_div(n, d) ({				\
	u32 divisor_ = (d);			\
	u32 remainder_ = (n) % divisor_;	\
	(n) /= divisor_;			\
	remainder_;				\
})
#define sector_div(n, d)		do_div(n, d)

u32 int_sqrt64(u64 x);
#define int_sqrt(x)			((unsigned long)int_sqrt64(x))

#endif
