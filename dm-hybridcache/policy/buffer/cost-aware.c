// SPDX-License-Identifier: GPL-2.0
/*
 * The cost-aware buffer: the most recent pages are an LRU time segment. The
 * others, a share lambda of the buffer, are queued by what evicting them costs:
 * reading them again from the disk that they are on, and writing them if they
 * are dirty. The cheapest leaves.
 *
 * I. Koltsidas and S. D. Viglas, "Flashing Up the Storage Layer", 2008.
 *
 * The adaptive lambda is ours. A plain LRU of page numbers runs alongside, and
 * lambda climbs in whichever direction saves more I/O compared with that.
 */
#include "policy/buffer/table.h"

/* The cost segment's queues come first, in the order that settles a tie. */
enum { CACHE_CLEAN, ORIGIN_CLEAN, ORIGIN_DIRTY, CACHE_DIRTY, TIME };

#define EPOCH_CAPACITIES	4	/* an epoch's references, over the capacity */
#define LAMBDA_STEP		5
#define LAMBDA_MAX		90
#define BREAK_EVEN		65536	/* our cost over LRU's, if they are the same */

/* A page that LRU would hold. */
struct shadow {
	struct hc_keyed keyed;
	struct list_head link;
	bool dirty, cached;
};

struct cost_aware {
	struct hc_buffer_policy policy;

	/* The rest is for the adaptive lambda. */
	struct hc_table shadows;
	struct list_head lru;
	u32 nr_shadows;
	u64 references, our_cost, lru_cost;	/* in this epoch */
	u32 last_ratio;
	bool falling;
};

static struct cost_aware *to_cost_aware(struct hc_buffer_policy *p)
{
	return container_of(p, struct cost_aware, policy);
}

static bool is_adaptive(const struct hc_buffer_policy *p)
{
	return p->setup.params.cost_aware_adaptive;
}

static u32 read_cost(const struct hc_buffer_policy *p, bool cached)
{
	return cached ? p->setup.costs->cache_read : p->setup.costs->origin_read;
}

static u32 write_cost(const struct hc_buffer_policy *p, bool cached, bool dirty)
{
	if (!dirty)
		return 0;
	return cached ? p->setup.costs->cache_write : p->setup.costs->origin_write;
}

static struct hc_queue *cost_queue(struct hc_buffer_policy *p, const struct hc_held *held)
{
	if (held->cached)
		return &p->queues[held->dirty ? CACHE_DIRTY : CACHE_CLEAN];
	return &p->queues[held->dirty ? ORIGIN_DIRTY : ORIGIN_CLEAN];
}

static int cost_aware_init(struct hc_buffer_policy *p)
{
	struct cost_aware *ca = to_cost_aware(p);

	p->gauges[HC_GAUGE_LAMBDA] = p->setup.params.cost_aware_segment_percent;
	if (!is_adaptive(p))
		return 0;
	ca->last_ratio = BREAK_EVEN;
	INIT_LIST_HEAD(&ca->lru);
	return hc_table_init(p, &ca->shadows, p->setup.capacity, sizeof(struct shadow));
}

static void drop_shadow(struct cost_aware *ca, struct shadow *shadow)
{
	list_del(&shadow->link);
	hc_table_delete(&ca->shadows, &shadow->keyed);
	ca->nr_shadows--;
}

static void run_lru(struct cost_aware *ca, const struct hc_held *held, bool write)
{
	struct shadow *shadow = hc_table_find(&ca->shadows, held->page);
	struct hc_buffer_policy *p = &ca->policy;

	if (shadow) {
		list_del(&shadow->link);
	} else {
		if (ca->nr_shadows == p->setup.capacity) {
			shadow = list_first_entry(&ca->lru, struct shadow, link);
			ca->lru_cost += write_cost(p, shadow->cached, shadow->dirty);
			drop_shadow(ca, shadow);
		}
		if (!write)
			ca->lru_cost += read_cost(p, held->cached);
		shadow = hc_table_add(&ca->shadows, held->page);
		shadow->dirty = false;
		ca->nr_shadows++;
	}
	shadow->dirty |= write;
	shadow->cached = held->cached;
	list_add_tail(&shadow->link, &ca->lru);
}

static void end_epoch(struct cost_aware *ca)
{
	int lambda = ca->policy.gauges[HC_GAUGE_LAMBDA];
	u32 ratio = BREAK_EVEN;

	if (ca->our_cost < ca->lru_cost)
		ratio = mul_u64_u64_div_u64(ca->our_cost, BREAK_EVEN, ca->lru_cost);

	if (ca->our_cost > ca->lru_cost)
		ca->falling = true;
	else if (!lambda)
		ca->falling = false;
	else if (ratio > ca->last_ratio)
		ca->falling = !ca->falling;

	lambda += ca->falling ? -LAMBDA_STEP : LAMBDA_STEP;
	ca->policy.gauges[HC_GAUGE_LAMBDA] = clamp(lambda, 0, LAMBDA_MAX);
	ca->last_ratio = ratio;
	ca->references = 0;
	ca->our_cost = 0;
	ca->lru_cost = 0;
}

static void cost_aware_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	u32 limit = p->setup.capacity - hc_share(p, p->gauges[HC_GAUGE_LAMBDA]);
	struct cost_aware *ca = to_cost_aware(p);
	struct hc_queue *time = &p->queues[TIME];
	int i;

	hc_make_newest(time, held);
	/* One more than came in, so that the segment follows a rising lambda. */
	for (i = 0; i < 2 && time->nr > limit; i++)
		hc_make_newest(cost_queue(p, hc_oldest(time)), hc_oldest(time));

	if (!is_adaptive(p))
		return;
	run_lru(ca, held, flags & HC_REF_WRITE);
	if (++ca->references == (u64)EPOCH_CAPACITIES * p->setup.capacity)
		end_epoch(ca);
}

static void cost_aware_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	if (!held->dirty)
		to_cost_aware(p)->our_cost += read_cost(p, held->cached);
	cost_aware_hit(p, held, flags);
}

static void cost_aware_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct hc_held *cheapest = hc_oldest(&p->queues[TIME]);
	u32 least = U32_MAX;
	int i;

	for (i = 0; i < TIME; i++) {
		struct hc_held *held = hc_oldest(&p->queues[i]);
		u32 cost;

		if (!held)
			continue;
		cost = read_cost(p, held->cached) + write_cost(p, held->cached, held->dirty);
		if (cost < least) {
			least = cost;
			cheapest = held;
		}
	}
	to_cost_aware(p)->our_cost += write_cost(p, cheapest->cached, cheapest->dirty);
	hc_give_up(p, cheapest, victims);
}

static struct shadow *find_shadow(struct hc_buffer_policy *p, u64 page)
{
	return is_adaptive(p) ? hc_table_find(&to_cost_aware(p)->shadows, page) : NULL;
}

static void cost_aware_cleaned(struct hc_buffer_policy *p, struct hc_held *held)
{
	struct shadow *shadow = find_shadow(p, held->page);

	if (held->queue != &p->queues[TIME])
		hc_make_oldest(cost_queue(p, held), held);

	/* Under LRU this write would have been made too, unless it has been paid for already. */
	if (shadow && shadow->dirty)
		shadow->dirty = false;
	else
		to_cost_aware(p)->our_cost += write_cost(p, held->cached, true);
}

static void cost_aware_forget(struct hc_buffer_policy *p, u64 page)
{
	struct shadow *shadow = find_shadow(p, page);

	if (shadow)
		drop_shadow(to_cost_aware(p), shadow);
}

const struct hc_buffer_type hc_buffer_cost_aware = {
	.name = "cost-aware",
	.size = sizeof(struct cost_aware),
	.init = cost_aware_init,
	.insert = cost_aware_insert,
	.hit = cost_aware_hit,
	.evict = cost_aware_evict,
	.cleaned = cost_aware_cleaned,
	.forget = cost_aware_forget,
};
