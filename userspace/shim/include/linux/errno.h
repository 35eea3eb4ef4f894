/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_ERRNO_H
#define SHIM_LINUX_ERRNO_H

/* In this order, since <errno.h> comes back here for the numbers. */
#include_next <linux/errno.h>
#include <errno.h>

#endif
