// SPDX-License-Identifier: GPL-2.0
/*
 * SAWC, self-adaptive with write clustering, in our reconstruction: the survey
 * that names it gives no rule. CASA decides between a clean and a dirty victim.
 * The less recent of the dirty pages wait in CFDC's clusters, and leave from there.
 */
#include "policy/buffer/casa.h"
#include "policy/buffer/clusters.h"

struct sawc {
	struct hc_casa casa;	/* its dirty queue has only the recent ones */
	struct hc_clusters clusters;
};

static struct hc_clusters *clusters_of(struct hc_buffer_policy *p)
{
	return &container_of(hc_to_casa(p), struct sawc, casa)->clusters;
}

static int sawc_init(struct hc_buffer_policy *p)
{
	return hc_casa_init(p) ?: hc_clusters_init(p, clusters_of(p));
}

static void uncluster(struct hc_buffer_policy *p, struct hc_held *held, bool hit)
{
	if (held->queue != &p->queues[HC_CASA_CLEAN] && held->queue != &p->queues[HC_CASA_DIRTY])
		hc_clusters_remove(clusters_of(p), held, hit);
}

static void sawc_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	struct hc_queue *clean = &p->queues[HC_CASA_CLEAN], *recent = &p->queues[HC_CASA_DIRTY];
	u32 dirty, clustered;
	int i;

	hc_make_newest(held->dirty ? recent : clean, held);
	dirty = p->nr_held - clean->nr;
	clustered = mult_frac(dirty, p->setup.params.sawc_cluster_percent, 100);
	/* A reference adds at most one too many; the second makes up for pages since cleaned. */
	for (i = 0; i < 2 && recent->nr > dirty - clustered; i++)
		hc_clusters_add(clusters_of(p), hc_oldest(recent));
}

static void sawc_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	hc_casa_adapt(p, held, flags);
	uncluster(p, held, true);
	sawc_insert(p, held, flags);
}

static void sawc_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct hc_held *held;

	if (hc_casa_takes_clean(p))
		held = hc_oldest(&p->queues[HC_CASA_CLEAN]);
	else
		held = hc_clusters_take(clusters_of(p)) ?: hc_oldest(&p->queues[HC_CASA_DIRTY]);
	hc_give_up(p, held, victims);
}

static void sawc_remove(struct hc_buffer_policy *p, struct hc_held *held)
{
	uncluster(p, held, false);
}

static void sawc_cleaned(struct hc_buffer_policy *p, struct hc_held *held)
{
	uncluster(p, held, false);
	hc_make_oldest(&p->queues[HC_CASA_CLEAN], held);
}

const struct hc_buffer_type hc_buffer_sawc = {
	.name = "sawc",
	.size = sizeof(struct sawc),
	.init = sawc_init,
	.insert = sawc_insert,
	.hit = sawc_hit,
	.evict = sawc_evict,
	.cleaned = sawc_cleaned,
	.remove = sawc_remove,
};
