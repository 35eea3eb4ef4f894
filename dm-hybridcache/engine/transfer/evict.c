// SPDX-License-Identifier: GPL-2.0
/*
 * Leaving RAM: the buffer policy says when, and the placement says where to.
 */
#include "engine/transfer/internal.h"
#include "engine/trace.h"

/* About the most pages that a push looks at in one step. */
#define PUSH_BATCH	256

bool hc_keeps_dirty(const struct hc_transfer *t)
{
	return hc_log_usable(t->log) && t->ctx->config.mode == HC_MODE_WRITEBACK && !t->ctx->drains;
}

static bool log_has_room(const struct hc_transfer *t)
{
	return t->slots->live < t->ctx->usable_pages / 2 ||
	       hc_log_room(t->log) > hc_log_target_room(hc_log_geometry(t->log));
}

static bool log_is_spacious(const struct hc_transfer *t)
{
	return t->slots->live < t->ctx->usable_pages - t->ctx->usable_pages / 4;
}

bool hc_page_preferred(const struct hc_transfer *t, u64 page)
{
	return hc_metadata_preferred(t, page) || hc_log_pinned(t->log, page, page + 1);
}

static enum hc_tier place(struct hc_transfer *t, const struct hc_frame *f, bool cached)
{
	bool room = log_has_room(t) && hc_wear_level(t->log) == HC_WEAR_FREE;
	struct hc_departure d = {
		.page = f->page,
		.dirty = f->dirty,
		.cached = cached,
		.guessed = f->guessed,
		.room = room,
		.spacious = room && log_is_spacious(t),
	};
	enum hc_tier tier = t->ctx->placement->type->place(t->ctx->placement, &d);

	if (tier != HC_TIER_CACHE && hc_page_preferred(t, f->page))
		tier = HC_TIER_CACHE;
	trace_hybridcache_place(t->ctx->host.name, &d, tier);
	return tier;
}

static void place_clean(struct hc_transfer *t, struct hc_frame *f, struct hc_slot slot)
{
	struct hc_placement *p = t->ctx->placement;

	if (place(t, f, hc_slot_live(slot)) == HC_TIER_CACHE) {
		if (!hc_slot_live(slot) && p->type->succeeds_old_pages)
			t->successors += p->type->succeeds_old_pages(p, f->page);
		if (!hc_slot_live(slot) || f->valid & ~slot.valid || slot.unreadable)
			hc_group_admit(t, f);
	} else if (slot.state == HC_SLOT_DIRTY) {
		hc_frame_set_dirty(t->buffer, f);
		hc_write_around(t, f);
	} else if (slot.state == HC_SLOT_CLEAN) {
		hc_log_invalidate(t->log, slot);
	}
}

u64 hc_transfer_successors(const struct hc_transfer *t)
{
	return t->successors;
}

/* A write to the origin's first MiB takes a checkpoint, which is larger than a record. */
static bool spares_cache(const struct hc_transfer *t, const struct hc_frame *f)
{
	return hc_wear_level(t->log) == HC_WEAR_SPENT && f->page >= HC_PRINT_PAGES;
}

void hc_frame_place(struct hc_transfer *t, struct hc_frame *f)
{
	struct hc_slot slot = {};

	if (!f->uncached)
		slot = hc_index_find_live(t->index, f->page);
	if (!f->dirty) {
		f->offered = false;
		if (hc_log_usable(t->log))
			place_clean(t, f, slot);
	} else if (hc_keeps_dirty(t) && !spares_cache(t, f)) {
		f->offered = false;
		if (place(t, f, hc_slot_live(slot)) == HC_TIER_CACHE)
			hc_group_add(t, f, HC_ROUTE_LOG);
		else
			hc_write_around(t, f);
	} else {
		/* If it is offered, the placement sees it once it is clean. */
		hc_write_around(t, f);
	}
}

void hc_frame_put(struct hc_transfer *t, struct hc_frame *f)
{
	bool parked = f->parked;

	if (!hc_frame_release(t->buffer, f)) {
		if (parked && hc_group_due(t))
			hc_kick(t->ctx);
		return;
	}
	if (f->offered && f->valid)
		hc_frame_place(t, f);
	if (!f->route)
		hc_frame_free(t->buffer, f);
}

/* Has a frame written to the origin although it is clean. It never holds anything but real data. */
static void rewrite(struct hc_transfer *t, struct hc_frame *f, bool pad)
{
	if (f->writing || f->route == HC_ROUTE_STUCK)
		return;
	f->pad = pad;
	hc_frame_set_dirty(t->buffer, f);
	hc_write_around(t, f);
}

/* With no log to reclaim, padding has reclaim's frames, which requests leave alone. */
static void pad_block(struct hc_transfer *t, u64 page)
{
	u32 block_pages = t->ctx->config.buffer_params.block_pages;
	u64 first = div_u64(page, block_pages) * block_pages;
	u64 end = min(first + block_pages, hc_volume_pages(t->ctx));

	for (page = first; page < end; page++) {
		struct hc_frame *f = hc_frame_find(t->buffer, page) ?:
				     hc_frame_create(t->buffer, page, HC_CLAIM_CARRY);

		if (f)
			rewrite(t, f, true);
	}
}

/* Rewriting and padding serve the FTL of a flash origin, and so only a buffer alone does it. */
static void evict_victims(struct hc_transfer *t, const struct hc_victims *v)
{
	u32 i;

	if (v->nr && v->pad && !t->ctx->host.cache)
		pad_block(t, hc_buffer_frame(t->buffer, v->frames[0])->page);

	for (i = 0; i < v->nr; i++) {
		struct hc_frame *f = hc_buffer_frame(t->buffer, v->frames[i]);

		if (v->rewrite && !v->pad && !t->ctx->host.cache && f->valid)
			rewrite(t, f, false);
		else if (f->route == HC_ROUTE_AGING)
			hc_frame_place(t, f);
		else if (!f->route && !hc_frame_busy(f))
			hc_frame_put(t, f);
		else if (f->route == HC_ROUTE_LOG)
			f->offered = false;
	}
}

void hc_transfer_reference(struct hc_transfer *t, struct hc_frame *f, unsigned int flags)
{
	evict_victims(t, hc_buffer_reference(t->buffer, f, flags));
}

bool hc_evict_early(struct hc_transfer *t)
{
	const struct hc_victims *v = hc_buffer_evict(t->buffer);

	evict_victims(t, v);
	return v->nr;
}

static void retry_stuck(struct hc_transfer *t)
{
	struct hc_frame *f;

	while ((f = hc_buffer_first(t->buffer, HC_ROUTE_STUCK))) {
		hc_frame_unstick(t->buffer, f);
		hc_frame_place(t, f);
	}
}

u64 hc_transfer_push(struct hc_transfer *t)
{
	retry_stuck(t);
	t->pushed = hc_buffer_ticket(t->buffer);
	hc_kick(t->ctx);
	return t->pushed;
}

void hc_frame_push(struct hc_transfer *t, struct hc_frame *f)
{
	if (f && f->route == HC_ROUTE_AGING)
		hc_frame_place(t, f);
	else if (f && f->route == HC_ROUTE_GATHER)
		hc_gather_end(t);
}

/*
 * A flash origin merges an erase block once if its pages come together, and once
 * for each if not. Returns how many pages it has looked at.
 */
static u32 push_frame(struct hc_transfer *t, struct hc_frame *f)
{
	u32 i, block_pages = t->ctx->config.buffer_params.block_pages;
	u64 first;

	if (t->ctx->host.cache) {
		hc_frame_place(t, f);
		return 1;
	}
	first = div_u64(f->page, block_pages) * block_pages;
	for (i = 0; i < block_pages; i++) {
		f = hc_frame_find(t->buffer, first + i);
		if (f && f->route == HC_ROUTE_AGING)
			hc_frame_place(t, f);
	}
	return block_pages;
}

void hc_evict_step(struct hc_transfer *t)
{
	int budget = PUSH_BATCH;
	struct hc_frame *f;

	if (hc_buffer_written(t->buffer, t->pushed))
		return;

	hc_gather_end(t);
	while ((f = hc_buffer_first(t->buffer, HC_ROUTE_AGING)) && f->dirtied <= t->pushed) {
		if (budget <= 0) {
			hc_kick(t->ctx);
			return;
		}
		budget -= push_frame(t, f);
	}
}
