// SPDX-License-Identifier: GPL-2.0
/*
 * A checkpoint rewrites the superblock, which says where the log begins and up to
 * where it is known to be durable.
 *
 * One copy is written and flushed, and then the other. So one is always whole,
 * and nothing relies on a checkpoint until either copy would do.
 */
#include <linux/random.h>

#include "engine/log/internal.h"
#include "engine/trace.h"

/* Recovery reads the summaries since the last checkpoint twice; this share of the log at most. */
#define CHECKPOINT_SHARE	16

/* For each copy: a write of each annex, one of the superblock, and a flush. */
#define SUPER_STEP		HC_NR_ANNEXES
#define COPY_STEPS		(SUPER_STEP + 2)
#define NR_STEPS		(COPY_STEPS * HC_NR_SUPERS)

const struct hc_super *hc_log_super(const struct hc_log *log)
{
	return &log->super;
}

void *const *hc_checkpoint_fingerprint(const struct hc_log *log)
{
	return log->checkpoint.print;
}

void hc_checkpoint_fingerprint_changed(struct hc_log *log)
{
	log->checkpoint.changed |= BIT(HC_PART_PRINT);
}

u64 hc_checkpoint_request(struct hc_log *log)
{
	struct hc_checkpoint *c = &log->checkpoint;

	lockdep_assert_held(&log->ctx->lock);
	if (hc_log_usable(log) && c->requested == c->started) {
		c->requested++;
		hc_kick(log->ctx);
	}
	return c->requested;
}

u64 hc_checkpoint_unseal(struct hc_log *log, bool first)
{
	const struct hc_context *ctx = log->ctx;
	struct hc_super *super = &log->super;

	/* From here on, no older record can pass for a new one. */
	if (first) {
		super->epoch = get_random_u64();
		super->origin_block_sectors = ctx->host.origin->block_sectors;
	}
	super->volume_sectors = ctx->sectors;
	/* A failed cache keeps its generation, by which it will be known as stale. */
	if (!log->failed) {
		super->generation = max(super->generation, ctx->config.generation);
		super->flags = 0;
	}
	return hc_checkpoint_request(log);
}

u64 hc_checkpoint_seal(struct hc_log *log)
{
	WARN_ON_ONCE(log->ctx->phase != HC_HALTED);
	if (!log->failed)
		log->super.flags = HC_SUPER_STOPPED;
	return hc_checkpoint_request(log);
}

bool hc_checkpoint_done(const struct hc_log *log, u64 ticket)
{
	return log->checkpoint.done >= (log->failed ? log->checkpoint.requested : ticket);
}

u64 hc_log_upgrade(struct hc_log *log)
{
	if (log->super.version == HC_FORMAT_RING) {
		log->super.version = HC_FORMAT_POOL;
		log->checkpoint.upgrade = hc_checkpoint_request(log);
	}
	return log->checkpoint.upgrade;
}

static void **annex_blocks(struct hc_log *log, enum hc_annex annex)
{
	return annex == HC_ANNEX_CHAIN ? log->pool->blocks : log->pins.blocks;
}

static void start_step(struct hc_log *log)
{
	struct hc_checkpoint *c = &log->checkpoint;
	u32 copy = (c->first_copy + c->step / COPY_STEPS) % HC_NR_SUPERS;
	u32 part, block;

	while ((part = c->step % COPY_STEPS) < SUPER_STEP && !c->nr_blocks[part])
		c->step++;
	if (part > SUPER_STEP) {
		hc_job_start(&c->job, HC_OP_FLUSH, 0, 0);
		return;
	}
	block = part == SUPER_STEP ? HC_SUPER_BLOCK(copy) : HC_ANNEX_BLOCK(copy, part);
	c->job.io.blocks = part == SUPER_STEP ? c->blocks : annex_blocks(log, part);
	hc_job_start(&c->job, HC_OP_WRITE, block * HC_PAGE_SECTORS, c->nr_blocks[part] * HC_PAGE_SECTORS);
}

static void step_done(struct hc_job *job)
{
	struct hc_log *log = container_of(job, struct hc_log, checkpoint.job);
	struct hc_checkpoint *c = &log->checkpoint;
	/* The last checkpoint, which marks the cache as abandoned, goes wherever it can. */
	bool last = log->failed && c->started == c->requested;

	if (job->io.error)
		hc_log_fail(log, "write the superblock of", job->io.error);
	if (++c->step < NR_STEPS && (last || !job->io.error))
		start_step(log);
	else
		c->done = c->started;
}

/* Without the lock. Fills in the checksums of the @changed parts, and how long they are. */
static u32 encode_parts(struct hc_log *log, struct hc_super *super, unsigned int changed)
{
	struct hc_checkpoint *c = &log->checkpoint;
	u32 i, total = 0;

	if (super->version == HC_FORMAT_RING)
		changed &= BIT(HC_PART_PRINT);
	if (changed & BIT(HC_ANNEX_CHAIN))
		super->annexes[HC_ANNEX_CHAIN].nr = hc_chain_encode(log, super->tail);
	super->annexes[HC_ANNEX_PINS].nr = log->pins.nr;

	for (i = 0; i < HC_NR_ANNEXES; i++) {
		c->nr_blocks[i] = changed & BIT(i) ? hc_annex_blocks(i, super->annexes[i].nr) : 0;
		if (changed & BIT(i))
			super->annexes[i].crc = hc_blocks_checksum(annex_blocks(log, i), c->nr_blocks[i]);
		total += c->nr_blocks[i];
	}

	c->nr_blocks[SUPER_STEP] = 1;
	if (changed & BIT(HC_PART_PRINT)) {
		for (i = 0; i < HC_PRINT_BLOCKS; i++)
			memcpy(c->blocks[1 + i], c->print[i], HC_PAGE_SIZE);
		super->print_crc = hc_blocks_checksum(c->print, HC_PRINT_BLOCKS);
		c->nr_blocks[SUPER_STEP] = HC_SUPER_BLOCKS;
	}
	return total + c->nr_blocks[SUPER_STEP];
}

static void start(struct hc_log *log) __must_hold(&log->ctx->lock)
{
	struct hc_checkpoint *c = &log->checkpoint;
	unsigned int changed = c->changed;
	struct hc_super super;
	u32 blocks;

	c->started++;
	c->changed = 0;
	log->super.sequence++;
	log->super.flushed = log->flushed;
	super = log->super;
	trace_hybridcache_checkpoint(log->ctx->host.name, super.tail, super.flushed);

	hc_io_unlock_and_submit(log->io);
	blocks = encode_parts(log, &super, changed);
	spin_lock(&log->ctx->lock);

	log->super.print_crc = super.print_crc;
	memcpy(log->super.annexes, super.annexes, sizeof(super.annexes));
	hc_wear_checkpoint(log, HC_NR_SUPERS * blocks);
	super.wear = log->super.wear;
	hc_super_encode(&super, c->blocks[0]);
	c->step = 0;
	hc_job_init(&c->job, log->io, HC_TIER_CACHE, NULL, step_done);
	start_step(log);
}

void hc_checkpoint_step(struct hc_log *log)
{
	const struct hc_geometry *g = &log->super.geometry;
	struct hc_checkpoint *c = &log->checkpoint;

	if (c->done < c->started)
		return;
	if (log->ctx->phase == HC_RUNNING &&
	    log->flushed - log->super.flushed >= g->log_blocks / CHECKPOINT_SHARE + g->segment_blocks)
		hc_checkpoint_request(log);
	if (c->started < c->requested)
		start(log);
}
