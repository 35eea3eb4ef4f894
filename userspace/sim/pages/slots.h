/* SPDX-License-Identifier: GPL-2.0 */
/* A cache with one copy of a page, which is overwritten in place. */
#ifndef SIM_PAGES_SLOTS_H
#define SIM_PAGES_SLOTS_H

#include "sim/pages/store.h"

#define NO_SLOT	(~0U)

struct slots {
	struct map index;
	u64 *pages;
	u32 nr;
	u32 nr_used;		/* slots from here on have never held a page */
	u32 *freed;
	u32 nr_freed;
};

static inline void slots_init(struct slots *slots, u32 nr)
{
	*slots = (struct slots){
		.pages = sim_calloc(nr, sizeof(*slots->pages)),
		.freed = sim_calloc(nr, sizeof(*slots->freed)),
		.nr = nr,
	};
	map_init(&slots->index);
}

static inline void slots_exit(struct slots *slots)
{
	map_exit(&slots->index);
	free(slots->pages);
	free(slots->freed);
}

static inline u32 slots_find(const struct slots *slots, u64 page)
{
	const u64 *slot = map_find(&slots->index, page);

	return slot ? *slot : NO_SLOT;
}

static inline bool slots_full(const struct slots *slots)
{
	return slots->index.nr == slots->nr;
}

static inline u32 slots_take(struct slots *slots, u64 page)
{
	u32 slot = slots->nr_freed ? slots->freed[--slots->nr_freed] : slots->nr_used++;

	slots->pages[slot] = page;
	*map_get(&slots->index, page) = slot;
	return slot;
}

static inline void slots_free(struct slots *slots, u32 slot)
{
	map_remove(&slots->index, slots->pages[slot]);
	slots->freed[slots->nr_freed++] = slot;
}

#endif
