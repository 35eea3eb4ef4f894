// SPDX-License-Identifier: GPL-2.0
/*
 * Sampling by a hash of the address: a cache of 1/k the size, under 1/k of the
 * addresses, misses 1/k as often (Waldspurger et al., "Efficient MRC
 * Construction with SHARDS", 2015). Whole extents are taken or left, so that
 * pages keep their neighbours, and time runs k times as fast, so that the disks
 * keep their load.
 */
#include "sim/advise/advise.h"
#include "sim/stream.h"

/* The page references that one run may take. */
#define BUDGET		1200000
#define EXTENT_SHIFT	18

static u64 count_references(const struct trace *trace)
{
	const struct trace_request *rq;
	struct trace_cursor cursor;
	u64 references = 0;

	trace_start(trace, &cursor);
	while ((rq = trace_next(&cursor))) {
		if (trace_is_transfer(rq))
			references += trace_pages(rq, HC_PAGE_SHIFT);
	}
	return references;
}

/* Returns the page references that it has added. */
static u64 add_extents(struct sample *sample, const struct trace_request *rq)
{
	u64 end = rq->offset + rq->bytes, references = 0;
	struct trace_request part = *rq;

	for (; part.offset < end; part.offset += part.bytes) {
		u64 extent = part.offset >> EXTENT_SHIFT;

		part.bytes = min(end, (extent + 1) << EXTENT_SHIFT) - part.offset;
		if (sim_mix(extent + 1) % sample->scale)
			continue;
		trace_add(sample->trace, &part);
		if (trace_is_transfer(rq))
			references += trace_pages(&part, HC_PAGE_SHIFT);
	}
	return references;
}

void take_sample(struct sample *sample, const struct trace *trace, u64 smallest_cache,
		 u32 sequential_kb)
{
	u64 references = count_references(trace), seen = 0, taken = 0, flushes = 0;
	const struct trace_request *next;
	struct hc_streams streams = {};
	struct trace_clock clock = {};
	struct trace_cursor cursor;

	*sample = (struct sample){ .scale = 1, .share = 1 };
	if (references <= BUDGET)
		return;
	/* Where the engine's smallest cache allows too little sampling, the trace is cut short. */
	sample->scale = clamp_t(u64, DIV_ROUND_UP(references, BUDGET), 1,
				min_t(u64, smallest_cache / SZ_16M, SZ_1M));
	sample->trace = trace_create(trace->name, 0);
	trace_device_number(sample->trace, "0");

	trace_start(trace, &cursor);
	while (taken < BUDGET * 9 / 8 && (next = trace_next(&cursor))) {
		struct trace_request rq = *next;

		trace_clock_tick(&clock, &rq);
		rq.time = clock.elapsed / sample->scale;
		rq.device = 0;
		rq.rank = 0;
		if (trace_is_transfer(&rq))
			seen += trace_pages(&rq, HC_PAGE_SHIFT);
		if (rq.op == TRACE_FLUSH || rq.fua)
			hc_streams_flushed(&streams);
		if (trace_is_transfer(&rq) && trace_is_stream(&streams, &rq, sequential_kb)) {
			sample->stream_bytes += rq.bytes;
		} else if (rq.bytes) {
			if (trace_is_transfer(&rq))
				sample->references[rq.op == TRACE_WRITE] +=
					trace_pages(&rq, HC_PAGE_SHIFT);
			taken += add_extents(sample, &rq);
		} else if (flushes++ % sample->scale == 0) {
			trace_add(sample->trace, &rq);
		}
	}
	/* A trace that is all streams, or all in the extents left out, still needs a request. */
	if (!taken)
		trace_add(sample->trace, &(struct trace_request){ .bytes = HC_PAGE_SIZE });
	trace_finish(sample->trace);
	sample->trace->volume_bytes = trace->volume_bytes;
	sample->share = (double)seen / references;
}
