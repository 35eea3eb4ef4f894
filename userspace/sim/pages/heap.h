/* SPDX-License-Identifier: GPL-2.0 */
/* A binary heap of small numbers, by a key that can be changed. */
#ifndef SIM_PAGES_HEAP_H
#define SIM_PAGES_HEAP_H

#include "sim/util.h"

struct heap {
	u32 nr;
	u32 *order;		/* from 1; the lowest key is first */
	u32 *places;		/* of each item in @order; 0 if it is absent */
	u64 *keys;
};

/* For the items below @limit. */
void heap_init(struct heap *heap, u32 limit);
void heap_exit(struct heap *heap);

/* Adds the item if it is absent. */
void heap_set(struct heap *heap, u32 item, u64 key);
/* It may be absent. */
void heap_remove(struct heap *heap, u32 item);

static inline u32 heap_top(const struct heap *heap)
{
	return heap->order[1];
}

static inline bool heap_has(const struct heap *heap, u32 item)
{
	return heap->places[item];
}

#endif
