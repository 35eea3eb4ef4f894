/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Arrays that take memory only where they have been written, so that a device
 * of terabytes fits in a small guest.
 *
 * An FTL cannot back out of a half-done merge, so growing a table waits for
 * memory instead of failing.  Small tables are allocated whole, and never wait.
 */
#ifndef NANDEMU_TABLE_H
#define NANDEMU_TABLE_H

#include <linux/types.h>

#include "ftl.h"

#define FTL_LEAF_BYTES	4096
#define FTL_NODE_LEAVES	512

struct ftl_table {
	void ***nodes;
	u32 nr_nodes;
	unsigned int entry_shift;
};

int ftl_table_init(struct ftl_table *table, u32 entries, size_t entry_size);
/* Also safe on a zeroed table. */
void ftl_table_exit(struct ftl_table *table);
void *ftl_table_grow(struct ftl_table *table, u32 i);

/* NULL stands for an entry that is all zero. */
static inline void *ftl_table_peek(const struct ftl_table *table, u32 i)
{
	u64 byte = (u64)i << table->entry_shift;
	u64 leaf = byte / FTL_LEAF_BYTES;
	void **node = table->nodes[leaf / FTL_NODE_LEAVES];

	if (!node || !node[leaf % FTL_NODE_LEAVES])
		return NULL;
	return (char *)node[leaf % FTL_NODE_LEAVES] + byte % FTL_LEAF_BYTES;
}

/* The entry starts zeroed and never moves. */
static inline void *ftl_table_at(struct ftl_table *table, u32 i)
{
	void *entry = ftl_table_peek(table, i);

	return entry ? entry : ftl_table_grow(table, i);
}

/*
 * A table of numbers.  Entries below @identity start as their own index and
 * the rest as FTL_NONE; what is stored is the difference from that.  This is
 * how a device can start full at no cost.
 */
struct ftl_map {
	struct ftl_table table;
	u32 identity;
};

#define FTL_MAP_LEAF_ENTRIES	(FTL_LEAF_BYTES / sizeof(u32))

static inline int ftl_map_init(struct ftl_map *map, u32 entries, u32 identity)
{
	map->identity = identity;
	return ftl_table_init(&map->table, entries, sizeof(u32));
}

static inline void ftl_map_exit(struct ftl_map *map)
{
	ftl_table_exit(&map->table);
}

static inline u32 ftl_map_initial(const struct ftl_map *map, u32 i)
{
	return i < map->identity ? i : FTL_NONE;
}

static inline u32 ftl_map_get(const struct ftl_map *map, u32 i)
{
	const u32 *entry = ftl_table_peek(&map->table, i);

	return (entry ? *entry : 0) ^ ftl_map_initial(map, i);
}

static inline void ftl_map_set(struct ftl_map *map, u32 i, u32 value)
{
	u32 *entry = ftl_table_at(&map->table, i);

	*entry = value ^ ftl_map_initial(map, i);
}

/* Whether the whole leaf around @i is known to hold FTL_NONE from @i on. */
static inline bool ftl_map_is_hole(const struct ftl_map *map, u32 i)
{
	return i >= map->identity && !ftl_table_peek(&map->table, i);
}

#endif
