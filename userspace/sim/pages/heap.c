// SPDX-License-Identifier: GPL-2.0
#include "sim/pages/heap.h"

void heap_init(struct heap *heap, u32 limit)
{
	heap->nr = 0;
	heap->order = sim_calloc((size_t)limit + 1, sizeof(*heap->order));
	heap->places = sim_calloc(limit, sizeof(*heap->places));
	heap->keys = sim_calloc(limit, sizeof(*heap->keys));
}

void heap_exit(struct heap *heap)
{
	free(heap->order);
	free(heap->places);
	free(heap->keys);
}

static void put(struct heap *heap, u64 place, u32 item)
{
	heap->order[place] = item;
	heap->places[item] = place;
}

static u64 key_at(const struct heap *heap, u64 place)
{
	return heap->keys[heap->order[place]];
}

/* Moves a gap at @place to where @item belongs. */
static void sift(struct heap *heap, u64 place, u32 item)
{
	u64 key = heap->keys[item], child;

	for (; place > 1 && key < key_at(heap, place / 2); place /= 2)
		put(heap, place, heap->order[place / 2]);
	for (; (child = 2 * place) <= heap->nr; place = child) {
		child += child < heap->nr && key_at(heap, child + 1) < key_at(heap, child);
		if (key <= key_at(heap, child))
			break;
		put(heap, place, heap->order[child]);
	}
	put(heap, place, item);
}

void heap_set(struct heap *heap, u32 item, u64 key)
{
	heap->keys[item] = key;
	sift(heap, heap->places[item] ?: ++heap->nr, item);
}

void heap_remove(struct heap *heap, u32 item)
{
	u32 place = heap->places[item], last;

	if (!place)
		return;
	last = heap->order[heap->nr--];
	if (last != item)
		sift(heap, place, last);
	heap->places[item] = 0;
}
