// SPDX-License-Identifier: GPL-2.0
/*
 * Filling frames, and verifying what comes from flash.
 *
 * Frames wait in a queue for each disk, and neighbours there share a read.
 */
#include <linux/ktime.h>
#include <linux/time64.h>

#include "engine/transfer/internal.h"
#include "engine/trace.h"

/* A disk passes over this many pages in less time than it takes to be asked again. */
#define MAX_GAP_PAGES	16

/* More reads than this wait for one another, and have their share of the disk anyway. */
#define MAX_LONE_READS	4
#define OVERDUE_NS	(50 * NSEC_PER_MSEC)

void hc_fill_queue(struct hc_transfer *t, struct hc_frame *f, u8 wanted)
{
	struct hc_slot slot = hc_index_find_live(t->index, f->page);

	lockdep_assert_held(&t->ctx->lock);
	WARN_ON_ONCE(f->changing || f->filling || f->writing);
	if (slot.valid & ~f->valid) {
		f->fill_tier = HC_TIER_CACHE;
		f->fill_mask = slot.valid & ~f->valid;
		f->source = hc_index_reference(t->index, slot.position);
	} else {
		f->fill_tier = HC_TIER_ORIGIN;
		f->fill_mask = hc_page_mask(t->ctx, f->page) & ~f->valid & ~slot.lost;
		f->source = f->page;
	}
	f->summed = false;
	f->wanted = wanted;
	f->fill_attempts = 0;
	f->filling = true;
	list_add_tail(&f->fill_link, &t->fills.queue[f->fill_tier]);
}

static bool shares_reads(const struct hc_frame *f)
{
	return !f->valid && !f->fill_attempts;
}

static void add_frame(struct hc_fill *fill, struct hc_frame *f)
{
	fill->job.extra_pages += f->guessed;
	fill->frames[fill->nr] = f;
	fill->blocks[fill->nr++] = f->valid ? fill->scratch : f->data;
}

/* Adds throwaway frames up to @next, and returns false if that is too far. */
static bool bridge_gap(struct hc_transfer *t, struct hc_fill *fill, u64 next)
{
	u64 source = fill->frames[0]->source + fill->nr;

	if (next < source || next - source + fill->nr >= t->ctx->limits.extent_pages)
		return false;
	if (next > source && (fill->job.tier == HC_TIER_CACHE || next - source > MAX_GAP_PAGES))
		return false;

	for (; source < next; source++) {
		struct hc_frame *f = hc_frame_create_private(t->buffer, source, HC_CLAIM_GUESS);

		if (!f)
			return false;
		fill->fillers |= BIT_ULL(fill->nr);
		fill->job.extra_pages++;
		add_frame(fill, f);
	}
	return true;
}

static void start_origin_read(struct hc_transfer *t, struct hc_fill *fill)
{
	struct hc_frame *f = fill->frames[0];
	u64 start = f->page * HC_PAGE_SECTORS;
	u64 end = min(start + fill->nr * HC_PAGE_SECTORS, t->ctx->sectors);

	/* A bad sector must not fail a read of its neighbours in the page. */
	if (f->fill_attempts && f->fill_mask & f->wanted) {
		f->fill_mask &= f->wanted;
		end = start + fls(f->fill_mask);
		start += __ffs(f->fill_mask);
	}
	if (fill->nr - fill->job.extra_pages <= t->ctx->limits.extent_pages / 2) {
		list_add_tail(&fill->link, &t->fills.short_reads);
		t->fills.nr_short_reads++;
		fill->began_ns = ktime_get_ns();
	}
	t->fills.origin_reads++;
	hc_job_start(&fill->job, HC_OP_READ, start, end - start);
}

/* Its slots lie in one segment, so the index has all of their checksums or none. */
static void start_cache_read(struct hc_transfer *t, struct hc_fill *fill)
{
	u32 i, position = fill->frames[0]->source;
	bool known = true;

	for (i = 0; i < fill->nr; i++)
		known &= hc_index_checksum(t->index, position + i, &fill->frames[i]->crc);
	hc_job_start(&fill->job, HC_OP_READ, hc_position_sector(hc_log_geometry(t->log), position),
		     fill->nr * HC_PAGE_SECTORS);
	if (!known)
		hc_lookup_start(fill);
}

static void start_fill(struct hc_transfer *t, struct hc_fill *fill, struct list_head *queue)
{
	struct hc_frame *first = list_first_entry(queue, struct hc_frame, fill_link);
	struct hc_frame *f = first;

	fill->nr = 0;
	fill->fillers = 0;
	fill->good = 0;
	fill->nr_jobs = 1;
	fill->lookup.stage = HC_LOOKUP_NONE;
	fill->job.extra_pages = 0;
	do {
		list_del(&f->fill_link);
		add_frame(fill, f);
		f = list_first_entry_or_null(queue, struct hc_frame, fill_link);
	} while (f && shares_reads(first) && shares_reads(f) && bridge_gap(t, fill, f->source));

	if (fill->job.tier == HC_TIER_ORIGIN)
		start_origin_read(t, fill);
	else
		start_cache_read(t, fill);
}

static void start_fills(struct hc_transfer *t, enum hc_tier tier)
{
	struct hc_fills *fills = &t->fills;

	while (!list_empty(&fills->queue[tier]) && !list_empty(&fills->free[tier])) {
		struct hc_fill *fill = list_first_entry(&fills->free[tier], struct hc_fill, link);

		list_del_init(&fill->link);
		start_fill(t, fill, &fills->queue[tier]);
	}
}

/* Each release of the lock comes here, and most find nothing to do. */
void hc_fill_start(struct hc_transfer *t)
{
	if (!list_empty(&t->fills.queue[HC_TIER_CACHE]))
		start_fills(t, HC_TIER_CACHE);
	if (!list_empty(&t->fills.queue[HC_TIER_ORIGIN]))
		start_fills(t, HC_TIER_ORIGIN);
}

/* Without the lock. */
static void verify(struct hc_fill *fill)
{
	u32 i;

	for (i = 0; i < fill->nr && !fill->job.io.error; i++) {
		if (fill->job.tier == HC_TIER_CACHE)
			fill->crcs[i] = hc_slot_checksum(fill->blocks[i]);
		if (fill->job.tier == HC_TIER_ORIGIN ||
		    (!fill->lookup.stage && fill->crcs[i] == fill->frames[i]->crc))
			fill->good |= BIT_ULL(i);
	}
}

/* Without the lock. */
static void merge(struct hc_fill *fill)
{
	struct hc_frame *first = fill->frames[0];
	u32 i;

	for (i = 0; fill->good && fill->blocks[0] == fill->scratch && i < HC_PAGE_SECTORS; i++)
		if (first->fill_mask & BIT(i))
			memcpy(first->data + i * HC_SECTOR_SIZE, fill->scratch + i * HC_SECTOR_SIZE,
			       HC_SECTOR_SIZE);
}

static void set_unreadable(struct hc_transfer *t, struct hc_slot slot, bool unreadable)
{
	if (!slot.unreadable && !unreadable)
		return;
	slot.unreadable = unreadable;
	slot.postponed = unreadable || (slot.postponed && slot.unwritable);
	hc_index_update(t->index, slot);
	hc_kick(t->ctx);
}

static void slot_is_bad(struct hc_transfer *t, struct hc_frame *f, struct hc_slot slot, int error)
{
	bool dirty = hc_slot_dirty(slot);

	if (!error && !slot.unreadable)
		t->ctx->stats.checksum_errors++;
	trace_hybridcache_bad_slot(t->ctx->host.name, f->page, dirty);
	hc_err(t->ctx, "%s on %s for the %s page at sector %llu%s",
	       error ? "read error" : "bad checksum", t->ctx->host.cache->name,
	       dirty ? "dirty" : "clean", f->page * HC_PAGE_SECTORS,
	       dirty ? "" : "; using the origin's copy");

	if (!dirty) {
		hc_log_invalidate(t->log, slot);
	} else if (slot.state == HC_SLOT_WRITTEN) {
		/* The origin has it, and a flush is all that it takes to drop the entry. */
		hc_index_set_state(t->index, slot, HC_SLOT_REPLACED);
	} else {
		f->bad |= slot.valid & ~f->valid;
		set_unreadable(t, slot, true);
	}
}

static void end_frame(struct hc_transfer *t, struct hc_frame *f, bool good, int error)
{
	bool cached = f->fill_tier == HC_TIER_CACHE;
	struct hc_slot slot = {};

	if (cached)
		slot = hc_index_recall(t->index, f->source, f->page);

	if (cached && !hc_slot_live(slot)) {
		/* The slot was given up during the read, and may have been reused. */
	} else if (good) {
		f->summed = cached && !f->valid;
		f->valid |= f->fill_mask;
		f->bad &= ~f->fill_mask;
		set_unreadable(t, slot, false);
	} else if (++f->fill_attempts < HC_FILL_ATTEMPTS && (cached || f->holds || f->pad)) {
		list_add_tail(&f->fill_link, &t->fills.queue[f->fill_tier]);
		return;
	} else if (cached) {
		slot_is_bad(t, f, slot, error);
	} else if (f->holds || f->pad) {
		f->bad |= f->fill_mask;
	}

	f->filling = false;
	hc_frame_put(t, f);
}

static bool is_late(const struct hc_fill *fill)
{
	return !list_empty(&fill->link) && ktime_get_ns() - fill->began_ns > OVERDUE_NS;
}

static void end_fill(struct hc_transfer *t, struct hc_fill *fill)
{
	u32 i;

	for (i = 0; i < fill->nr; i++) {
		if (fill->lookup.stage)
			fill->frames[i]->crc = fill->crcs[i];
		if (fill->fillers & BIT_ULL(i))
			hc_frame_free(t->buffer, fill->frames[i]);
		else
			end_frame(t, fill->frames[i], fill->good & BIT_ULL(i), fill->job.io.error);
	}
	if (fill->job.tier == HC_TIER_ORIGIN)
		t->fills.origin_reads--;
	if (t->ctx->phase == HC_STOPPING || is_late(fill))
		hc_kick(t->ctx);
	t->fills.nr_short_reads -= !list_empty(&fill->link);
	list_move(&fill->link, &t->fills.free[fill->job.tier]);
}

/* Of a lookup's two reads, the later goes on. Its job counts as in flight until it has done so. */
static bool is_last_job(struct hc_fill *fill, struct hc_job *job)
{
	struct hc_context *ctx = fill->transfer->ctx;
	bool last;

	spin_lock(&ctx->lock);
	last = !--fill->nr_jobs;
	if (!last)
		hc_job_account(job);
	spin_unlock(&ctx->lock);
	return last;
}

static void job_ended(struct hc_fill *fill, struct hc_job *job)
{
	struct hc_transfer *t = fill->transfer;
	bool looks = fill->lookup.stage;

	if (looks && !is_last_job(fill, job))
		return;
	looks = looks && !fill->job.io.error;
	if (looks)
		hc_lookup_compare(fill);
	merge(fill);

	spin_lock(&t->ctx->lock);
	hc_job_account(job);
	if (!looks || !hc_lookup_next(fill))
		end_fill(t, fill);
	t->fills.filled(t->fills.owner);
	__release(&t->ctx->lock);
}

void hc_fill_ended(struct work_struct *work)
{
	struct hc_fill *fill = container_of(work, struct hc_fill, work);

	verify(fill);
	job_ended(fill, &fill->job);
}

void hc_lookup_ended(struct work_struct *work)
{
	struct hc_fill *fill = container_of(work, struct hc_fill, lookup.work);

	job_ended(fill, &fill->lookup.job);
}

bool hc_fill_uses_origin(const struct hc_transfer *t)
{
	return t->fills.origin_reads;
}

bool hc_fill_overdue(const struct hc_transfer *t)
{
	const struct hc_fills *fills = &t->fills;

	return fills->nr_short_reads && fills->nr_short_reads <= MAX_LONE_READS &&
	       is_late(list_first_entry(&fills->short_reads, struct hc_fill, link));
}
