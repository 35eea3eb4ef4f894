// SPDX-License-Identifier: GPL-2.0
/*
 * Changing the cache itself while the volume runs: its format, its size and its pins.
 */

#include <linux/sched/signal.h>

#include "engine/core/core.h"

u32 hc_max_pinned(const struct hc_engine *e, const struct hc_geometry *g)
{
	return min(hc_log_usable_pages(g), hc_log_sure_pages(e->log)) / 2;
}

static int check_cache(struct hc_engine *e, bool needs_pool, struct hc_reason *why)
{
	int r = hc_need_working_cache(e, why);

	if (r)
		return r;
	if (!e->started)
		return hc_refuse(why, -EINVAL, "the volume has no working cache");
	if (needs_pool && !hc_locked(&e->ctx, hc_log_is_pool(e->log)))
		return hc_refuse(why, -EOPNOTSUPP, "cache %s has format 1; upgrade it first",
				 e->ctx.host.cache->name);
	return 0;
}

static int unlock_and_commit(struct hc_engine *e, u64 ticket, struct hc_reason *why)
	__releases(&e->ctx.lock)
{
	hc_unlock_and_await_checkpoint(e, ticket);
	if (hc_locked(&e->ctx, hc_log_failed(e->log)))
		return hc_refuse(why, -EIO, "cache %s has failed", e->ctx.host.cache->name);
	return 0;
}

int hc_engine_upgrade(struct hc_engine *e, struct hc_reason *why)
{
	int r = check_cache(e, false, why);

	if (r)
		return r;
	hc_lock(e);
	return unlock_and_commit(e, hc_log_upgrade(e->log), why);
}

/* The geometry for the first @mb MiB of the disk. With the lock held. */
static int geometry_for(struct hc_engine *e, u32 mb, struct hc_geometry *g, struct hc_reason *why)
{
	const struct hc_disk *cache = e->ctx.host.cache;
	u64 most = min_t(u64, cache->sectors / HC_PAGE_SECTORS, HC_MAX_CACHE_BLOCKS);
	u64 blocks = mb ? (u64)mb * (e->ctx.config.segment_pages ?: HC_MIB_BLOCKS) : most;
	u64 least;

	*g = *hc_log_geometry(e->log);
	least = g->log_start + HC_MIN_SEGMENTS * g->segment_blocks;
	if (blocks > most)
		return hc_refuse(why, -EINVAL, "at most %llu MiB of %s can be used", most / HC_MIB_BLOCKS,
				 cache->name);
	if (blocks < least)
		return hc_refuse(why, -EINVAL, "cache %s cannot be made smaller than %llu MiB",
				 cache->name, DIV_ROUND_UP_ULL(least, HC_MIB_BLOCKS));

	g->nr_segments = (blocks - g->log_start) >> g->segment_shift;
	hc_geometry_derive(g);
	if (e->ctx.config.unit_pages)
		g->unit_shift = ilog2(e->ctx.config.unit_pages);
	if (hc_log_pins(e->log)->pages > hc_max_pinned(e, g))
		return hc_refuse(why, -ENOSPC, "%llu MiB are pinned, and only %u MiB would fit",
				 DIV_ROUND_UP_ULL(hc_log_pins(e->log)->pages, HC_MIB_BLOCKS),
				 hc_max_pinned(e, g) / HC_MIB_BLOCKS);
	return 0;
}

/* Why vacating cannot go on; or 0. With the lock held. */
static int obstacle(struct hc_engine *e, u32 limit)
{
	if (e->interrupted || e->ctx.shutting_down || hc_log_limit(e->log) != limit)
		return -EINTR;
	return hc_log_failed(e->log) || hc_log_wedged(e->log) ? -EIO : 0;
}

static int set_limit(struct hc_engine *e, u32 mb, u32 *limit, struct hc_reason *why)
{
	struct hc_geometry g;
	int r = check_cache(e, true, why);

	if (r)
		return r;

	hc_wait_until(e, !e->pausing || e->interrupted);
	hc_lock(e);
	r = e->pausing ? hc_refuse(why, -EINTR, "interrupted") : geometry_for(e, mb, &g, why);
	if (!r) {
		*limit = min(g.nr_segments, hc_log_geometry(e->log)->nr_segments);
		hc_log_set_limit(e->log, *limit);
	}
	hc_requests_unlock(e->requests);
	return r;
}

static int refuse_to_move(struct hc_engine *e, struct hc_reason *why)
{
	return hc_refuse(why, -EIO, "cannot move the pages at the end of cache %s",
			 e->ctx.host.cache->name);
}

int hc_engine_try_vacate(struct hc_engine *e, u32 mb, struct hc_reason *why)
{
	u32 limit = 0;
	int r = set_limit(e, mb, &limit, why);

	if (r)
		return r;
	if (hc_locked(&e->ctx, obstacle(e, limit)) == -EIO)
		return refuse_to_move(e, why);
	return hc_locked(&e->ctx, hc_log_vacated(e->log)) ? 0 : -EINPROGRESS;
}

int hc_engine_vacate(struct hc_engine *e, u32 mb, struct hc_reason *why)
{
	u32 limit = 0;
	int r = set_limit(e, mb, &limit, why);

	if (r)
		return r;
	r = wait_event_interruptible(e->wait, hc_locked(&e->ctx, obstacle(e, limit) ||
								 hc_log_vacated(e->log)));
	hc_lock(e);
	r = r ? -EINTR : obstacle(e, limit);
	if (r && hc_log_limit(e->log) == limit)
		hc_log_set_limit(e->log, hc_log_geometry(e->log)->nr_segments);
	hc_requests_unlock(e->requests);

	if (r == -EIO)
		return refuse_to_move(e, why);
	return r ? hc_refuse(why, r, "interrupted") : 0;
}

/* With the engine halted, and the lock held. */
static int check_resize(struct hc_engine *e, const struct hc_geometry *g, struct hc_reason *why)
{
	const char *name = e->ctx.host.cache->name;

	if (hc_log_failed(e->log) || hc_marks_pending(e->log) || !hc_buffer_idle(e->buffer))
		return hc_refuse(why, -EBUSY, "cache %s cannot change its size while a disk is failing",
				 name);
	if (!hc_log_vacated(e->log) || hc_log_limit(e->log) > g->nr_segments)
		return hc_refuse(why, -EBUSY, "the end of cache %s has not been vacated", name);
	return 0;
}

static int resize(struct hc_engine *e, const struct hc_geometry *g, struct hc_setup *setup,
		  struct hc_reason *why)
{
	struct hc_index_size size = hc_index_size_for(e, &e->ctx.config, g, setup->max_runs);
	struct hc_index *index = hc_index_create(g, &size);
	struct hc_pool *pool = hc_pool_create(g);
	int r = index && pool ? 0 : hc_refuse(why, -ENOMEM, "not enough RAM for a second index");

	if (r)
		goto out;

	hc_engine_pause(e);
	r = hc_locked(&e->ctx, check_resize(e, g, why));
	if (!r) {
		hc_index_resize(e->index, &e->ctx.lock, index);
		index = NULL;
		pool = hc_log_resize(e->log, g, pool);
		hc_setup_apply(e, &e->ctx.config, setup);
		hc_lock(e);
		e->max_runs = setup->max_runs;
		hc_log_limit_runs(e->log, e->max_runs);
		r = unlock_and_commit(e, hc_checkpoint_request(e->log), why);
	}
	hc_engine_unpause(e);
out:
	hc_index_destroy(index);
	hc_pool_destroy(pool);
	return r;
}

int hc_engine_resize_cache(struct hc_engine *e, u32 mb, u64 ram_limit, struct hc_reason *why)
{
	struct hc_geometry g = {};
	struct hc_setup setup;
	int r = check_cache(e, true, why) ?: hc_locked(&e->ctx, geometry_for(e, mb, &g, why));

	if (r || (g.nr_segments == hc_log_geometry(e->log)->nr_segments &&
		  g.nr_segments == hc_locked(&e->ctx, hc_log_limit(e->log))))
		return r;
	r = hc_setup_prepare(e, &e->ctx.config, &g, ram_limit, &setup, why);
	if (r)
		return r;
	r = resize(e, &g, &setup, why);
	hc_setup_free(&setup);
	return r;
}

static int make_pins(struct hc_engine *e, struct hc_pins *pins, const struct hc_range *ranges, u32 nr,
		     bool pin, struct hc_reason *why)
{
	struct hc_geometry g = *hc_log_geometry(e->log);
	u64 end = e->ctx.sectors;
	u32 i;
	int r;

	for (i = 0; i < nr; i++)
		if (ranges[i].sector > end || ranges[i].sectors > end - ranges[i].sector)
			return hc_refuse(why, -EINVAL, "the volume ends at sector %llu", end);

	r = hc_pins_change(pins, hc_log_pins(e->log), ranges, nr, pin);
	if (r == -ENOSPC)
		return hc_refuse(why, r, "at most %u separate ranges can be pinned", HC_MAX_PINS);
	if (r)
		return hc_refuse(why, r, "not enough RAM");

	g.nr_segments = hc_locked(&e->ctx, hc_log_limit(e->log));
	if (pin && pins->pages > hc_max_pinned(e, &g))
		return hc_refuse(why, -ENOSPC, "that would pin %llu MiB, and only %u MiB fit",
				 DIV_ROUND_UP_ULL(pins->pages, HC_MIB_BLOCKS),
				 hc_max_pinned(e, &g) / HC_MIB_BLOCKS);
	return 0;
}

int hc_engine_pin(struct hc_engine *e, const struct hc_range *ranges, u32 nr, bool pin,
		  struct hc_reason *why)
{
	struct hc_pins pins = {};
	int r = check_cache(e, true, why) ?: make_pins(e, &pins, ranges, nr, pin, why);

	if (!r) {
		hc_engine_pause(e);
		hc_lock(e);
		r = unlock_and_commit(e, hc_log_swap_pins(e->log, &pins), why);
		hc_engine_unpause(e);
	}
	hc_arena_free(pins.arena);
	return r;
}

bool hc_engine_next_pin(struct hc_engine *e, u64 sector, struct hc_range *range)
{
	const struct hc_pins *pins = hc_log_pins(e->log);
	bool found;
	u32 i;

	spin_lock(&e->ctx.lock);
	i = hc_pins_find(pins, sector / HC_PAGE_SECTORS);
	found = i < pins->nr && sector < e->ctx.sectors;
	if (found) {
		const struct hc_disk_pin *pin = hc_pin_at(pins->blocks, i);

		range->sector = le64_to_cpu(pin->page) * HC_PAGE_SECTORS;
		range->sectors = min(le64_to_cpu(pin->end) * HC_PAGE_SECTORS, e->ctx.sectors) -
				 range->sector;
	}
	spin_unlock(&e->ctx.lock);
	return found;
}
