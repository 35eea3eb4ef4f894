// SPDX-License-Identifier: GPL-2.0
/*
 * LAR: the least popular block leaves, the one with most pages among equals,
 * and then the least recent. A request adds 1 to the popularity of each block
 * that it touches, so a block that is streamed through stays unpopular.
 *
 * Gong, "HBM: A Hybrid Buffer Management Scheme for Solid State Disks", 2010.
 */
#include "policy/buffer/lar.h"

int hc_lar_init(struct hc_buffer_policy *p)
{
	return hc_blocks_init(p, &hc_to_lar(p)->blocks);
}

static bool leaves_sooner(struct rb_node *node, const struct rb_node *other)
{
	const struct hc_block *a = rb_entry(node, struct hc_block, node);
	const struct hc_block *b = rb_entry(other, struct hc_block, node);

	if (a->count != b->count)
		return a->count < b->count;
	if (a->pages.nr != b->pages.nr)
		return a->pages.nr > b->pages.nr;
	return a->stamp < b->stamp;
}

void hc_lar_rank(struct hc_lar *lar, struct hc_block *block)
{
	rb_add_cached(&block->node, &lar->ranking, leaves_sooner);
	lar->ranked_pages += block->pages.nr;
	block->state = true;
}

/* Returns whether it was ranked. */
static bool unrank(struct hc_lar *lar, struct hc_block *block)
{
	if (!hc_lar_is_ranked(block))
		return false;
	rb_erase_cached(&block->node, &lar->ranking);
	lar->ranked_pages -= block->pages.nr;
	block->state = false;
	return true;
}

struct hc_block *hc_lar_access(struct hc_lar *lar, struct hc_held *held, unsigned int flags)
{
	struct hc_block *block = held->queue ? hc_block_of(held) :
					       hc_blocks_get(&lar->blocks, held->page);
	bool ranked = unrank(lar, block);
	bool enters_block;

	if (!held->queue)
		hc_make_newest(&block->pages, held);
	/* This needs no memory of the request, so requests may be interleaved. */
	enters_block = (flags & HC_REF_FIRST) || !hc_block_offset(&lar->blocks, held);
	if (!block->count || (enters_block && block->count < U32_MAX))
		block->count++;
	block->stamp = lar->now++;
	if (ranked)
		hc_lar_rank(lar, block);
	return block;
}

struct hc_block *hc_lar_filling(struct hc_lar *lar)
{
	const struct hc_held *arriving = lar->policy.arriving;

	return arriving ? hc_blocks_find(&lar->blocks, arriving->page) : NULL;
}

struct hc_block *hc_lar_victim(struct hc_lar *lar, const struct hc_block *spared)
{
	struct rb_node *node = rb_first_cached(&lar->ranking);

	if (spared && node == &spared->node)
		node = rb_next(node);
	return rb_entry_safe(node, struct hc_block, node);
}

void hc_lar_give_up(struct hc_lar *lar, struct hc_block *block, struct hc_victims *victims)
{
	unrank(lar, block);
	victims->rewrite = hc_blocks_evict(&lar->policy, &lar->blocks, block, victims);
}

void hc_lar_remove(struct hc_buffer_policy *p, struct hc_held *held)
{
	struct hc_lar *lar = hc_to_lar(p);
	bool ranked = unrank(lar, hc_block_of(held));
	struct hc_block *block = hc_blocks_leave(&lar->blocks, held);

	if (block && ranked)
		hc_lar_rank(lar, block);
}

static void lar_touch(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	struct hc_block *block = hc_lar_access(hc_to_lar(p), held, flags);

	if (!hc_lar_is_ranked(block))
		hc_lar_rank(hc_to_lar(p), block);
}

static void lar_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct hc_lar *lar = hc_to_lar(p);
	struct hc_block *filling = hc_lar_filling(lar);

	hc_lar_give_up(lar, hc_lar_victim(lar, filling) ?: filling, victims);
}

const struct hc_buffer_type hc_buffer_lar = {
	.name = "lar",
	.size = sizeof(struct hc_lar),
	.init = hc_lar_init,
	.insert = lar_touch,
	.hit = lar_touch,
	.evict = lar_evict,
	.remove = hc_lar_remove,
};
