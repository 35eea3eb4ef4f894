/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ARC's directory, which FRC and CF-ARC share. It decides which list a page
 * enters and which list loses one; the choice within a list is the policy's.
 */
#ifndef HC_POLICY_BUFFER_ARC_H
#define HC_POLICY_BUFFER_ARC_H

#include "policy/buffer/table.h"

/* The queues. Only CF-ARC keeps T1's dirty pages apart. */
enum { HC_ARC_T1, HC_ARC_T2, HC_ARC_T1_DIRTY };

/* Page numbers, oldest first. */
struct hc_arc_ghosts {
	struct list_head list;
	u32 nr;
};

struct hc_arc {
	struct hc_buffer_policy policy;
	struct hc_table ghosts;
	struct hc_arc_ghosts b1, b2;
	u64 target;		/* the paper's p, in fixed point */
	bool target_is_fixed;
	/* Where the ghost of the page last missed was, or NULL. */
	const struct hc_arc_ghosts *came_from;
};

static inline struct hc_arc *hc_to_arc(struct hc_buffer_policy *p)
{
	return container_of(p, struct hc_arc, policy);
}

void hc_arc_set_target(struct hc_arc *arc, u64 target);
bool hc_arc_takes_from_t1(const struct hc_arc *arc);
/* Makes a page a victim, and keeps its ghost. */
void hc_arc_give_up(struct hc_arc *arc, struct hc_held *held, struct hc_victims *victims);

/* ARC's operations. */
int hc_arc_init(struct hc_buffer_policy *p);
void hc_arc_prepare(struct hc_buffer_policy *p);
void hc_arc_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags);
void hc_arc_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags);
void hc_arc_evict(struct hc_buffer_policy *p, struct hc_victims *victims);
void hc_arc_forget(struct hc_buffer_policy *p, u64 page);

#endif
