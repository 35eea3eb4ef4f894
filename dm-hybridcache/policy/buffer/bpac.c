// SPDX-License-Identifier: GPL-2.0
/*
 * BPAC, in our reconstruction from an outline: a write buffer in which pages
 * that are rewritten stay in a page list, and all others in their blocks. A page
 * that is not rewritten within its lifetime returns to its block, and a block
 * that gains no page within its own has expired. Both lifetimes follow the gaps
 * that the workload shows. Time is counted in page writes.
 *
 * The victim is a block that was written from first page to last, else the
 * largest expired block, else the oldest block, else the oldest page.
 *
 * After Wu, Eckart and He, "BPAC: An Adaptive Write Buffer Management Scheme
 * for Flash-Based Solid State Drives", 2010.
 */
#include <linux/string.h>

#include "policy/buffer/blocks.h"

#define EPOCH_WRITES	10000
#define PERCENTILE	90

/* What one write may move, so that a shortened lifetime takes effect by degrees. */
#define MAX_RETURNS	2
#define MAX_EXPIRIES	(MAX_RETURNS + 2)

enum { PAGE_LIST };
enum { LIVE, SEQUENTIAL, EXPIRED };

struct lifetime {
	u64 writes;
	u32 gaps[65];		/* of this epoch, by their number of bits */
	u32 nr_gaps;
};

struct bpac {
	struct hc_buffer_policy policy;
	struct hc_blocks blocks;	/* stamp: the last arrival */
	struct list_head live;		/* by stamp */
	struct list_head sequential;
	struct hc_ranks expired;	/* by size */
	struct lifetime of_pages, of_blocks;
	u64 now;
	u32 epoch_writes;
};

static struct bpac *to_bpac(struct hc_buffer_policy *p)
{
	return container_of(p, struct bpac, policy);
}

static int bpac_init(struct hc_buffer_policy *p)
{
	struct bpac *bpac = to_bpac(p);

	INIT_LIST_HEAD(&bpac->live);
	INIT_LIST_HEAD(&bpac->sequential);
	hc_ranks_init(&bpac->expired);
	bpac->of_pages.writes = p->setup.capacity / 2;
	bpac->of_blocks.writes = p->setup.capacity / 2;
	return hc_blocks_init(p, &bpac->blocks);
}

static void note_gap(struct lifetime *lifetime, u64 gap)
{
	lifetime->gaps[fls64(gap)]++;
	lifetime->nr_gaps++;
}

static void review(struct lifetime *lifetime)
{
	u32 bits, covered = 0;

	if (!lifetime->nr_gaps)
		return;
	for (bits = 0; bits < 63; bits++) {
		covered += lifetime->gaps[bits];
		if (covered * 100 >= lifetime->nr_gaps * PERCENTILE)
			break;
	}
	memset(lifetime, 0, sizeof(*lifetime));
	lifetime->writes = BIT_ULL(bits) - 1;
}

static void revive(struct bpac *bpac, struct hc_block *block)
{
	block->state = LIVE;
	block->stamp = bpac->now;
	list_move_tail(&block->link, &bpac->live);
}

static void expire(struct bpac *bpac, struct hc_block *block)
{
	block->state = EXPIRED;
	list_move_tail(&block->link, hc_ranks_list(&bpac->expired, block->pages.nr));
}

static void tick(struct bpac *bpac)
{
	struct hc_block *block;
	int i;

	for (i = 0; i < MAX_RETURNS; i++) {
		struct hc_held *held = hc_oldest(&bpac->policy.queues[PAGE_LIST]);

		if (!held || bpac->now - held->stamp <= bpac->of_pages.writes)
			break;
		block = hc_blocks_get(&bpac->blocks, held->page);
		hc_make_newest(&block->pages, held);
		revive(bpac, block);
	}
	for (i = 0; i < MAX_EXPIRIES && !list_empty(&bpac->live); i++) {
		block = hc_block_at(bpac->live.next);
		if (bpac->now - block->stamp <= bpac->of_blocks.writes)
			break;
		expire(bpac, block);
	}

	bpac->now++;
	if (++bpac->epoch_writes == EPOCH_WRITES) {
		bpac->epoch_writes = 0;
		review(&bpac->of_pages);
		review(&bpac->of_blocks);
	}
}

static void bpac_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	struct bpac *bpac = to_bpac(p);
	struct hc_block *block = hc_blocks_get(&bpac->blocks, held->page);

	if (block->pages.nr)
		note_gap(&bpac->of_blocks, bpac->now - block->stamp);
	held->stamp = bpac->now;
	hc_make_newest(&block->pages, held);
	revive(bpac, block);
	if (hc_block_written(&bpac->blocks, held)) {
		block->state = SEQUENTIAL;
		list_move_tail(&block->link, &bpac->sequential);
	}
	tick(bpac);
}

static void bpac_remove(struct hc_buffer_policy *p, struct hc_held *held)
{
	struct bpac *bpac = to_bpac(p);
	struct hc_block *block;

	if (held->queue == &p->queues[PAGE_LIST])
		return;
	block = hc_blocks_leave(&bpac->blocks, held);
	if (block && block->state == SEQUENTIAL)
		revive(bpac, block);
	else if (block && block->state == EXPIRED)
		expire(bpac, block);
}

static void bpac_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	struct bpac *bpac = to_bpac(p);

	note_gap(&bpac->of_pages, bpac->now - held->stamp);
	held->stamp = bpac->now;
	bpac_remove(p, held);
	hc_make_newest(&p->queues[PAGE_LIST], held);
	tick(bpac);
}

static void bpac_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct bpac *bpac = to_bpac(p);
	struct list_head *link;

	if (p->queues[PAGE_LIST].nr == p->nr_held) {
		hc_give_up(p, hc_oldest(&p->queues[PAGE_LIST]), victims);
		return;
	}
	if (list_empty(&bpac->sequential))
		link = hc_ranks_top(&bpac->expired) ?: bpac->live.next;
	else
		link = bpac->sequential.next;
	hc_blocks_evict(p, &bpac->blocks, hc_block_at(link), victims);
}

const struct hc_buffer_type hc_buffer_bpac = {
	.name = "bpac",
	.size = sizeof(struct bpac),
	.writes_only = true,
	.init = bpac_init,
	.insert = bpac_insert,
	.hit = bpac_hit,
	.evict = bpac_evict,
	.remove = bpac_remove,
};
