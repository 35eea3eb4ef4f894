// SPDX-License-Identifier: GPL-2.0
/*
 * Slots whose pages have been written to the origin, until it has flushed them.
 */
#include "engine/origin/internal.h"

void hc_origin_await_flush(struct hc_origin *o, struct hc_slot slot, enum hc_slot_state state)
{
	struct hc_waiter waiter = {
		.first = hc_index_reference(o->index, slot.position), .slots = 1, .page = slot.page,
		.ticket = o->completed,
	};

	WARN_ON_ONCE(!hc_slot_dirty(slot));
	if (state == HC_SLOT_REPLACED)
		hc_log_count_departure(o->log, slot);
	slot.unreadable = false;
	hc_index_set_state(o->index, slot, state);
	hc_waitlist_add(&o->written, waiter);
}

static void origin_has_it(struct hc_origin *o, struct hc_slot slot)
{
	if (slot.state == HC_SLOT_REPLACED ||
	    (slot.state == HC_SLOT_WRITTEN && hc_log_failed(o->log)))
		hc_log_invalidate(o->log, slot);
	else if (slot.state == HC_SLOT_WRITTEN)
		hc_log_mark_clean(o->log, slot);
}

static void origin_may_lack_it(struct hc_origin *o, struct hc_slot slot)
{
	struct hc_frame *f = hc_frame_find(o->buffer, slot.page);

	if (slot.state != HC_SLOT_WRITTEN && slot.state != HC_SLOT_REPLACED)
		return;

	/* The data that replaced the entry is lost, unless it is still in RAM. */
	if (slot.state == HC_SLOT_REPLACED && f && f->valid && !f->dirty) {
		hc_frame_set_dirty(o->buffer, f);
		hc_frame_route(o->buffer, f, HC_ROUTE_LOG);
	}
	if (f)
		f->uncached = false;
	slot.state = HC_SLOT_DIRTY;
	slot.unwritable = true;
	slot.postponed = true;
	hc_index_update(o->index, slot);
}

void hc_origin_settle_slots(struct hc_origin *o, bool flush_failed)
{
	struct hc_slot slot;

	while (hc_waitlist_take(&o->written, o->index, o->flushed, &slot)) {
		if (flush_failed)
			origin_may_lack_it(o, slot);
		else
			origin_has_it(o, slot);
	}
}
