// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>

#include "cli/system/extents.h"

/* An array is full whenever its length is a power of two. */
static void *make_room(void *items, size_t nr, size_t size)
{
	return nr & (nr - 1) ? items : hc_must(reallocarray(items, nr ? 2 * nr : 1, size));
}

static uint64_t end_of(const struct extent *extent)
{
	return extent->start + extent->length;
}

void extents_add(struct extents *extents, uint64_t start, uint64_t length)
{
	extents->items = make_room(extents->items, extents->nr, sizeof(*extents->items));
	extents->items[extents->nr++] = (struct extent){ start, length };
	extents->bytes += length;
}

static int by_start(const void *a, const void *b)
{
	const struct extent *first = a, *second = b;

	return (first->start > second->start) - (first->start < second->start);
}

void extents_merge(struct extents *extents)
{
	struct extent *last = extents->items;

	if (!extents->nr)
		return;
	qsort(extents->items, extents->nr, sizeof(*extents->items), by_start);
	extents->bytes = 0;
	for (const struct extent *next = last + 1; next < extents->items + extents->nr; next++) {
		if (next->start <= end_of(last)) {
			last->length = MAX(end_of(last), end_of(next)) - last->start;
		} else {
			extents->bytes += last->length;
			*++last = *next;
		}
	}
	extents->bytes += last->length;
	extents->nr = last + 1 - extents->items;
}

void extents_free(struct extents *extents)
{
	free(extents->items);
}

void pieces_add(struct pieces *pieces, const struct piece *piece)
{
	pieces->items = make_room(pieces->items, pieces->nr, sizeof(*pieces->items));
	pieces->items[pieces->nr++] = *piece;
}

void pieces_free(struct pieces *pieces)
{
	free(pieces->items);
}

static size_t first_ending_after(const struct extents *extents, uint64_t offset)
{
	size_t low = 0, high = extents->nr;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (end_of(&extents->items[middle]) > offset)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

void extents_truncate(struct extents *extents, uint64_t end)
{
	struct extents kept = { 0 };

	extents_cut(extents, &(struct piece){ .length = end }, &kept);
	extents_free(extents);
	*extents = kept;
}

void extents_cut(const struct extents *extents, const struct piece *piece, struct extents *parts)
{
	uint64_t end = piece->start + piece->length;

	for (size_t i = first_ending_after(extents, piece->start);
	     i < extents->nr && extents->items[i].start < end; i++) {
		uint64_t from = MAX(extents->items[i].start, piece->start);

		extents_add(parts, from - piece->start + piece->offset,
			    MIN(end_of(&extents->items[i]), end) - from);
	}
}
