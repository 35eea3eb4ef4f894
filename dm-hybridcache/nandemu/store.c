// SPDX-License-Identifier: GPL-2.0
#include <linux/gfp.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "store.h"

void nandemu_store_init(struct nandemu_store *store, bool keeps_pages)
{
	xa_init(&store->pages);
	store->nr_pages = 0;
	store->keeps_pages = keeps_pages;
}

void nandemu_store_exit(struct nandemu_store *store)
{
	unsigned long index;
	u8 *page;

	xa_for_each(&store->pages, index, page) {
		free_page((unsigned long)page);
		cond_resched();
	}
	xa_destroy(&store->pages);
}

static u8 *add_page(struct nandemu_store *store, unsigned long index, gfp_t gfp)
{
	u8 *page = (u8 *)get_zeroed_page(gfp);

	if (!page)
		return NULL;
	if (xa_err(xa_store(&store->pages, index, page, gfp))) {
		free_page((unsigned long)page);
		return NULL;
	}
	store->nr_pages++;
	return page;
}

int nandemu_store_fill(struct nandemu_store *store, u64 length)
{
	unsigned long index;

	if (length >> PAGE_SHIFT >= si_mem_available())
		return -ENOMEM;
	for (index = 0; (u64)index << PAGE_SHIFT < length; index++) {
		if (!add_page(store, index, GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN))
			return -ENOMEM;
		cond_resched();
	}
	return 0;
}

static size_t within_page(u64 position, u64 length)
{
	return min_t(u64, length, PAGE_SIZE - offset_in_page(position));
}

void nandemu_store_read(struct nandemu_store *store, u64 position, u8 *data, size_t length)
{
	while (length) {
		u8 *page = xa_load(&store->pages, position >> PAGE_SHIFT);
		size_t n = within_page(position, length);

		if (page)
			memcpy(data, page + offset_in_page(position), n);
		else
			memset(data, 0, n);
		position += n;
		data += n;
		length -= n;
	}
}

int nandemu_store_write(struct nandemu_store *store, u64 position, const u8 *data, size_t length)
{
	while (length) {
		u8 *page = xa_load(&store->pages, position >> PAGE_SHIFT);
		size_t n = within_page(position, length);

		if (!page && (store->keeps_pages || memchr_inv(data, 0, n))) {
			page = add_page(store, position >> PAGE_SHIFT, GFP_NOIO | __GFP_NOWARN);
			if (!page)
				return -ENOMEM;
		}
		if (page)
			memcpy(page + offset_in_page(position), data, n);
		position += n;
		data += n;
		length -= n;
	}
	return 0;
}

u8 *nandemu_store_next(struct nandemu_store *store, u64 *position, u64 end, size_t *length)
{
	unsigned long index = *position >> PAGE_SHIFT;
	u8 *page;

	if (*position >= end)
		return NULL;
	page = xa_find(&store->pages, &index, (end - 1) >> PAGE_SHIFT, XA_PRESENT);
	if (!page)
		return NULL;
	*position = max(*position, (u64)index << PAGE_SHIFT);
	*length = within_page(*position, end - *position);
	return page + offset_in_page(*position);
}

void nandemu_store_zero(struct nandemu_store *store, u64 position, u64 length)
{
	u64 end = position + length;
	u8 *data;
	size_t n;

	for (; (data = nandemu_store_next(store, &position, end, &n)); position += n) {
		if (n < PAGE_SIZE || store->keeps_pages) {
			memset(data, 0, n);
			continue;
		}
		xa_erase(&store->pages, position >> PAGE_SHIFT);
		free_page((unsigned long)data);
		store->nr_pages--;
	}
}
