// SPDX-License-Identifier: GPL-2.0
#include "sim/map.h"

static void allocate(struct map *map, unsigned int bits)
{
	size_t size = (size_t)1 << bits;

	map->entries = hc_must(reallocarray(NULL, size, sizeof(*map->entries)));
	memset(map->entries, 0xff, size * sizeof(*map->entries));
	map->mask = size - 1;
	map->shift = 64 - bits;
}

void map_init(struct map *map)
{
	allocate(map, 6);
	map->nr = 0;
}

void map_exit(struct map *map)
{
	free(map->entries);
}

struct map_entry *map_skip(const struct map *map, struct map_entry *entry)
{
	for (; entry <= &map->entries[map->mask]; entry++) {
		if (entry->key != MAP_EMPTY)
			return entry;
	}
	return NULL;
}

void map_enlarge(struct map *map)
{
	struct map old = *map;
	struct map_entry *entry;

	allocate(map, 64 - old.shift + 1);
	map_for_each(entry, &old)
		*map_probe(map, entry->key) = *entry;
	map_exit(&old);
}

static int compare_numbers(const void *a, const void *b)
{
	u64 x = *(const u64 *)a, y = *(const u64 *)b;

	return (x > y) - (x < y);
}

void sort_numbers(u64 *numbers, size_t nr)
{
	if (nr > 1)
		qsort(numbers, nr, sizeof(*numbers), compare_numbers);
}

u64 *map_keys(const struct map *map, u64 first, u64 count, size_t *nr)
{
	u64 *keys = sim_calloc(min_t(u64, count, map->nr), sizeof(*keys));
	struct map_entry *entry;
	u64 i;

	*nr = 0;
	if (count <= map->mask) {
		for (i = first; i < first + count; i++) {
			if (map_find(map, i))
				keys[(*nr)++] = i;
		}
		return keys;
	}
	map_for_each(entry, map) {
		if (entry->key - first < count)
			keys[(*nr)++] = entry->key;
	}
	sort_numbers(keys, *nr);
	return keys;
}
