// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing the segments that reclaim frees.
 *
 * FaCE takes them first in, first out, and the SSD likes that best: what was written
 * together is freed together, so that it has nothing to copy itself. But a unit that
 * is nearly all worth keeping would be copied for next to no room. It is passed over,
 * and its pages lose a chance with each lap of the log, as they would by being carried.
 */

#include "engine/mover/internal.h"

/* A unit is passed over if the average one gives this many times as much room. */
#define POOR_YIELD	4

/* Young segments cannot be freed. They are this share of the cache, or less if it is tight. */
#define LOG_SHARE	16
#define TIGHT_LOG_SHARE	64

/* Segments that are doomed in one step. */
#define DOOM_BATCH	64

#define NO_UNIT		U32_MAX

bool hc_victims_by_worth(const struct hc_mover *m)
{
	return m->ctx->placement->type->keeps_segments && hc_log_is_pool(m->log);
}

static u32 unit_segments(const struct hc_mover *m)
{
	return BIT(m->g->unit_shift - m->g->segment_shift);
}

static u32 log_length(const struct hc_mover *m)
{
	u32 usable = m->ctx->usable_pages;

	if (!hc_victims_by_worth(m) || hc_log_room(m->log) > m->g->nr_segments / 2)
		return 0;
	return max(usable / (m->slots->dirty + m->slots->read > usable - usable / 8 ?
			     TIGHT_LOG_SHARE : LOG_SHARE), m->g->segment_blocks);
}

/* The room that freeing a segment gives, if @nr of them have these counts. */
static u32 yield_of(const struct hc_mover *m, u32 dirty, u32 read, u32 nr)
{
	/* Once the working set has moved, having been read says nothing. */
	bool outdated = m->reclaim.outdated > hc_index_turns(m->index)->queued;
	u32 pages = m->g->record_blocks - 1;

	return pages - min((dirty + (outdated ? 0 : read)) / nr, pages);
}

static bool can_free(const struct hc_unit *u, u64 horizon)
{
	return u->nr_full && u->lsn < horizon;
}

/* Returns NO_UNIT if none can be freed, or if one has to be aged first. */
static u32 next_unit(struct hc_mover *m)
{
	const struct hc_unit_counts *counts = hc_index_units(m->index);
	const struct hc_unit *units = hc_log_units(m->log);
	u64 head = hc_log_head(m->log), horizon = hc_log_horizon(m->log);
	u32 average = yield_of(m, m->slots->dirty, m->slots->read, hc_log_limit(m->log));
	struct hc_victims_choice *v = &m->victims;
	u32 i, best = NO_UNIT, most = 0;

	for (i = 0; i < hc_geometry_units(m->g); i++) {
		u32 yield;

		if (counts[i].read && head - max(v->aged[i], units[i].lsn) >= m->g->log_blocks) {
			v->aged[i] = head;
			v->aging = i * unit_segments(m);
			v->aging_end = min(v->aging + unit_segments(m), m->g->nr_segments);
			return NO_UNIT;
		}
		if (!can_free(&units[i], horizon))
			continue;
		yield = min(yield_of(m, counts[i].dirty, counts[i].read, units[i].nr_full),
			    average / POOR_YIELD + 1);
		if (best == NO_UNIT || yield > most || (yield == most && units[i].lsn < units[best].lsn)) {
			best = i;
			most = yield;
		}
	}
	return best;
}

/* They take turns with the others unless there is much room, since they give none. */
static bool doom_beyond_limit(struct hc_mover *m, bool wants_room)
{
	const struct hc_turns *turns = hc_index_turns(m->index);
	u32 unit, limit = hc_log_limit(m->log);
	struct hc_victims_choice *v = &m->victims;
	u64 before = turns->queued;

	v->vacated_last &= wants_room;
	if (v->vacated_last || limit == m->g->nr_segments) {
		v->vacated_last = false;
		return false;
	}
	for (unit = limit / unit_segments(m); unit < hc_geometry_units(m->g); unit++) {
		/* The unit that the limit cuts in two goes on being written. */
		if (unit * unit_segments(m) < limit ||
		    can_free(&hc_log_units(m->log)[unit], hc_log_horizon(m->log)))
			hc_log_doom_unit(m->log, unit, limit);
		if (turns->queued == before)
			continue;
		v->vacated_last = true;
		return true;
	}
	return false;
}

/* Returns false if there is nothing to doom. */
static bool doom_for_room(struct hc_mover *m)
{
	u32 unit = hc_victims_by_worth(m) ? next_unit(m) : NO_UNIT;

	if (unit != NO_UNIT)
		hc_log_doom_unit(m->log, unit, 0);
	return unit != NO_UNIT || m->victims.aging < m->victims.aging_end || hc_log_doom_oldest(m->log);
}

/* Returns true if there is more to choose. */
static bool choose(struct hc_mover *m, s64 goal)
{
	const struct hc_turns *turns = hc_index_turns(m->index);
	u32 i, shift = m->g->segment_shift, batch = hc_log_doom_segments(m->g);
	u64 most = turns->purged + ((u64)(hc_log_reach(m->g) - unit_segments(m)) << shift);
	struct hc_victims_choice *v = &m->victims;
	s64 ahead = goal;

	/* The walk over a large index takes a while. */
	if (batch > hc_log_release_segments(m->g))
		ahead += (s64)(batch / 2) << shift;
	if (ahead > (s64)max(turns->queued, v->until))
		v->until = max_t(u64, ahead, turns->queued + ((u64)batch << shift));

	for (i = 0; i < DOOM_BATCH && turns->queued <= most; i++) {
		if (doom_beyond_limit(m, turns->queued < v->until))
			return true;
		if (turns->queued >= v->until || !doom_for_room(m)) {
			v->until = turns->queued;
			return false;
		}
		if (hc_victims_by_worth(m))
			return true;
	}
	return i == DOOM_BATCH;
}

void hc_victims_step(struct hc_mover *m, s64 goal)
{
	const struct hc_turns *turns = hc_index_turns(m->index);
	struct hc_victims_choice *v = &m->victims;

	hc_log_set_length(m->log, log_length(m));

	if (v->aging < min(v->aging_end, m->g->nr_segments)) {
		hc_index_age(m->index, v->aging++);
	} else if (!choose(m, goal)) {
		if (turns->known == turns->queued)
			return;
		hc_index_look_ahead(m->index);
	}
	hc_kick(m->ctx);
}
