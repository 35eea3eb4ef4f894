// SPDX-License-Identifier: GPL-2.0
/*
 * Setting a log up, and the worker's way into it.
 */
#include <linux/err.h>
#include <linux/random.h>

#include "engine/log/internal.h"

static u32 count_records(const struct hc_limits *limits)
{
	return max(limits->jobs / 4, 3U);
}

static u32 count_waiters(const struct hc_limits *limits)
{
	return 4 * limits->spare_frames;
}

/* The segments whose summaries may be in flight are recent. Each takes at least two records. */
struct hc_index_size hc_log_index_size(const struct hc_geometry *g, const struct hc_limits *limits,
				       u64 nr_pages)
{
	return (struct hc_index_size) {
		.nr_pages = nr_pages, .reach = hc_log_reach(g), .recent = count_records(limits) / 2 + 2
	};
}

u64 hc_log_bytes(const struct hc_geometry *g, const struct hc_limits *limits)
{
	return sizeof(struct hc_log) + (HC_SUPER_BLOCKS + HC_PRINT_BLOCKS) * HC_PAGE_SIZE +
	       (count_records(limits) + 1) *
	       (sizeof(struct hc_record) + g->summary_blocks * HC_PAGE_SIZE) +
	       hc_pool_bytes(g) + count_waiters(limits) * sizeof(struct hc_waiter);
}

struct hc_log *hc_log_create(struct hc_context *ctx, struct hc_io_queue *io)
{
	struct hc_log *log = hc_alloc(&ctx->arena, 1, sizeof(*log));

	if (!log)
		return NULL;
	log->ctx = ctx;
	log->io = io;
	INIT_LIST_HEAD(&log->marks.pending[HC_MARKS_INVALID]);
	INIT_LIST_HEAD(&log->marks.pending[HC_MARKS_CLEAN]);
	INIT_LIST_HEAD(&log->release.segments);
	INIT_LIST_HEAD(&log->release.readers);
	hc_alloc_blocks(&ctx->arena, log->checkpoint.blocks, HC_SUPER_BLOCKS);
	hc_alloc_blocks(&ctx->arena, log->checkpoint.print, HC_PRINT_BLOCKS);
	return log;
}

void hc_log_destroy(struct hc_log *log)
{
	if (!log)
		return;
	hc_pool_destroy(log->pool);
	hc_arena_free(log->pins.arena);
}

/* For the geometry and the tail that the superblock has. */
static int make_pool(struct hc_log *log, struct hc_reason *why)
{
	if (log->ctx->config.unit_pages)
		log->super.geometry.unit_shift = ilog2(log->ctx->config.unit_pages);
	log->pool = hc_pool_create(&log->super.geometry);
	if (!log->pool)
		return hc_refuse(why, -ENOMEM, "not enough RAM");
	hc_pool_reset(log);
	hc_chain_reset(log);
	/* The other copy may be damaged, or torn. */
	log->checkpoint.changed = HC_ALL_PARTS;
	return 0;
}

static int make_label(struct hc_log *log, struct hc_log_findings *found, struct hc_reason *why)
{
	const struct hc_disk *cache = log->ctx->host.cache;
	struct hc_super *super = &log->super;

	if (found->flush_error)
		return hc_refuse(why, -EIO, "cannot flush %s", cache->name);
	found->blank = true;
	/* Should this be cut short, the first MiB is still zero or a superblock is whole. */
	log->checkpoint.first_copy = 1;
	super->version = log->ctx->config.format;
	super->volume_sectors = log->ctx->sectors;
	get_random_bytes(super->uuid, HC_UUID_SIZE);
	super->uuid[6] = (super->uuid[6] & 0x0f) | 0x40;
	super->uuid[8] = (super->uuid[8] & 0x3f) | 0x80;
	if (cache->segment_blocks) {
		hc_geometry_choose(&super->geometry, cache->sectors / HC_PAGE_SECTORS,
				   cache->segment_blocks);
		return make_pool(log, why);
	}
	return hc_label_geometry(&log->ctx->config, cache->name, cache->sectors, &super->geometry,
				 why) ?: make_pool(log, why);
}

static int take_label(struct hc_log *log, const struct hc_label *label, struct hc_reason *why)
{
	const struct hc_geometry *g = &label->super.geometry;
	u64 sectors = ((u64)g->log_start + g->log_blocks) * HC_PAGE_SECTORS;
	struct hc_disk *cache = log->ctx->host.cache;
	int i, r;

	if (sectors > cache->sectors)
		return hc_refuse(why, -EINVAL, "cache %s has shrunk from %llu sectors to %llu",
				 cache->name, sectors, cache->sectors);

	log->super = label->super;
	log->checkpoint.first_copy = !label->copy;
	for (i = 0; label->has_print && i < HC_PRINT_BLOCKS; i++)
		memcpy(log->checkpoint.print[i], label->blocks[1 + i], HC_PAGE_SIZE);
	r = make_pool(log, why);
	if (r)
		return r;

	if (log->super.annexes[HC_ANNEX_CHAIN].nr && !hc_chain_decode(log, label->annexes[HC_ANNEX_CHAIN]))
		return hc_refuse(why, -EBADMSG, "both superblocks of cache %s are damaged", cache->name);
	r = label->has_pins ? hc_pins_load(log, label->annexes[HC_ANNEX_PINS]) : -EBADMSG;
	if (r == -EBADMSG)
		hc_warn(log->ctx, "the list of what is pinned on %s is damaged; pin it again", cache->name);
	return r == -ENOMEM ? hc_refuse(why, r, "not enough RAM") : 0;
}

int hc_log_read_label(struct hc_log *log, struct hc_log_findings *found, struct hc_reason *why)
{
	const struct hc_host *host = &log->ctx->host;
	struct hc_disk *cache = host->cache;
	struct hc_label *label;
	int r;

	/*
	 * After a crash that left the power on, what is read may not be on the media
	 * yet. A cache that cannot be flushed is still good for getting its data out.
	 */
	if (!host->read_only)
		found->flush_error = cache->read_only ? -EROFS : hc_sync_flush(cache);

	label = hc_label_read(cache, why);
	r = IS_ERR(label) ? PTR_ERR(label) : 0;
	if (r == -ENODATA && host->may_format)
		return make_label(log, found, why);
	if (r == -EMEDIUMTYPE && host->may_format && !cache->extent_sectors)
		snprintf(why->text + strlen(why->text), sizeof(why->text) - strlen(why->text),
			 "; only if it may be destroyed, zero its first 2 MiB");
	if (r)
		return r;

	found->stale = label->has_print ? NULL : "the cache's record of it is damaged";
	found->damage.bad_superblocks = label->bad_copies;
	log->ctx->stats.activation_read_bytes = HC_NR_SUPERS * HC_SUPER_BLOCKS * HC_PAGE_SIZE;
	r = take_label(log, label, why);
	hc_arena_free(label->arena);
	return r;
}

int hc_log_open(struct hc_log *log, struct hc_index *index, struct hc_log_findings *found,
		struct hc_reason *why)
{
	const struct hc_geometry *g = &log->super.geometry;
	struct hc_arena *arena = &log->ctx->arena;
	struct hc_marks *m = &log->marks;
	u32 i;
	int r;

	log->index = index;
	log->end = log->chained;
	log->nr_records = count_records(&log->ctx->limits);
	log->records = hc_alloc(arena, log->nr_records, sizeof(*log->records));
	m->marked.size = count_waiters(&log->ctx->limits);
	m->marked.ring = hc_alloc(arena, m->marked.size, sizeof(*m->marked.ring));
	hc_alloc_blocks(arena, log->summary, g->summary_blocks);
	for (i = 0; i < log->nr_records && !arena->failed; i++)
		hc_alloc_blocks(arena, log->records[i].own_blocks, g->summary_blocks);
	if (arena->failed)
		return -ENOMEM;
	r = found->blank ? 0 : hc_log_recover(log, found, why);
	if (!r)
		hc_wear_open(log);
	return r;
}

void hc_log_step(struct hc_log *log)
{
	if (hc_log_usable(log) && log->ctx->phase != HC_HALTED) {
		hc_release_step(log);
		hc_room_step(log);
		hc_log_flush_step(log);
	}
	hc_checkpoint_step(log);
}

void hc_log_tick(struct hc_log *log, bool writeback_idle)
{
	bool idle = log->head == log->head_at_tick;
	bool new_hour = hc_wear_tick(log);

	if (!hc_log_usable(log))
		return;
	log->head_at_tick = log->head;
	hc_log_flush(log);
	/* No later record says that the last ones were flushed, so the superblock does. */
	if ((idle || new_hour) && log->super.flushed < log->flushed)
		hc_checkpoint_request(log);
	hc_marks_tick(log, writeback_idle, idle);
	hc_room_tick(log);
}
