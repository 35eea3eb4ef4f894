/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_SORT_H
#define SHIM_LINUX_SORT_H

#include <linux/types.h>

/* Elements are moved bytewise, so @swap_func must be NULL. */
void sort(void *base, size_t nr, size_t size, cmp_func_t cmp_func, swap_func_t swap_func);

#endif
