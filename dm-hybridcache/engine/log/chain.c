// SPDX-License-Identifier: GPL-2.0
/*
 * The chain says which segment holds which part of the log, from the tail to as far
 * as the head may go. A checkpoint writes it as runs of neighbouring segments.
 */

#include "engine/log/internal.h"

static u32 place_of(const struct hc_geometry *g, u64 lsn)
{
	u32 place;

	div_u64_rem(lsn >> g->segment_shift, g->nr_segments, &place);
	return place;
}

u32 *hc_chain_at(const struct hc_log *log, u64 lsn)
{
	return &log->pool->chain[place_of(&log->super.geometry, lsn)];
}

u32 hc_log_position(const struct hc_log *log, u64 lsn)
{
	const struct hc_geometry *g = &log->super.geometry;

	return *hc_chain_at(log, lsn) << g->segment_shift | hc_lsn_offset(g, lsn);
}

void hc_chain_append(struct hc_log *log, u32 segment)
{
	*hc_chain_at(log, log->chained) = segment;
	log->chained += log->super.geometry.segment_blocks;
	WARN_ON_ONCE(log->chained - log->super.tail > log->super.geometry.log_blocks);
}

void hc_chain_reset(struct hc_log *log)
{
	u32 i;

	for (i = 0; i < log->super.geometry.nr_segments; i++)
		log->pool->chain[i] = i;
	log->chained = log->super.tail + log->super.geometry.log_blocks;
}

bool hc_chain_decode(struct hc_log *log, void *const *blocks)
{
	u32 i, nr_segments = log->super.geometry.nr_segments;
	struct hc_segment *segments = log->pool->segments;

	for (i = 0; i < nr_segments; i++)
		segments[i].state = HC_SEGMENT_UNKNOWN;
	log->chained = log->super.tail;

	for (i = 0; i < log->super.annexes[HC_ANNEX_CHAIN].nr; i++) {
		u32 segment = le32_to_cpu(hc_run_at(blocks, i)->segment);
		u32 nr = le32_to_cpu(hc_run_at(blocks, i)->nr);

		for (; nr; nr--, segment++) {
			if (segment >= nr_segments || segments[segment].state != HC_SEGMENT_UNKNOWN)
				return false;
			segments[segment].state = HC_SEGMENT_FREE;
			hc_chain_append(log, segment);
		}
	}
	return log->super.flushed <= log->chained;
}

struct encoder {
	void *const *blocks;
	u32 nr_runs, nr_segments;
	u32 first, next;	/* of the last run */
};

static void encode(struct encoder *e, u32 segment)
{
	struct hc_disk_run *run;

	if (!e->nr_runs || segment != e->next) {
		e->nr_runs++;
		e->first = segment;
	}
	e->next = segment + 1;
	e->nr_segments++;
	run = hc_run_at(e->blocks, e->nr_runs - 1);
	run->segment = cpu_to_le32(e->first);
	run->nr = cpu_to_le32(e->next - e->first);
}

/* Parked segments go last. To recovery they are free ones like any other. */
u32 hc_chain_encode(const struct hc_log *log, u64 tail)
{
	const struct hc_geometry *g = &log->super.geometry;
	const struct hc_pool *pool = log->pool;
	struct encoder e = { .blocks = pool->blocks };
	u32 i, place = place_of(g, tail);
	bool ring = true;

	for (i = (log->chained - tail) >> g->segment_shift; i; i--) {
		ring &= pool->chain[place] == place;
		encode(&e, pool->chain[place]);
		place = place + 1 < g->nr_segments ? place + 1 : 0;
	}
	if (ring && e.nr_segments == g->nr_segments)
		return 0;
	for (i = log->limit.segments; i < g->nr_segments; i++)
		if (pool->segments[i].parked)
			encode(&e, i);
	return e.nr_runs;
}
