// SPDX-License-Identifier: GPL-2.0
/*
 * CLOCK: a hit only marks its page. The hand, which is the old end of the
 * queue, clears marks until it comes to a page without one.
 *
 * F. J. Corbato, "A Paging Experiment with the Multics System", 1968.
 */
#include "policy/buffer/type.h"

static void clock_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	held->marked = true;
}

static void clock_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	hc_give_up(p, hc_second_chance(p, p->queues), victims);
}

const struct hc_buffer_type hc_buffer_clock = {
	.name = "clock",
	.insert = hc_lru_touch,
	.hit = clock_hit,
	.evict = clock_evict,
};
