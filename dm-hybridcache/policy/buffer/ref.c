// SPDX-License-Identifier: GPL-2.0
/*
 * REF, recently evicted first: victims come from a window of the least recent
 * pages, and from the same few blocks for as long as those have a page there.
 * A log-block FTL then has few blocks to merge. The next few are the blocks
 * with most pages in the window.
 *
 * Seo and Shin, "Recently-Evicted-First Buffer Replacement Policy for Flash
 * Storage Devices", 2008.
 */
#include "policy/buffer/ranking.h"

/* The window's pages are in their blocks, stamped in LRU order. The others are here. */
enum { RECENT };

/* A chosen block is used up before the next choice, so it need not be ranked any more. */
enum { RANKED, CHOSEN };

struct ref {
	struct hc_buffer_policy policy;
	struct hc_blocks blocks;	/* stamp: that of its oldest page */
	struct hc_ranking by_size;
	u64 now;
	/* By number, since a block may leave the window and come back. */
	u64 chosen[HC_MAX_VICTIM_BLOCKS];
	u32 nr_chosen;
};

static struct ref *to_ref(struct hc_buffer_policy *p)
{
	return container_of(p, struct ref, policy);
}

static int ref_init(struct hc_buffer_policy *p)
{
	struct ref *ref = to_ref(p);

	return hc_blocks_init(p, &ref->blocks) ?: hc_ranking_init(p, &ref->by_size);
}

static void file_block(struct ref *ref, struct hc_block *block)
{
	block->stamp = hc_oldest(&block->pages)->stamp;
	if (block->state == RANKED)
		hc_ranking_put(&ref->by_size, block);
}

static void enter_window(struct ref *ref, struct hc_held *held)
{
	struct hc_block *block = hc_blocks_get(&ref->blocks, held->page);

	held->stamp = ref->now++;
	hc_make_newest(&block->pages, held);
	file_block(ref, block);
}

static void ref_remove(struct hc_buffer_policy *p, struct hc_held *held)
{
	struct ref *ref = to_ref(p);
	struct hc_block *block;

	if (held->queue == &p->queues[RECENT]) {
		hc_dequeue(held);
		return;
	}
	if (held->queue->nr == 1)
		hc_ranking_drop(&ref->by_size, hc_block_of(held));
	block = hc_blocks_leave(&ref->blocks, held);
	if (block)
		file_block(ref, block);
	if (p->queues[RECENT].nr)
		enter_window(ref, hc_oldest(&p->queues[RECENT]));
}

static void ref_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	if (p->nr_held <= max(hc_share(p, p->setup.params.ref_window_percent), 1U))
		enter_window(to_ref(p), held);
	else
		hc_make_newest(&p->queues[RECENT], held);
}

static void ref_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	ref_remove(p, held);
	ref_insert(p, held, flags);
}

/* The chosen block that has the oldest page, or NULL if none has a page in the window. */
static struct hc_block *oldest_chosen(struct ref *ref)
{
	struct hc_block *oldest = NULL;
	u32 i;

	for (i = 0; i < ref->nr_chosen; i++) {
		struct hc_block *block = hc_table_find(&ref->blocks.table, ref->chosen[i]);

		if (block && (!oldest || block->stamp < oldest->stamp))
			oldest = block;
	}
	return oldest;
}

static void choose_blocks(struct ref *ref)
{
	struct hc_block *block;

	ref->nr_chosen = 0;
	while (ref->nr_chosen < ref->policy.setup.params.ref_victim_blocks &&
	       (block = hc_ranking_first(&ref->by_size, NULL))) {
		hc_ranking_drop(&ref->by_size, block);
		block->state = CHOSEN;
		ref->chosen[ref->nr_chosen++] = block->keyed.key;
	}
}

static void ref_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct ref *ref = to_ref(p);
	struct hc_block *block;
	struct hc_held *held;

	while (!(block = oldest_chosen(ref)))
		choose_blocks(ref);
	held = hc_oldest(&block->pages);
	ref_remove(p, held);
	hc_give_up(p, held, victims);
}

const struct hc_buffer_type hc_buffer_ref = {
	.name = "ref",
	.size = sizeof(struct ref),
	.init = ref_init,
	.insert = ref_insert,
	.hit = ref_hit,
	.evict = ref_evict,
	.remove = ref_remove,
};
