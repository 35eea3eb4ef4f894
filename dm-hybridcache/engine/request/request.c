// SPDX-License-Identifier: GPL-2.0
/*
 * Taking requests in, and running them again after a wait.
 */
#include "engine/request/internal.h"
#include "engine/trace.h"

/* Woken requests that one thread runs before it leaves the rest to the worker. */
#define RUN_BATCH	64

static void run(struct hc_requests *r, struct hc_request *rq)
{
	if (rq->stage == HC_STAGE_READ)
		hc_read_run(r, rq);
	else if (rq->stage == HC_STAGE_WRITE)
		hc_write_run(r, rq);
	else if (rq->stage == HC_STAGE_THROUGH)
		hc_write_run_through(r, rq);
	else
		hc_fua_run(r, rq);
}

static void resume(struct hc_requests *r, struct hc_request *rq)
{
	list_del(&rq->link);
	run(r, rq);
}

static void run_woken(struct hc_requests *r)
{
	unsigned int budget = RUN_BATCH;

	while (!list_empty(&r->ctx->woken) && budget--)
		resume(r, list_first_entry(&r->ctx->woken, struct hc_request, link));
}

/* Reads go on where their fill has ended, which saves them a wake-up. */
static void filled(void *owner) __releases(&r->ctx->lock)
{
	struct hc_requests *r = owner;

	run_woken(r);
	hc_requests_unlock(r);
}

/* Each is run only while it can get further, so that a deep queue costs no more. */
void hc_requests_step(struct hc_requests *r)
{
	struct hc_request *rq;

	/* Once the cache has failed, writes may be waiting for any part of a write-back. */
	if (hc_log_failed(r->log) && r->progress != hc_origin_progress(r->origin)) {
		r->progress = hc_origin_progress(r->origin);
		hc_wake(r->ctx, &r->stalled);
	}

	if (!list_empty(&r->yielding) && !hc_fill_overdue(r->transfer))
		hc_wake(r->ctx, &r->yielding);

	run_woken(r);
	while ((rq = hc_buffer_next_waiter(r->buffer)))
		resume(r, rq);
	while (!list_empty(&r->streaming) &&
	       (!hc_write_streams_full(r) || hc_buffer_clogged(r->buffer)))
		resume(r, list_first_entry(&r->streaming, struct hc_request, link));
	/* Many streams' unfinished stripes can take up all the room. */
	if (!list_empty(&r->streaming) && !r->frames->bound[HC_ROUTE_AROUND])
		hc_gather_end(r->transfer);
	while ((rq = hc_mover_next_waiter(r->mover)))
		resume(r, rq);

	hc_discard_step(r);
	hc_flush_step(r);
}

static bool stream_is_wanted(struct hc_requests *r, const struct hc_request *rq)
{
	struct hc_placement *p = r->ctx->placement;
	u64 page = rq->sector / HC_PAGE_SECTORS;

	if (rq->op != HC_OP_READ || !p->type->wants_stream || !hc_log_usable(r->log) ||
	    hc_wear_level(r->log) != HC_WEAR_FREE || hc_request_end(rq) > r->ctx->sectors)
		return false;
	return p->type->wants_stream(p, page,
				     DIV_ROUND_UP_ULL(hc_request_end(rq), HC_PAGE_SECTORS) - page);
}

/* @run is the length in sectors of the sequence that @rq continues. */
static bool goes_around(struct hc_requests *r, const struct hc_request *rq, u64 run)
{
	u64 threshold = r->ctx->config.sequential_kb * 2ULL;

	if (!r->ctx->placement || rq->hint == HC_HINT_METADATA ||
	    hc_log_pinned(r->log, rq->sector / HC_PAGE_SECTORS,
			  DIV_ROUND_UP_ULL(hc_request_end(rq), HC_PAGE_SECTORS)))
		return false;
	/* The policies hear nothing of a stream, which is just what background work needs. */
	if (rq->hint == HC_HINT_IDLE)
		return true;
	return threshold && run >= threshold && r->ctx->placement->type->bypasses_streams &&
	       !stream_is_wanted(r, rq);
}

static void classify(struct hc_requests *r, struct hc_request *rq)
{
	u64 run = hc_streams_note(&r->streams, rq->sector, rq->sectors,
				  rq->op != HC_OP_READ);

	rq->stream = goes_around(r, rq, run);
	if (rq->hint == HC_HINT_METADATA || rq->hint == HC_HINT_AHEAD)
		hc_metadata_note(r->transfer, rq);
	/* From the log these zeroes would be written back as data, and fill a thin origin. */
	if (rq->op == HC_OP_ZERO && rq->may_unmap && READ_ONCE(r->ctx->host.origin->can_zero))
		rq->stream = true;
	hc_mover_note_request(r->mover, rq);
}

static void count_and_classify(struct hc_requests *r, struct hc_request *rq)
{
	switch (rq->op) {
	case HC_OP_READ:
		r->ctx->stats.reads++;
		classify(r, rq);
		break;
	case HC_OP_WRITE:
	case HC_OP_ZERO:
		r->ctx->stats.writes++;
		classify(r, rq);
		break;
	case HC_OP_FLUSH:
		r->ctx->stats.flushes++;
		break;
	case HC_OP_DISCARD:
		r->ctx->stats.discards++;
		break;
	}
	if (rq->op == HC_OP_FLUSH || rq->fua)
		hc_streams_flushed(&r->streams);
	trace_hybridcache_request(r->ctx->host.name, rq);
}

static void start(struct hc_requests *r, struct hc_request *rq)
{
	r->active++;
	rq->error = 0;
	rq->losses = r->losses;
	rq->next = rq->sector;
	rq->held = rq->sector / HC_PAGE_SECTORS;
	rq->through = r->ctx->config.mode != HC_MODE_WRITEBACK;
	rq->stage = rq->op == HC_OP_READ ? HC_STAGE_READ : HC_STAGE_WRITE;

	if (r->ctx->host.read_only && rq->op != HC_OP_READ) {
		hc_request_finish(r, rq, rq->op == HC_OP_FLUSH ? 0 : -EROFS);
	} else if (rq->op == HC_OP_FLUSH) {
		hc_flush_start(r, rq);
	} else if (!rq->sectors || hc_request_end(rq) > r->ctx->sectors) {
		hc_request_finish(r, rq, rq->sectors ? -EINVAL : 0);
	} else if (rq->op == HC_OP_DISCARD) {
		hc_request_wait(rq, &r->discards.queue);
		hc_kick(r->ctx);
	} else if (rq->op != HC_OP_READ && rq->stream && !list_empty(&r->streaming)) {
		hc_request_wait(rq, &r->streaming);
	} else if (rq->op == HC_OP_READ && rq->stream && hc_fill_overdue(r->transfer)) {
		hc_request_wait(rq, &r->yielding);
	} else if (rq->op != HC_OP_READ || !hc_direct_start(r, rq)) {
		run(r, rq);
	}
}

void hc_request_start_own(struct hc_requests *r, struct hc_request *rq)
{
	rq->own = true;
	start(r, rq);
}

bool hc_request_submit(struct hc_requests *r, struct hc_request *rq)
{
	bool taken = true;

	rq->own = false;
	rq->stream = false;

	spin_lock(&r->ctx->lock);
	count_and_classify(r, rq);
	if (r->closed) {
		hc_request_wait(rq, &r->deferred);
	} else if (rq->op == HC_OP_READ && hc_read_passes(r, rq)) {
		taken = false;
	} else {
		if (rq->op == HC_OP_READ)
			hc_ahead_follow(r, r->streams.last);
		start(r, rq);
	}
	hc_requests_unlock(r);
	return taken;
}

void hc_requests_open(struct hc_requests *r)
{
	r->closed = false;
	while (!list_empty(&r->deferred)) {
		struct hc_request *rq = list_first_entry(&r->deferred, struct hc_request, link);

		list_del(&rq->link);
		start(r, rq);
	}
}

void hc_requests_close(struct hc_requests *r)
{
	r->closed = true;
	hc_ahead_drop(r);
	hc_kick(r->ctx);
}

bool hc_requests_idle(const struct hc_requests *r)
{
	return !r->active;
}

static u32 count_direct_reads(const struct hc_limits *limits)
{
	return 4 * limits->jobs;
}

u64 hc_requests_bytes(const struct hc_limits *limits)
{
	return sizeof(struct hc_requests) +
	       count_direct_reads(limits) * sizeof(struct hc_direct_read);
}

struct hc_requests *hc_requests_create(const struct hc_stores *s, struct hc_transfer *transfer,
				       struct hc_mover *mover)
{
	struct hc_requests *r = hc_alloc(&s->ctx->arena, 1, hc_requests_bytes(&s->ctx->limits));
	u32 i;

	if (!r)
		return NULL;
	*r = (struct hc_requests) {
		.ctx = s->ctx, .io = s->io, .index = s->index, .buffer = s->buffer, .log = s->log,
		.origin = s->origin, .transfer = transfer, .mover = mover,
		.frames = hc_buffer_counts(s->buffer), .closed = true,
	};
	INIT_LIST_HEAD(&r->deferred);
	INIT_LIST_HEAD(&r->streaming);
	INIT_LIST_HEAD(&r->yielding);
	INIT_LIST_HEAD(&r->stalled);
	INIT_LIST_HEAD(&r->finished);
	for (i = 0; i < HC_NR_FLUSH_STAGES; i++)
		INIT_LIST_HEAD(&r->flushes[i]);
	INIT_LIST_HEAD(&r->discards.queue);
	INIT_LIST_HEAD(&r->direct.free);
	INIT_LIST_HEAD(&r->direct.ended);
	spin_lock_init(&r->direct.lock);

	for (i = 0; i < count_direct_reads(&s->ctx->limits); i++) {
		struct hc_direct_read *d = &r->direct_reads[i];

		hc_job_init(&d->job, s->io, HC_TIER_CACHE, d->blocks, NULL);
		d->job.io.end = hc_direct_ended;
		d->requests = r;
		list_add_tail(&d->link, &r->direct.free);
	}
	hc_transfer_set_completion(transfer, filled, r);
	return r;
}
