// SPDX-License-Identifier: GPL-2.0
/*
 * Writing the two superblocks.
 */
#include "engine/core.h"
#include "engine/trace.h"

/* Recovery reads the summaries since the last checkpoint twice; this share of the log at most. */
#define CHECKPOINT_SHARE	16

/* A write and a flush for each copy. */
#define NR_STEPS		(2 * HC_NR_SUPERS)

u64 hc_checkpoint_request(struct hc_engine *e)
{
	struct hc_checkpoint *c = &e->checkpoint;

	lockdep_assert_held(&e->lock);
	if (!e->log.failed && c->requested == c->started) {
		c->requested++;
		hc_kick(e);
	}
	return c->requested;
}

bool hc_checkpoint_done(const struct hc_engine *e, u64 ticket)
{
	return e->checkpoint.done >= (e->log.failed ? e->checkpoint.requested : ticket);
}

static void start_step(struct hc_checkpoint *c)
{
	u32 copy = (c->first_copy + c->step / 2) % HC_NR_SUPERS;

	if (c->step % 2)
		hc_job_start(&c->job, HC_OP_FLUSH, 0, 0);
	else
		hc_job_start(&c->job, HC_OP_WRITE, HC_SUPER_BLOCK(copy) * HC_PAGE_SECTORS,
			     c->nr_blocks * HC_PAGE_SECTORS);
}

static void step_done(struct hc_job *job)
{
	struct hc_engine *e = job->engine;
	struct hc_checkpoint *c = &e->checkpoint;
	/* The last checkpoint, which marks the cache as abandoned, goes wherever it can. */
	bool last = e->log.failed && c->started == c->requested;

	if (job->io.error)
		hc_cache_fail(e, "write the superblock of", job->io.error);
	if (++c->step < NR_STEPS && (last || !job->io.error)) {
		start_step(c);
		return;
	}
	c->done = c->started;
	c->blank = false;
}

static void start(struct hc_engine *e) __must_hold(&e->lock)
{
	struct hc_checkpoint *c = &e->checkpoint;
	struct hc_fingerprint *fp = &e->fingerprint;
	struct hc_super super;
	u32 i;

	c->started++;
	c->super.sequence++;
	c->super.flushed = e->log.flushed;
	c->nr_blocks = fp->changed ? HC_SUPER_BLOCKS : 1;
	fp->changed = false;
	super = c->super;
	trace_hybridcache_checkpoint(e->host.name, super.tail, super.flushed);

	hc_unlock(e);
	if (c->nr_blocks > 1) {
		for (i = 0; i < HC_PRINT_BLOCKS; i++)
			memcpy(c->blocks[1 + i], fp->blocks[i], HC_PAGE_SIZE);
		super.print_crc = hc_print_checksum(fp->blocks);
	}
	hc_super_encode(&super, c->blocks[0]);
	hc_lock(e);

	c->super.print_crc = super.print_crc;
	c->step = 0;
	start_step(c);
}

void hc_checkpoint_step(struct hc_engine *e)
{
	struct hc_checkpoint *c = &e->checkpoint;

	if (c->done < c->started)
		return;
	if (e->phase == HC_RUNNING &&
	    e->log.flushed - c->super.flushed >= hc_geometry(e)->log_blocks / CHECKPOINT_SHARE +
						 hc_geometry(e)->segment_blocks)
		hc_checkpoint_request(e);
	if (c->started < c->requested)
		start(e);
}

int hc_checkpoint_init(struct hc_engine *e)
{
	struct hc_checkpoint *c = &e->checkpoint;

	hc_job_init(&c->job, e, HC_TIER_CACHE, c->blocks, step_done);
	return hc_alloc_blocks(c->blocks, HC_SUPER_BLOCKS) ?:
	       hc_alloc_blocks(e->fingerprint.blocks, HC_PRINT_BLOCKS);
}
