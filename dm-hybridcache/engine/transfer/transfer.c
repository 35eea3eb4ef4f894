// SPDX-License-Identifier: GPL-2.0
/*
 * Setting the layer up, and the worker's way into it.
 */
#include "engine/transfer/internal.h"

/* Two thirds for the cache, which can serve more at once. */
static u32 count_fills(u32 jobs)
{
	return 3 * jobs;
}

u64 hc_transfer_bytes(const struct hc_limits *limits, u32 lookup_blocks)
{
	return sizeof(struct hc_transfer) +
	       count_fills(limits->jobs) * (sizeof(struct hc_fill) + HC_PAGE_SIZE) +
	       (count_fills(limits->jobs) - limits->jobs) * lookup_blocks * HC_PAGE_SIZE;
}

static void init_lookup(struct hc_transfer *t, struct hc_lookup *l)
{
	hc_alloc_blocks(&t->ctx->arena, l->blocks, hc_log_geometry(t->log)->summary_blocks);
	hc_job_init(&l->job, t->io, HC_TIER_CACHE, l->blocks, NULL);
	INIT_WORK(&l->work, hc_lookup_ended);
	l->job.work = &l->work;
}

struct hc_transfer *hc_transfer_create(const struct hc_stores *s)
{
	struct hc_arena *arena = &s->ctx->arena;
	u32 i, jobs = s->ctx->limits.jobs;
	struct hc_transfer *t = hc_alloc(arena, 1, sizeof(*t));
	struct hc_fill *fill = hc_alloc(arena, count_fills(jobs), sizeof(*fill));

	if (arena->failed)
		return NULL;
	*t = (struct hc_transfer) {
		.ctx = s->ctx, .io = s->io, .index = s->index, .buffer = s->buffer, .log = s->log,
		.origin = s->origin, .slots = hc_index_counts(s->index),
		.frames = hc_buffer_counts(s->buffer),
	};
	hc_metadata_init(t);
	for (i = HC_TIER_CACHE; i <= HC_TIER_ORIGIN; i++) {
		INIT_LIST_HEAD(&t->fills.free[i]);
		INIT_LIST_HEAD(&t->fills.queue[i]);
	}
	INIT_LIST_HEAD(&t->fills.short_reads);
	for (i = 0; i < count_fills(jobs); i++, fill++) {
		enum hc_tier tier = i < jobs ? HC_TIER_ORIGIN : HC_TIER_CACHE;

		hc_alloc_blocks(arena, &fill->scratch, 1);
		hc_job_init(&fill->job, t->io, tier, fill->blocks, NULL);
		INIT_WORK(&fill->work, hc_fill_ended);
		if (tier == HC_TIER_CACHE && hc_index_size(t->index)->max_runs)
			init_lookup(t, &fill->lookup);
		fill->transfer = t;
		fill->job.work = &fill->work;
		list_add_tail(&fill->link, &t->fills.free[tier]);
	}
	return t;
}

void hc_transfer_set_completion(struct hc_transfer *t, void (*filled)(void *owner), void *owner)
{
	t->fills.filled = filled;
	t->fills.owner = owner;
}

void hc_transfer_step(struct hc_transfer *t)
{
	hc_evict_step(t);
	hc_around_step(t);
	if (hc_log_failed(t->log))
		hc_rescue_step(t);
}

void hc_transfer_tick(struct hc_transfer *t)
{
	/* A stream that goes on will complete its stripe. */
	if (!t->ctx->limits.stripe_pages || !t->gathering)
		hc_gather_end(t);
	t->gathering = false;
	/* The younger frames go with the oldest, which makes for long appends. */
	if (hc_buffer_tick(t->buffer))
		hc_transfer_push(t);
	t->append_now = true;
}
