// SPDX-License-Identifier: GPL-2.0
/*
 * Listing the pages that the origin lacks, while they move.
 *
 * Pages go from RAM into the log, so the frames come first. Pages go round the
 * log, so those are listed by bucket of the index, and in a bucket by number.
 */
#include "engine/core.h"

/*
 * A cursor below IN_INDEX is the number of a frame. IN_INDEX is the start of the
 * index, and AFTER_PAGE + n is the place after page n.
 */
#define IN_INDEX	(1ULL << 32)
#define AFTER_PAGE	(IN_INDEX + 1)

/* Frames or buckets that are looked at before the lock is dropped. */
#define BATCH		512

static void pause_at(struct hc_engine *e, u64 step)
{
	if (step % BATCH)
		return;
	spin_unlock(&e->lock);
	cond_resched();
	spin_lock(&e->lock);
}

static u64 next_in_ram(struct hc_engine *e, u64 *cursor)
{
	while (e->buffer.nr_stuck && *cursor < e->buffer.frames.nr) {
		const struct hc_frame *f = &e->buffer.frames.array[(*cursor)++];

		if (f->stuck && !hc_slot_dirty(hc_index_find(&e->index, f->page)))
			return f->page;
		pause_at(e, *cursor);
	}
	*cursor = max(*cursor, IN_INDEX);
	return HC_NO_PAGE;
}

static u64 next_in_index(struct hc_engine *e, u64 *cursor)
{
	const struct hc_index *index = &e->index;
	u64 from = *cursor - IN_INDEX;
	u32 bucket = from ? hc_index_bucket(index, from - 1) : 0;

	for (; hc_index_dirty(index) && bucket < index->nr_buckets; from = 0) {
		u64 page = hc_index_lowest_dirty(index, bucket++, from);

		if (page != HC_NO_PAGE) {
			*cursor = AFTER_PAGE + page;
			return page;
		}
		pause_at(e, bucket);
	}
	return HC_NO_PAGE;
}

bool hc_engine_next_dirty(struct hc_engine *e, u64 *cursor, u64 *page)
{
	cond_resched();
	spin_lock(&e->lock);
	*page = next_in_ram(e, cursor);
	if (*page == HC_NO_PAGE)
		*page = next_in_index(e, cursor);
	spin_unlock(&e->lock);
	return *page != HC_NO_PAGE;
}
