// SPDX-License-Identifier: GPL-2.0
/*
 * Opening and closing the engine.
 */
#include "compat.h"
#include "engine/core/core.h"

static int check_origin(struct hc_engine *e, struct hc_reason *why)
{
	struct hc_disk *origin = e->ctx.host.origin;

	if (!e->ctx.sectors || e->ctx.sectors > origin->sectors)
		return hc_refuse(why, -EINVAL, "the volume has %llu sectors, but origin %s has %llu",
				 e->ctx.sectors, origin->name, origin->sectors);
	if (e->ctx.sectors > HC_MAX_VOLUME_SECTORS)
		return hc_refuse(why, -EINVAL, "origin %s is larger than 1 PiB", origin->name);
	return 0;
}

static int check_not_swapped(struct hc_engine *e, struct hc_reason *why)
{
	struct hc_disk *origin = e->ctx.host.origin;
	void *block = NULL;

	hc_alloc_blocks(&e->ctx.arena, &block, 1);
	if (!block)
		return hc_refuse(why, -ENOMEM, "not enough RAM");
	if (!hc_label_present(origin, block))
		return 0;
	return hc_refuse(why, -EMEDIUMTYPE, "origin %s is itself a cache; are the two devices swapped?",
			 origin->name);
}

static int identify_disks(struct hc_engine *e, struct hc_reason *why)
{
	const struct hc_host *host = &e->ctx.host;
	int r = host->origin ? check_origin(e, why) : 0;

	if (!r && host->cache)
		r = hc_log_read_label(e->log, &e->found, why);
	if (!host->origin) {
		e->ctx.sectors = hc_log_super(e->log)->volume_sectors;
		return r;
	}
	/* With a cache of its own the origin may hold anything: its user wrote it. */
	if (r == -EMEDIUMTYPE || (!r && !hc_log_super(e->log)->sequence))
		return check_not_swapped(e, why) ?: r;
	return r;
}

/* Now that the cache's size is known. After a failure the arena lets each return at once. */
static int create_upper_layers(struct hc_engine *e)
{
	struct hc_stores s = { .ctx = &e->ctx, .io = e->io, .buffer = e->buffer, .log = e->log };
	const struct hc_geometry *g = hc_log_geometry(e->log);
	struct hc_index_size size = hc_index_size_for(e, &e->ctx.config, g, e->max_runs);

	e->index = hc_index_create(g, &size);
	if (!e->index)
		return -ENOMEM;
	e->origin = hc_origin_create(&e->ctx, e->io, e->index, e->buffer, e->log);
	s.index = e->index;
	s.origin = e->origin;
	e->transfer = hc_transfer_create(&s);
	e->mover = hc_mover_create(&s, e->transfer);
	e->requests = hc_requests_create(&s, e->transfer, e->mover);
	return e->ctx.arena.failed ? -ENOMEM : 0;
}

static void tell_of_index(struct hc_engine *e, u32 wanted_runs)
{
	u64 mb = DIV_ROUND_UP_ULL(hc_index_bytes(hc_log_geometry(e->log), hc_index_size(e->index)), 1 << 20);

	if (e->max_runs > wanted_runs)
		hc_warn(&e->ctx, "the index takes %llu MiB until the next start, to hold all that is cached", mb);
	else if (e->max_runs && !e->ctx.config.index_mb)
		hc_warn(&e->ctx, "RAM is short, so the index is a lean one of %llu MiB; see index_mb", mb);
}

static int open_layers(struct hc_engine *e, u32 least_runs, struct hc_reason *why)
{
	struct hc_context *ctx = &e->ctx;
	struct hc_setup setup;
	u32 wanted_runs;
	int r;

	ctx->wq = alloc_workqueue("hybridcache", WQ_MEM_RECLAIM | WQ_HIGHPRI | WQ_PERCPU, 0);
	e->io = hc_io_create(ctx);
	e->buffer = hc_buffer_create(ctx);
	e->log = hc_log_create(ctx, e->io);
	if (!ctx->wq || ctx->arena.failed)
		return hc_refuse(why, -ENOMEM, "not enough RAM");

	r = identify_disks(e, why);
	if (r)
		return r;
	wanted_runs = hc_choose_runs(e, &ctx->config, hc_log_geometry(e->log), ctx->host.ram_limit);
	e->max_runs = wanted_runs ? max(wanted_runs, least_runs) : 0;
	r = hc_setup_prepare(e, &ctx->config, hc_log_geometry(e->log), ctx->host.ram_limit, &setup, why);
	if (r)
		return r;
	hc_setup_apply(e, &ctx->config, &setup);
	hc_setup_free(&setup);

	r = create_upper_layers(e);
	if (!r && ctx->host.cache)
		r = hc_log_open(e->log, e->index, &e->found, why);
	if (r == -ENOMEM)
		return hc_no_memory(e, &ctx->config, why);
	if (r)
		return r;
	if (e->max_runs)
		hc_log_limit_runs(e->log, wanted_runs);
	tell_of_index(e, wanted_runs);
	return ctx->host.origin ? hc_engine_prepare(e, why) : 0;
}

/* If a lean index is too small for what is cached, @least_runs is raised and it returns -EOVERFLOW. */
static int try_to_open(const struct hc_host *host, const struct hc_config *config, u32 *least_runs,
		       struct hc_engine **engine, struct hc_reason *why)
{
	struct hc_arena arena = {};
	struct hc_engine *e = hc_alloc(&arena, 1, sizeof(*e));
	int r;

	if (!e)
		return hc_refuse(why, -ENOMEM, "not enough RAM");

	e->ctx.arena = arena;
	e->ctx.host = *host;
	e->ctx.config = *config;
	e->ctx.sectors = host->sectors;
	e->ctx.limits = hc_limits_for(config, host->origin, host->cache);
	e->pausing = true;
	hc_worker_init(e);

	r = open_layers(e, *least_runs, why);
	*least_runs = min_t(u64, 2ULL * e->max_runs, U32_MAX);
	if (r)
		hc_engine_close(e);
	else
		*engine = e;
	return r;
}

int hc_engine_open(const struct hc_host *host, const struct hc_config *config,
		   struct hc_engine **engine, struct hc_reason *why)
{
	u32 tried, least_runs = 0;
	int r;

	do {
		tried = least_runs;
		r = try_to_open(host, config, &least_runs, engine, why);
	} while (r == -EOVERFLOW && least_runs > tried);
	return r;
}

int hc_engine_prepare(struct hc_engine *e, struct hc_reason *why)
{
	return e->started || !e->ctx.host.cache || e->found.blank ? 0 : hc_stale_check(e, why);
}

int hc_engine_verify(struct hc_engine *e, struct hc_damage *damage)
{
	WARN_ON_ONCE(e->started);
	*damage = e->found.damage;
	return e->ctx.host.cache ? hc_log_verify(e->log, damage) : 0;
}

void hc_engine_close(struct hc_engine *e)
{
	hc_engine_suspend(e);
	if (e->ctx.wq)
		destroy_workqueue(e->ctx.wq);
	hc_buffer_free_pool(e->buffer);
	hc_index_destroy(e->index);
	hc_log_destroy(e->log);
	hc_setup_free(&(struct hc_setup) { .placement = e->ctx.placement });
	hc_arena_free(e->ctx.arena);
}
