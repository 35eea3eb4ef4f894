/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_LIST_SORT_H
#define SHIM_LINUX_LIST_SORT_H

#include <linux/types.h>

/* Positive if @a belongs after @b. */
typedef int (*list_cmp_func_t)(void *priv, const struct list_head *a, const struct list_head *b);

/* Equal entries keep their order. */
void list_sort(void *priv, struct list_head *head, list_cmp_func_t cmp);

#endif
