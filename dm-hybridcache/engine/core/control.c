// SPDX-License-Identifier: GPL-2.0
/*
 * What hosts do to an open engine: give it requests, suspend and resume it, and
 * change its settings.
 */
#include "engine/core/core.h"

bool hc_engine_submit(struct hc_engine *e, struct hc_request *rq)
{
	return hc_request_submit(e->requests, rq);
}

void hc_engine_origin_error(struct hc_engine *e)
{
	hc_io_passed_read_failed(e->io);
}

static int run_and_unlock(struct hc_engine *e, struct hc_request *rq) __releases(&e->ctx.lock)
{
	hc_request_start_own(e->requests, rq);
	hc_requests_unlock(e->requests);
	hc_wait_until(e, hc_request_done(rq));
	return rq->error;
}

int hc_engine_run(struct hc_engine *e, struct hc_request rq)
{
	/* A pause may free the frames that the request would hold. */
	for (hc_lock(e); e->pausing; hc_lock(e)) {
		bool interrupted = e->interrupted;

		spin_unlock(&e->ctx.lock);
		if (interrupted)
			return -EINTR;
		hc_wait_until(e, !e->pausing || e->interrupted);
	}
	return run_and_unlock(e, &rq);
}

void hc_unlock_and_await_checkpoint(struct hc_engine *e, u64 ticket) __releases(&e->ctx.lock)
{
	hc_requests_unlock(e->requests);
	hc_wait_until(e, hc_checkpoint_done(e->log, ticket));
}

/* Lets the worker go on. Requests stay deferred. */
void hc_engine_start(struct hc_engine *e)
{
	hc_lock(e);
	e->ctx.phase = HC_RUNNING;
	e->pausing = false;
	hc_writeback_reconsider(e->mover);
	hc_kick(&e->ctx);
	hc_requests_unlock(e->requests);
	hc_worker_start_ticking(e);
}

static void open_to_requests(struct hc_engine *e)
{
	hc_lock(e);
	hc_requests_open(e->requests);
	hc_requests_unlock(e->requests);
}

/* Ends all requests, writes the buffer out, and halts once nothing is in flight. */
void hc_engine_stop(struct hc_engine *e)
{
	struct hc_request rq = { .op = HC_OP_FLUSH };

	hc_lock(e);
	e->pausing = true;
	hc_requests_close(e->requests);
	hc_requests_unlock(e->requests);
	hc_wait_until(e, hc_requests_idle(e->requests));

	hc_lock(e);
	run_and_unlock(e, &rq);
	cancel_delayed_work_sync(&e->tick);

	hc_lock(e);
	e->ctx.phase = HC_STOPPING;
	hc_kick(&e->ctx);
	hc_requests_unlock(e->requests);
	hc_wait_until(e, e->ctx.phase == HC_HALTED);
}

/* Until this is called, nothing has been written. */
static void activate(struct hc_engine *e)
{
	const struct hc_host *host = &e->ctx.host;
	/* A crash that left the power on, or an earlier table, may have left writes unflushed. */
	int error = hc_sync_flush(host->origin);

	if (error) {
		hc_err(&e->ctx, "cannot flush %s", host->origin->name);
		hc_origin_set_unflushed(e->origin);
	}
	if (host->cache)
		hc_take_fingerprint(e);
}

void hc_engine_unseal(struct hc_engine *e)
{
	int error = e->found.flush_error;
	bool first = !e->started;

	if (first && !e->ctx.host.read_only)
		activate(e);
	e->started = true;

	hc_lock(e);
	if (error)
		hc_log_fail(e->log, error == -EROFS ? "write to" : "flush", error);
	hc_unlock_and_await_checkpoint(e, hc_checkpoint_unseal(e->log, first));
}

void hc_engine_resume(struct hc_engine *e)
{
	if (e->resumed)
		return;
	e->resumed = true;
	hc_engine_interrupt(e, false);
	hc_engine_unseal(e);
	hc_engine_start(e);
	open_to_requests(e);
}

int hc_engine_seal(struct hc_engine *e)
{
	u32 stuck;

	hc_lock(e);
	hc_unlock_and_await_checkpoint(e, hc_checkpoint_seal(e->log));
	stuck = hc_locked(&e->ctx, hc_buffer_counts(e->buffer)->dirty);
	if (stuck)
		hc_err(&e->ctx, "%u pages could not be written to either disk, and are only in RAM", stuck);
	return stuck ? -EIO : 0;
}

int hc_engine_suspend(struct hc_engine *e)
{
	if (!e->resumed)
		return 0;
	e->resumed = false;
	hc_engine_interrupt(e, true);
	hc_engine_stop(e);
	return hc_engine_seal(e);
}

void hc_engine_interrupt(struct hc_engine *e, bool interrupted)
{
	spin_lock(&e->ctx.lock);
	e->interrupted = interrupted;
	spin_unlock(&e->ctx.lock);
	wake_up_all(&e->wait);
}

int hc_need_working_cache(struct hc_engine *e, struct hc_reason *why)
{
	if (e->ctx.host.read_only)
		return hc_refuse(why, -EROFS, "the volume is read-only");
	if (!hc_locked(&e->ctx, hc_log_usable(e->log)))
		return hc_refuse(why, -EINVAL, "the volume has no working cache");
	return 0;
}

void hc_engine_pause(struct hc_engine *e)
{
	if (e->resumed)
		hc_engine_stop(e);
}

void hc_engine_unpause(struct hc_engine *e)
{
	if (!e->resumed)
		return;
	hc_engine_start(e);
	open_to_requests(e);
}

int hc_engine_configure(struct hc_engine *e, const struct hc_config *config, u64 ram_limit,
			struct hc_reason *why)
{
	struct hc_setup setup;
	int r;

	r = hc_setup_prepare(e, config, hc_log_geometry(e->log), ram_limit, &setup, why);
	if (r)
		return r;

	hc_engine_pause(e);
	if (setup.pool && !hc_locked(&e->ctx, hc_buffer_idle(e->buffer)))
		r = hc_refuse(why, -EBUSY, "the buffer holds pages that neither disk will take");
	else
		hc_setup_apply(e, config, &setup);

	hc_engine_unpause(e);
	hc_setup_free(&setup);
	return r;
}

int hc_engine_grow(struct hc_engine *e, u64 sectors, struct hc_reason *why)
{
	WARN_ON_ONCE(e->resumed);
	if (hc_index_widen(e->index, DIV_ROUND_UP_ULL(sectors, HC_PAGE_SECTORS)))
		return hc_refuse(why, -ENOMEM, "not enough RAM for the index of the larger volume");

	spin_lock(&e->ctx.lock);
	e->ctx.sectors = sectors;
	spin_unlock(&e->ctx.lock);
	return 0;
}

/* An md array that is written to after this would have to resynchronise. */
void hc_engine_shutdown(struct hc_engine *e)
{
	u64 ticket;

	hc_locked(&e->ctx, e->ctx.shutting_down = true);
	if (!e->resumed)
		return;
	hc_wait_until(e, hc_writeback_idle(e->mover));

	hc_lock(e);
	ticket = hc_origin_flush(e->origin);
	hc_group_hurry(e->transfer);
	hc_requests_unlock(e->requests);
	hc_wait_until(e, hc_origin_is_flushed(e->origin, ticket));

	hc_engine_run(e, (struct hc_request) { .op = HC_OP_FLUSH });
	hc_wait_until(e, !hc_log_usable(e->log) || !hc_log_releasing(e->log));
	hc_lock(e);
	hc_unlock_and_await_checkpoint(e, hc_checkpoint_request(e->log));
}
