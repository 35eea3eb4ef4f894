/* SPDX-License-Identifier: GPL-2.0 */
/* CASA's balance between clean and dirty pages, which SAWC shares. */
#ifndef HC_POLICY_BUFFER_CASA_H
#define HC_POLICY_BUFFER_CASA_H

#include "policy/buffer/type.h"

/* The queues. A page that is not in the first counts as dirty, wherever it is. */
enum { HC_CASA_CLEAN, HC_CASA_DIRTY };

struct hc_casa {
	struct hc_buffer_policy policy;
	/* In fixed point. */
	u64 tau;		/* the target for clean pages */
	u64 tau_min;
	u64 read_weight;	/* a read's share in the cost of a read and a write */
	/* What @read_weight was worked out from. */
	u32 read_cost, write_cost;
};

static inline struct hc_casa *hc_to_casa(struct hc_buffer_policy *p)
{
	return container_of(p, struct hc_casa, policy);
}

int hc_casa_init(struct hc_buffer_policy *p);
/* Learns from a hit, before the page is moved. */
void hc_casa_adapt(struct hc_buffer_policy *p, const struct hc_held *held, unsigned int flags);
bool hc_casa_takes_clean(struct hc_buffer_policy *p);

#endif
