// SPDX-License-Identifier: GPL-2.0
/*
 * AD-LRU: pages seen once are cold and the others hot. Victims are cold until
 * the cold pages are down to their minimum. On either side the oldest clean
 * page leaves first, and dirty pages get a second chance.
 *
 * Jin, Ou, Haerder and Li, "AD-LRU: An Efficient Buffer Replacement Algorithm
 * for Flash-Based Databases", 2012.
 */
#include "policy/buffer/type.h"

/* Each side is two queues, so that its oldest clean page needs no search. */
enum { CLEAN = 0, DIRTY = 1 };
enum { COLD = 0, HOT = 2 };

static void enter(struct hc_queue *side, struct hc_held *held)
{
	held->marked = true;
	hc_make_newest(&side[held->dirty ? DIRTY : CLEAN], held);
}

static void ad_lru_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	enter(&p->queues[COLD], held);
}

static void ad_lru_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	enter(&p->queues[HOT], held);
}

static void ad_lru_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct hc_queue *side = &p->queues[COLD];
	u32 cold = side[CLEAN].nr + side[DIRTY].nr;

	if (cold <= hc_share(p, p->setup.params.ad_lru_cold_percent) && cold < p->nr_held)
		side = &p->queues[HOT];
	hc_give_up(p, hc_oldest(&side[CLEAN]) ?: hc_second_chance(p, &side[DIRTY]), victims);
}

static void ad_lru_cleaned(struct hc_buffer_policy *p, struct hc_held *held)
{
	struct hc_queue *side = held->queue - DIRTY;

	hc_make_oldest(&side[CLEAN], held);
}

const struct hc_buffer_type hc_buffer_ad_lru = {
	.name = "ad-lru",
	.insert = ad_lru_insert,
	.hit = ad_lru_hit,
	.evict = ad_lru_evict,
	.cleaned = ad_lru_cleaned,
};
