// SPDX-License-Identifier: GPL-2.0
/*
 * Slots that wait for a flush. They are known by reference, so they may go meanwhile.
 */
#include "engine/index/internal.h"

void hc_waitlist_add(struct hc_waitlist *w, struct hc_waiter waiter)
{
	if (!WARN_ON_ONCE(w->nr == w->size || !waiter.slots))
		w->ring[(w->oldest + w->nr++) % w->size] = waiter;
}

bool hc_waitlist_take(struct hc_waitlist *w, const struct hc_index *index, u64 ticket,
		      struct hc_slot *slot)
{
	while (w->nr && w->ring[w->oldest].ticket <= ticket) {
		struct hc_waiter *waiter = &w->ring[w->oldest];

		*slot = hc_index_recall(index, waiter->first + __ffs64(waiter->slots), waiter->page);
		waiter->slots &= waiter->slots - 1;
		if (!waiter->slots) {
			w->oldest = (w->oldest + 1) % w->size;
			w->nr--;
		}
		if (slot->state != HC_SLOT_EMPTY)
			return true;
	}
	return false;
}
