// SPDX-License-Identifier: GPL-2.0
/*
 * How much room the log has. That is its free segments, unless a lean index has no
 * entries left for them. Reclaim then frees segments as if the cache were full.
 */

#include "engine/log/internal.h"

/* A release costs three flushes, so it takes this share of the log at a time. */
#define RELEASE_SHARE		64
#define MAX_RELEASE_SEGMENTS	64

/* A lean index has entries for at least so many segments, beyond those that are kept free. */
#define LEAST_SEGMENTS	5

/* Beyond the room to admit, a free segment is backed by entries for runs of this length. */
#define USUAL_RUN	8

u32 hc_log_release_segments(const struct hc_geometry *g)
{
	return clamp_t(u32, g->nr_segments / RELEASE_SHARE, 1, MAX_RELEASE_SEGMENTS);
}

u32 hc_log_target_room(const struct hc_geometry *g)
{
	return HC_ROOM_TO_ADMIT + 2 * hc_log_release_segments(g);
}

/* It takes a walk over the whole index to find their pages. */
u32 hc_log_doom_segments(const struct hc_geometry *g)
{
	return max(g->nr_segments / RELEASE_SHARE, 1U);
}

u32 hc_log_reach(const struct hc_geometry *g)
{
	return hc_log_target_room(g) + 1 + hc_log_doom_segments(g) * 3 / 2 +
	       BIT(g->unit_shift - g->segment_shift);
}

void hc_log_set_wedged(struct hc_log *log, bool wedged)
{
	log->wedged = wedged;
}

bool hc_log_wedged(const struct hc_log *log)
{
	return log->wedged && !log->failed;
}

/* What one record can add. */
static u32 record_runs(const struct hc_geometry *g)
{
	return 2 * min_t(u32, g->segment_blocks, HC_RECORD_SLOTS);
}

static u32 runs_for_usual_segment(const struct hc_geometry *g)
{
	return g->segment_blocks / USUAL_RUN;
}

u32 hc_log_spare_runs(const struct hc_geometry *g)
{
	return record_runs(g) + (HC_ROOM_TO_ADMIT + 1) * g->segment_blocks +
	       (hc_log_target_room(g) - HC_ROOM_TO_ADMIT) * runs_for_usual_segment(g);
}

u32 hc_log_least_runs(const struct hc_log *log, const struct hc_geometry *g)
{
	return hc_log_spare_runs(g) + max_t(u64, LEAST_SEGMENTS * g->segment_blocks,
					    log ? min_t(u64, 2 * log->pins.pages, g->log_blocks) : 0);
}

static s64 room_in_index(const struct hc_log *log)
{
	const struct hc_geometry *g = &log->super.geometry;
	s64 runs = (s64)log->runs.limit - hc_index_counts(log->index)->runs - record_runs(g);
	s64 beyond = runs - HC_ROOM_TO_ADMIT * g->segment_blocks;

	if (beyond > 0)
		return HC_ROOM_TO_ADMIT + (beyond * USUAL_RUN >> g->segment_shift);
	return runs < 0 ? -1 : runs >> g->segment_shift;
}

s64 hc_log_room(const struct hc_log *log)
{
	const struct hc_geometry *g = &log->super.geometry;
	s64 room = (s64)((log->end - hc_lsn_segment(g, log->head)) >> g->segment_shift) - 1;

	return log->runs.limit ? min(room, room_in_index(log)) : room;
}

u32 hc_log_usable_pages(const struct hc_geometry *g)
{
	return (g->nr_segments - hc_log_target_room(g) - 1) * (g->record_blocks - 1);
}

void hc_log_limit_runs(struct hc_log *log, u32 wanted)
{
	const struct hc_geometry *g = &log->super.geometry;
	u64 in_use = (u64)hc_index_counts(log->index)->runs + hc_log_spare_runs(g);

	log->runs.wanted = wanted;
	log->runs.limit = min_t(u64, max_t(u64, wanted, in_use), hc_index_size(log->index)->max_runs);
}

u32 hc_log_sure_pages(const struct hc_log *log)
{
	return log->runs.limit ? log->runs.wanted - hc_log_spare_runs(&log->super.geometry) : U32_MAX;
}

/* Further runs are taken to be as long as those that there are. */
void hc_room_step(struct hc_log *log)
{
	const struct hc_index_counts *c = hc_index_counts(log->index);
	u64 pages = log->usable_pages;

	if (log->runs.limit)
		pages = min(pages, div_u64((u64)hc_log_sure_pages(log) * (max(c->all, c->runs) + 1ULL),
					   c->runs + 1));
	log->ctx->usable_pages = pages;
}

/* The limit goes down only as fast as leaves room to admit pages. */
void hc_room_tick(struct hc_log *log)
{
	const struct hc_geometry *g = &log->super.geometry;
	struct hc_run_limit *runs = &log->runs;
	u64 least = (u64)hc_index_counts(log->index)->runs + record_runs(g) +
		    HC_ROOM_TO_ADMIT * g->segment_blocks;

	if (runs->limit > runs->wanted)
		runs->limit = clamp_t(u64, least, runs->wanted, runs->limit);
}
