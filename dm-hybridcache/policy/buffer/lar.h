/* SPDX-License-Identifier: GPL-2.0 */
/* LAR's ranking of blocks, which is also HBM's block region. */
#ifndef HC_POLICY_BUFFER_LAR_H
#define HC_POLICY_BUFFER_LAR_H

#include "policy/buffer/ranking.h"

struct hc_lar {
	struct hc_buffer_policy policy;
	struct hc_blocks blocks;	/* count: its popularity; stamp: its last access */
	struct hc_ranking ranking;
	u32 ranked_pages;
	u64 now;
};

static inline struct hc_lar *hc_to_lar(struct hc_buffer_policy *p)
{
	return container_of(p, struct hc_lar, policy);
}

/* Counts a reference, and puts a new page in its block. A new block is not ranked. */
struct hc_block *hc_lar_access(struct hc_lar *lar, struct hc_held *held, unsigned int flags);
void hc_lar_rank(struct hc_lar *lar, struct hc_block *block);

/* The block that a miss is adding to, or NULL. Evicting it would cut a stream's block short. */
struct hc_block *hc_lar_filling(struct hc_lar *lar);

/* Gives up a block, ranked or not. If a page of it is dirty, all are written. */
void hc_lar_give_up(struct hc_lar *lar, struct hc_block *block, struct hc_victims *victims);

/* LAR's operations. */
int hc_lar_init(struct hc_buffer_policy *p);
void hc_lar_remove(struct hc_buffer_policy *p, struct hc_held *held);

#endif
