// SPDX-License-Identifier: GPL-2.0
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/slab.h>

#include "table.h"

#define WHOLE_TABLE_BYTES	(2 << 20)

static void *add_leaf(struct ftl_table *table, u64 leaf, gfp_t gfp)
{
	void ***node = &table->nodes[leaf / FTL_NODE_LEAVES];

	if (!*node)
		*node = kcalloc(FTL_NODE_LEAVES, sizeof(**node), gfp);
	if (!*node)
		return NULL;
	(*node)[leaf % FTL_NODE_LEAVES] = kzalloc(FTL_LEAF_BYTES, gfp);
	return (*node)[leaf % FTL_NODE_LEAVES];
}

void *ftl_table_grow(struct ftl_table *table, u32 i)
{
	u64 byte = (u64)i << table->entry_shift;
	char *leaf = add_leaf(table, byte / FTL_LEAF_BYTES, GFP_NOIO | __GFP_NOFAIL);

	return leaf + byte % FTL_LEAF_BYTES;
}

int ftl_table_init(struct ftl_table *table, u32 entries, size_t entry_size)
{
	u64 bytes, leaf;

	table->entry_shift = ilog2(roundup_pow_of_two(entry_size));
	bytes = (u64)entries << table->entry_shift;
	table->nr_nodes = bytes / FTL_LEAF_BYTES / FTL_NODE_LEAVES + 1;
	table->nodes = kvcalloc(table->nr_nodes, sizeof(*table->nodes), GFP_KERNEL);
	if (!table->nodes)
		return -ENOMEM;

	if (bytes > WHOLE_TABLE_BYTES)
		return 0;
	for (leaf = 0; leaf * FTL_LEAF_BYTES < bytes; leaf++)
		if (!add_leaf(table, leaf, GFP_KERNEL))
			return -ENOMEM;
	return 0;
}

void ftl_table_exit(struct ftl_table *table)
{
	u32 node, leaf;

	if (!table->nodes)
		return;
	for (node = 0; node < table->nr_nodes; node++) {
		if (!table->nodes[node])
			continue;
		for (leaf = 0; leaf < FTL_NODE_LEAVES; leaf++)
			kfree(table->nodes[node][leaf]);
		kfree(table->nodes[node]);
	}
	kvfree(table->nodes);
}
