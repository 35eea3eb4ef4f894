// SPDX-License-Identifier: GPL-2.0
/*
 * Writing frames home, around the log.
 *
 * If the page has an entry, the order matters. A clean entry says that the origin
 * has the same data, so it is made invalid, durably, before the origin changes.
 * A dirty entry has the only flushed copy, so it stays until the origin has
 * flushed the new one.
 *
 * Frames go in the order in which they came, which keeps a stream in sequence.
 * What each will have to wait for is set in motion when it joins the queue.
 */
#include "engine/core.h"
#include "engine/trace.h"

enum verdict {
	GO,
	WAIT,
	WAIT_FOR_ROOM,	/* in the log */
	USE_LOG,
};

static enum verdict judge_dirty(struct hc_engine *e, struct hc_frame *f, struct hc_slot *slot)
{
	if (hc_sectors_to_merge(f, slot)) {
		hc_fill_queue(e, f, slot->is.valid);
		return WAIT;
	}
	/* Only an entry can remember that sectors are lost. */
	if ((slot->is.valid | slot->is.lost) & ~f->valid)
		return USE_LOG;
	/* Recovery could find the entry before this one, which may be clean. */
	if (hc_index_lsn(&e->index, slot) >= e->log.flushed) {
		hc_log_want_flush(e, e->log.head);
		return WAIT;
	}
	return GO;
}

static enum verdict judge_entry(struct hc_engine *e, struct hc_frame *f, struct hc_slot *slot)
{
	switch (slot->is.state) {
	case HC_SLOT_DIRTY:
		return e->log.failed ? GO : judge_dirty(e, f, slot);
	case HC_SLOT_WRITTEN:
	case HC_SLOT_REPLACED:
		hc_origin_want_flush(e, e->origin.completed);
		return WAIT;
	case HC_SLOT_BURIED:
		if (e->log.failed)
			break;
		hc_log_want_flush(e, e->log.head);
		return WAIT;
	}

	hc_slot_kill(e, slot);
	hc_marks_hurry(e);
	return e->log.failed ? GO : WAIT_FOR_ROOM;
}

static enum verdict judge(struct hc_engine *e, struct hc_frame *f)
{
	struct hc_slot *slot = hc_index_find(&e->index, f->page);
	u8 absent = hc_page_mask(e, f->page) & ~f->valid;

	if (f->changing || f->filling)
		return WAIT;
	if (f->pad && absent && !f->bad) {
		hc_fill_queue(e, f, absent);
		return WAIT;
	}
	if (hc_writeback_overlaps(e, f->page, 1) || (e->log.failed && !hc_log_at_rest(e)))
		return WAIT;
	return slot ? judge_entry(e, f, slot) : GO;
}

void hc_home_send(struct hc_engine *e, struct hc_frame *f)
{
	if (f->route == HC_ROUTE_HOME)
		return;
	hc_frame_route(e, f, HC_ROUTE_HOME);
	judge(e, f);
}

static void frame_is_home(struct hc_engine *e, struct hc_frame *f)
{
	struct hc_slot *slot = hc_index_find_live(&e->index, f->page);

	if (slot && e->log.failed)
		hc_index_trim(&e->index, slot, f->valid);
	else if (slot)
		hc_slot_await_origin(e, slot, HC_SLOT_REPLACED);
	hc_frame_set_clean(e, f);
}

static void extent_done(struct hc_engine *e, struct hc_extent *x)
{
	u32 i;

	hc_origin_changed(e, x->page, x->nr);
	e->home.ticket = e->origin.completed;
	e->home.nr_written++;

	for (i = 0; i < x->nr; i++) {
		struct hc_frame *f = x->frames[i];

		hc_frame_route(e, f, HC_ROUTE_NONE);
		f->pad = false;
		f->unwritable = x->failed & BIT_ULL(i);
		if (!f->unwritable)
			frame_is_home(e, f);
		else if (hc_logging(e))
			hc_frame_route(e, f, HC_ROUTE_LOG);
		else
			hc_frame_set_stuck(e, f);
		hc_frame_release(e, f);
	}
	hc_extent_put(e, &e->home.extents, x);
}

static void start_extent(struct hc_engine *e, struct hc_extent *x, struct hc_frame *f)
{
	u8 last;

	do {
		last = f->valid;
		hc_frame_begin_write(e, f);
		hc_extent_add(e, x, f);
		f = hc_frame_find(e, f->page + 1);
	} while (f && f->route == HC_ROUTE_HOME && !f->writing &&
		 hc_extent_continues(e, x, last, f->valid) && judge(e, f) == GO);

	trace_hybridcache_write_home(e->host.name, x->page, x->nr);
	hc_extent_write(e, x);
}

void hc_home_step(struct hc_engine *e)
{
	struct hc_extent *x;
	struct hc_frame *f;

	while ((f = hc_queue_first(&e->buffer, HC_ROUTE_HOME))) {
		switch (judge(e, f)) {
		case GO:
			x = hc_extent_peek(e, &e->home.extents);
			if (!x)
				return;
			start_extent(e, x, f);
			break;
		case WAIT:
			return;
		case WAIT_FOR_ROOM:
			if (!hc_log_wedged(e))
				return;
			hc_frame_set_stuck(e, f);
			break;
		case USE_LOG:
			hc_frame_route(e, f, HC_ROUTE_LOG);
			break;
		}
	}
}

int hc_home_init(struct hc_engine *e)
{
	return hc_extents_init(e, &e->home.extents, extent_done);
}
