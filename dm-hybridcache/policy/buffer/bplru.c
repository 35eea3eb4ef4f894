// SPDX-License-Identifier: GPL-2.0
/*
 * BPLRU: a write buffer with an LRU list of blocks. A victim is padded to a
 * whole block, which a log-block FTL can switch in without copying. A block
 * that was written from first page to last is unlikely to be written again,
 * and goes to the old end.
 *
 * H. Kim and S. Ahn, "BPLRU: A Buffer Management Scheme for Improving Random
 * Writes in Flash Storage", 2008.
 */
#include "policy/buffer/blocks.h"

struct bplru {
	struct hc_buffer_policy policy;
	struct hc_blocks blocks;
	struct list_head lru;
};

static struct bplru *to_bplru(struct hc_buffer_policy *p)
{
	return container_of(p, struct bplru, policy);
}

static int bplru_init(struct hc_buffer_policy *p)
{
	INIT_LIST_HEAD(&to_bplru(p)->lru);
	return hc_blocks_init(p, &to_bplru(p)->blocks);
}

static void bplru_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	struct bplru *bplru = to_bplru(p);

	if (hc_block_written(&bplru->blocks, held))
		list_move(&hc_block_of(held)->link, &bplru->lru);
	else
		list_move_tail(&hc_block_of(held)->link, &bplru->lru);
}

static void bplru_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	hc_make_newest(&hc_blocks_get(&to_bplru(p)->blocks, held->page)->pages, held);
	bplru_hit(p, held, flags);
}

static void bplru_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct bplru *bplru = to_bplru(p);
	bool dirty = hc_blocks_evict(p, &bplru->blocks, hc_block_at(bplru->lru.next), victims);

	victims->pad = dirty && p->setup.params.bplru_padding;
	victims->rewrite = victims->pad;
}

static void bplru_remove(struct hc_buffer_policy *p, struct hc_held *held)
{
	hc_blocks_leave(&to_bplru(p)->blocks, held);
}

const struct hc_buffer_type hc_buffer_bplru = {
	.name = "bplru",
	.size = sizeof(struct bplru),
	.writes_only = true,
	.init = bplru_init,
	.insert = bplru_insert,
	.hit = bplru_hit,
	.evict = bplru_evict,
	.remove = bplru_remove,
};
