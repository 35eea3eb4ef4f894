// SPDX-License-Identifier: GPL-2.0
/*
 * Frames that are bound for the log, and when they make a group that is worth an append.
 */
#include "engine/transfer/internal.h"

u32 hc_group_pages(const struct hc_transfer *t)
{
	return clamp(t->ctx->placement->type->group_pages, 1U, t->ctx->limits.spare_frames / 4);
}

u32 hc_group_queued(const struct hc_transfer *t)
{
	const u32 *queued = t->frames->queued;

	return queued[HC_ROUTE_CARRY] + queued[HC_ROUTE_LOG] + queued[HC_ROUTE_ADMIT];
}

bool hc_group_due(const struct hc_transfer *t)
{
	u32 carried = t->frames->queued[HC_ROUTE_CARRY];

	if (hc_marks_due(t->log))
		return true;
	if (!hc_group_queued(t))
		return false;
	if (t->append_now || t->nr_awaiting || hc_log_failed(t->log) ||
	    t->ctx->phase == HC_STOPPING || hc_buffer_starved(t->buffer) ||
	    !hc_buffer_written(t->buffer, t->pushed))
		return true;
	/* Carried pages are being read, and are worth waiting for up to a point. */
	if (carried)
		return carried == t->frames->bound[HC_ROUTE_CARRY] ||
		       hc_group_queued(t) >= t->ctx->limits.carry_frames / 4;
	return hc_group_queued(t) >= hc_group_pages(t);
}

void hc_group_add(struct hc_transfer *t, struct hc_frame *f, enum hc_route route)
{
	WARN_ON_ONCE(route < HC_ROUTE_CARRY);
	hc_frame_route(t->buffer, f, route);
	if (hc_group_due(t))
		hc_kick(t->ctx);
}

void hc_group_hurry(struct hc_transfer *t)
{
	t->append_now = true;
	hc_kick(t->ctx);
}

void hc_group_await(struct hc_transfer *t, int change)
{
	t->nr_awaiting += change;
	hc_kick(t->ctx);
}

void hc_group_count_new_page(struct hc_transfer *t)
{
	if (++t->new_pages == t->wake_at)
		hc_kick(t->ctx);
}

u64 hc_group_new_pages(const struct hc_transfer *t)
{
	return t->new_pages;
}

void hc_group_wake_at(struct hc_transfer *t, u64 new_pages)
{
	t->wake_at = new_pages;
}

void hc_group_admit(struct hc_transfer *t, struct hc_frame *f)
{
	u32 most = t->ctx->limits.spare_frames / 2;
	bool admits = t->ctx->phase == HC_RUNNING && !t->ctx->shutting_down &&
		      hc_wear_level(t->log) != HC_WEAR_SPENT;

	/* These wait for room as writes do, or a flood of writes would keep them out. */
	if (admits && hc_page_preferred(t, f->page) && t->frames->bound[HC_ROUTE_LOG] < most) {
		hc_group_add(t, f, HC_ROUTE_LOG);
		return;
	}
	hc_group_count_new_page(t);
	if (admits && hc_log_room(t->log) >= HC_ROOM_TO_ADMIT &&
	    t->frames->bound[HC_ROUTE_ADMIT] < most)
		hc_group_add(t, f, HC_ROUTE_ADMIT);
}
