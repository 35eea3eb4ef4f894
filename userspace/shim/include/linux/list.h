/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_LIST_H
#define SHIM_LINUX_LIST_H

#include <linux/container_of.h>

#define LIST_HEAD_INIT(name)	{ .next = &(name), .prev = &(name) }
#define LIST_HEAD(name)		struct list_head name = LIST_HEAD_INIT(name)

static inline void shim_list_join(struct list_head *left, struct list_head *right)
{
	left->next = right;
	right->prev = left;
}

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	shim_list_join(head, head);
}

static inline bool list_empty(const struct list_head *head)
{
	return head->next == head;
}

static inline bool list_is_singular(const struct list_head *head)
{
	return head->next != head && head->next->next == head;
}

static inline bool list_is_first(const struct list_head *entry, const struct list_head *head)
{
	return head->next == entry;
}

static inline bool list_is_last(const struct list_head *entry, const struct list_head *head)
{
	return head->prev == entry;
}

static inline void list_add(struct list_head *entry, struct list_head *head)
{
	shim_list_join(entry, head->next);
	shim_list_join(head, entry);
}

static inline void list_add_tail(struct list_head *entry, struct list_head *head)
{
	list_add(entry, head->prev);
}

static inline void list_del(struct list_head *entry)
{
	shim_list_join(entry->prev, entry->next);
	entry->next = NULL;
	entry->prev = NULL;
}

static inline void list_del_init(struct list_head *entry)
{
	list_del(entry);
	INIT_LIST_HEAD(entry);
}

static inline void list_move(struct list_head *entry, struct list_head *head)
{
	list_del(entry);
	list_add(entry, head);
}

static inline void list_move_tail(struct list_head *entry, struct list_head *head)
{
	list_del(entry);
	list_add_tail(entry, head);
}

static inline void list_replace(struct list_head *old, struct list_head *entry)
{
	list_add(entry, old);
	shim_list_join(old->prev, entry);
}

static inline void list_splice(const struct list_head *list, struct list_head *head)
{
	if (list_empty(list))
		return;
	shim_list_join(list->prev, head->next);
	shim_list_join(head, list->next);
}

static inline void list_splice_tail(const struct list_head *list, struct list_head *head)
{
	list_splice(list, head->prev);
}

static inline void list_splice_init(struct list_head *list, struct list_head *head)
{
	list_splice(list, head);
	INIT_LIST_HEAD(list);
}

static inline void list_splice_tail_init(struct list_head *list, struct list_head *head)
{
	list_splice_init(list, head->prev);
}

#define list_entry(link, type, member)		container_of(link, type, member)
#define list_first_entry(head, type, member)	list_entry((head)->next, type, member)
#define list_last_entry(head, type, member)	list_entry((head)->prev, type, member)
#define list_next_entry(pos, member)	list_first_entry(&(pos)->member, typeof(*(pos)), member)
#define list_prev_entry(pos, member)	list_last_entry(&(pos)->member, typeof(*(pos)), member)
#define list_first_entry_or_null(head, type, member) \
	(list_empty(head) ? NULL : list_first_entry(head, type, member))

/* By address, since at the head @pos is no object, and UBSan knows it. */
#define list_entry_is_head(pos, head, member) \
	((const char *)(pos) + offsetof(typeof(*(pos)), member) == (const char *)(head))

#define list_for_each(pos, head) \
	for (pos = (head)->next; pos != (head); pos = pos->next)

#define list_for_each_safe(pos, n, head) \
	for (pos = (head)->next; n = pos->next, pos != (head); pos = n)

#define list_for_each_entry_from(pos, head, member) \
	for (; !list_entry_is_head(pos, head, member); pos = list_next_entry(pos, member))

#define list_for_each_entry_continue(pos, head, member) \
	while (pos = list_next_entry(pos, member), !list_entry_is_head(pos, head, member))

#define list_for_each_entry(pos, head, member)						\
	for (pos = list_first_entry(head, typeof(*(pos)), member);			\
	     !list_entry_is_head(pos, head, member); pos = list_next_entry(pos, member))

#define list_for_each_entry_reverse(pos, head, member)					\
	for (pos = list_last_entry(head, typeof(*(pos)), member);			\
	     !list_entry_is_head(pos, head, member); pos = list_prev_entry(pos, member))

#define list_for_each_entry_safe(pos, n, head, member)					\
	for (pos = list_first_entry(head, typeof(*(pos)), member);			\
	     !list_entry_is_head(pos, head, member) && (n = list_next_entry(pos, member), true); \
	     pos = n)

#define HLIST_HEAD_INIT		{ .first = NULL }
#define HLIST_HEAD(name)	struct hlist_head name = HLIST_HEAD_INIT
#define INIT_HLIST_HEAD(head)	((head)->first = NULL)

static inline void INIT_HLIST_NODE(struct hlist_node *node)
{
	*node = (struct hlist_node){};
}

static inline bool hlist_unhashed(const struct hlist_node *node)
{
	return !node->pprev;
}

static inline bool hlist_empty(const struct hlist_head *head)
{
	return !head->first;
}

static inline void shim_hlist_join(struct hlist_node **link, struct hlist_node *node)
{
	*link = node;
	if (node)
		node->pprev = link;
}

static inline void hlist_add_head(struct hlist_node *node, struct hlist_head *head)
{
	shim_hlist_join(&node->next, head->first);
	shim_hlist_join(&head->first, node);
}

static inline void hlist_del(struct hlist_node *node)
{
	shim_hlist_join(node->pprev, node->next);
	INIT_HLIST_NODE(node);
}

static inline void hlist_del_init(struct hlist_node *node)
{
	if (!hlist_unhashed(node))
		hlist_del(node);
}

#define hlist_entry(node, type, member)	container_of(node, type, member)
#define hlist_entry_safe(node, type, member) ({			\
	typeof(node) node_ = (node);				\
	node_ ? container_of(node_, type, member) : NULL;	\
})

#define hlist_for_each_entry(pos, head, member)						\
	for (pos = hlist_entry_safe((head)->first, typeof(*(pos)), member); pos;	\
	     pos = hlist_entry_safe((pos)->member.next, typeof(*(pos)), member))

#define hlist_for_each_entry_safe(pos, n, head, member)					\
	for (n = (head)->first;								\
	     pos = hlist_entry_safe(n, typeof(*(pos)), member), n = n ? n->next : NULL, pos;)

#endif
