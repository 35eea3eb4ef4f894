/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_RBTREE_H
#define SHIM_LINUX_RBTREE_H

#include <linux/container_of.h>

struct rb_node {
	struct rb_node *parent;
	union {
		struct {
			struct rb_node *rb_left, *rb_right;
		};
		struct rb_node *child[2];
	};
	bool red;
};

struct rb_root {
	struct rb_node *rb_node;
};

struct rb_root_cached {
	struct rb_root rb_root;
	struct rb_node *rb_leftmost;
};

#define RB_ROOT			((struct rb_root){})
#define RB_ROOT_CACHED		((struct rb_root_cached){})
#define RB_EMPTY_ROOT(root)	(!(root)->rb_node)
#define RB_EMPTY_NODE(node)	((node)->parent == (node))
#define RB_CLEAR_NODE(node)	((node)->parent = (node))
#define rb_parent(node)		((node)->parent)
#define rb_first_cached(root)	((root)->rb_leftmost)

#define rb_entry(node, type, member)	container_of(node, type, member)
#define rb_entry_safe(node, type, member) ({			\
	typeof(node) node_ = (node);				\
	node_ ? container_of(node_, type, member) : NULL;	\
})

void rb_insert_color(struct rb_node *node, struct rb_root *root);
void rb_erase(struct rb_node *node, struct rb_root *root);
void rb_replace_node(struct rb_node *old, struct rb_node *node, struct rb_root *root);
struct rb_node *rb_first(const struct rb_root *root);
struct rb_node *rb_last(const struct rb_root *root);
struct rb_node *rb_next(const struct rb_node *node);
struct rb_node *rb_prev(const struct rb_node *node);

static inline void rb_link_node(struct rb_node *node, struct rb_node *parent,
				struct rb_node **link)
{
	*node = (struct rb_node){ .parent = parent, .red = true };
	*link = node;
}

static inline void rb_insert_color_cached(struct rb_node *node, struct rb_root_cached *root,
					  bool leftmost)
{
	rb_insert_color(node, &root->rb_root);
	if (leftmost)
		root->rb_leftmost = node;
}

static inline void rb_erase_cached(struct rb_node *node, struct rb_root_cached *root)
{
	if (node == root->rb_leftmost)
		root->rb_leftmost = rb_next(node);
	rb_erase(node, &root->rb_root);
}

static inline void rb_add(struct rb_node *node, struct rb_root *root,
			  bool (*less)(struct rb_node *, const struct rb_node *))
{
	struct rb_node *parent = NULL, **link;

	for (link = &root->rb_node; *link; link = &parent->child[!less(node, parent)])
		parent = *link;
	rb_link_node(node, parent, link);
	rb_insert_color(node, root);
}

static inline void rb_add_cached(struct rb_node *node, struct rb_root_cached *root,
				 bool (*less)(struct rb_node *, const struct rb_node *))
{
	if (!root->rb_leftmost || less(node, root->rb_leftmost))
		root->rb_leftmost = node;
	rb_add(node, &root->rb_root, less);
}

static inline struct rb_node *rb_find(const void *key, const struct rb_root *root,
				      int (*cmp)(const void *key, const struct rb_node *))
{
	struct rb_node *node = root->rb_node;
	int order;

	while (node && (order = cmp(key, node)))
		node = node->child[order > 0];
	return node;
}

#endif
