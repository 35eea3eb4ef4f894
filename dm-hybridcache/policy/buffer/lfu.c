// SPDX-License-Identifier: GPL-2.0
/*
 * LFU: the page with the fewest references leaves, the least recent among
 * equals. Counts do not age, and are forgotten on eviction.
 *
 * Pages of one count share a bucket, and a hit moves a page one bucket on.
 */
#include "policy/buffer/table.h"

struct bucket {
	struct list_head link;
	struct hc_queue pages;
	u64 count;
};

struct lfu {
	struct hc_buffer_policy policy;
	struct list_head buckets;	/* none empty; by rising count */
	struct hc_stock stock;
};

static struct lfu *to_lfu(struct hc_buffer_policy *p)
{
	return container_of(p, struct lfu, policy);
}

static struct bucket *bucket_of(struct hc_held *held)
{
	return container_of(held->queue, struct bucket, pages);
}

static int lfu_init(struct hc_buffer_policy *p)
{
	struct lfu *lfu = to_lfu(p);

	INIT_LIST_HEAD(&lfu->buckets);
	/* A hit opens the next bucket before it closes the last. */
	return hc_stock_init(p, &lfu->stock, (size_t)p->setup.capacity + 1, sizeof(struct bucket));
}

/* The bucket for @count, whose place is right after @previous. */
static struct bucket *bucket_after(struct lfu *lfu, struct list_head *previous, u64 count)
{
	struct bucket *bucket;

	if (previous->next != &lfu->buckets) {
		bucket = list_first_entry(previous, struct bucket, link);
		if (bucket->count == count)
			return bucket;
	}
	bucket = hc_stock_take(&lfu->stock);
	bucket->count = count;
	hc_queue_init(&bucket->pages);
	list_add(&bucket->link, previous);
	return bucket;
}

static void lfu_remove(struct hc_buffer_policy *p, struct hc_held *held)
{
	struct bucket *bucket = bucket_of(held);

	hc_dequeue(held);
	if (!bucket->pages.nr) {
		list_del(&bucket->link);
		hc_stock_return(&to_lfu(p)->stock, bucket);
	}
}

static void lfu_insert(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	struct lfu *lfu = to_lfu(p);

	hc_make_newest(&bucket_after(lfu, &lfu->buckets, 1)->pages, held);
}

static void lfu_hit(struct hc_buffer_policy *p, struct hc_held *held, unsigned int flags)
{
	struct bucket *from = bucket_of(held);
	struct bucket *to = bucket_after(to_lfu(p), &from->link, from->count + 1);

	lfu_remove(p, held);
	hc_make_newest(&to->pages, held);
}

static void lfu_evict(struct hc_buffer_policy *p, struct hc_victims *victims)
{
	struct bucket *lowest = list_first_entry(&to_lfu(p)->buckets, struct bucket, link);
	struct hc_held *held = hc_oldest(&lowest->pages);

	lfu_remove(p, held);
	hc_give_up(p, held, victims);
}

const struct hc_buffer_type hc_buffer_lfu = {
	.name = "lfu",
	.size = sizeof(struct lfu),
	.init = lfu_init,
	.insert = lfu_insert,
	.hit = lfu_hit,
	.evict = lfu_evict,
	.remove = lfu_remove,
};
