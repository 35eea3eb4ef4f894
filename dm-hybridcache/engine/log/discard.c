// SPDX-License-Identifier: GPL-2.0
/*
 * The mark that voids a range of pages, and what recovery does with it.
 */

#include <linux/sort.h>

#include "engine/log/internal.h"

#define WALK_SLOTS	32

void hc_log_discard_begin(struct hc_log *log, u64 page, u64 nr)
{
	WARN_ON_ONCE(log->range.active || !hc_log_is_pool(log));
	log->range = (struct hc_range_mark) { .page = page, .nr = nr, .active = true };
	hc_kick(log->ctx);
}

bool hc_log_discard_appended(const struct hc_log *log)
{
	return !log->range.active || log->range.ticket || log->failed;
}

void hc_log_discard_end(struct hc_log *log)
{
	log->range.active = false;
}

void hc_discard_add_mark(struct hc_log *log, struct hc_record *r)
{
	struct hc_entry entry = {
		.kind = HC_MARK_DISCARD, .first = log->range.page, .slots = log->range.nr
	};

	hc_entry_encode(r->blocks, r->header.nr_entries++, &entry);
	log->range.ticket = r->header.lsn + 1;
}

/* A failure shows in the arena. */
void hc_discarded_note(struct hc_recovery *rc, const struct hc_entry *mark, u64 lsn)
{
	if (rc->nr_discarded == rc->max_discarded) {
		u32 max = 4 * rc->max_discarded + 64;
		struct hc_discarded *more = hc_alloc(&rc->arena, max, sizeof(*more));

		if (!more)
			return;
		if (rc->nr_discarded)
			memcpy(more, rc->discarded, rc->nr_discarded * sizeof(*more));
		rc->discarded = more;
		rc->max_discarded = max;
	}
	rc->discarded[rc->nr_discarded++] = (struct hc_discarded) {
		.page = mark->first, .end = mark->first + mark->slots, .lsn = lsn
	};
}

/* By page, and then the latest first. */
static int compare(const void *a, const void *b)
{
	const struct hc_discarded *x = a, *y = b;

	if (x->page != y->page)
		return x->page < y->page ? -1 : 1;
	return x->lsn > y->lsn ? -1 : x->lsn < y->lsn;
}

static void apply(struct hc_index *index, const struct hc_discarded *d)
{
	struct hc_walk walk = { .page = d->page, .end = d->end, .nr_slots = d->lsn };
	struct hc_slot slots[WALK_SLOTS];
	u32 nr;

	for (; d->lsn && walk.page < walk.end; cond_resched())
		for (nr = hc_index_walk(index, &walk, slots, WALK_SLOTS); nr--;)
			hc_index_set_state(index, slots[nr], HC_SLOT_EMPTY);
}

/* A range that is discarded again and again is walked once. */
void hc_discarded_apply(struct hc_recovery *rc)
{
	const struct hc_discarded *last = NULL;
	u32 i;

	sort(rc->discarded, rc->nr_discarded, sizeof(*rc->discarded), compare, NULL);
	for (i = 0; i < rc->nr_discarded; i++) {
		if (last && rc->discarded[i].end <= last->end && rc->discarded[i].lsn <= last->lsn)
			continue;
		last = &rc->discarded[i];
		apply(rc->log->index, last);
	}
}
