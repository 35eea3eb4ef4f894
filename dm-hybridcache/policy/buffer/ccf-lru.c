// SPDX-License-Identifier: GPL-2.0
/*
 * CCF-LRU: cold clean pages, those read only once, leave first. When there are
 * none, a walk over the other pages marks dirty ones cold, counts clean ones as
 * cold from now on, and stops at a dirty page that was cold already.
 *
 * Li et al., "CCF-LRU: A New Buffer Replacement Algorithm for Flash Memory",
 * 2009.
 */
#include "policy/buffer/type.h"

enum { COLD_CLEAN, MIXED };

static void ccf_lru_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	hc_make_newest(&p->queues[held->dirty ? MIXED : COLD_CLEAN], held);
}

static void ccf_lru_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	held->marked = false;
	hc_make_newest(&p->queues[MIXED], held);
}

/* NULL if the walk ends without finding one. */
static struct hc_held *find_cold_dirty(struct hc_buffer_policy *p)
{
	u32 patience = hc_patience(p);
	struct hc_held *held;

	while ((held = hc_oldest(&p->queues[MIXED])) && !held->marked) {
		if (!patience--)
			return NULL;
		held->marked = true;
		hc_make_newest(&p->queues[held->dirty ? MIXED : COLD_CLEAN], held);
	}
	return held;
}

static void ccf_lru_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct hc_queue *cold_clean = &p->queues[COLD_CLEAN];
	struct hc_held *held = cold_clean->nr ? NULL : find_cold_dirty(p);

	hc_give_up(p, held ?: hc_oldest(cold_clean) ?: hc_oldest(&p->queues[MIXED]), victims);
}

static void ccf_lru_cleaned(struct hc_buffer_policy *p, struct hc_held *held)
{
	if (held->marked)
		hc_make_oldest(&p->queues[COLD_CLEAN], held);
}

const struct hc_buffer_type hc_buffer_ccf_lru = {
	.name = "ccf-lru",
	.insert = ccf_lru_insert,
	.hit = ccf_lru_hit,
	.evict = ccf_lru_evict,
	.cleaned = ccf_lru_cleaned,
};
