// SPDX-License-Identifier: GPL-2.0
/*
 * Making records out of the frames that wait for the log.
 */
#include "engine/transfer/internal.h"

enum verdict {
	TAKE,
	WAIT,
	DROP,
};

static void drop(struct hc_transfer *t, struct hc_frame *f)
{
	hc_frame_route(t->buffer, f, HC_ROUTE_NONE);
	hc_frame_put(t, f);
}

/* Finds another way for the frames that the log cannot take. */
static void turn_away(struct hc_transfer *t)
{
	enum hc_route route;
	struct hc_frame *f;

	if (!hc_log_failed(t->log) && hc_log_room(t->log) >= HC_ROOM_TO_ADMIT)
		return;

	for (route = HC_ROUTE_CARRY; route <= HC_ROUTE_ADMIT; route++) {
		if (!hc_log_failed(t->log) && route != HC_ROUTE_ADMIT && !hc_log_wedged(t->log))
			continue;
		while ((f = hc_buffer_first(t->buffer, route))) {
			if (!f->dirty)
				drop(t, f);
			else if (hc_log_failed(t->log))
				hc_write_around(t, f);
			else
				hc_frame_set_stuck(t->buffer, f);
		}
	}
}

/* A clean entry says that the origin has a flushed copy. */
static enum verdict judge_newcomer(struct hc_transfer *t, const struct hc_frame *f)
{
	u64 ticket = hc_origin_ticket(t->origin, f->page);

	if (f->route == HC_ROUTE_CARRY || !f->valid)
		return DROP;
	if (hc_origin_is_durable(t->origin, ticket))
		return TAKE;
	if (hc_origin_is_flushed(t->origin, ticket))
		return DROP;
	if (t->frames->parked >= t->ctx->limits.spare_frames / 8)
		hc_origin_flush_to(t->origin, ticket);
	return WAIT;
}

static enum verdict judge(struct hc_transfer *t, struct hc_frame *f, struct hc_slot slot)
{
	bool stands_alone = f->dirty && f->valid == hc_page_mask(t->ctx, f->page);

	if (f->changing || f->filling)
		return WAIT;

	/* The old entry has the only flushed copy, and the new one would hide it from recovery. */
	if (slot.state == HC_SLOT_REPLACED && !stands_alone) {
		hc_origin_flush(t->origin);
		return WAIT;
	}
	if (!hc_slot_live(slot))
		return f->dirty ? TAKE : judge_newcomer(t, f);

	/* The last entry wins, so it must have all that the one before it had. */
	if (hc_sectors_to_merge(f, slot)) {
		hc_fill_queue(t, f, slot.valid);
		return WAIT;
	}
	return TAKE;
}

/* A dirty page would stay anyway, so its chances are kept for when it is clean. */
static u32 chances_left(const struct hc_transfer *t, struct hc_slot slot, bool dirty,
			bool carried)
{
	if (!t->ctx->placement->type->laps_per_read || !slot.chances)
		return 0;
	return slot.chances - (carried && !dirty);
}

/* @old is the slot that the page has had. */
static struct hc_slot describe(struct hc_transfer *t, const struct hc_frame *f, struct hc_slot old)
{
	struct hc_slot slot = {
		.page = f->page,
		.valid = f->valid,
		.state = f->dirty || hc_slot_dirty(old) ? HC_SLOT_DIRTY : HC_SLOT_CLEAN,
		.guessed = f->guessed,
		.unwritable = f->unwritable,
	};

	if (hc_slot_dirty(old)) {
		/* Sectors that could not be read must not uncover the origin's older data. */
		slot.lost = (old.valid | old.lost) & ~f->valid;
		slot.unwritable |= old.unwritable;
	}
	slot.postponed = slot.unwritable;
	if (hc_slot_live(old))
		slot.chances = chances_left(t, old, slot.state == HC_SLOT_DIRTY,
					    f->route == HC_ROUTE_CARRY);
	else if (!f->dirty && !f->guessed && t->ctx->placement->type->first_chances)
		slot.chances = t->ctx->placement->type->first_chances(t->ctx->placement);

	/* So that reclaim sees from the counts alone that the segment is worth keeping. */
	if (hc_page_preferred(t, f->page) && t->ctx->placement->type->keeps_segments)
		slot.chances = HC_MAX_CHANCES;
	t->ctx->stats.migrations_to_cache += !hc_slot_live(old);
	return slot;
}

static void add_frame(struct hc_transfer *t, struct hc_frame *f, struct hc_slot old)
{
	struct hc_slot slot = describe(t, f, old);

	if (f->route == HC_ROUTE_CARRY)
		t->ctx->stats.carried_pages++;
	else if (f->route == HC_ROUTE_LOG)
		hc_group_count_new_page(t);

	hc_log_add_page(t->log, slot, f->data, f->summed ? &f->crc : NULL, f);
	f->guessed = false;
	f->uncached = false;
	hc_frame_begin_write(t->buffer, f);
}

static void add_frames(struct hc_transfer *t, enum hc_route route, u32 *slots)
{
	struct hc_frame *f;

	while (*slots && (f = hc_buffer_first(t->buffer, route))) {
		struct hc_slot slot = hc_index_find(t->index, f->page);

		switch (judge(t, f, slot)) {
		case TAKE:
			add_frame(t, f, slot);
			--*slots;
			break;
		case WAIT:
			hc_frame_park(t->buffer, f);
			break;
		case DROP:
			drop(t, f);
			break;
		}
	}
}

/* Group second chance: pages that would leave RAM next go with the survivors. */
static void fill_group(struct hc_transfer *t)
{
	u32 tries = hc_group_pages(t);

	if (!t->ctx->placement->type->fills_group || !t->frames->queued[HC_ROUTE_CARRY])
		return;
	while (hc_group_queued(t) < hc_group_pages(t) && tries-- && hc_evict_early(t))
		;
}

static void frame_written(void *owner, void *cookie)
{
	struct hc_transfer *t = owner;
	struct hc_frame *f = cookie;

	hc_frame_route(t->buffer, f, HC_ROUTE_NONE);
	if (hc_log_failed(t->log))
		hc_rescue_frame(t, f);
	else
		hc_frame_set_clean(t->buffer, f);
	hc_frame_put(t, f);
}

static bool append_record(struct hc_transfer *t)
{
	u32 slots = hc_log_begin_record(t->log, frame_written, t);
	s64 room = hc_log_room(t->log);

	if (room >= HC_ROOM_TO_ADMIT)
		fill_group(t);
	if (room >= HC_ROOM_TO_RESCUE)
		add_frames(t, HC_ROUTE_CARRY, &slots);
	if (room >= HC_ROOM_TO_WRITE)
		add_frames(t, HC_ROUTE_LOG, &slots);
	if (room >= HC_ROOM_TO_ADMIT)
		add_frames(t, HC_ROUTE_ADMIT, &slots);
	hc_fill_start(t);
	return hc_log_end_record(t->log);
}

void hc_append_step(struct hc_transfer *t)
{
	turn_away(t);
	if (hc_log_failed(t->log))
		return;

	if (t->ctx->phase == HC_STOPPING) {
		hc_marks_hurry(t->log);
		hc_marks_push_clean(t->log);
	}
	while (hc_log_can_append(t->log)) {
		if (!hc_group_due(t) || !append_record(t)) {
			t->append_now = false;
			return;
		}
	}
}
