// SPDX-License-Identifier: GPL-2.0
/*
 * Discards. The whole pages of the range are dropped from the buffer and the
 * index, and then the origin is told, if it cares.
 */
#include "engine/core.h"

/* Pages, frames or slots that are looked at in one step. */
#define BATCH	512

bool hc_discard_covers(const struct hc_engine *e, u64 page)
{
	const struct hc_discards *d = &e->requests.discards;

	return page >= d->first && page < d->end;
}

static void forget(struct hc_engine *e, u64 page)
{
	if (e->placement && e->placement->type->forget)
		e->placement->type->forget(e->placement, page);
}

/* Returns false if the frame is in use; its release brings the worker back. */
static bool drop_frame(struct hc_engine *e, struct hc_frame *f)
{
	if (!f || hlist_unhashed(&f->hash) || !hc_discard_covers(e, f->page))
		return true;
	if (hc_frame_busy(f) || f->holds)
		return false;

	hc_frame_leave_policy(e, f);
	hc_frame_set_clean(e, f);
	hc_frame_route(e, f, HC_ROUTE_NONE);
	hc_frame_release(e, f);
	return true;
}

static void drop_slot(struct hc_engine *e, struct hc_slot *slot)
{
	if (!slot || slot->is.state == HC_SLOT_EMPTY || !hc_discard_covers(e, slot->is.page))
		return;
	e->requests.discards.killed = true;
	forget(e, slot->is.page);
	hc_slot_kill(e, slot);
}

/*
 * Both of these look up each page of the range, or look at all that there is,
 * whichever is less work. They return true when they are through.
 */
static bool drop_frames(struct hc_engine *e, struct hc_discards *d)
{
	const struct hc_frames *frames = &e->buffer.frames;
	bool by_page = d->end - d->first < frames->nr;
	u64 total = by_page ? d->end - d->first : frames->nr;
	u64 end = min(total, d->cursor + BATCH);

	for (; d->cursor < end; d->cursor++) {
		u64 page = d->first + d->cursor;

		if (!drop_frame(e, by_page ? hc_frame_find(e, page) : &frames->array[d->cursor]))
			return false;
		if (by_page) {
			hc_buffer_policy_forget(frames->policy, page);
			forget(e, page);
		}
	}
	hc_kick(e);
	return d->cursor == total;
}

static bool drop_slots(struct hc_engine *e, struct hc_discards *d)
{
	struct hc_index *index = &e->index;
	bool by_page = d->end - d->first < index->geometry.log_blocks;
	u64 total = by_page ? d->end - d->first : index->geometry.log_blocks;
	u64 end = min(total, d->cursor + BATCH);

	if (hc_index_empty(index))
		return true;
	for (; d->cursor < end; d->cursor++)
		drop_slot(e, by_page ? hc_index_find(index, d->first + d->cursor) :
				       &index->slots[d->cursor]);
	hc_kick(e);
	return d->cursor == total;
}

static void finish(struct hc_engine *e, int error)
{
	struct hc_discards *d = &e->requests.discards;

	/* The discard, or the write-back of an entry that is gone, is not flushed yet. */
	hc_origin_changed(e, d->first, d->end - d->first);
	hc_request_finish(e, d->active, error);
	d->active = NULL;
	d->first = 0;
	d->end = 0;
	hc_requests_wake(e, &e->requests.stalled);
	hc_kick(e);
}

static void origin_discarded(struct hc_job *job)
{
	finish(job->engine, job->io.error == -EOPNOTSUPP ? 0 : job->io.error);
}

static bool begin_next(struct hc_discards *d)
{
	struct hc_request *rq = list_first_entry_or_null(&d->queue, struct hc_request, link);

	if (!rq)
		return false;
	list_del(&rq->link);
	d->active = rq;
	d->first = DIV_ROUND_UP_ULL(rq->sector, HC_PAGE_SECTORS);
	d->end = max(d->first, hc_request_end(rq) / HC_PAGE_SECTORS);
	d->stage = HC_DISCARD_FRAMES;
	d->cursor = 0;
	d->killed = false;
	return true;
}

void hc_discard_step(struct hc_engine *e)
{
	struct hc_discards *d = &e->requests.discards;
	bool passes;
	u64 first;

	if (!d->active && !begin_next(d))
		return;
	/* The first MiB is how the cache knows its origin, so it keeps its data. */
	first = max_t(u64, d->first, e->host.cache ? HC_PRINT_PAGES : 0);
	passes = e->host.origin->can_discard && first < d->end;

	switch (d->stage) {
	case HC_DISCARD_FRAMES:
		/* These go first, since one that is being written makes an entry. */
		if (!drop_frames(e, d))
			return;
		d->cursor = 0;
		d->stage = HC_DISCARD_SLOTS;
		fallthrough;
	case HC_DISCARD_SLOTS:
		if (!drop_slots(e, d))
			return;
		/*
		 * Recovery must not find a clean entry for a page that the
		 * origin has dropped, or it would take it for another origin.
		 */
		d->active->ticket = d->killed && passes ? hc_marks_hurry(e) : 0;
		d->stage = HC_DISCARD_MARKS;
		fallthrough;
	case HC_DISCARD_MARKS:
		if (!hc_marks_logged(e, d->active->ticket)) {
			if (hc_log_wedged(e))
				finish(e, -EIO);
			return;
		}
		d->active->ticket = d->killed && passes ? e->log.head : 0;
		hc_log_want_flush(e, d->active->ticket);
		d->stage = HC_DISCARD_LOG;
		fallthrough;
	case HC_DISCARD_LOG:
		if (e->log.failed ? !hc_log_at_rest(e) : e->log.flushed < d->active->ticket)
			return;
		if (hc_writeback_overlaps(e, d->first, d->end - d->first))
			return;
		d->stage = HC_DISCARD_ORIGIN;
		if (passes)
			hc_job_start(&d->job, HC_OP_DISCARD, first * HC_PAGE_SECTORS,
				     (d->end - first) * HC_PAGE_SECTORS);
		else
			finish(e, 0);
		return;
	case HC_DISCARD_ORIGIN:
		return;
	}
}

void hc_discard_init(struct hc_engine *e)
{
	struct hc_discards *d = &e->requests.discards;

	INIT_LIST_HEAD(&d->queue);
	hc_job_init(&d->job, e, HC_TIER_ORIGIN, NULL, origin_discarded);
}
