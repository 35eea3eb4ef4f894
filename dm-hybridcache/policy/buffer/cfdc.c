// SPDX-License-Identifier: GPL-2.0
/*
 * CFDC: clean first, dirty clustered. Pages that fall out of an LRU working
 * region wait in a priority region. Its clean pages leave first, and then its
 * dirty ones, a cluster after another, so that writes stay close together.
 *
 * Ou, Haerder and Jin, "CFDC: A Flash-Aware Replacement Policy for Database
 * Buffer Management", 2009.
 */
#include "policy/buffer/clusters.h"

enum { WORKING, CLEAN };

struct cfdc {
	struct hc_buffer_policy policy;
	struct hc_clusters clusters;
};

static struct hc_clusters *clusters_of(struct hc_buffer_policy *p)
{
	return &container_of(p, struct cfdc, policy)->clusters;
}

static bool is_clustered(struct hc_buffer_policy *p, const struct hc_held *held)
{
	return held->queue != &p->queues[WORKING] && held->queue != &p->queues[CLEAN];
}

static int cfdc_init(struct hc_buffer_policy *p)
{
	return hc_clusters_init(p, clusters_of(p));
}

static void cfdc_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	u32 priority_pages = hc_share(p, p->setup.params.cfdc_priority_percent);
	struct hc_queue *working = &p->queues[WORKING];

	hc_make_newest(working, held);
	if (working->nr <= p->setup.capacity - priority_pages)
		return;
	held = hc_oldest(working);
	if (held->dirty)
		hc_clusters_add(clusters_of(p), held);
	else
		hc_make_newest(&p->queues[CLEAN], held);
}

static void cfdc_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	if (is_clustered(p, held))
		hc_clusters_remove(clusters_of(p), held, true);
	cfdc_insert(p, held, flags);
}

static void cfdc_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct hc_held *held = hc_oldest(&p->queues[CLEAN]) ?: hc_clusters_take(clusters_of(p));

	hc_give_up(p, held ?: hc_oldest(&p->queues[WORKING]), victims);
}

static void cfdc_remove(struct hc_buffer_policy *p, struct hc_held *held)
{
	if (is_clustered(p, held))
		hc_clusters_remove(clusters_of(p), held, false);
}

static void cfdc_cleaned(struct hc_buffer_policy *p, struct hc_held *held)
{
	if (is_clustered(p, held)) {
		hc_clusters_remove(clusters_of(p), held, false);
		hc_make_oldest(&p->queues[CLEAN], held);
	}
}

const struct hc_buffer_type hc_buffer_cfdc = {
	.name = "cfdc",
	.size = sizeof(struct cfdc),
	.init = cfdc_init,
	.insert = cfdc_insert,
	.hit = cfdc_hit,
	.evict = cfdc_evict,
	.cleaned = cfdc_cleaned,
	.remove = cfdc_remove,
};
