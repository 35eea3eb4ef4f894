// SPDX-License-Identifier: GPL-2.0
/*
 * ARC: T1 holds the pages seen once and T2 those seen again. B1 and B2 remember
 * what each has evicted, and a miss on such a ghost moves the target size of T1
 * in favour of the list that should have kept the page.
 *
 * N. Megiddo and D. S. Modha, "ARC: A Self-Tuning, Low Overhead Replacement
 * Cache", 2003.
 */
#include "policy/buffer/arc.h"

struct ghost {
	struct hc_keyed keyed;
	struct list_head link;
	struct hc_arc_ghosts *in;
};

int hc_arc_init(struct hc_buffer_policy *p)
{
	struct hc_arc *arc = hc_to_arc(p);

	INIT_LIST_HEAD(&arc->b1.list);
	INIT_LIST_HEAD(&arc->b2.list);
	/* When every page has been evicted early, the whole directory is ghosts. */
	return hc_table_init(p, &arc->ghosts, 2 * (size_t)p->setup.capacity, sizeof(struct ghost));
}

static u32 t1_pages(const struct hc_arc *arc)
{
	return arc->policy.nr_held - arc->policy.queues[HC_ARC_T2].nr;
}

static void drop_ghost(struct hc_arc *arc, struct ghost *ghost)
{
	list_del(&ghost->link);
	ghost->in->nr--;
	hc_table_delete(&arc->ghosts, &ghost->keyed);
}

static void drop_oldest_ghost(struct hc_arc *arc, struct hc_arc_ghosts *ghosts)
{
	if (ghosts->nr)
		drop_ghost(arc, list_first_entry(&ghosts->list, struct ghost, link));
}

void hc_arc_set_target(struct hc_arc *arc, u64 target)
{
	arc->target = min(target, hc_fixed(arc->policy.setup.capacity));
	arc->policy.gauges[HC_GAUGE_P] = arc->target >> HC_FRACTION_BITS;
}

/* The quotient keeps its fraction: without it the paper's hit ratios do not come out. */
static u64 step(const struct hc_arc_ghosts *hit, const struct hc_arc_ghosts *other)
{
	return other->nr > hit->nr ? div_u64(hc_fixed(other->nr), hit->nr) : hc_fixed(1);
}

static void adapt(struct hc_arc *arc)
{
	if (arc->came_from == &arc->b1)
		hc_arc_set_target(arc, arc->target + step(&arc->b1, &arc->b2));
	else
		hc_arc_set_target(arc, arc->target - min(arc->target, step(&arc->b2, &arc->b1)));
}

void hc_arc_prepare(struct hc_buffer_policy *p)
{
	struct hc_arc *arc = hc_to_arc(p);
	struct ghost *ghost = hc_table_find(&arc->ghosts, p->arriving->page);

	arc->came_from = ghost ? ghost->in : NULL;
	if (ghost) {
		if (!arc->target_is_fixed)
			adapt(arc);
		drop_ghost(arc, ghost);
	} else if (t1_pages(arc) + arc->b1.nr == p->setup.capacity) {
		drop_oldest_ghost(arc, &arc->b1);
	} else if (p->nr_held + arc->b1.nr + arc->b2.nr == 2 * p->setup.capacity) {
		drop_oldest_ghost(arc, &arc->b2);
	}
}

bool hc_arc_takes_from_t1(const struct hc_arc *arc)
{
	u64 t1 = hc_fixed(t1_pages(arc));

	if (!t1)
		return false;
	if (t1 > arc->target || !arc->policy.queues[HC_ARC_T2].nr)
		return true;
	return t1 == arc->target && arc->policy.arriving && arc->came_from == &arc->b2;
}

void hc_arc_give_up(struct hc_arc *arc, struct hc_held *held, struct hc_victims *victims)
{
	struct hc_buffer_policy *p = &arc->policy;
	/* T1 and B1 together never exceed the capacity, and a new page is about to join T1. */
	bool t1_overflows = p->arriving && !arc->came_from && t1_pages(arc) == p->setup.capacity;

	if (!t1_overflows) {
		struct ghost *ghost = hc_table_add(&arc->ghosts, held->page);

		ghost->in = held->queue == &p->queues[HC_ARC_T2] ? &arc->b2 : &arc->b1;
		ghost->in->nr++;
		list_add_tail(&ghost->link, &ghost->in->list);
	}
	hc_give_up(p, held, victims);
}

void hc_arc_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	hc_make_newest(&p->queues[hc_to_arc(p)->came_from ? HC_ARC_T2 : HC_ARC_T1], held);
}

void hc_arc_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	hc_make_newest(&p->queues[HC_ARC_T2], held);
}

void hc_arc_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct hc_arc *arc = hc_to_arc(p);
	struct hc_queue *from = &p->queues[hc_arc_takes_from_t1(arc) ? HC_ARC_T1 : HC_ARC_T2];

	hc_arc_give_up(arc, hc_oldest(from), victims);
}

void hc_arc_forget(struct hc_buffer_policy *p, u64 page)
{
	struct hc_arc *arc = hc_to_arc(p);
	struct ghost *ghost = hc_table_find(&arc->ghosts, page);

	if (ghost)
		drop_ghost(arc, ghost);
}

const struct hc_buffer_type hc_buffer_arc = {
	.name = "arc",
	.size = sizeof(struct hc_arc),
	.init = hc_arc_init,
	.prepare = hc_arc_prepare,
	.insert = hc_arc_insert,
	.hit = hc_arc_hit,
	.evict = hc_arc_evict,
	.forget = hc_arc_forget,
};
