// SPDX-License-Identifier: GPL-2.0
/*
 * Making a record out of the frames and marks that wait for the log.
 */
#include "engine/core.h"

enum verdict {
	TAKE,
	WAIT,
	DROP,
};

static u32 group_pages(const struct hc_engine *e)
{
	return clamp(e->placement->type->group_pages, 1U, e->limits.spare_frames / 4);
}

static u32 nr_ready(const struct hc_engine *e)
{
	const struct hc_queue *q = e->buffer.queues;

	return q[HC_ROUTE_CARRY].nr_ready + q[HC_ROUTE_LOG].nr_ready + q[HC_ROUTE_ADMIT].nr_ready;
}

bool hc_log_due(const struct hc_engine *e)
{
	const struct hc_queue *carry = &e->buffer.queues[HC_ROUTE_CARRY];

	if (hc_marks_due(e))
		return true;
	if (!nr_ready(e))
		return false;
	if (e->log.push || e->log.failed || e->phase == HC_STOPPING || hc_requests_starved(e) ||
	    !hc_buffer_written(e, e->buffer.push))
		return true;
	/* Carried pages are being read, and are worth waiting for up to a point. */
	if (carry->nr_ready)
		return carry->nr_ready == carry->nr || nr_ready(e) >= e->limits.carry_frames / 4;
	return nr_ready(e) >= group_pages(e);
}

void hc_log_admit(struct hc_engine *e, struct hc_frame *f)
{
	hc_reclaim_credit(e);
	if (e->phase == HC_RUNNING && hc_log_room(e) >= HC_ROOM_TO_ADMIT &&
	    e->buffer.queues[HC_ROUTE_ADMIT].nr < e->limits.spare_frames / 2)
		hc_frame_route(e, f, HC_ROUTE_ADMIT);
}

static void drop(struct hc_engine *e, struct hc_frame *f)
{
	hc_frame_route(e, f, HC_ROUTE_NONE);
	hc_frame_release(e, f);
}

void hc_log_turn_away(struct hc_engine *e)
{
	enum hc_route route;
	struct hc_frame *f;

	if (!e->log.failed && hc_log_room(e) >= HC_ROOM_TO_ADMIT)
		return;

	for (route = HC_ROUTE_CARRY; route <= HC_ROUTE_ADMIT; route++) {
		if (!e->log.failed && route != HC_ROUTE_ADMIT && !hc_log_wedged(e))
			continue;
		while ((f = hc_queue_first(&e->buffer, route))) {
			if (!f->dirty)
				drop(e, f);
			else if (e->log.failed)
				hc_home_send(e, f);
			else
				hc_frame_set_stuck(e, f);
		}
	}
}

/* A clean entry says that the origin has a flushed copy. */
static enum verdict judge_newcomer(struct hc_engine *e, const struct hc_frame *f)
{
	u64 ticket = hc_origin_ticket(e, f->page);

	if (f->route == HC_ROUTE_CARRY || !f->valid)
		return DROP;
	if (ticket <= e->origin.settled)
		return TAKE;
	if (ticket <= e->origin.flushed)
		return DROP;
	if (e->buffer.nr_parked >= e->limits.spare_frames / 8)
		hc_origin_want_flush(e, ticket);
	return WAIT;
}

static enum verdict judge(struct hc_engine *e, struct hc_frame *f, struct hc_slot *slot)
{
	bool stands_alone = f->dirty && f->valid == hc_page_mask(e, f->page);

	if (f->changing || f->filling)
		return WAIT;

	/* The old entry has the only flushed copy, and the new one would hide it from recovery. */
	if (slot && slot->is.state == HC_SLOT_REPLACED && !stands_alone) {
		hc_origin_want_flush(e, e->origin.completed);
		return WAIT;
	}
	if (!hc_slot_live(slot))
		return f->dirty ? TAKE : judge_newcomer(e, f);

	/* The last entry wins, so it must have all that the one before it had. */
	if (hc_sectors_to_merge(f, slot)) {
		hc_fill_queue(e, f, slot->is.valid);
		return WAIT;
	}
	return TAKE;
}

/* @old is the page's live slot, if it has one. */
static struct hc_slot_info describe(struct hc_engine *e, const struct hc_frame *f,
				    const struct hc_slot *old)
{
	struct hc_slot_info info = {
		.page = f->page,
		.valid = f->valid,
		.state = f->dirty || hc_slot_dirty(old) ? HC_SLOT_DIRTY : HC_SLOT_CLEAN,
		.guessed = f->guessed,
		.unwritable = f->unwritable,
	};

	if (hc_slot_dirty(old)) {
		/* Sectors that could not be read must not uncover the origin's older data. */
		info.lost = (old->is.valid | old->is.lost) & ~f->valid;
		info.unwritable |= old->is.unwritable;
	}
	info.shunned = info.unwritable;
	if (old)
		info.chances = hc_reclaim_bequeath(e, old, info.state == HC_SLOT_DIRTY,
						   f->route == HC_ROUTE_CARRY);

	e->stats.migrations_to_cache += !old;
	return info;
}

static void add_frame(struct hc_engine *e, struct hc_record *r, struct hc_frame *f,
		      const struct hc_slot *old)
{
	u64 lsn = r->header.lsn + 1 + r->header.nr_slots;
	struct hc_slot_info info = describe(e, f, old);
	struct hc_entry entry = {
		.kind = info.state == HC_SLOT_DIRTY ? HC_ENTRY_DIRTY : HC_ENTRY_CLEAN,
		.page = info.page,
		.offset = hc_lsn_offset(hc_geometry(e), lsn),
		.valid = info.valid,
		.lost = info.lost,
	};

	if (f->route == HC_ROUTE_CARRY)
		e->stats.carried_pages++;
	else if (f->route == HC_ROUTE_LOG)
		hc_reclaim_credit(e);

	hc_index_insert(&e->index, lsn, info);
	hc_entry_encode(r->blocks, r->header.nr_entries++, &entry);
	r->frames[r->header.nr_slots++] = f;
	f->guessed = false;
	hc_frame_begin_write(e, f);
}

static void add_frames(struct hc_engine *e, struct hc_record *r, enum hc_route route, u32 limit)
{
	struct hc_frame *f;

	while (r->header.nr_slots < limit && (f = hc_queue_first(&e->buffer, route))) {
		struct hc_slot *slot = hc_index_find(&e->index, f->page);

		switch (judge(e, f, slot)) {
		case TAKE:
			add_frame(e, r, f, hc_slot_live(slot) ? slot : NULL);
			break;
		case WAIT:
			hc_frame_park(e, f);
			break;
		case DROP:
			drop(e, f);
			break;
		}
	}
}

/* Group second chance: pages that would leave RAM next go with the survivors. */
static void fill_group(struct hc_engine *e)
{
	u32 tries = group_pages(e);

	if (!e->placement->type->fills_group || !e->buffer.queues[HC_ROUTE_CARRY].nr_ready)
		return;
	while (nr_ready(e) < group_pages(e) && tries-- && hc_buffer_evict(e))
		;
}

bool hc_log_append(struct hc_engine *e)
{
	const struct hc_geometry *g = hc_geometry(e);
	u32 blocks = g->record_blocks - hc_lsn_offset(g, e->log.head) - 1;
	u32 entries = g->summary_entries - e->log.nr_entries;
	u32 limit = min3(blocks, entries, (u32)HC_RECORD_SLOTS);
	struct hc_record *r = hc_log_next_record(e);
	s64 room = hc_log_room(e);
	bool hurry = false;

	if (room >= HC_ROOM_TO_ADMIT)
		fill_group(e);
	if (room >= HC_ROOM_TO_RESCUE)
		add_frames(e, r, HC_ROUTE_CARRY, limit);
	if (room >= HC_ROOM_TO_WRITE)
		add_frames(e, r, HC_ROUTE_LOG, limit);
	if (room >= HC_ROOM_TO_ADMIT)
		add_frames(e, r, HC_ROUTE_ADMIT, limit);
	if (room >= HC_ROOM_TO_WRITE)
		hurry = hc_marks_add(e, r, min(entries, HC_ENTRIES_IN(1)),
				     entries > blocks ? entries - blocks : 0);
	if (!r->header.nr_entries)
		return false;

	hc_log_advance(e, r);
	if (hurry)
		hc_log_want_flush(e, r->end);
	hc_log_write(e, r);
	return true;
}
