// SPDX-License-Identifier: GPL-2.0
#include <linux/hash.h>
#include <linux/log2.h>

#include "policy/buffer/table.h"

/* A request's pages are neighbours, and their chains share a cache line or two. */
#define NEIGHBOUR_BITS	4

int hc_stock_init(struct hc_buffer_policy *p, struct hc_stock *stock, size_t nr, size_t size)
{
	*stock = (struct hc_stock){ .objects = hc_buffer_policy_array(p, nr, size), .size = size };
	return stock->objects ? 0 : -ENOMEM;
}

void *hc_stock_take(struct hc_stock *stock)
{
	void **object = stock->returned;

	if (!object)
		return stock->objects + stock->nr_touched++ * stock->size;
	stock->returned = *object;
	return object;
}

void hc_stock_return(struct hc_stock *stock, void *object)
{
	*(void **)object = stock->returned;
	stock->returned = object;
}

int hc_table_init(struct hc_buffer_policy *p, struct hc_table *table, size_t nr, size_t size)
{
	table->bits = clamp(order_base_2(nr) + 1, NEIGHBOUR_BITS, 31);
	table->chains = hc_buffer_policy_array(p, BIT(table->bits), sizeof(*table->chains));
	return table->chains ? hc_stock_init(p, &table->stock, nr, size) : -ENOMEM;
}

static struct hc_keyed **chain_of(const struct hc_table *table, u64 key)
{
	u32 neighbour = key & (BIT(NEIGHBOUR_BITS) - 1);

	return &table->chains[hash_64(key >> NEIGHBOUR_BITS, table->bits) ^ neighbour];
}

void *hc_table_find(const struct hc_table *table, u64 key)
{
	struct hc_keyed *object = *chain_of(table, key);

	while (object && object->key != key)
		object = object->next;
	return object;
}

void *hc_table_add(struct hc_table *table, u64 key)
{
	struct hc_keyed *object = hc_stock_take(&table->stock);
	struct hc_keyed **chain = chain_of(table, key);

	object->key = key;
	object->next = *chain;
	*chain = object;
	return object;
}

void hc_table_delete(struct hc_table *table, struct hc_keyed *object)
{
	struct hc_keyed **link = chain_of(table, object->key);

	while (*link != object)
		link = &(*link)->next;
	*link = object->next;
	hc_stock_return(&table->stock, object);
}

void hc_ranks_init(struct hc_ranks *ranks)
{
	unsigned int rank;

	for (rank = 0; rank < HC_NR_RANKS; rank++)
		INIT_LIST_HEAD(&ranks->lists[rank]);
	bitmap_zero(ranks->used, HC_NR_RANKS);
}

struct list_head *hc_ranks_list(struct hc_ranks *ranks, unsigned int rank)
{
	__set_bit(rank, ranks->used);
	return &ranks->lists[rank];
}

struct list_head *hc_ranks_top(struct hc_ranks *ranks)
{
	unsigned int rank;

	while ((rank = find_last_bit(ranks->used, HC_NR_RANKS)) < HC_NR_RANKS) {
		if (!list_empty(&ranks->lists[rank]))
			return ranks->lists[rank].next;
		__clear_bit(rank, ranks->used);
	}
	return NULL;
}
