// SPDX-License-Identifier: GPL-2.0
/* MRU: the page that was used last leaves, which suits loops longer than the buffer. */
#include "policy/buffer/type.h"

static void mru_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	hc_give_up(p, list_last_entry(&p->queues->pages, struct hc_held, link), victims);
}

const struct hc_buffer_type hc_buffer_mru = {
	.name = "mru",
	.insert = hc_lru_touch,
	.hit = hc_lru_touch,
	.evict = mru_evict,
};
