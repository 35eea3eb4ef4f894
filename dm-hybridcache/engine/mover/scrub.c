// SPDX-License-Identifier: GPL-2.0
/*
 * Scrubbing: reading each cached page once, in address order, to find the bad ones.
 *
 * Pages are read into private frames, so no request waits for one and no policy hears
 * of it. The fill verifies them, and deals with a bad slot as it does for any read.
 *
 * One batch is in flight at a time. While there are requests, all the time that the
 * batches take counts against a small share of each tick. That bounds what they cost
 * the requests, whether it is the cache or the CPU that is busy.
 */
#include <linux/ktime.h>
#include <linux/time64.h>

#include "engine/mover/internal.h"

#define BUSY_PERCENT	5
#define TICK_SHARE_NS	(HC_TICK_MS * NSEC_PER_MSEC / 100 * BUSY_PERCENT)

/* After this long without a request it goes at full speed. */
#define IDLE_TICKS	(2 * 1000 / HC_TICK_MS)

void hc_scrub_start(struct hc_mover *m)
{
	struct hc_stats *stats = &m->ctx->stats;

	if (stats->scrub_running)
		return;
	stats->scrub_running = true;
	stats->scrub_complete = false;
	stats->scrub_total_pages = m->slots->live;
	stats->scrub_checked_pages = 0;
	stats->scrub_bad_clean_pages = 0;
	stats->scrub_bad_dirty_pages = 0;
	m->scrub.walk = (struct hc_walk) { .end = hc_volume_pages(m->ctx) };
	m->scrub.outdated = m->scrub.nr_frames;
	hc_kick(m->ctx);
}

void hc_scrub_stop(struct hc_mover *m)
{
	m->ctx->stats.scrub_running = false;
}

static bool is_idle(const struct hc_mover *m)
{
	return m->scrub.idle_ticks == IDLE_TICKS && m->scrub.arrivals == hc_mover_arrivals(m);
}

static void count_page(struct hc_stats *stats, const struct hc_frame *f)
{
	stats->scrub_checked_pages++;
	if (f->bad)
		stats->scrub_bad_dirty_pages++;
	else if (f->fill_attempts == HC_FILL_ATTEMPTS)
		stats->scrub_bad_clean_pages++;
}

/* Returns false while the batch is being read. */
static bool end_batch(struct hc_mover *m)
{
	struct hc_scrub *s = &m->scrub;

	for (; s->nr_frames; s->nr_frames--) {
		struct hc_frame *f = s->frames[s->nr_frames - 1];

		if (f->filling)
			return false;
		if (!s->outdated)
			count_page(&m->ctx->stats, f);
		hc_frame_free(m->buffer, f);
	}
	if (s->began_ns && !is_idle(m))
		s->allowance_ns -= ktime_get_ns() - s->began_ns;
	s->began_ns = 0;
	s->outdated = false;
	return true;
}

/* Returns false if there is no frame to spare. */
static bool read_slot(struct hc_mover *m, struct hc_slot slot)
{
	struct hc_scrub *s = &m->scrub;
	struct hc_frame *f;

	/* A slot that has not been flushed is new, and may still be on its way. */
	if (!hc_slot_live(slot) || hc_index_lsn(m->index, slot.position) >= hc_log_flushed(m->log))
		return true;
	if (slot.lost) {
		m->ctx->stats.scrub_checked_pages++;
		m->ctx->stats.scrub_bad_dirty_pages++;
		return true;
	}

	f = hc_frame_create_private(m->buffer, slot.page, HC_CLAIM_GUESS);
	if (!f)
		return false;
	hc_fill_queue(m->transfer, f, slot.valid);
	s->frames[s->nr_frames++] = f;
	return true;
}

static void begin_batch(struct hc_mover *m)
{
	struct hc_scrub *s = &m->scrub;
	u64 now = ktime_get_ns();
	u32 i, nr = hc_index_walk(m->index, &s->walk, m->found, m->ctx->limits.extent_pages);

	for (i = 0; i < nr && read_slot(m, m->found[i]); i++)
		;
	if (i < nr)
		s->walk.page = m->found[i].page;

	/* Without a frame it goes on at a later step, at the latest after the next tick. */
	if (!s->nr_frames && i < nr)
		return;
	s->began_ns = now;
	if (!s->nr_frames)
		hc_kick(m->ctx);
}

void hc_scrub_step(struct hc_mover *m)
{
	struct hc_stats *stats = &m->ctx->stats;
	struct hc_scrub *s = &m->scrub;

	if (!end_batch(m) || !stats->scrub_running)
		return;

	if (hc_log_failed(m->log) || m->ctx->shutting_down) {
		hc_scrub_stop(m);
	} else if (s->walk.page == s->walk.end) {
		stats->scrub_complete = true;
		hc_scrub_stop(m);
	} else if (m->ctx->phase == HC_RUNNING && (s->allowance_ns > 0 || is_idle(m))) {
		begin_batch(m);
	}
}

void hc_scrub_tick(struct hc_mover *m)
{
	struct hc_scrub *s = &m->scrub;

	if (s->arrivals != hc_mover_arrivals(m))
		s->idle_ticks = 0;
	else if (s->idle_ticks < IDLE_TICKS)
		s->idle_ticks++;
	s->arrivals = hc_mover_arrivals(m);
	s->allowance_ns = min_t(s64, s->allowance_ns, 0) + TICK_SHARE_NS;
}
