// SPDX-License-Identifier: GPL-2.0
/*
 * Deciding what becomes of the slots at the tail, and freeing their segments.
 */
#include "engine/core.h"
#include "engine/trace.h"

/* Slots that are looked at in one step. */
#define SCAN_BATCH		512

/* A release costs three flushes, so it takes this share of the log at a time. */
#define RELEASE_SHARE		64
#define MAX_RELEASE_SEGMENTS	64

/* Pages that may be carried for each new one, in the long run. */
#define CREDIT_PER_PAGE		4

/* Once writes have waited for this many pages to be carried, clean ones are given up. */
#define MAX_DELAY_PAGES		4096

enum progress {
	SETTLED,
	PENDING,	/* what it needs has been set going */
	BLOCKED,	/* that could not be done yet */
};

static u32 release_segments(const struct hc_geometry *g)
{
	return clamp_t(u32, g->nr_segments / RELEASE_SHARE, 1, MAX_RELEASE_SEGMENTS);
}

/* Reclaim begins below the first number of free segments, and aims for the second. */
static u32 low_room(const struct hc_geometry *g)
{
	return HC_ROOM_TO_ADMIT + release_segments(g);
}

static u32 high_room(const struct hc_geometry *g)
{
	return low_room(g) + release_segments(g);
}

u32 hc_reclaim_usable_pages(const struct hc_geometry *g)
{
	return (g->nr_segments - high_room(g) - 1) * (g->record_blocks - 1);
}

bool hc_reclaim_has_room(const struct hc_engine *e)
{
	const struct hc_geometry *g = hc_geometry(e);

	return hc_log_room(e) > high_room(g) ||
	       hc_index_live(&e->index) < hc_reclaim_usable_pages(g) / 2;
}

void hc_reclaim_credit(struct hc_engine *e)
{
	struct hc_reclaim *r = &e->reclaim;

	r->credit = min_t(s64, r->credit + CREDIT_PER_PAGE, hc_geometry(e)->log_blocks);
	if (r->paused && r->credit > 0)
		hc_kick(e);
}

static bool writes_wait(const struct hc_engine *e)
{
	return hc_log_room(e) < HC_ROOM_TO_WRITE;
}

bool hc_log_wedged(const struct hc_engine *e)
{
	return e->reclaim.wedged && !e->log.failed;
}

/* Fewer than half a segment, so that what has been set going always fits. */
static u32 max_carried(const struct hc_engine *e)
{
	return min(e->limits.carry_frames, (hc_geometry(e)->record_blocks - 1) / 2);
}

/* An empty frame will do: the log fills it from the slot, as for a partial write. */
static enum progress carry(struct hc_engine *e, struct hc_slot *slot, struct hc_frame *f)
{
	if (f && (f->route == HC_ROUTE_CARRY || f->writing))
		return PENDING;
	if (e->buffer.queues[HC_ROUTE_CARRY].nr >= max_carried(e))
		return BLOCKED;

	f = f ?: hc_frame_create(e, slot->is.page, HC_CLAIM_CARRY);
	if (!f) {
		e->reclaim.starved = true;
		return BLOCKED;
	}
	if (f->route == HC_ROUTE_STUCK)
		hc_frame_unstick(e, f);
	trace_hybridcache_carry(e->host.name, f->page, hc_slot_dirty(slot));
	hc_frame_route(e, f, HC_ROUTE_CARRY);
	e->reclaim.credit--;
	e->reclaim.delay += writes_wait(e) && e->reclaim.delay < MAX_DELAY_PAGES;
	return PENDING;
}

/* Without credit it is better to wait than to give a page up, as long as writes go on. */
static enum progress carry_on_credit(struct hc_engine *e, struct hc_slot *slot, struct hc_frame *f)
{
	if (e->reclaim.credit > 0 || writes_wait(e))
		return carry(e, slot, f);
	e->reclaim.paused = true;
	return BLOCKED;
}

void hc_reclaim_reward(struct hc_engine *e, struct hc_slot *slot)
{
	u32 laps = e->placement->type->laps_per_read;

	slot->is.chances = laps ? min_t(u32, slot->is.chances + laps, HC_MAX_CHANCES) : 1;
}

/* A dirty page would stay anyway, so its chances are kept for when it is clean. */
u32 hc_reclaim_bequeath(const struct hc_engine *e, const struct hc_slot *slot, bool dirty,
			bool carried)
{
	if (!e->placement->type->laps_per_read || !slot->is.chances)
		return 0;
	return slot->is.chances - (carried && !dirty);
}

/* The less credit is left, the more lately a page must have been read. */
static u32 chances_needed(const struct hc_engine *e)
{
	u32 most = hc_geometry(e)->log_blocks;
	u64 spent = most - max_t(s64, e->reclaim.credit, 0);

	return 1 + div_u64(spent * e->placement->type->laps_per_read, most + 1);
}

static bool deserves_to_stay(struct hc_engine *e, const struct hc_slot *slot)
{
	const struct hc_placement_type *type = e->placement->type;

	return (type->second_chance && slot->is.chances >= chances_needed(e)) ||
	       (type->resident && type->resident(e->placement, slot->is.page));
}

/* A segment has been settled, and will be free after a few flushes of the cache. */
static bool room_is_coming(const struct hc_engine *e)
{
	return e->reclaim.done >= e->log.tail + hc_geometry(e)->segment_blocks;
}

static enum progress settle_clean(struct hc_engine *e, struct hc_slot *slot)
{
	struct hc_frame *f;

	if (!deserves_to_stay(e, slot))
		return SETTLED;
	f = hc_frame_find(e, slot->is.page);
	if (f && f->dirty)
		return SETTLED;
	if (!writes_wait(e))
		return carry_on_credit(e, slot, f);

	/* Writes had better wait for the cache than reads for the origin, within the credit. */
	if (e->reclaim.credit <= 0)
		return SETTLED;
	if (hc_log_room(e) > HC_ROOM_TO_CARRY && e->reclaim.delay < MAX_DELAY_PAGES)
		return carry(e, slot, f);
	return room_is_coming(e) ? BLOCKED : SETTLED;
}

/* A page that cannot go home has to be carried, however often. */
static bool can_rescue(const struct hc_engine *e)
{
	return hc_log_room(e) >= HC_ROOM_TO_RESCUE &&
	       e->reclaim.credit > -(s64)hc_geometry(e)->log_blocks;
}

static bool needs_rescue(const struct hc_slot *slot)
{
	return slot->is.state == HC_SLOT_DIRTY && (slot->is.shunned || slot->is.lost);
}

/* Carrying leaves a dirty page to a sweep, which writes it far more cheaply. */
static bool should_carry_dirty(struct hc_engine *e, const struct hc_slot *slot,
			       const struct hc_frame *f)
{
	u32 nr_dirty = e->index.segments[hc_index_segment(&e->index, slot)].nr_dirty;

	if (!hc_keeps_dirty(e) || hc_log_room(e) < HC_ROOM_TO_CARRY)
		return false;
	if (f && (f->route == HC_ROUTE_HOME || f->route == HC_ROUTE_GATHER))
		return false;
	/* While writes wait, a run of wholly dirty segments is not worth passing over. */
	if (writes_wait(e) &&
	    (e->reclaim.credit <= 0 || nr_dirty > hc_geometry(e)->record_blocks * 31 / 32))
		return false;
	return e->placement->type->sweeps || deserves_to_stay(e, slot);
}

static enum progress settle_dirty(struct hc_engine *e, struct hc_slot *slot)
{
	struct hc_frame *f = hc_frame_find(e, slot->is.page);

	if (needs_rescue(slot))
		return can_rescue(e) ? carry_on_credit(e, slot, f) : BLOCKED;
	if (hc_writeback_overlaps(e, slot->is.page, 1))
		return PENDING;
	if (should_carry_dirty(e, slot, f))
		return carry_on_credit(e, slot, f);
	/* That is sooner than a page gets home out of turn. */
	if (e->placement->type->sweeps && writes_wait(e) && room_is_coming(e))
		return BLOCKED;
	return hc_writeback_urge(e, slot) ? PENDING : BLOCKED;
}

/* May be called any number of times for a slot. */
static enum progress settle(struct hc_engine *e, struct hc_slot *slot)
{
	switch (slot->is.state) {
	case HC_SLOT_CLEAN:
		return settle_clean(e, slot);
	case HC_SLOT_DIRTY:
		return settle_dirty(e, slot);
	case HC_SLOT_WRITTEN:
	case HC_SLOT_REPLACED:
		/* One flush will do for all that the tail is having written back. */
		if (!e->writeback.nr_urgent_extents || writes_wait(e))
			hc_origin_want_flush(e, e->origin.completed);
		return PENDING;
	default:
		return SETTLED;
	}
}

/* The LSN up to which the log has to be freed. */
static u64 goal(const struct hc_engine *e)
{
	const struct hc_geometry *g = hc_geometry(e);
	u32 room = e->phase == HC_STOPPING ? HC_ROOM_TO_WRITE : high_room(g);
	s64 lacking = room - hc_log_room(e);

	return e->log.tail + (max_t(s64, lacking, 0) << g->segment_shift);
}

static void advance(struct hc_engine *e)
{
	struct hc_reclaim *r = &e->reclaim;
	unsigned int budget = SCAN_BATCH;
	u64 end = goal(e);

	for (; r->done < end && budget; r->done++, budget--)
		if (settle(e, hc_index_at(&e->index, r->done)) != SETTLED)
			break;

	for (r->scan = max(r->scan, r->done); r->scan < end && budget; r->scan++, budget--)
		if (settle(e, hc_index_at(&e->index, r->scan)) == BLOCKED)
			break;

	if (!budget)
		hc_kick(e);
	r->active = r->done < end;
}

static bool release_is_due(const struct hc_engine *e)
{
	const struct hc_geometry *g = hc_geometry(e);
	const struct hc_reclaim *r = &e->reclaim;
	u64 segments = (r->done - e->log.tail) >> g->segment_shift;

	return segments >= release_segments(g) ||
	       (segments && (!r->active || hc_log_room(e) < HC_ROOM_TO_ADMIT));
}

/* Discards the released segments up to the end of the ring, or else frees them. */
static void discard_or_free(struct hc_engine *e)
{
	const struct hc_geometry *g = hc_geometry(e);
	struct hc_reclaim *r = &e->reclaim;
	u64 tail = e->log.tail;
	u64 blocks = min_t(u64, r->released - tail, g->log_blocks - hc_lsn_position(g, tail));

	hc_kick(e);
	if (blocks && e->config.cache_discard && e->host.cache->can_discard && !e->log.failed) {
		r->stage = HC_RELEASE_DISCARD;
		hc_job_start(&r->discard, HC_OP_DISCARD, hc_lsn_sector(g, tail),
			     blocks * HC_PAGE_SECTORS);
		return;
	}
	e->log.tail = r->released;
	r->stage = HC_RELEASE_IDLE;
}

/* A discard is only advice, so its error does not matter. */
static void discard_done(struct hc_job *job)
{
	job->engine->log.tail += job->io.sectors / HC_PAGE_SECTORS;
	discard_or_free(job->engine);
}

static void release(struct hc_engine *e)
{
	struct hc_reclaim *r = &e->reclaim;

	switch (r->stage) {
	case HC_RELEASE_IDLE:
		if (!release_is_due(e))
			return;
		r->released = hc_lsn_segment(hc_geometry(e), r->done);
		r->ticket = e->log.head;
		hc_log_want_flush(e, r->ticket);
		r->stage = HC_RELEASE_FLUSH;
		fallthrough;
	case HC_RELEASE_FLUSH:
		if (e->log.flushed < r->ticket)
			return;
		e->checkpoint.super.tail = r->released;
		r->ticket = hc_checkpoint_request(e);
		r->stage = HC_RELEASE_CHECKPOINT;
		fallthrough;
	case HC_RELEASE_CHECKPOINT:
		if (!hc_checkpoint_done(e, r->ticket))
			return;
		r->stage = HC_RELEASE_PURGE;
		fallthrough;
	case HC_RELEASE_PURGE:
		hc_marks_purge(e, r->purged);
		r->purged += hc_geometry(e)->segment_blocks;
		hc_kick(e);
		if (r->purged < r->released)
			return;
		r->stage = HC_RELEASE_READERS;
		fallthrough;
	case HC_RELEASE_READERS:
		if (!hc_direct_reads_below(e, r->released))
			discard_or_free(e);
		return;
	case HC_RELEASE_DISCARD:
		return;
	}
}

void hc_reclaim_step(struct hc_engine *e)
{
	struct hc_reclaim *r = &e->reclaim;
	bool was_wedged = r->wedged;

	r->paused = false;
	r->starved = false;
	if (!writes_wait(e)) {
		/* The pages that @scan has passed over since then are worth carrying again. */
		if (r->delay == MAX_DELAY_PAGES)
			r->scan = r->done;
		r->delay = 0;
	}
	if (r->active || hc_log_room(e) < low_room(hc_geometry(e)))
		advance(e);
	release(e);
	hc_runs_step(e);

	r->wedged = r->active && r->stage == HC_RELEASE_IDLE && writes_wait(e) && !can_rescue(e) &&
		    needs_rescue(hc_index_at(&e->index, r->done));
	if (r->wedged && !was_wedged) {
		hc_err(e, "%s is full of pages that cannot be written to %s; writes fail",
		       e->host.cache->name, e->host.origin->name);
		hc_kick(e);
	}
}

/* Most of what wedged the log may have gone home, or been discarded, since. */
void hc_reclaim_tick(struct hc_engine *e)
{
	if (e->reclaim.wedged && e->index.nr_shunned < hc_reclaim_usable_pages(hc_geometry(e)) / 2)
		e->reclaim.credit = 0;
}

void hc_reclaim_reset(struct hc_engine *e)
{
	u64 tail = e->log.tail;

	e->reclaim = (struct hc_reclaim) {
		.scan = tail,
		.done = tail,
		.released = tail,
		.purged = tail,
		.credit = hc_geometry(e)->log_blocks,
	};
	hc_job_init(&e->reclaim.discard, e, HC_TIER_CACHE, NULL, discard_done);
}
