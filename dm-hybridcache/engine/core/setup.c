// SPDX-License-Identifier: GPL-2.0
/*
 * The buffer and the placement that a configuration asks for, and the RAM that
 * it all takes.
 */
#include <linux/log2.h>

#include "engine/core/core.h"

#define SPARE_FRAMES		1024

/* By default the buffer is this share of the cache, within these limits. */
#define BUFFER_SHARE		64
#define MIN_BUFFER_PAGES	(4 * HC_MIB_BLOCKS)
#define MAX_BUFFER_PAGES	(256 * HC_MIB_BLOCKS)

/* The rest of the log is slack, without which carrying residents forward would never end. */
#define RESIDENT_PERCENT	60

/* Stripes that the spare frames hold: two are written while a third is gathered. */
#define SPARE_STRIPES		4
#define MAX_STRIPE_PAGES	(16 * HC_MIB_BLOCKS)

static u32 stripe_pages(const struct hc_disk *origin)
{
	if (!origin || (origin->stripe_sectors | origin->stripe_offset) % HC_PAGE_SECTORS ||
	    origin->stripe_sectors > MAX_STRIPE_PAGES * HC_PAGE_SECTORS)
		return 0;
	return origin->stripe_sectors / HC_PAGE_SECTORS;
}

struct hc_limits hc_limits_for(const struct hc_config *config, const struct hc_disk *origin,
			       bool has_cache)
{
	u32 stripe = stripe_pages(origin);
	u32 spare = max_t(u32, config->spare_frames ?: SPARE_FRAMES, SPARE_STRIPES * stripe);
	u32 extent = min_t(u32, rounddown_pow_of_two(spare / 4), HC_MAX_EXTENT_PAGES);
	u32 jobs = clamp(spare / 16, 2U, 64U);

	return (struct hc_limits) {
		.spare_frames = spare,
		.carry_frames = spare / 4,
		.writeback_frames = has_cache ? spare / 2 : 0,
		.extent_pages = extent,
		.stripe_pages = stripe,
		.jobs = jobs,
	};
}

static u32 buffer_pages(const struct hc_config *config, const struct hc_geometry *g)
{
	u32 given = config->buffer_pages ?: config->buffer_mb * HC_MIB_BLOCKS;
	u32 share = round_up(g->log_blocks / BUFFER_SHARE, HC_MIB_BLOCKS);

	return given ?: clamp_t(u32, share, MIN_BUFFER_PAGES, MAX_BUFFER_PAGES);
}

static struct hc_placement_setup size_placement(const struct hc_geometry *g, u32 buffer_pages,
						u64 sectors)
{
	return (struct hc_placement_setup) {
		.volume_pages = DIV_ROUND_UP_ULL(sectors, HC_PAGE_SECTORS),
		.cache_pages = g->nr_segments * g->record_blocks,
		.max_residents = div_u64((u64)hc_log_usable_pages(g) * RESIDENT_PERCENT, 100),
		.buffer_pages = buffer_pages,
	};
}

/* But for the buffer policy's own, a few percent of the buffer. Without a cache @g is zeroes. */
static u64 ram_needed(const struct hc_config *config, const struct hc_disk *origin,
		      const struct hc_geometry *g, u64 sectors)
{
	struct hc_limits l = hc_limits_for(config, origin, g->log_blocks);
	struct hc_placement_setup placement = size_placement(g, buffer_pages(config, g), sectors);
	u64 bytes = sizeof(struct hc_engine) + hc_buffer_bytes(&l, placement.buffer_pages) +
		    hc_origin_bytes(&l) + hc_transfer_bytes(&l) + hc_requests_bytes(&l);

	if (!g->log_blocks)
		return bytes;
	return bytes + hc_index_bytes(g, hc_log_reach(g), placement.volume_pages) +
	       hc_log_bytes(g, &l) + hc_mover_bytes(&l) + hc_metadata_bytes(g) +
	       config->placement->bytes(&placement);
}

u64 hc_ram_needed(const struct hc_engine *e, const struct hc_config *config)
{
	return ram_needed(config, e->ctx.host.origin, hc_log_geometry(e->log), e->ctx.sectors);
}

int hc_no_memory(const struct hc_engine *e, const struct hc_config *config, struct hc_reason *why)
{
	return hc_refuse(why, -ENOMEM, "not enough RAM: the volume needs %llu MiB",
			 DIV_ROUND_UP_ULL(hc_ram_needed(e, config), 1 << 20));
}

u64 hc_engine_ram_estimate(const struct hc_config *config, u64 cache_sectors)
{
	struct hc_geometry g;
	struct hc_reason why;

	if (!cache_sectors || hc_label_geometry(config, "", cache_sectors, &g, &why))
		g = (struct hc_geometry) {};
	return ram_needed(config, NULL, &g, HC_USUAL_PAGES * HC_PAGE_SECTORS);
}

static int check_ram(u64 bytes, u64 limit, struct hc_reason *why)
{
	if (!limit || bytes <= limit)
		return 0;
	return hc_refuse(why, -ENOMEM,
			 "not enough RAM: the volume needs %llu MiB, and %llu MiB can be had; lower buffer_mb or cache_mb",
			 DIV_ROUND_UP_ULL(bytes, 1 << 20), limit >> 20);
}

int hc_engine_check_ram(const struct hc_engine *e, const struct hc_config *config, u64 limit,
			struct hc_reason *why)
{
	return check_ram(hc_ram_needed(e, config), limit, why);
}

int hc_setup_prepare(struct hc_engine *e, const struct hc_config *config, const struct hc_geometry *g,
		     u64 ram_limit, struct hc_setup *setup, struct hc_reason *why)
{
	struct hc_placement_setup size = size_placement(g, buffer_pages(config, g), e->ctx.sectors);
	bool resizes = g != hc_log_geometry(e->log);
	u64 bytes = ram_needed(config, e->ctx.host.origin, g, e->ctx.sectors);
	int r;

	/* For a moment there are two indexes. */
	r = check_ram(bytes + (resizes ? hc_ram_needed(e, config) : 0), ram_limit, why);
	if (r)
		return r;
	size.costs = &e->ctx.costs;
	size.params = &e->ctx.config.buffer_params;
	*setup = (struct hc_setup) {};

	r = hc_buffer_prepare(e->buffer, config, size.buffer_pages, &setup->arena, &setup->pool);
	if (!r && e->ctx.host.cache && (config->placement != e->ctx.config.placement || resizes ||
					size.buffer_pages != hc_buffer_counts(e->buffer)->capacity)) {
		setup->placement = config->placement->create(config->placement, &size);
		r = setup->placement ? 0 : -ENOMEM;
	}
	if (!r)
		return 0;
	hc_setup_free(setup);
	return hc_no_memory(e, config, why);
}

void hc_setup_apply(struct hc_engine *e, const struct hc_config *config, struct hc_setup *setup)
{
	spin_lock(&e->ctx.lock);
	WARN_ON_ONCE(e->ctx.phase != HC_HALTED);
	e->ctx.config = *config;
	hc_io_reset_costs(e->io);
	if (setup->placement)
		swap(e->ctx.placement, setup->placement);
	spin_unlock(&e->ctx.lock);
	if (setup->pool)
		hc_buffer_install(e->buffer, setup->pool);
}

void hc_setup_free(struct hc_setup *setup)
{
	hc_frame_pool_free(setup->pool);
	hc_arena_free(setup->arena);
	if (setup->placement)
		setup->placement->type->destroy(setup->placement);
}
