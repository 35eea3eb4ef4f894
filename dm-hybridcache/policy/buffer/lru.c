// SPDX-License-Identifier: GPL-2.0
/* LRU: the page that has gone unused for longest leaves. */
#include "policy/buffer/type.h"

void hc_lru_touch(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	hc_make_newest(p->queues, held);
}

void hc_lru_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	hc_give_up(p, hc_oldest(p->queues), victims);
}

const struct hc_buffer_type hc_buffer_lru = {
	.name = "lru",
	.insert = hc_lru_touch,
	.hit = hc_lru_touch,
	.evict = hc_lru_evict,
};
