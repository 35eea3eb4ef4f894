// SPDX-License-Identifier: GPL-2.0
/*
 * Reading slots straight into a caller's memory.
 */
#include <linux/ktime.h>

#include "engine/core.h"

static u32 count_pages(const struct hc_direct_read *d)
{
	return d->job.io.sectors / HC_PAGE_SECTORS;
}

/* Returns the first of @nr neighbouring slots that hold the newest data of these pages. */
static struct hc_slot *find_slots(struct hc_engine *e, u64 page, u32 nr)
{
	struct hc_slot *first = hc_index_find(&e->index, page);
	u32 i;

	if (!first)
		return NULL;
	/* A segment ends in slots that are always empty. */
	for (i = 0; i < nr; i++) {
		const struct hc_slot *slot = first + i;

		if (!hc_slot_live(slot) || slot->is.page != page + i ||
		    slot->is.valid != HC_ALL_SECTORS || slot->is.unreadable ||
		    hc_frame_find(e, page + i) || hc_discard_covers(e, page + i))
			return NULL;
	}
	return first;
}

static bool is_candidate(const struct hc_engine *e, const struct hc_request *rq)
{
	return hc_logging(e) && e->placement->type->skips_buffer && e->host.ops->lend_blocks &&
	       !rq->own && !rq->stream && !((rq->sector | rq->sectors) % HC_PAGE_SECTORS) &&
	       rq->sectors <= HC_DIRECT_PAGES * HC_PAGE_SECTORS;
}

bool hc_direct_start(struct hc_engine *e, struct hc_request *rq)
{
	u32 i, nr = rq->sectors / HC_PAGE_SECTORS;
	u64 page = rq->sector / HC_PAGE_SECTORS;
	struct hc_placement *p = e->placement;
	struct hc_direct_read *d;
	struct hc_slot *slots;

	lockdep_assert_held(&e->lock);
	slots = is_candidate(e, rq) ? find_slots(e, page, nr) : NULL;
	if (!slots || !p->type->skips_buffer(p, page))
		return false;

	if (list_empty(&e->direct.free))
		hc_direct_reap(e);
	d = list_first_entry_or_null(&e->direct.free, struct hc_direct_read, link);
	if (!d || !e->host.ops->lend_blocks(rq, d->blocks))
		return false;

	for (i = 0; i < nr; i++) {
		d->crcs[i] = slots[i].crc;
		hc_read_tell_placement(e, page + i, &slots[i], HC_TIER_CACHE, false);
	}
	d->retry = rq;
	d->lsn = hc_index_lsn(&e->index, slots);
	list_move(&d->link, &e->direct.busy);
	hc_job_start(&d->job, HC_OP_READ, hc_lsn_sector(hc_geometry(e), d->lsn), rq->sectors);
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
static void read_ended(struct hc_io *io)
{
	struct hc_direct_read *d = container_of(io, struct hc_direct_read, job.io);
	struct hc_engine *e = d->job.engine;
	unsigned long flags;

	d->job.ended_ns = ktime_get_ns();
	if (!io->error && is_intact(d)) {
		e->host.ops->end_request(d->retry, 0);
		d->retry = NULL;
	}

	/* Once the read can be reaped the engine may be closed, so all is done under the lock. */
	spin_lock_irqsave(&e->io.ended_lock, flags);
	list_add_tail(&io->link, &e->direct.ended);
	if (d->retry || e->direct.awaited)
		queue_work(e->wq, &e->work);
	spin_unlock_irqrestore(&e->io.ended_lock, flags);
}

void hc_direct_reap(struct hc_engine *e)
{
	struct hc_direct_read *d;
	unsigned long flags;
	LIST_HEAD(ended);

	lockdep_assert_held(&e->lock);
	if (list_empty(&e->direct.busy))
		return;
	spin_lock_irqsave(&e->io.ended_lock, flags);
	list_splice_init(&e->direct.ended, &ended);
	e->direct.awaited = e->requests.closed || e->reclaim.stage == HC_RELEASE_READERS;
	spin_unlock_irqrestore(&e->io.ended_lock, flags);

	list_for_each_entry(d, &ended, job.io.link) {
		hc_job_account(&d->job);
		list_move(&d->link, &e->direct.free);
		if (d->retry) {
			hc_request_wait(d->retry, &e->requests.runnable);
		} else {
			e->stats.read_hits += count_pages(d);
			e->requests.active--;
		}
	}
}

bool hc_direct_reads_below(const struct hc_engine *e, u64 lsn)
{
	const struct hc_direct_read *d;

	list_for_each_entry(d, &e->direct.busy, link)
		if (d->lsn < lsn)
			return true;
	return false;
}

static u32 count_reads(u32 jobs)
{
	return 4 * jobs;
}

u64 hc_direct_bytes(u32 jobs)
{
	return count_reads(jobs) * sizeof(struct hc_direct_read);
}

int hc_direct_init(struct hc_engine *e)
{
	struct hc_direct *direct = &e->direct;
	u32 i;

	INIT_LIST_HEAD(&direct->free);
	INIT_LIST_HEAD(&direct->busy);
	INIT_LIST_HEAD(&direct->ended);
	direct->array = hc_alloc_array(count_reads(e->limits.jobs), sizeof(*direct->array));
	if (!direct->array)
		return -ENOMEM;

	for (i = 0; i < count_reads(e->limits.jobs); i++) {
		struct hc_direct_read *d = &direct->array[i];

		hc_job_init(&d->job, e, HC_TIER_CACHE, d->blocks, NULL);
		d->job.io.end = read_ended;
		list_add_tail(&d->link, &direct->free);
	}
	return 0;
}

void hc_direct_exit(struct hc_engine *e)
{
	kvfree(e->direct.array);
}
