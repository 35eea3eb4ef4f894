/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A device's contents: pages of RAM for what has been written, and holes that
 * read as zeroes.  This is always the newest data, wherever the model says
 * that it is; undo.h keeps what a power cut would bring back.
 *
 * Positions and lengths are in bytes.  The caller serialises.
 */
#ifndef NANDEMU_STORE_H
#define NANDEMU_STORE_H

#include <linux/xarray.h>

struct nandemu_store {
	struct xarray pages;
	u64 nr_pages;
	/* Every page that was ever written stays, even if it is all zero. */
	bool keeps_pages;
};

void nandemu_store_init(struct nandemu_store *store, bool keeps_pages);
void nandemu_store_exit(struct nandemu_store *store);

/* Leaves no holes in the first @length bytes. */
int nandemu_store_fill(struct nandemu_store *store, u64 length);

void nandemu_store_read(struct nandemu_store *store, u64 position, u8 *data, size_t length);
int nandemu_store_write(struct nandemu_store *store, u64 position, const u8 *data, size_t length);
void nandemu_store_zero(struct nandemu_store *store, u64 position, u64 length);

/*
 * Moves *@position past any hole, and returns the data there and how much of
 * it lies in one page and before @end.  NULL if there is none before @end.
 */
u8 *nandemu_store_next(struct nandemu_store *store, u64 *position, u64 end, size_t *length);

#endif
