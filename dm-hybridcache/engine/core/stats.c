// SPDX-License-Identifier: GPL-2.0
/*
 * What hosts can find out about an engine. These functions take the lock
 * themselves, but for hc_state().
 */
#include "engine/core/core.h"

const char *hc_state_name(enum hc_state state)
{
	static const char *const names[] = {
		[HC_STATE_CLEAN] = "clean",
		[HC_STATE_DIRTY] = "dirty",
		[HC_STATE_DEGRADED] = "degraded",
		[HC_STATE_FAILED] = "failed",
	};

	return names[state];
}

/* A replaced entry has its page's only flushed copy. */
static u32 dirty_pages(const struct hc_engine *e)
{
	const struct hc_index_counts *slots = hc_index_counts(e->index);

	return slots->dirty + slots->in_state[HC_SLOT_REPLACED];
}

enum hc_state hc_state(const struct hc_engine *e)
{
	const struct hc_index_counts *slots = hc_index_counts(e->index);

	if (slots->lost || slots->unwritable || hc_buffer_counts(e->buffer)->stuck ||
	    hc_origin_failed(e->origin))
		return HC_STATE_FAILED;
	if (hc_log_failed(e->log))
		return slots->dirty ? HC_STATE_FAILED : HC_STATE_DEGRADED;
	return dirty_pages(e) ? HC_STATE_DIRTY : HC_STATE_CLEAN;
}

void hc_engine_stats(struct hc_engine *e, struct hc_stats *s)
{
	const struct hc_geometry *g = hc_log_geometry(e->log);
	const struct hc_buffer_policy *policy;
	const struct hc_buffer_counts *b = hc_buffer_counts(e->buffer);

	spin_lock(&e->ctx.lock);
	hc_direct_reap(e->requests);
	policy = hc_buffer_policy(e->buffer);
	*s = e->ctx.stats;
	s->state = hc_state(e);
	s->format_version = hc_log_super(e->log)->version;
	s->cache_bytes = hc_position_sector(g, g->log_blocks) * HC_SECTOR_SIZE;
	s->pinned_pages = hc_log_pins(e->log)->pages;
	s->max_pinned_pages = hc_log_is_pool(e->log) ? hc_max_pinned(e, g) : 0;
	s->index_bytes = g->log_blocks ? hc_index_bytes(g, hc_index_size(e->index)) : 0;
	s->index_runs = hc_index_counts(e->index)->runs;
	s->index_max_runs = hc_index_size(e->index)->max_runs;
	s->cache_pages = (u64)g->nr_segments * g->record_blocks;
	s->cached_pages = hc_index_counts(e->index)->live;
	s->dirty_pages = dirty_pages(e);
	s->cache_failed = hc_log_failed(e->log);
	s->origin_failed = hc_origin_failed(e->origin);
	s->lost_pages = hc_index_counts(e->index)->lost;
	s->unwritable_pages = hc_index_counts(e->index)->unwritable + b->stuck;
	s->buffer_pages = b->capacity;
	s->buffered_pages = b->resident;
	s->buffer_dirty_pages = b->dirty;
	s->ram_bytes = hc_ram_needed(e, &e->ctx.config) + hc_buffer_policy_bytes(policy);
	s->buffer_tau = hc_buffer_policy_gauge(policy, HC_GAUGE_TAU);
	s->buffer_threshold = hc_buffer_policy_gauge(policy, HC_GAUGE_THRESHOLD);
	s->buffer_p = hc_buffer_policy_gauge(policy, HC_GAUGE_P);
	s->buffer_lambda = hc_buffer_policy_gauge(policy, HC_GAUGE_LAMBDA);
	s->cost_cache_read = e->ctx.costs.cache_read;
	s->cost_cache_write = e->ctx.costs.cache_write;
	s->cost_origin_read = e->ctx.costs.origin_read;
	s->cost_origin_write = e->ctx.costs.origin_write;
	s->cache_life_write_bytes = hc_log_super(e->log)->wear.blocks * HC_PAGE_SIZE;
	s->cache_day_write_bytes = hc_wear_day_blocks(e->log) * HC_PAGE_SIZE;
	s->wear_level = hc_wear_level(e->log);
	spin_unlock(&e->ctx.lock);
}

void hc_engine_config(struct hc_engine *e, struct hc_config *config)
{
	spin_lock(&e->ctx.lock);
	*config = e->ctx.config;
	spin_unlock(&e->ctx.lock);
}

void hc_engine_identity(struct hc_engine *e, struct hc_identity *identity)
{
	spin_lock(&e->ctx.lock);
	hc_label_identity(hc_log_super(e->log), identity);
	identity->blank = e->found.blank && !e->started;
	identity->stale |= !!e->found.stale;
	spin_unlock(&e->ctx.lock);
}
