// SPDX-License-Identifier: GPL-2.0
/*
 * FAB: the block with most pages in the buffer leaves, the least recent among
 * equals. Its dirty pages are written and its clean ones dropped.
 *
 * Jo, Kang, Park, Kim and Lee, "FAB: Flash-Aware Buffer Management Policy for
 * Portable Media Players", 2006.
 */
#include "policy/buffer/blocks.h"

struct fab {
	struct hc_buffer_policy policy;
	struct hc_blocks blocks;
	struct hc_ranks by_size;
};

static struct fab *to_fab(struct hc_buffer_policy *p)
{
	return container_of(p, struct fab, policy);
}

static int fab_init(struct hc_buffer_policy *p)
{
	hc_ranks_init(&to_fab(p)->by_size);
	return hc_blocks_init(p, &to_fab(p)->blocks);
}

static void file_block(struct fab *fab, struct hc_block *block)
{
	list_move_tail(&block->link, hc_ranks_list(&fab->by_size, block->pages.nr));
}

static void fab_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	file_block(to_fab(p), hc_block_of(held));
}

static void fab_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	hc_make_newest(&hc_blocks_get(&to_fab(p)->blocks, held->page)->pages, held);
	fab_hit(p, held, flags);
}

static void fab_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct fab *fab = to_fab(p);

	hc_blocks_evict(p, &fab->blocks, hc_block_at(hc_ranks_top(&fab->by_size)), victims);
}

static void fab_remove(struct hc_buffer_policy *p, struct hc_held *held)
{
	struct hc_block *block = hc_blocks_leave(&to_fab(p)->blocks, held);

	if (block)
		file_block(to_fab(p), block);
}

const struct hc_buffer_type hc_buffer_fab = {
	.name = "fab",
	.size = sizeof(struct fab),
	.init = fab_init,
	.insert = fab_insert,
	.hit = fab_hit,
	.evict = fab_evict,
	.remove = fab_remove,
};
