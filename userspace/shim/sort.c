// SPDX-License-Identifier: GPL-2.0
#include <linux/bug.h>
#include <linux/list.h>
#include <linux/list_sort.h>
#include <linux/sort.h>
#include <stdlib.h>

void sort(void *base, size_t nr, size_t size, cmp_func_t cmp_func, swap_func_t swap_func)
{
	WARN_ON(swap_func);
	if (nr)
		qsort(base, nr, size, cmp_func);
}

void list_sort(void *priv, struct list_head *head, list_cmp_func_t cmp)
{
	struct list_head *entry, *end;
	LIST_HEAD(front);

	if (list_empty(head) || list_is_singular(head))
		return;

	/* One entry moves for each that is passed from the back, which halves the list. */
	for (end = head->prev; end != head && end != head->next; end = end->prev) {
		list_move_tail(head->next, &front);
		if (end == head->next)
			break;
	}
	list_sort(priv, &front, cmp);
	list_sort(priv, head, cmp);

	for (entry = head->next; !list_empty(&front);) {
		if (entry != head && cmp(priv, front.next, entry) > 0)
			entry = entry->next;
		else
			list_move_tail(front.next, entry);
	}
}
