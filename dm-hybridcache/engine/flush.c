// SPDX-License-Identifier: GPL-2.0
/*
 * Flushes, and the second half of FUA writes.
 *
 * At each stage a flush draws a ticket for what has been done so far, and waits
 * until that much has been dealt with. So concurrent flushes share their I/O,
 * later writes cannot hold one up, and a stage with nothing to do costs nothing:
 * a commit is one append and one flush of the cache.
 */
#include "engine/core.h"

static u64 begin(struct hc_engine *e, enum hc_flush_stage stage)
{
	switch (stage) {
	case HC_FLUSH_FRAMES:
		return hc_buffer_push(e);
	case HC_FLUSH_ORIGIN:
		/* Write-back does not count: the log still has what it wrote. */
		hc_origin_want_flush(e, e->home.ticket);
		return e->home.ticket;
	case HC_FLUSH_MARKS:
		return hc_marks_hurry(e);
	default:
		hc_log_want_flush(e, e->log.head);
		return e->log.head;
	}
}

static bool is_over(struct hc_engine *e, enum hc_flush_stage stage, struct hc_request *rq)
{
	switch (stage) {
	case HC_FLUSH_FRAMES:
		if (!hc_buffer_written(e, rq->ticket))
			return false;
		if (e->buffer.nr_stuck)
			rq->error = -EIO;
		return true;
	case HC_FLUSH_ORIGIN:
		return e->origin.flushed >= rq->ticket;
	case HC_FLUSH_MARKS:
		if (hc_marks_logged(e, rq->ticket))
			return true;
		if (hc_log_wedged(e))
			rq->error = -EIO;
		return hc_log_wedged(e);
	default:
		return e->log.failed ? hc_log_at_rest(e) : e->log.flushed >= rq->ticket;
	}
}

static void enter(struct hc_engine *e, struct hc_request *rq, enum hc_flush_stage stage)
{
	rq->ticket = begin(e, stage);
	hc_request_wait(rq, &e->requests.flushes[stage]);
}

void hc_flush_start(struct hc_engine *e, struct hc_request *rq)
{
	if (!rq->own) {
		rq->error = rq->error ?: e->requests.flush_error;
		e->requests.flush_error = 0;
	}
	enter(e, rq, HC_FLUSH_FRAMES);
}

void hc_flush_restart(struct hc_engine *e)
{
	struct hc_request *rq, *next;
	enum hc_flush_stage stage;
	LIST_HEAD(all);

	for (stage = 0; stage < HC_NR_FLUSH_STAGES; stage++)
		list_splice_init(&e->requests.flushes[stage], &all);
	list_for_each_entry_safe(rq, next, &all, link) {
		list_del(&rq->link);
		hc_flush_start(e, rq);
	}
}

/* The flushes that are under way may cover the lost writes; if none is, the next one does. */
void hc_flush_report_loss(struct hc_engine *e)
{
	struct hc_requests *r = &e->requests;
	enum hc_flush_stage stage;
	struct hc_request *rq;
	bool told = false;

	for (stage = 0; stage < HC_NR_FLUSH_STAGES; stage++) {
		list_for_each_entry(rq, &r->flushes[stage], link) {
			rq->error = -EIO;
			told |= !rq->own;
		}
	}
	if (!told)
		r->flush_error = -EIO;
}

void hc_flush_step(struct hc_engine *e)
{
	struct hc_requests *r = &e->requests;
	struct hc_request *rq, *next;
	enum hc_flush_stage stage;

	for (stage = 0; stage < HC_NR_FLUSH_STAGES; stage++) {
		list_for_each_entry_safe(rq, next, &r->flushes[stage], link) {
			if (!is_over(e, stage, rq))
				break;
			list_del(&rq->link);
			if (stage == HC_FLUSH_LOG)
				hc_request_finish(e, rq, 0);
			else
				enter(e, rq, stage + 1);
		}
	}
}
