// SPDX-License-Identifier: GPL-2.0
/*
 * Writes, and writes of zeroes. A request is copied into frames a page at a
 * time. It never waits for a read, however little of a page it covers.
 */
#include "engine/request/internal.h"

bool hc_write_streams_full(const struct hc_requests *r)
{
	const u32 *bound = r->frames->bound;

	return bound[HC_ROUTE_GATHER] + bound[HC_ROUTE_AROUND] >= r->ctx->limits.spare_frames * 3 / 4;
}

static bool goes_around(const struct hc_request *rq)
{
	return rq->stream || rq->through;
}

/*
 * The entries of a failed cache cannot be marked invalid. Should it come back,
 * those that are dirty must still be the newest data, so their pages are not
 * written until they have been written back.
 */
static bool wait_for_writeback(struct hc_requests *r, struct hc_request *rq, struct hc_slot slot)
{
	if (!hc_log_failed(r->log) || slot.state != HC_SLOT_DIRTY)
		return false;

	if (slot.postponed || slot.lost) {
		hc_request_finish(r, rq, -EIO);
	} else {
		hc_writeback_urge(r->mover, slot);
		hc_request_wait(rq, &r->stalled);
	}
	return true;
}

/* A request that has begun stays first. Taking turns would shuffle the stream's pages. */
static void wait_for_streams(struct hc_requests *r, struct hc_request *rq)
{
	if (rq->next > rq->sector)
		list_add(&rq->link, &r->streaming);
	else
		hc_request_wait(rq, &r->streaming);
}

/* May there be one more dirty frame? If not, the request is waiting or has failed. */
static bool may_dirty(struct hc_requests *r, struct hc_request *rq, struct hc_slot slot)
{
	if (wait_for_writeback(r, rq, slot))
		return false;

	if (goes_around(rq)) {
		if (!hc_write_streams_full(r))
			return true;
		/* Sending what little there is would make short writes, which beget more. */
		if (!r->frames->bound[HC_ROUTE_AROUND])
			hc_gather_end(r->transfer);
		if (hc_buffer_clogged(r->buffer))
			hc_request_finish(r, rq, -EIO);
		else
			wait_for_streams(r, rq);
		return false;
	}

	if (slot.state == HC_SLOT_DIRTY || !hc_mover_throttles(r->mover))
		return true;
	hc_mover_wait(r->mover, rq);
	return false;
}

static void tell_policies(struct hc_requests *r, const struct hc_request *rq, struct hc_frame *f,
			  bool cached)
{
	struct hc_placement *p = r->ctx->placement;

	f->guessed = false;
	if (rq->hint == HC_HINT_NONE && rq->sectors >= HC_PAGE_SECTORS)
		hc_metadata_forget(r->transfer, f->page);
	if (rq->stream || r->ctx->config.mode == HC_MODE_WRITEAROUND) {
		r->ctx->stats.bypassed_pages++;
		hc_frame_leave_policy(r->buffer, f);
		if (cached && p->type->forget)
			p->type->forget(p, f->page);
		return;
	}

	r->ctx->stats.written_pages++;
	r->ctx->stats.buffer_write_hits += f->resident;
	if (p && p->type->reference)
		p->type->reference(p, f->page, true, HC_TIER_BUFFER, cached);
	hc_transfer_reference(r->transfer, f, hc_request_position(rq, f->page) | HC_REF_WRITE |
			      (cached ? HC_REF_CACHED : 0));
}

/* Returns the page's frame, locked, or NULL if the request is waiting or has failed. */
static struct hc_frame *lock_frame(struct hc_requests *r, struct hc_request *rq, u64 page)
{
	struct hc_slot slot = hc_index_find_live(r->index, page);
	struct hc_frame *f = hc_frame_find(r->buffer, page);

	if (hc_buffer_fenced(r->buffer, page)) {
		hc_request_wait(rq, &r->stalled);
		return NULL;
	}
	if (f && hc_frame_busy(f)) {
		hc_request_wait(rq, &f->waiters);
		return NULL;
	}
	/* Going around the cache would take the page off it. */
	if (rq->hint == HC_HINT_IDLE && rq->op == HC_OP_WRITE && r->ctx->placement)
		rq->stream = !hc_slot_live(slot) && !(f && f->resident) &&
			     !hc_log_pinned(r->log, page, page + 1);
	if (!(f && f->dirty) && !may_dirty(r, rq, slot))
		return NULL;

	f = hc_frame_get(r->buffer, page);
	if (!f) {
		hc_request_starve(r, rq);
		return NULL;
	}
	f->changing = true;
	f->uncached = !hc_slot_live(slot);
	tell_policies(r, rq, f, hc_slot_live(slot));
	return f;
}

static void route_written(struct hc_requests *r, const struct hc_request *rq, struct hc_frame *f)
{
	bool was_dirty = f->dirty;

	hc_frame_set_dirty(r->buffer, f);
	if (goes_around(rq)) {
		hc_gather_add(r->transfer, f);
	} else if (!was_dirty) {
		hc_frame_route(r->buffer, f, HC_ROUTE_AGING);
		if (!f->resident)
			hc_frame_place(r->transfer, f);
	}
}

static void copy_in(struct hc_requests *r, struct hc_request *rq, struct hc_frame *f)
	__must_hold(&r->ctx->lock)
{
	u8 mask = hc_sector_mask(f->page, rq->next, hc_request_end(rq));
	unsigned int first = __ffs(mask), sectors = fls(mask) - first;
	bool sum = mask == HC_ALL_SECTORS && !goes_around(rq) && hc_log_usable(r->log);
	void *to = f->data + first * HC_SECTOR_SIZE;

	hc_requests_unlock(r);
	if (rq->op == HC_OP_ZERO)
		memset(to, 0, sectors * HC_SECTOR_SIZE);
	else
		r->ctx->host.ops->copy_from_request(rq, to, sectors * HC_SECTOR_SIZE);
	/* The data is in this CPU's cache now, and there is only one worker. */
	if (sum)
		f->crc = hc_slot_checksum(f->data);
	spin_lock(&r->ctx->lock);

	rq->next += sectors;
	f->summed = sum;
	f->valid |= mask;
	f->zero = rq->op == HC_OP_ZERO && mask == HC_ALL_SECTORS;
	f->may_unmap = f->zero && rq->may_unmap;
	f->changing = false;
	route_written(r, rq, f);
	hc_frame_put(r->transfer, f);
}

static void finish(struct hc_requests *r, struct hc_request *rq)
{
	if (rq->fua || r->ctx->shutting_down)
		hc_fua_start(r, rq);
	else
		hc_request_finish(r, rq, 0);
}

void hc_write_run(struct hc_requests *r, struct hc_request *rq)
{
	unsigned int budget = r->ctx->limits.spare_frames;

	while (rq->next < hc_request_end(rq)) {
		struct hc_frame *f;

		/* A request for zeroes can be gigabytes long. */
		if (!budget--) {
			hc_request_wait(rq, &r->ctx->woken);
			return;
		}
		f = lock_frame(r, rq, rq->next / HC_PAGE_SECTORS);
		if (!f)
			return;
		copy_in(r, rq, f);
	}

	if (!rq->through) {
		finish(r, rq);
		return;
	}
	hc_gather_end(r->transfer);
	rq->stage = HC_STAGE_THROUGH;
	rq->ticket = hc_buffer_ticket(r->buffer);
	rq->next = round_down(rq->sector, HC_PAGE_SECTORS);
	hc_write_run_through(r, rq);
}

void hc_write_run_through(struct hc_requests *r, struct hc_request *rq)
{
	for (; rq->next < hc_request_end(rq); rq->next += HC_PAGE_SECTORS) {
		u64 page = rq->next / HC_PAGE_SECTORS;
		struct hc_frame *f = hc_frame_find(r->buffer, page);

		if (f && f->dirty && f->route != HC_ROUTE_STUCK && f->dirtied <= rq->ticket) {
			hc_request_wait(rq, &f->waiters);
			return;
		}
		/* What the origin would not take is stuck, or has gone into the log. */
		if (!hc_buffer_fenced(r->buffer, page) &&
		    ((f && f->stuck) || hc_slot_dirty(hc_index_find(r->index, page))))
			rq->error = -EIO;
	}
	finish(r, rq);
}
