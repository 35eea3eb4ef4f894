/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A hash table from page numbers to numbers, which grows as needed. It probes
 * linearly and closes the gap on removal, so that a table in steady use does
 * not degrade. Pointers into it last until the next insertion or removal.
 */
#ifndef SIM_MAP_H
#define SIM_MAP_H

#include "sim/util.h"

/* The one key that cannot be stored. */
#define MAP_EMPTY	(~0ULL)

struct map_entry {
	u64 key;
	u64 value;
};

struct map {
	struct map_entry *entries;
	size_t mask;
	size_t nr;
	unsigned int shift;
};

#define map_for_each(entry, map) \
	for (entry = map_skip(map, (map)->entries); entry; entry = map_skip(map, entry + 1))

void map_init(struct map *map);
void map_exit(struct map *map);
void map_enlarge(struct map *map);
/* The first entry in use from @entry on, or NULL. */
struct map_entry *map_skip(const struct map *map, struct map_entry *entry);

/* The keys in [@first, @first + @count), ascending, in an array to be freed. */
u64 *map_keys(const struct map *map, u64 first, u64 count, size_t *nr);

void sort_numbers(u64 *numbers, size_t nr);

static inline size_t map_home(const struct map *map, u64 key)
{
	return key * 0x9e3779b97f4a7c15ULL >> map->shift;
}

static inline struct map_entry *map_probe(const struct map *map, u64 key)
{
	size_t i = map_home(map, key);

	while (map->entries[i].key != key && map->entries[i].key != MAP_EMPTY)
		i = (i + 1) & map->mask;
	return &map->entries[i];
}

static inline u64 *map_find(const struct map *map, u64 key)
{
	struct map_entry *entry = map_probe(map, key);

	return entry->key == key ? &entry->value : NULL;
}

/* Finds the key's value, which is 0 if the key is new. */
static inline u64 *map_get(struct map *map, u64 key)
{
	struct map_entry *entry;

	/* Probes lengthen quickly beyond this load. */
	if (map->nr * 8 > map->mask * 3)
		map_enlarge(map);
	entry = map_probe(map, key);
	if (entry->key != key) {
		*entry = (struct map_entry){ .key = key };
		map->nr++;
	}
	return &entry->value;
}

static inline void map_remove(struct map *map, u64 key)
{
	size_t gap = map_probe(map, key) - map->entries;
	size_t i;

	if (map->entries[gap].key != key)
		return;
	for (i = (gap + 1) & map->mask; map->entries[i].key != MAP_EMPTY; i = (i + 1) & map->mask) {
		size_t displacement = (i - map_home(map, map->entries[i].key)) & map->mask;

		if (displacement >= ((i - gap) & map->mask)) {
			map->entries[gap] = map->entries[i];
			gap = i;
		}
	}
	map->entries[gap].key = MAP_EMPTY;
	map->nr--;
}

#endif
