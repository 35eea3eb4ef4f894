// SPDX-License-Identifier: GPL-2.0
/*
 * Discards. The whole pages of the range are dropped from the buffer and the
 * index, and then the origin is told, if it cares.
 */
#include "engine/request/internal.h"

/* Pages or frames that are looked at in one step. */
#define BATCH	512

static void forget(struct hc_requests *r, u64 page)
{
	if (r->ctx->placement && r->ctx->placement->type->forget)
		r->ctx->placement->type->forget(r->ctx->placement, page);
}

/* Returns false if the frame is in use; its release brings the worker back. */
static bool drop_frame(struct hc_requests *r, struct hc_frame *f)
{
	if (!f || hlist_unhashed(&f->hash) || !hc_buffer_fenced(r->buffer, f->page))
		return true;
	if (hc_frame_busy(f) || f->holds)
		return false;

	hc_frame_leave_policy(r->buffer, f);
	hc_frame_set_clean(r->buffer, f);
	hc_frame_route(r->buffer, f, HC_ROUTE_NONE);
	hc_frame_put(r->transfer, f);
	return true;
}

/*
 * Looks up each page of the range, or looks at all frames, whichever is less work.
 * Like drop_slots(), it returns true when it is through.
 */
static bool drop_frames(struct hc_requests *r, struct hc_discards *d)
{
	bool by_page = d->end - d->first < r->frames->frames;
	u64 total = by_page ? d->end - d->first : r->frames->frames;
	u64 end = min(total, d->cursor + BATCH);

	for (; d->cursor < end; d->cursor++) {
		u64 page = d->first + d->cursor;

		if (!drop_frame(r, by_page ? hc_frame_find(r->buffer, page) :
					     hc_buffer_frame(r->buffer, d->cursor)))
			return false;
		if (by_page) {
			hc_buffer_forget(r->buffer, page);
			forget(r, page);
		}
	}
	hc_kick(r->ctx);
	return d->cursor == total;
}

/* A mark for the range costs a record and a flush, and so it has to stand for many slots. */
static bool has_many_slots(struct hc_requests *r, struct hc_discards *d)
{
	u32 many = r->ctx->config.discard_mark_slots ?: HC_WALK_SLOTS;
	struct hc_walk walk = { .page = d->first, .end = d->end };

	return hc_log_usable(r->log) && hc_log_is_pool(r->log) && d->end - d->first >= many &&
	       hc_index_walk(r->index, &walk, d->found, many) >= many / 2;
}

static bool drop_slots(struct hc_requests *r, struct hc_discards *d)
{
	struct hc_walk walk = { .page = d->first + d->cursor, .end = d->end };
	u32 i, nr = hc_index_walk(r->index, &walk, d->found, HC_WALK_SLOTS);

	for (i = 0; i < nr; i++) {
		forget(r, d->found[i].page);
		if (d->by_range) {
			hc_log_count_departure(r->log, d->found[i]);
			hc_index_set_state(r->index, d->found[i], HC_SLOT_EMPTY);
		} else {
			hc_log_invalidate(r->log, d->found[i]);
			d->had_slots = true;
		}
	}
	d->cursor = walk.page - d->first;
	hc_kick(r->ctx);
	return walk.page == walk.end;
}

static void finish(struct hc_requests *r, int error)
{
	struct hc_discards *d = &r->discards;

	/* The discard, or the write-back of an entry that is gone, is not flushed yet. */
	hc_origin_changed(r->origin, d->first, d->end - d->first);
	hc_request_finish(r, d->active, error);
	d->active = NULL;
	hc_log_discard_end(r->log);
	hc_buffer_fence(r->buffer, 0, 0);
	hc_wake(r->ctx, &r->stalled);
	hc_kick(r->ctx);
}

static void origin_discarded(struct hc_job *job)
{
	struct hc_requests *r = container_of(job, struct hc_requests, discards.job);

	finish(r, job->io.error == -EOPNOTSUPP ? 0 : job->io.error);
}

static bool begin_next(struct hc_requests *r, struct hc_discards *d)
{
	struct hc_request *rq = list_first_entry_or_null(&d->queue, struct hc_request, link);

	if (!rq)
		return false;
	list_del(&rq->link);
	d->active = rq;
	d->first = DIV_ROUND_UP_ULL(rq->sector, HC_PAGE_SECTORS);
	d->end = max(d->first, hc_request_end(rq) / HC_PAGE_SECTORS);
	hc_buffer_fence(r->buffer, d->first, d->end);
	hc_job_init(&d->job, r->io, HC_TIER_ORIGIN, NULL, origin_discarded);
	d->stage = HC_DISCARD_FRAMES;
	d->cursor = 0;
	d->had_slots = false;
	return true;
}

void hc_discard_step(struct hc_requests *r)
{
	struct hc_discards *d = &r->discards;
	bool passes;
	u64 first;

	if (!d->active && !begin_next(r, d))
		return;
	/* The first MiB is how the cache knows its origin, so it keeps its data. */
	first = max_t(u64, d->first, r->ctx->host.cache ? HC_PRINT_PAGES : 0);
	passes = r->ctx->host.origin->can_discard && first < d->end;

	switch (d->stage) {
	case HC_DISCARD_FRAMES:
		/* These go first, since one that is being written makes an entry. */
		if (!drop_frames(r, d))
			return;
		d->cursor = 0;
		d->by_range = has_many_slots(r, d);
		if (d->by_range)
			hc_log_discard_begin(r->log, d->first, d->end - d->first);
		d->stage = HC_DISCARD_RANGE;
		fallthrough;
	case HC_DISCARD_RANGE:
		if (d->by_range && !hc_log_discard_durable(r->log)) {
			if (hc_log_wedged(r->log) && !hc_log_discard_appended(r->log))
				finish(r, -EIO);
			return;
		}
		d->stage = HC_DISCARD_SLOTS;
		fallthrough;
	case HC_DISCARD_SLOTS:
		if (!drop_slots(r, d))
			return;
		/*
		 * Recovery must not find a clean entry for a page that the
		 * origin has dropped, or it would take it for another origin.
		 */
		d->active->ticket = d->had_slots && passes ? hc_marks_hurry(r->log) : 0;
		d->stage = HC_DISCARD_MARKS;
		fallthrough;
	case HC_DISCARD_MARKS:
		if (!hc_marks_appended(r->log, d->active->ticket)) {
			if (hc_log_wedged(r->log))
				finish(r, -EIO);
			return;
		}
		d->active->ticket = d->had_slots && passes ? hc_log_flush(r->log) : 0;
		d->stage = HC_DISCARD_LOG;
		fallthrough;
	case HC_DISCARD_LOG:
		if (!hc_log_is_flushed(r->log, d->active->ticket))
			return;
		if (hc_origin_writes_back(r->origin, d->first, d->end - d->first))
			return;
		d->stage = HC_DISCARD_ORIGIN;
		if (passes)
			hc_job_start(&d->job, HC_OP_DISCARD, first * HC_PAGE_SECTORS,
				     (d->end - first) * HC_PAGE_SECTORS);
		else
			finish(r, 0);
		return;
	case HC_DISCARD_ORIGIN:
		return;
	}
}
