// SPDX-License-Identifier: GPL-2.0
/*
 * When write-back runs and how hard, and when writers wait for it.
 *
 * Writers that find too much dirty are let through one for each page that has
 * been written back, and so never wait for a whole sweep.
 */
#include "engine/mover/internal.h"

/* No more than this many requests a tick, for so long, are as good as none. */
#define CALM_REQUESTS		4
#define CALM_TICKS		(2 * 1000 / HC_TICK_MS)

/* While writes go on, a sweep in the background begins this long after the last. */
#define OVERDUE_TICKS		(60 * 1000 / HC_TICK_MS)

/*
 * In the background a tick allows for this many I/Os: a read for each page, and
 * a write for each extent. That keeps the CPU and the cache for requests.
 */
#define ALLOWANCE		2048

/* Nothing else is taken to be going on after 4 MiB of streams. */
#define ONLY_STREAMS_SECTORS	8192

/* Pages that failed are tried again after a second, then two, and so on up to this. */
#define MAX_RETRY_TICKS	(3600 * 1000 / HC_TICK_MS)

u32 hc_dirty_limit(const struct hc_mover *m)
{
	return div_u64((u64)m->ctx->usable_pages * m->ctx->config.dirty_percent, 100);
}

/* With the pages that the buffer will add, so that a flush never waits for a sweep. */
static u64 dirty_load(const struct hc_mover *m)
{
	u32 dirty = m->slots->in_state[HC_SLOT_DIRTY];

	return (u64)dirty + min(m->frames->dirty, dirty);
}

static u32 nr_sweepable(const struct hc_mover *m)
{
	return m->slots->in_state[HC_SLOT_DIRTY] - m->slots->postponed;
}

/* A writer must not wait for a sweep that is only trying the same bad pages again. */
bool hc_mover_throttles(const struct hc_mover *m)
{
	return nr_sweepable(m) && dirty_load(m) >= hc_dirty_limit(m) && hc_keeps_dirty(m->transfer) &&
	       m->ctx->placement->type->sweeps && !hc_log_wedged(m->log);
}

void hc_mover_wait(struct hc_mover *m, struct hc_request *rq)
{
	if (list_empty(&m->throttled))
		hc_kick(m->ctx);
	list_add_tail(&rq->link, &m->throttled);
}

struct hc_request *hc_mover_next_waiter(struct hc_mover *m)
{
	struct hc_request *rq = list_first_entry_or_null(&m->throttled, struct hc_request, link);

	return rq && !hc_mover_throttles(m) ? rq : NULL;
}

void hc_mover_note_request(struct hc_mover *m, const struct hc_request *rq)
{
	m->streamed = rq->stream ? m->streamed + rq->sectors : 0;
}

bool hc_writeback_awaited(const struct hc_mover *m)
{
	return !hc_keeps_dirty(m->transfer) || !list_empty(&m->throttled);
}

static bool is_calm(const struct hc_calm *calm, u64 count)
{
	return calm->ticks >= CALM_TICKS && count - calm->count <= CALM_REQUESTS;
}

static void tick_calm(struct hc_calm *calm, u64 count)
{
	calm->ticks = count - calm->count > CALM_REQUESTS ? 0 : min(calm->ticks + 1, U32_MAX / 2);
	calm->count = count;
}

static bool is_idle(const struct hc_mover *m)
{
	return is_calm(&m->writeback.requests, hc_mover_arrivals(m));
}

/* Streams make nothing dirty, and a sweep would break them up. */
static bool only_streams(const struct hc_mover *m)
{
	return m->streamed >= ONLY_STREAMS_SECTORS;
}

/* The volume is busy, but the cache serves it. Pages that are still being written can wait. */
static bool may_go_in_background(const struct hc_mover *m)
{
	const struct hc_writeback *wb = &m->writeback;

	return wb->allowance > 0 && !hc_fill_uses_origin(m->transfer) &&
	       is_calm(&wb->origin, hc_mover_origin_use(m)) &&
	       (is_calm(&wb->writes, m->ctx->stats.writes) || wb->dirty_ticks >= OVERDUE_TICKS);
}

void hc_writeback_charge(struct hc_mover *m, u32 pages)
{
	if (m->delay.holding)
		hc_delay_end(m);
	if (m->writeback.allowance > 0)
		m->writeback.allowance -= pages + 1;
}

/* A disk is fast only with a deep queue, so the sweep goes in bursts, not in a trickle. */
static bool is_pressed(struct hc_mover *m)
{
	u32 limit = hc_dirty_limit(m);
	u32 burst = min(limit / 16, m->ctx->limits.spare_frames);

	if (dirty_load(m) >= limit - burst)
		m->writeback.pressed = true;
	else if (dirty_load(m) < limit - 2 * burst)
		m->writeback.pressed = false;
	return m->writeback.pressed;
}

u32 hc_writeback_depth(struct hc_mover *m)
{
	u32 full = m->ctx->limits.jobs;
	u32 gentle = DIV_ROUND_UP(full, 8);

	if (m->ctx->phase != HC_RUNNING || !nr_sweepable(m))
		return 0;
	if (m->ctx->shutting_down && list_empty(&m->throttled))
		return 0;
	if (m->ctx->drains || hc_log_failed(m->log) || !list_empty(&m->throttled))
		return full;
	if (!hc_keeps_dirty(m->transfer))
		return is_idle(m) ? full : gentle;
	if (!m->ctx->placement->type->sweeps)
		return 0;
	if (is_pressed(m) && !only_streams(m))
		return hc_fill_uses_origin(m->transfer) ? gentle : full;
	if (hc_delay_holds(m))
		return 0;
	if (is_idle(m))
		return full;
	return may_go_in_background(m) ? gentle : 0;
}

/*
 * A retry starts the sweep again. On a disk that is slow to fail, that would
 * keep a drain, or a full log, from ever getting to the last page. Neither lets
 * new pages become dirty, so the sweep does end.
 */
static bool sweep_must_finish(const struct hc_mover *m)
{
	return (m->ctx->drains || hc_log_wedged(m->log)) && !hc_writeback_idle(m);
}

static void consider_retry(struct hc_mover *m)
{
	struct hc_writeback *wb = &m->writeback;

	if (!m->slots->unwritable && !m->slots->lost) {
		wb->retry_interval = 0;
		wb->retry_ticks = 0;
	} else if (sweep_must_finish(m)) {
		wb->retry_ticks = 0;
	} else if (++wb->retry_ticks > wb->retry_interval) {
		wb->retry_interval = min_t(u32, 2 * wb->retry_interval + 2, MAX_RETRY_TICKS);
		wb->retry_ticks = 0;
		wb->retry = true;
	}
}

void hc_writeback_tick(struct hc_mover *m)
{
	struct hc_writeback *wb = &m->writeback;

	tick_calm(&wb->requests, hc_mover_arrivals(m));
	tick_calm(&wb->writes, m->ctx->stats.writes);
	tick_calm(&wb->origin, hc_mover_origin_use(m));
	wb->dirty_ticks = nr_sweepable(m) ? wb->dirty_ticks + 1 : 0;
	wb->allowance = ALLOWANCE;
	wb->idle_ticks = wb->nr_extents ? 0 : wb->idle_ticks + 1;
	if (wb->sweep.rest_ticks)
		wb->sweep.rest_ticks--;

	/* A full log must not wait long after the origin has come back. */
	if (hc_log_wedged(m->log))
		wb->retry_interval = min_t(u32, wb->retry_interval, CALM_TICKS);
	consider_retry(m);
}
