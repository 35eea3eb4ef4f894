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

/* Without an engine, the volume is of the usual size. */
static u64 volume_sectors(const struct hc_engine *e)
{
	return e ? max(e->ctx.sectors, hc_log_super(e->log)->volume_sectors) :
		   HC_USUAL_PAGES * HC_PAGE_SECTORS;
}

static struct hc_limits limits_of(const struct hc_engine *e, const struct hc_config *config,
				  const struct hc_geometry *g)
{
	return e ? e->ctx.limits : hc_limits_for(config, NULL, g->log_blocks);
}

struct hc_index_size hc_index_size_for(const struct hc_engine *e, const struct hc_config *config,
				       const struct hc_geometry *g, u32 max_runs)
{
	struct hc_limits l = limits_of(e, config, g);
	struct hc_index_size size = hc_log_index_size(g, &l, DIV_ROUND_UP_ULL(volume_sectors(e),
									      HC_PAGE_SECTORS));

	size.max_runs = max_runs;
	return size;
}

static u64 index_bytes(const struct hc_engine *e, const struct hc_config *config,
		       const struct hc_geometry *g, u32 max_runs)
{
	struct hc_index_size size = hc_index_size_for(e, config, g, max_runs);

	return hc_index_bytes(g, &size);
}

/* But for the buffer policy's own, a few percent of the buffer. Without a cache @g is zeroes. */
static u64 ram_needed(const struct hc_engine *e, const struct hc_config *config,
		      const struct hc_geometry *g, u32 max_runs)
{
	struct hc_limits l = limits_of(e, config, g);
	struct hc_placement_setup placement = size_placement(g, buffer_pages(config, g), volume_sectors(e));
	u64 bytes = sizeof(struct hc_engine) + hc_buffer_bytes(&l, placement.buffer_pages) +
		    hc_origin_bytes(&l) + hc_transfer_bytes(&l, max_runs ? g->summary_blocks : 0) +
		    hc_requests_bytes(&l);

	if (!g->log_blocks)
		return bytes;
	return bytes + index_bytes(e, config, g, max_runs) + hc_log_bytes(g, &l) + hc_mover_bytes(&l) +
	       hc_metadata_bytes(g) + config->placement->bytes(&placement);
}

u64 hc_ram_needed(const struct hc_engine *e, const struct hc_config *config)
{
	return ram_needed(e, config, hc_log_geometry(e->log), e->max_runs);
}

/* With so many, the index never runs out. */
static u32 most_runs(const struct hc_geometry *g)
{
	return min_t(u64, (u64)g->log_blocks + hc_log_spare_runs(g), U32_MAX);
}

/* The most for which a lean index takes no more than @budget, but at least what the log needs. */
static u32 runs_within(const struct hc_engine *e, const struct hc_config *config,
		       const struct hc_geometry *g, u64 budget)
{
	u32 bit, runs = 0;

	for (bit = 1U << 31; bit; bit >>= 1)
		if ((runs | bit) <= most_runs(g) && index_bytes(e, config, g, runs | bit) <= budget)
			runs |= bit;
	return max(runs, hc_log_least_runs(e ? e->log : NULL, g));
}

/* If a full index does not fit into the machine, a lean one takes up to half of what is left. */
u32 hc_choose_runs(const struct hc_engine *e, const struct hc_config *config,
		   const struct hc_geometry *g, u64 ram_limit)
{
	u64 budget = (u64)config->index_mb << 20;

	if (!g->log_blocks)
		return 0;
	if (config->index_runs)
		return clamp(config->index_runs, hc_log_least_runs(e ? e->log : NULL, g), most_runs(g));
	if (budget && budget < index_bytes(e, config, g, 0))
		return runs_within(e, config, g, budget);
	if (!ram_limit || ram_needed(e, config, g, 0) <= ram_limit)
		return 0;
	budget = ram_needed(e, config, g, 1) - index_bytes(e, config, g, 1);
	return runs_within(e, config, g, (ram_limit - min(budget, ram_limit)) / 2);
}

/* An index stays full or lean until the next start, and a new one has to take all the runs. */
static u32 runs_after_resize(const struct hc_engine *e, const struct hc_config *config,
			     const struct hc_geometry *g)
{
	u32 wanted = hc_choose_runs(e, config, g, 0) ?: config->index_mb ? most_runs(g) : 0;

	if (!e->max_runs)
		return 0;
	return max3(wanted, min(e->max_runs, most_runs(g)), hc_log_least_runs(e->log, g));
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
	return ram_needed(NULL, config, &g, hc_choose_runs(NULL, config, &g, 0));
}

static int check_ram(u64 bytes, u64 limit, struct hc_reason *why)
{
	if (!limit || bytes <= limit)
		return 0;
	return hc_refuse(why, -ENOMEM,
			 "not enough RAM: the volume needs %llu MiB, and %llu MiB can be had; lower buffer_mb, index_mb or cache_mb",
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
	u32 max_runs = resizes ? runs_after_resize(e, config, g) : e->max_runs;
	u64 bytes = ram_needed(e, config, g, max_runs);
	int r;

	/* For a moment there are two indexes. */
	r = check_ram(bytes + (resizes ? hc_ram_needed(e, config) : 0), ram_limit, why);
	if (r)
		return r;
	size.costs = &e->ctx.costs;
	size.params = &e->ctx.config.buffer_params;
	*setup = (struct hc_setup) { .max_runs = max_runs };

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
