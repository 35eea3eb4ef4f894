// SPDX-License-Identifier: GPL-2.0
/*
 * LRU-WSR: LRU, but a dirty page that reaches the old end is marked cold and
 * goes round once more. Any reference makes it hot again.
 *
 * Jung, Shim, Park, Kang and Cha, "LRU-WSR: Integration of LRU and Writes
 * Sequence Reordering for Flash Memory", 2008.
 */
#include "policy/buffer/type.h"

static void lru_wsr_touch(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	held->marked = false;
	hc_make_newest(p->queues, held);
}

static void lru_wsr_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	u32 patience = hc_patience(p);
	struct hc_held *held;

	while ((held = hc_oldest(p->queues))->dirty && !held->marked && patience--) {
		held->marked = true;
		hc_make_newest(p->queues, held);
	}
	hc_give_up(p, held, victims);
}

const struct hc_buffer_type hc_buffer_lru_wsr = {
	.name = "lru-wsr",
	.insert = lru_wsr_touch,
	.hit = lru_wsr_touch,
	.evict = lru_wsr_evict,
};
