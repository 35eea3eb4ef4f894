// SPDX-License-Identifier: GPL-2.0
/*
 * CF-ARC: ARC picks the list, and within it clean pages go first. T1 loses its
 * oldest, T2 the one with the fewest hits. If T2 is all dirty, a sweep takes
 * two hits off each page until it meets one that has none.
 *
 * Liang, Lin and Yao, "Buffer Replacement Algorithm for Flash-Based Databases
 * Based on ARC", 2018.
 */
#include "policy/buffer/arc.h"

/* Hits are counted up to here, which lets pages be filed by their count. */
#define MAX_HITS	63

struct cf_arc {
	struct hc_arc arc;
	struct hc_ranks t2_clean;	/* through second_link; the fewest hits rank highest */
};

static struct hc_ranks *t2_clean(struct hc_buffer_policy *p)
{
	return &container_of(hc_to_arc(p), struct cf_arc, arc)->t2_clean;
}

static struct list_head *equals_of(struct hc_buffer_policy *p, struct hc_held *held)
{
	return hc_ranks_list(t2_clean(p), MAX_HITS - held->count);
}

static int cf_arc_init(struct hc_buffer_policy *p)
{
	hc_ranks_init(t2_clean(p));
	return hc_arc_init(p);
}

static void enter_t2(struct hc_buffer_policy *p, struct hc_held *held)
{
	hc_make_newest(&p->queues[HC_ARC_T2], held);
	if (!held->dirty)
		list_add_tail(&held->second_link, equals_of(p, held));
}

static void cf_arc_remove(struct hc_buffer_policy *p, struct hc_held *held)
{
	list_del_init(&held->second_link);
}

static void cf_arc_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	INIT_LIST_HEAD(&held->second_link);
	if (hc_to_arc(p)->came_from)
		enter_t2(p, held);
	else
		hc_make_newest(&p->queues[held->dirty ? HC_ARC_T1_DIRTY : HC_ARC_T1], held);
}

static void cf_arc_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	cf_arc_remove(p, held);
	if (held->count < MAX_HITS)
		held->count++;
	enter_t2(p, held);
}

static struct hc_held *t2_victim(struct hc_buffer_policy *p)
{
	struct list_head *clean = hc_ranks_top(t2_clean(p));
	struct hc_queue *t2 = &p->queues[HC_ARC_T2];
	u32 patience = hc_patience(p);
	struct hc_held *held;

	if (clean)
		return list_entry(clean, struct hc_held, second_link);
	while ((held = hc_oldest(t2))->count && patience--) {
		held->count = max(held->count - 2, 0);
		hc_make_newest(t2, held);
	}
	return held;
}

static void cf_arc_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct hc_held *held;

	if (hc_arc_takes_from_t1(hc_to_arc(p)))
		held = hc_oldest(&p->queues[HC_ARC_T1]) ?: hc_oldest(&p->queues[HC_ARC_T1_DIRTY]);
	else
		held = t2_victim(p);
	cf_arc_remove(p, held);
	hc_arc_give_up(hc_to_arc(p), held, victims);
}

static void cf_arc_cleaned(struct hc_buffer_policy *p, struct hc_held *held)
{
	if (held->queue == &p->queues[HC_ARC_T2])
		list_add(&held->second_link, equals_of(p, held));
	else
		hc_make_oldest(&p->queues[HC_ARC_T1], held);
}

const struct hc_buffer_type hc_buffer_cf_arc = {
	.name = "cf-arc",
	.size = sizeof(struct cf_arc),
	.init = cf_arc_init,
	.prepare = hc_arc_prepare,
	.insert = cf_arc_insert,
	.hit = cf_arc_hit,
	.evict = cf_arc_evict,
	.cleaned = cf_arc_cleaned,
	.remove = cf_arc_remove,
	.forget = hc_arc_forget,
};
