/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Blocks in the order in which they should leave: the lowest count first, then
 * the most pages, then the oldest stamp.
 *
 * It is a binary heap, not a tree: a block's rank changes at every reference,
 * but mostly by little, and only the first block is ever asked for.
 */
#ifndef HC_POLICY_BUFFER_RANKING_H
#define HC_POLICY_BUFFER_RANKING_H

#include "policy/buffer/blocks.h"

struct hc_rank;

struct hc_ranking {
	struct hc_rank *heap;	/* from index 1 */
	u32 nr;
};

int hc_ranking_init(struct hc_buffer_policy *p, struct hc_ranking *ranking);

/* Adds a block, or moves one that has changed. */
void hc_ranking_put(struct hc_ranking *ranking, struct hc_block *block);

/* The block need not be ranked. */
void hc_ranking_drop(struct hc_ranking *ranking, struct hc_block *block);

/* The first block other than @spared, or NULL. */
struct hc_block *hc_ranking_first(const struct hc_ranking *ranking, const struct hc_block *spared);

static inline bool hc_is_ranked(const struct hc_block *block)
{
	return block->place;
}

#endif
