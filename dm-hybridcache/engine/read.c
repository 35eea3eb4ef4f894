// SPDX-License-Identifier: GPL-2.0
/*
 * Reads. A request takes hold of as many of its pages' frames as it can get,
 * with fills for those that lack its sectors, and then copies them out in order.
 */
#include "engine/core.h"

/* Looking at more pages than this under the lock is not worth a saved copy. */
#define MAX_PASSING_SECTORS	(2048 * HC_PAGE_SECTORS)

static u64 end_page(const struct hc_request *rq)
{
	return DIV_ROUND_UP_ULL(hc_request_end(rq), HC_PAGE_SECTORS);
}

static bool only_on_origin(const struct hc_engine *e, u64 page)
{
	return !hc_frame_find(e, page) && !hc_index_find_live(&e->index, page);
}

/*
 * The origin is up to date for these pages. It can change before the read gets
 * there only through a write that began later, and then either data will do.
 * A disk gains nothing by skipping a few pages that are cached.
 */
bool hc_read_passes(struct hc_engine *e, const struct hc_request *rq)
{
	u64 first = rq->sector / HC_PAGE_SECTORS;
	u64 page, cached = 0;

	if (!rq->stream || rq->sectors > MAX_PASSING_SECTORS || hc_request_end(rq) > e->sectors)
		return false;
	for (page = first; page < end_page(rq); page++) {
		const struct hc_slot *slot = hc_index_find_live(&e->index, page);

		if (hc_slot_dirty(slot) || hc_frame_find(e, page))
			return false;
		cached += !!slot;
	}
	if (cached > (page - first) / 2)
		return false;

	e->stats.bypassed_pages += page - first;
	e->stats.origin_reads++;
	e->stats.origin_read_bytes += (u64)rq->sectors << HC_SECTOR_SHIFT;
	return true;
}

/* Reads the uncached pages of a range on the chance that they will be wanted. */
static void guess(struct hc_engine *e, u64 page, u64 end)
{
	for (; page < min(end, hc_volume_pages(e)); page++) {
		struct hc_frame *f;

		if (!only_on_origin(e, page))
			continue;
		f = hc_frame_create(e, page, HC_CLAIM_GUESS);
		if (!f)
			return;
		f->guessed = true;
		f->offered = true;
		hc_fill_queue(e, f, HC_ALL_SECTORS);
		e->stats.read_around_pages++;
	}
}

/* The guesses are queued on either side of the miss, so that all share one read. */
static void fill_around(struct hc_engine *e, const struct hc_request *rq, struct hc_frame *f,
			u8 wanted)
{
	unsigned int position = hc_request_position(rq, f->page);
	struct hc_placement *p = e->placement;
	u64 extent = 1;

	if (position && hc_logging(e) && p->type->read_around && !rq->stream && !f->valid)
		extent = min(p->type->read_around(p, f->page), e->limits.extent_pages);

	if (position & HC_REF_FIRST)
		guess(e, round_down(f->page, extent), f->page);
	hc_fill_queue(e, f, wanted);
	if (position & HC_REF_LAST)
		guess(e, f->page + 1, round_up(f->page + 1, extent));
}

void hc_read_tell_placement(struct hc_engine *e, u64 page, struct hc_slot *slot,
			    enum hc_tier source, bool guessed)
{
	struct hc_placement *p = e->placement;

	if (guessed || (slot && slot->is.guessed)) {
		e->stats.read_around_hits++;
		if (p->type->guessed_right)
			p->type->guessed_right(p, page);
	}
	if (slot) {
		slot->is.guessed = false;
		if (source == HC_TIER_CACHE)
			hc_reclaim_reward(e, slot);
	}

	if (p && p->type->reference)
		p->type->reference(p, page, false, source, slot);
}

static void tell_policies(struct hc_engine *e, const struct hc_request *rq, struct hc_frame *f,
			  struct hc_slot *slot, enum hc_tier source)
{
	hc_read_tell_placement(e, f->page, slot, source, f->guessed);
	f->guessed = false;
	hc_frame_reference(e, f, hc_request_position(rq, f->page) | (slot ? HC_REF_CACHED : 0));
}

static bool can_fill(const struct hc_frame *f)
{
	return !f->changing && !f->filling && !f->writing;
}

static u8 lost_sectors(const struct hc_frame *f, const struct hc_slot *slot)
{
	return (f->bad | (slot ? slot->is.lost : 0)) & ~f->valid;
}

static void hold(struct hc_engine *e, struct hc_request *rq, struct hc_frame *f)
{
	struct hc_slot *slot = hc_index_find_live(&e->index, f->page);
	u8 wanted = hc_sector_mask(f->page, rq->sector, hc_request_end(rq));
	u8 missing = wanted & ~f->valid;
	enum hc_tier source = HC_TIER_ORIGIN;

	if (hc_ahead_take(e, f))
		source = HC_TIER_CACHE;
	else if (!missing || f->filling)
		source = HC_TIER_BUFFER;
	else if (slot && !(missing & ~slot->is.valid))
		source = HC_TIER_CACHE;

	f->holds++;
	if (missing && can_fill(f) && !(missing & lost_sectors(f, slot))) {
		if (slot || rq->own)
			hc_fill_queue(e, f, wanted);
		else
			fill_around(e, rq, f, wanted);
	}

	if (rq->own) {
		f->offered = true;
		f->guessed = !f->valid && !slot;
	} else if (rq->stream) {
		e->stats.bypassed_pages++;
	} else {
		e->stats.buffer_hits += source == HC_TIER_BUFFER;
		e->stats.read_hits += source == HC_TIER_CACHE;
		e->stats.read_misses += source == HC_TIER_ORIGIN;
		tell_policies(e, rq, f, slot, source);
	}
}

/* Returns false if it could get no frame at all; the request is waiting then. */
static bool hold_frames(struct hc_engine *e, struct hc_request *rq)
{
	u64 first = rq->held;
	u64 end = min(end_page(rq), first + e->limits.spare_frames / 4);

	for (; rq->held < end && !hc_discard_covers(e, rq->held); rq->held++) {
		struct hc_frame *f = hc_frame_get(e, rq->held);

		if (!f)
			break;
		hold(e, rq, f);
	}

	if (rq->held > first)
		return true;
	if (hc_discard_covers(e, first))
		hc_request_wait(rq, &e->requests.stalled);
	else
		hc_request_starve(e, rq);
	return false;
}

static void let_go(struct hc_engine *e, struct hc_frame *f)
{
	f->holds--;
	hc_frame_release(e, f);
}

static void fail(struct hc_engine *e, struct hc_request *rq)
{
	u64 page;

	for (page = rq->next / HC_PAGE_SECTORS; page < rq->held; page++)
		let_go(e, hc_frame_find(e, page));
	hc_request_finish(e, rq, -EIO);
}

static void copy_out(struct hc_engine *e, struct hc_request *rq, struct hc_frame *f, u8 wanted)
	__must_hold(&e->lock)
{
	unsigned int first = __ffs(wanted), sectors = fls(wanted) - first;

	if (!rq->own) {
		f->readers++;
		hc_unlock(e);
		e->host.ops->copy_to_request(rq, f->data + first * HC_SECTOR_SIZE,
					     sectors * HC_SECTOR_SIZE);
		hc_lock(e);
		f->readers--;
	}
	rq->next += sectors;
	let_go(e, f);
}

void hc_read_run(struct hc_engine *e, struct hc_request *rq)
{
	while (rq->next < hc_request_end(rq)) {
		u64 page = rq->next / HC_PAGE_SECTORS;
		u8 wanted = hc_sector_mask(page, rq->next, hc_request_end(rq));
		struct hc_frame *f;

		if (page == rq->held && !hold_frames(e, rq))
			return;

		f = hc_frame_find(e, page);
		if (!f->changing && !(wanted & ~f->valid)) {
			copy_out(e, rq, f, wanted);
			continue;
		}

		if (can_fill(f)) {
			struct hc_slot *slot = hc_index_find_live(&e->index, page);

			/* While a dirty slot cannot be read, no other sector is fetched. */
			if (wanted & lost_sectors(f, slot) ||
			    (slot && slot->is.valid & lost_sectors(f, slot))) {
				fail(e, rq);
				return;
			}
			hc_fill_queue(e, f, wanted);
		}
		hc_request_wait(rq, &f->waiters);
		return;
	}
	hc_request_finish(e, rq, 0);
}
