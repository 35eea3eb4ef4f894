// SPDX-License-Identifier: GPL-2.0
/* The textbook red-black tree. A side is 0 for left and 1 for right, which halves the cases. */
#include <linux/rbtree.h>

static bool is_red(const struct rb_node *node)
{
	return node && node->red;
}

static int side_of(const struct rb_node *node)
{
	return node == node->parent->child[1];
}

static void adopt(struct rb_node *parent, int side, struct rb_node *child)
{
	parent->child[side] = child;
	if (child)
		child->parent = parent;
}

/* Hangs @node, which may be NULL, where @old hangs. */
static void transplant(struct rb_node *old, struct rb_node *node, struct rb_root *root)
{
	if (old->parent)
		old->parent->child[side_of(old)] = node;
	else
		root->rb_node = node;
	if (node)
		node->parent = old->parent;
}

/* Rotates @node above its parent. */
static void lift(struct rb_node *node, struct rb_root *root)
{
	struct rb_node *parent = node->parent;
	int side = side_of(node);

	transplant(parent, node, root);
	adopt(parent, side, node->child[!side]);
	adopt(node, !side, parent);
}

void rb_insert_color(struct rb_node *node, struct rb_root *root)
{
	while (is_red(node->parent)) {
		struct rb_node *parent = node->parent, *grandparent = parent->parent;
		struct rb_node *uncle = grandparent->child[!side_of(parent)];

		grandparent->red = true;
		if (is_red(uncle)) {
			parent->red = false;
			uncle->red = false;
			node = grandparent;
			continue;
		}
		if (side_of(node) != side_of(parent)) {
			lift(node, root);
			parent = node;
		}
		lift(parent, root);
		parent->red = false;
		break;
	}
	root->rb_node->red = false;
}

/* The paths through @node, which is black, are about to lose a black node. */
static void rebalance(struct rb_node *node, struct rb_root *root)
{
	while (node->parent && !node->red) {
		int side = side_of(node);
		struct rb_node *parent = node->parent, *sibling = parent->child[!side];

		if (sibling->red) {
			sibling->red = false;
			parent->red = true;
			lift(sibling, root);
			sibling = parent->child[!side];
		}
		if (!is_red(sibling->child[!side])) {
			if (!is_red(sibling->child[side])) {
				sibling->red = true;
				node = parent;
				continue;
			}
			sibling = sibling->child[side];
			lift(sibling, root);
		}
		sibling->red = parent->red;
		parent->red = false;
		sibling->child[!side]->red = false;
		lift(sibling, root);
		return;
	}
	node->red = false;
}

void rb_replace_node(struct rb_node *old, struct rb_node *node, struct rb_root *root)
{
	transplant(old, node, root);
	adopt(node, 0, old->child[0]);
	adopt(node, 1, old->child[1]);
	node->red = old->red;
}

void rb_erase(struct rb_node *node, struct rb_root *root)
{
	/* A node with two children gives its place to its successor, which has at most one. */
	struct rb_node *gone = node->child[0] && node->child[1] ? rb_next(node) : node;
	struct rb_node *child = gone->child[0] ?: gone->child[1];

	if (child)
		child->red = false;
	else if (!gone->red)
		rebalance(gone, root);
	transplant(gone, child, root);
	if (gone != node)
		rb_replace_node(node, gone, root);
}

static struct rb_node *outermost(struct rb_node *node, int side)
{
	while (node && node->child[side])
		node = node->child[side];
	return node;
}

static struct rb_node *neighbour(const struct rb_node *node, int side)
{
	if (RB_EMPTY_NODE(node))
		return NULL;
	if (node->child[side])
		return outermost(node->child[side], !side);
	while (node->parent && side_of(node) == side)
		node = node->parent;
	return node->parent;
}

struct rb_node *rb_first(const struct rb_root *root)
{
	return outermost(root->rb_node, 0);
}

struct rb_node *rb_last(const struct rb_root *root)
{
	return outermost(root->rb_node, 1);
}

struct rb_node *rb_next(const struct rb_node *node)
{
	return neighbour(node, 1);
}

struct rb_node *rb_prev(const struct rb_node *node)
{
	return neighbour(node, 0);
}
