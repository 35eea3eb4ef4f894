// SPDX-License-Identifier: GPL-2.0
/*
 * LB-CLOCK: a write buffer with its blocks on a clock. A write protects a block
 * until the hand passes it, and of the blocks that were unprotected when the
 * hand set out, the largest leaves. A write to a block's last page ends the
 * protection at once if the block is full or larger than the last victim.
 *
 * As described in Gong, "HBM: A Hybrid Buffer Management Scheme for Solid State
 * Disks", 2010.
 */
#include "policy/buffer/blocks.h"

enum { PROTECTED, CANDIDATE };

struct lb_clock {
	struct hc_buffer_policy policy;
	struct hc_blocks blocks;
	struct list_head ring;		/* the hand is at the first block */
	struct list_head *entrance;	/* a new block goes in before this */
	struct hc_ranks candidates;	/* by size, through second_link */
	u32 last_victim_pages;
};

static struct lb_clock *to_lb_clock(struct hc_buffer_policy *p)
{
	return container_of(p, struct lb_clock, policy);
}

static int lb_clock_init(struct hc_buffer_policy *p)
{
	struct lb_clock *lb = to_lb_clock(p);

	INIT_LIST_HEAD(&lb->ring);
	hc_ranks_init(&lb->candidates);
	lb->last_victim_pages = p->setup.params.block_pages;
	return hc_blocks_init(p, &lb->blocks);
}

static void protect(struct hc_block *block)
{
	if (block->state == CANDIDATE)
		list_del(&block->second_link);
	block->state = PROTECTED;
}

static void expose(struct lb_clock *lb, struct hc_block *block)
{
	list_add_tail(&block->second_link, hc_ranks_list(&lb->candidates, block->pages.nr));
	block->state = CANDIDATE;
}

static void lb_clock_prepare(struct hc_buffer_policy *p)
{
	struct lb_clock *lb = to_lb_clock(p);

	lb->entrance = &lb->ring;
}

static void lb_clock_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	struct hc_block *block = hc_block_of(held);
	struct lb_clock *lb = to_lb_clock(p);
	u32 full = lb->blocks.block_pages;

	protect(block);
	if (hc_block_offset(&lb->blocks, held) == full - 1 &&
	    (block->pages.nr == full || block->pages.nr > lb->last_victim_pages))
		expose(lb, block);
}

static void lb_clock_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	struct lb_clock *lb = to_lb_clock(p);
	struct hc_block *block = hc_blocks_get(&lb->blocks, held->page);

	if (!block->pages.nr)
		list_add_tail(&block->link, lb->entrance);
	hc_make_newest(&block->pages, held);
	lb_clock_hit(p, held, flags);
}

static void lb_clock_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct lb_clock *lb = to_lb_clock(p);
	struct list_head *largest = hc_ranks_top(&lb->candidates), *start = lb->ring.next;
	u32 patience = hc_patience(p);
	struct hc_block *block;

	while ((block = hc_block_at(lb->ring.next))->state == PROTECTED && patience--) {
		expose(lb, block);
		list_move_tail(&block->link, &lb->ring);
	}

	block = list_entry(largest ?: hc_ranks_top(&lb->candidates), struct hc_block, second_link);
	if (start == &block->link)
		start = start->next;
	lb->last_victim_pages = block->pages.nr;
	list_del(&block->second_link);
	hc_blocks_evict(p, &lb->blocks, block, victims);

	/* Just before where the hand set out; if it is there again, that is the ring's end. */
	lb->entrance = start == lb->ring.next ? &lb->ring : start;
}

static void lb_clock_remove(struct hc_buffer_policy *p, struct hc_held *held)
{
	bool candidate = hc_block_of(held)->state == CANDIDATE;
	struct lb_clock *lb = to_lb_clock(p);
	struct hc_block *block;

	protect(hc_block_of(held));
	block = hc_blocks_leave(&lb->blocks, held);
	if (block && candidate)
		expose(lb, block);
}

const struct hc_buffer_type hc_buffer_lb_clock = {
	.name = "lb-clock",
	.size = sizeof(struct lb_clock),
	.writes_only = true,
	.init = lb_clock_init,
	.prepare = lb_clock_prepare,
	.insert = lb_clock_insert,
	.hit = lb_clock_hit,
	.evict = lb_clock_evict,
	.remove = lb_clock_remove,
};
