// SPDX-License-Identifier: GPL-2.0
/*
 * Reclaim: deciding what becomes of the slots in the doomed segments.
 *
 *	freed ....... done ....... scan
 *
 * Each live slot is carried forward to the head, written back, or just left behind
 * if it is clean. @scan sets that going, and @done follows when it has happened.
 * Then the log releases the whole segments before @done.
 */

#include "engine/mover/internal.h"
#include "engine/trace.h"

/* Slots that are looked at in one step. */
#define SCAN_BATCH		512

/* In the long run, reclaim copies at most this many old pages for each new one. */
#define CREDIT_PER_PAGE		4

/* More than one, to make up for the records' headers and for a late start. */
#define SLOTS_PER_SUCCESSOR	2

/* Once writes have waited for this many pages to be carried, clean ones are given up. */
#define MAX_DELAY_PAGES		4096

enum progress {
	SETTLED,
	PENDING,	/* what it needs has been set going */
	BLOCKED,	/* that could not be done yet */
};

static bool writes_wait(const struct hc_mover *m)
{
	return hc_log_room(m->log) < HC_ROOM_TO_WRITE;
}

static bool is_vacating(const struct hc_mover *m)
{
	return hc_log_limit(m->log) < m->g->nr_segments && m->ctx->phase == HC_RUNNING &&
	       !m->ctx->shutting_down && !hc_log_vacated(m->log);
}

/* Fewer than half a segment, so that what has been set going always fits. */
static u32 max_carried(const struct hc_mover *m)
{
	return min(m->ctx->limits.carry_frames, (m->g->record_blocks - 1) / 2);
}

/* An empty frame will do: the log fills it from the slot, as for a partial write. */
static enum progress carry(struct hc_mover *m, struct hc_slot slot, struct hc_frame *f)
{
	if (f && (f->route == HC_ROUTE_CARRY || f->writing))
		return PENDING;
	/* It is being discarded, and that may be waiting for room. */
	if (!f && hc_buffer_fenced(m->buffer, slot.page)) {
		hc_log_invalidate(m->log, slot);
		return SETTLED;
	}
	if (m->frames->bound[HC_ROUTE_CARRY] >= max_carried(m))
		return BLOCKED;

	f = f ?: hc_frame_create(m->buffer, slot.page, HC_CLAIM_CARRY);
	if (!f)
		return BLOCKED;
	hc_frame_unstick(m->buffer, f);
	trace_hybridcache_carry(m->ctx->host.name, f->page, hc_slot_dirty(slot));
	hc_group_add(m->transfer, f, HC_ROUTE_CARRY);
	m->reclaim.credit -= !is_vacating(m) || slot.postponed || slot.lost;
	m->reclaim.delay += writes_wait(m) && m->reclaim.delay < MAX_DELAY_PAGES;
	return PENDING;
}

/* Without credit it is better to wait than to give a page up, as long as writes go on. */
static enum progress carry_on_credit(struct hc_mover *m, struct hc_slot slot, struct hc_frame *f)
{
	if (m->reclaim.credit > 0 || writes_wait(m) || is_vacating(m))
		return carry(m, slot, f);
	hc_group_wake_at(m->transfer,
			 m->reclaim.new_pages + div_u64(-m->reclaim.credit, CREDIT_PER_PAGE) + 1);
	return BLOCKED;
}

/* The less credit or budget is left, the more lately a page must have been read. */
static u32 chances_needed(const struct hc_mover *m)
{
	u32 most = m->g->log_blocks;
	u64 spent = most;

	if (hc_wear_level(m->log) == HC_WEAR_FREE)
		spent -= max_t(s64, m->reclaim.credit, 0);
	return 1 + div_u64(spent * m->ctx->placement->type->laps_per_read, most + 1);
}

static bool deserves_to_stay(struct hc_mover *m, struct hc_slot slot, u64 turn)
{
	const struct hc_placement_type *type = m->ctx->placement->type;

	return (type->second_chance && slot.chances >= chances_needed(m) && turn >= m->reclaim.outdated) ||
	       (type->resident && type->resident(m->ctx->placement, slot.page)) ||
	       hc_page_preferred(m->transfer, slot.page);
}

/* A segment has been settled, and will be free after a few flushes of the cache. */
static bool room_is_coming(const struct hc_mover *m)
{
	return m->reclaim.done >= hc_log_freed(m->log) + m->g->segment_blocks;
}

/* Preferred pages may use the last free segment, as dirty pages do. */
static bool has_room_for_clean(const struct hc_mover *m, u64 page)
{
	s64 room = hc_log_room(m->log);

	return room > HC_ROOM_TO_CARRY ||
	       (room == HC_ROOM_TO_CARRY && hc_page_preferred(m->transfer, page));
}

static enum progress settle_clean(struct hc_mover *m, struct hc_slot slot, u64 turn)
{
	bool pinned = hc_log_pinned(m->log, slot.page, slot.page + 1);
	struct hc_frame *f;

	if (!pinned && (hc_wear_level(m->log) == HC_WEAR_SPENT || !deserves_to_stay(m, slot, turn)))
		return SETTLED;
	f = hc_frame_find(m->buffer, slot.page);
	if (f && f->dirty)
		return SETTLED;
	/* It was dirty when @scan passed, and so were its neighbours. They go in one record. */
	if (pinned && !f && turn == m->reclaim.done)
		m->reclaim.scan = turn;
	/* No more than half of the cache is pinned, so the other half makes room. */
	if (pinned && has_room_for_clean(m, slot.page))
		return carry(m, slot, f);
	if (!writes_wait(m))
		return carry_on_credit(m, slot, f);

	/* Writes had better wait for the cache than reads for the origin, within the credit. */
	if (m->reclaim.credit <= 0 && !pinned)
		return SETTLED;
	if (has_room_for_clean(m, slot.page) && m->reclaim.delay < MAX_DELAY_PAGES)
		return carry(m, slot, f);
	/* What @scan passes over is later carried page by page, which wastes the room. */
	if (hc_page_preferred(m->transfer, slot.page) && turn > m->reclaim.done)
		return BLOCKED;
	return room_is_coming(m) ? BLOCKED : SETTLED;
}

/* A page that cannot go to the origin has to be carried, however often. */
static bool can_rescue(const struct hc_mover *m)
{
	return hc_log_room(m->log) >= HC_ROOM_TO_RESCUE &&
	       m->reclaim.credit > -(s64)m->g->log_blocks;
}

static bool needs_rescue(struct hc_slot slot)
{
	return slot.state == HC_SLOT_DIRTY && !hc_slot_writable(slot);
}

/* Carrying leaves a dirty page to a sweep, which writes it far more cheaply. */
static bool should_carry_dirty(struct hc_mover *m, struct hc_slot slot, u64 turn,
			       const struct hc_frame *f)
{
	u32 nr_dirty = hc_index_units(m->index)[slot.position >> m->g->unit_shift].dirty >>
		       (m->g->unit_shift - m->g->segment_shift);

	if (!hc_keeps_dirty(m->transfer) || hc_log_room(m->log) < HC_ROOM_TO_CARRY ||
	    hc_wear_level(m->log) == HC_WEAR_SPENT)
		return false;
	if (f && (f->route == HC_ROUTE_AROUND || f->route == HC_ROUTE_GATHER))
		return false;
	/* While writes wait, a run of wholly dirty segments is not worth passing over. */
	if (writes_wait(m) &&
	    (m->reclaim.credit <= 0 || nr_dirty > m->g->record_blocks * 31 / 32))
		return false;
	return m->ctx->placement->type->sweeps || deserves_to_stay(m, slot, turn);
}

static enum progress settle_dirty(struct hc_mover *m, struct hc_slot slot, u64 turn)
{
	struct hc_frame *f = hc_frame_find(m->buffer, slot.page);

	if (needs_rescue(slot))
		return can_rescue(m) ? carry_on_credit(m, slot, f) : BLOCKED;
	if (hc_origin_writes_back(m->origin, slot.page, 1))
		return PENDING;
	if (should_carry_dirty(m, slot, turn, f))
		return carry_on_credit(m, slot, f);
	/* That is sooner than a page gets written back out of turn. */
	if (m->ctx->placement->type->sweeps && writes_wait(m) && room_is_coming(m))
		return BLOCKED;
	return hc_writeback_urge(m, slot) ? PENDING : BLOCKED;
}

/* May be called any number of times for a slot. */
static enum progress settle(struct hc_mover *m, u64 turn)
{
	struct hc_slot slot = hc_index_in_turn(m->index, turn);

	switch (slot.state) {
	case HC_SLOT_CLEAN:
		return settle_clean(m, slot, turn);
	case HC_SLOT_DIRTY:
		return settle_dirty(m, slot, turn);
	case HC_SLOT_WRITTEN:
	case HC_SLOT_REPLACED:
		/* One flush will do for all that the tail is having written back. */
		if (!m->writeback.nr_urgent_extents || writes_wait(m))
			hc_origin_flush(m->origin);
		return PENDING;
	default:
		return SETTLED;
	}
}

/* The turn up to which segments have to be freed for room. With room to spare it lies behind. */
static s64 room_goal(const struct hc_mover *m)
{
	bool ending = m->ctx->phase == HC_STOPPING || m->ctx->shutting_down;
	u32 room = ending ? HC_ROOM_TO_WRITE : hc_log_target_room(m->g);

	return hc_log_freed(m->log) + (room - hc_log_room(m->log)) * m->g->segment_blocks;
}

static u64 goal(const struct hc_mover *m)
{
	return max_t(s64, room_goal(m), is_vacating(m) ? hc_index_turns(m->index)->queued : 0);
}

static void advance(struct hc_mover *m)
{
	u64 end = min(goal(m), hc_index_turns(m->index)->known);
	struct hc_reclaim *r = &m->reclaim;
	unsigned int budget = SCAN_BATCH;

	for (; r->done < end && budget; r->done++, budget--)
		if (settle(m, r->done) != SETTLED)
			break;
	for (r->scan = max(r->scan, r->done); r->scan < end && budget; r->scan++, budget--)
		if (settle(m, r->scan) == BLOCKED)
			break;

	if (!budget)
		hc_kick(m->ctx);
	r->active = r->done < goal(m);
}

static bool release_is_due(const struct hc_mover *m)
{
	const struct hc_geometry *g = m->g;
	const struct hc_reclaim *r = &m->reclaim;
	u64 segments = (r->done - hc_log_freed(m->log)) >> g->segment_shift;

	return segments >= hc_log_release_segments(g) ||
	       (segments && (!r->active || hc_log_room(m->log) < HC_ROOM_TO_ADMIT));
}

/* When the working set has moved, each of its pages takes the place of old ones. */
static void note_successors(struct hc_mover *m)
{
	struct hc_reclaim *r = &m->reclaim;
	u64 nr = hc_transfer_successors(m->transfer) - r->successors;

	if (nr)
		r->outdated = min(max(r->outdated, r->scan) + nr * SLOTS_PER_SUCCESSOR,
				  r->scan + m->ctx->usable_pages);
	r->successors += nr;
}

void hc_reclaim_step(struct hc_mover *m)
{
	struct hc_reclaim *r = &m->reclaim;
	u64 new_pages = hc_group_new_pages(m->transfer);
	bool due, wedged;

	r->credit = min_t(s64, r->credit + (new_pages - r->new_pages) * CREDIT_PER_PAGE,
			  m->g->log_blocks);
	r->new_pages = new_pages;
	r->done = max(r->done, hc_index_turns(m->index)->purged);
	r->scan = max(r->scan, r->done);
	note_successors(m);
	if (!writes_wait(m)) {
		/* The pages that @scan has passed over since then are worth carrying again. */
		if (r->delay == MAX_DELAY_PAGES)
			r->scan = r->done;
		r->delay = 0;
	}
	due = r->active || is_vacating(m) ||
	      hc_log_room(m->log) < HC_ROOM_TO_ADMIT + hc_log_release_segments(m->g);
	hc_victims_step(m, room_goal(m) - (due ? 0 : hc_log_release_segments(m->g) << m->g->segment_shift));
	if (due)
		advance(m);
	if (!hc_log_releasing(m->log) && release_is_due(m))
		hc_log_release(m->log, r->done);

	wedged = r->active && !hc_log_releasing(m->log) && writes_wait(m) && !can_rescue(m) &&
		 r->done < hc_index_turns(m->index)->known &&
		 needs_rescue(hc_index_in_turn(m->index, r->done));
	if (wedged && !hc_log_wedged(m->log)) {
		hc_err(m->ctx, "%s is full of pages that cannot be written to %s; writes fail",
		       m->ctx->host.cache->name, m->ctx->host.origin->name);
		hc_kick(m->ctx);
	}
	hc_log_set_wedged(m->log, wedged);
}

/* Most of what wedged the log may have been written back, or been discarded, since. */
void hc_reclaim_tick(struct hc_mover *m)
{
	if (hc_log_wedged(m->log) && m->slots->postponed < m->ctx->usable_pages / 2)
		m->reclaim.credit = 0;
}
