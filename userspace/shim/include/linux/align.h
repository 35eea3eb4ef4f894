/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_ALIGN_H
#define SHIM_LINUX_ALIGN_H

#include <linux/math.h>

#define ALIGN(n, step)		round_up(n, step)
#define ALIGN_DOWN(n, step)	round_down(n, step)
#define IS_ALIGNED(n, step)	(round_down(n, step) == (n))

#endif
