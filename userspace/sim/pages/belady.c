// SPDX-License-Identifier: GPL-2.0
#include "sim/pages/belady.h"

void belady_init(struct belady *belady, const struct trace *trace, u32 page_size, u32 nr_frames)
{
	const struct trace_request *rq;
	struct trace_cursor cursor;
	struct map latest;
	u32 nr = 0;

	belady->next = NULL;
	map_init(&latest);
	trace_start(trace, &cursor);
	while ((rq = trace_next(&cursor))) {
		u64 page = rq->offset / page_size, last = (rq->offset + rq->bytes - 1) / page_size;

		for (; trace_is_transfer(rq) && page <= last; page++) {
			u64 *previous = map_get(&latest, page);

			if (nr == ~0U)
				sim_fail("opt takes fewer than 2^32 references; try --limit");
			belady->next = sim_grow(belady->next, nr, sizeof(*belady->next));
			belady->next[nr] = 0;
			if (*previous)
				belady->next[*previous - 1] = nr;
			*previous = ++nr;
		}
	}
	map_exit(&latest);
	heap_init(&belady->frames, nr_frames);
}

void belady_exit(struct belady *belady)
{
	free(belady->next);
	heap_exit(&belady->frames);
}

/* Of the pages that never come again, clean ones go first, and then low ones. */
void belady_reference(struct belady *belady, u64 index, u32 frame, u64 page, bool dirty)
{
	u64 next = belady->next[index];

	heap_set(&belady->frames, frame, next ? ~next : (u64)dirty << 62 | page);
}
