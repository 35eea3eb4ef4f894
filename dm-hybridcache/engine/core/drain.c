// SPDX-License-Identifier: GPL-2.0
/*
 * The long operations that may run beside others: draining, warming and scrubbing.
 */
#include <linux/sched/signal.h>

#include "engine/core/core.h"

static int flush(struct hc_engine *e)
{
	return hc_engine_run(e, (struct hc_request) { .op = HC_OP_FLUSH });
}

static int drain_result(struct hc_engine *e, int error, struct hc_reason *why)
{
	u32 unwritable = hc_index_counts(e->index)->unwritable + hc_buffer_counts(e->buffer)->stuck;
	u32 lost = hc_index_counts(e->index)->lost;
	u64 sector;

	if (error == -EINTR)
		return hc_refuse(why, error, "interrupted");
	if (unwritable && hc_origin_bad_sector(e->origin, &sector))
		return hc_refuse(why, -EIO, "cannot write sector %llu of origin %s; %u pages stay dirty",
				 sector, e->ctx.host.origin->name, unwritable);
	if (lost)
		return hc_refuse(why, -EIO, "%u dirty pages cannot be read from cache %s",
				 lost, e->ctx.host.cache->name);
	if (unwritable || error)
		return hc_refuse(why, -EIO, "cannot flush origin %s", e->ctx.host.origin->name);
	return 0;
}

static bool must_give_up(const struct hc_engine *e)
{
	return e->interrupted || e->ctx.shutting_down;
}

static int write_all_back(struct hc_engine *e, bool heeds_signals)
{
	hc_lock(e);
	hc_writeback_retry(e->mover);
	hc_requests_unlock(e->requests);
	if (!heeds_signals)
		hc_wait_until(e, must_give_up(e) || hc_writeback_finished(e->mover));
	else if (wait_event_interruptible(e->wait, hc_locked(&e->ctx, must_give_up(e) ||
							     hc_writeback_finished(e->mover))))
		return -EINTR;

	/* So that the cache is found clean after a crash, too. */
	if (hc_locked(&e->ctx, must_give_up(e)))
		return -EINTR;
	hc_lock(e);
	hc_marks_push_clean(e->log);
	hc_requests_unlock(e->requests);
	hc_wait_until(e, e->interrupted || hc_marks_push_clean(e->log));
	return hc_locked(&e->ctx, must_give_up(e)) ? -EINTR : flush(e);
}

/* Writes go to the origin meanwhile, so that it ends however busy the volume is. */
static int drain(struct hc_engine *e, bool heeds_signals, struct hc_reason *why)
{
	int r;

	hc_locked(&e->ctx, ++e->ctx.drains);
	r = flush(e);
	if (r != -EINTR && e->ctx.host.cache)
		r = write_all_back(e, heeds_signals);

	hc_lock(e);
	e->ctx.drains--;
	r = drain_result(e, r, why);
	hc_kick(&e->ctx);
	hc_requests_unlock(e->requests);
	return r;
}

int hc_engine_drain(struct hc_engine *e, struct hc_reason *why)
{
	if (e->ctx.host.read_only)
		return hc_refuse(why, -EROFS, "the volume is read-only");
	return drain(e, true, why);
}

int hc_engine_retire(struct hc_engine *e, struct hc_reason *why)
{
	unsigned int i;
	int r;

	if (!e->started || e->ctx.host.read_only)
		return 0;

	hc_engine_interrupt(e, false);
	hc_engine_unseal(e);
	hc_engine_start(e);
	r = drain(e, false, why);
	hc_engine_stop(e);

	if (!r && hc_log_usable(e->log)) {
		hc_log_empty(e->log);
		for (i = 0; i < HC_PRINT_BLOCKS; i++)
			memset(hc_checkpoint_fingerprint(e->log)[i], HC_PRINT_ANY, HC_PAGE_SIZE);
		hc_checkpoint_fingerprint_changed(e->log);
	}
	hc_engine_seal(e);
	return r;
}

static bool few_await_admission(const struct hc_engine *e)
{
	return e->interrupted ||
	       hc_buffer_counts(e->buffer)->bound[HC_ROUTE_ADMIT] <= e->ctx.limits.spare_frames / 4;
}

/* The log drops clean pages that come faster than it can take them. */
static void wait_for_admissions(struct hc_engine *e)
{
	u64 progress;

	do {
		hc_lock(e);
		hc_group_hurry(e->transfer);
		hc_origin_flush(e->origin);
		progress = hc_origin_progress(e->origin);
		hc_requests_unlock(e->requests);
		hc_wait_until(e, few_await_admission(e) || hc_origin_progress(e->origin) != progress);
	} while (!hc_locked(&e->ctx, few_await_admission(e)));
}

int hc_engine_warm(struct hc_engine *e, u64 sector, u64 sectors, struct hc_reason *why)
{
	u64 end = sector + sectors, volume = hc_locked(&e->ctx, e->ctx.sectors);
	u32 step = e->ctx.limits.spare_frames / 4 * HC_PAGE_SECTORS;
	int r = hc_need_working_cache(e, why);

	if (r)
		return r;
	if (end < sector || end > volume)
		return hc_refuse(why, -EINVAL, "the volume ends at sector %llu", volume);

	for (; sector < end; sector += step) {
		u32 length = min_t(u64, end - sector, step);
		struct hc_request rq = { .op = HC_OP_READ, .sector = sector, .sectors = length };

		if (hc_locked(&e->ctx, hc_wear_level(e->log) == HC_WEAR_SPENT))
			return hc_refuse(why, -EDQUOT,
					 "stopped at sector %llu, since wear_gb_per_day has been used up; raise it, or try again later",
					 sector);
		r = signal_pending(current) ? -EINTR : hc_engine_run(e, rq);
		if (r == -EINTR || hc_locked(&e->ctx, must_give_up(e)))
			return hc_refuse(why, -EINTR, "interrupted");
		if (r)
			return hc_refuse(why, r, "cannot read sectors %llu to %llu", sector,
					 sector + rq.sectors - 1);
		wait_for_admissions(e);
	}
	return 0;
}

int hc_engine_scrub(struct hc_engine *e, struct hc_reason *why)
{
	int r = hc_need_working_cache(e, why);

	if (r)
		return r;

	hc_lock(e);
	hc_scrub_start(e->mover);
	hc_requests_unlock(e->requests);
	return 0;
}

void hc_engine_stop_scrub(struct hc_engine *e)
{
	hc_lock(e);
	hc_scrub_stop(e->mover);
	hc_requests_unlock(e->requests);
}
