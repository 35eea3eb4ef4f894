// SPDX-License-Identifier: GPL-2.0
/*
 * Direct reads: the short way from a slot to the caller.
 *
 * A small read of whole pages that lie in neighbouring slots, and have no frame,
 * goes into the caller's own memory. It is verified and ended where the cache
 * ends it, so no thread is woken and nothing is copied. The books are kept
 * later, for many at once.
 *
 * A caller may change its memory meanwhile, so a wrong checksum proves nothing
 * here. Such a read, like one that fails, is run again through frames.
 */
#include <linux/ktime.h>

#include "engine/request/internal.h"

static u32 count_pages(const struct hc_direct_read *d)
{
	return d->job.io.sectors / HC_PAGE_SECTORS;
}

/* Returns true if @nr neighbouring slots hold the newest data of these pages. */
static bool find_slots(struct hc_requests *r, u64 page, u32 nr, struct hc_slot *slots)
{
	u32 i;

	for (i = 0; i < nr; i++) {
		slots[i] = hc_index_find_live(r->index, page + i);
		if (slots[i].valid != HC_ALL_SECTORS || slots[i].unreadable ||
		    slots[i].position != slots[0].position + i ||
		    hc_frame_find(r->buffer, page + i) || hc_buffer_fenced(r->buffer, page + i))
			return false;
	}
	return nr;
}

static bool is_candidate(const struct hc_requests *r, const struct hc_request *rq)
{
	return hc_log_usable(r->log) && r->ctx->placement->type->skips_buffer &&
	       r->ctx->host.ops->lend_blocks && !hc_index_size(r->index)->max_runs &&
	       !rq->own && !rq->stream && !((rq->sector | rq->sectors) % HC_PAGE_SECTORS) &&
	       rq->sectors <= HC_DIRECT_PAGES * HC_PAGE_SECTORS;
}

bool hc_direct_start(struct hc_requests *r, struct hc_request *rq)
{
	u32 i, nr = rq->sectors / HC_PAGE_SECTORS;
	u64 page = rq->sector / HC_PAGE_SECTORS;
	struct hc_placement *p = r->ctx->placement;
	struct hc_direct_read *d;
	struct hc_slot slots[HC_DIRECT_PAGES];

	lockdep_assert_held(&r->ctx->lock);
	if (!is_candidate(r, rq) || !find_slots(r, page, nr, slots) || !p->type->skips_buffer(p, page))
		return false;

	if (list_empty(&r->direct.free))
		hc_direct_reap(r);
	d = list_first_entry_or_null(&r->direct.free, struct hc_direct_read, link);
	if (!d || !r->ctx->host.ops->lend_blocks(rq, d->blocks))
		return false;

	for (i = 0; i < nr; i++) {
		hc_index_checksum(r->index, slots[i].position, &d->crcs[i]);
		hc_read_tell_placement(r, slots[i], HC_TIER_CACHE, false);
	}
	d->retry = rq;
	hc_log_begin_read(r->log, &d->reader, slots[0].position);
	list_del(&d->link);
	r->direct.nr_busy++;
	hc_job_start(&d->job, HC_OP_READ, hc_position_sector(hc_log_geometry(r->log), slots[0].position),
		     rq->sectors);
	return true;
}

static bool is_intact(const struct hc_direct_read *d)
{
	u32 i;

	for (i = 0; i < count_pages(d); i++)
		if (hc_slot_checksum(d->blocks[i]) != d->crcs[i])
			return false;
	return true;
}

/* In any context. */
void hc_direct_ended(struct hc_io *io)
{
	struct hc_direct_read *d = container_of(io, struct hc_direct_read, job.io);
	struct hc_requests *r = d->requests;
	unsigned long flags;

	d->job.ended_ns = ktime_get_ns();
	if (!io->error && is_intact(d)) {
		r->ctx->host.ops->end_request(d->retry, 0);
		d->retry = NULL;
	}

	/* Once the read can be reaped the engine may be closed, so all is done under the lock. */
	spin_lock_irqsave(&r->direct.lock, flags);
	list_add_tail(&io->link, &r->direct.ended);
	if (d->retry || r->direct.awaited)
		queue_work(r->ctx->wq, &r->ctx->worker);
	spin_unlock_irqrestore(&r->direct.lock, flags);
}

void hc_direct_reap(struct hc_requests *r)
{
	struct hc_direct_read *d;
	unsigned long flags;
	LIST_HEAD(ended);

	lockdep_assert_held(&r->ctx->lock);
	if (!r->direct.nr_busy)
		return;
	spin_lock_irqsave(&r->direct.lock, flags);
	list_splice_init(&r->direct.ended, &ended);
	r->direct.awaited = r->closed || hc_log_awaits_readers(r->log);
	spin_unlock_irqrestore(&r->direct.lock, flags);

	list_for_each_entry(d, &ended, job.io.link) {
		hc_job_account(&d->job);
		hc_log_end_read(&d->reader);
		list_add(&d->link, &r->direct.free);
		r->direct.nr_busy--;
		if (d->retry) {
			hc_request_wait(d->retry, &r->ctx->woken);
		} else {
			r->ctx->stats.read_hits += count_pages(d);
			r->active--;
		}
	}
}
