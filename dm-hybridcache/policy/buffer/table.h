/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Containers for buffer policies. All their memory is set aside when the
 * policy is created, and freed with it.
 */
#ifndef HC_POLICY_BUFFER_TABLE_H
#define HC_POLICY_BUFFER_TABLE_H

#include <linux/bitmap.h>

#include "policy/buffer/type.h"

/* Objects of one size. Its user knows how many it can need, so taking one never fails. */
struct hc_stock {
	char *objects;
	size_t size;
	size_t nr_touched;	/* the others have never been handed out */
	void *returned;		/* a chain through the objects' first bytes */
};

int hc_stock_init(struct hc_buffer_policy *p, struct hc_stock *stock, size_t nr, size_t size);
/* The object is not zeroed. */
void *hc_stock_take(struct hc_stock *stock);
void hc_stock_return(struct hc_stock *stock, void *object);

/* The first member of an object in a table. */
struct hc_keyed {
	struct hc_keyed *next;
	u64 key;
};

/* A hash table that owns its objects. */
struct hc_table {
	struct hc_stock stock;
	struct hc_keyed **chains;
	unsigned int bits;
};

int hc_table_init(struct hc_buffer_policy *p, struct hc_table *table, size_t nr, size_t size);
/* NULL if there is none. */
void *hc_table_find(const struct hc_table *table, u64 key);
/* Returns a new object, in which only the key is set. */
void *hc_table_add(struct hc_table *table, u64 key);
void hc_table_delete(struct hc_table *table, struct hc_keyed *object);

#define HC_NR_RANKS	(HC_MAX_BLOCK_PAGES + 1)

/* A priority queue for small priorities: a list for each. list_del() takes an entry out. */
struct hc_ranks {
	struct list_head lists[HC_NR_RANKS];
	/* Set for each list that has entries, and perhaps for some that have none. */
	DECLARE_BITMAP(used, HC_NR_RANKS);
};

void hc_ranks_init(struct hc_ranks *ranks);
/* The list to add an entry of @rank to. */
struct list_head *hc_ranks_list(struct hc_ranks *ranks, unsigned int rank);
/* The first entry of the highest rank, or NULL. */
struct list_head *hc_ranks_top(struct hc_ranks *ranks);

#endif
