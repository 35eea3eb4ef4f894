// SPDX-License-Identifier: GPL-2.0
/*
 * Sampling by a hash of the address: a cache of 1/k the size, under 1/k of the
 * addresses, misses 1/k as often (Waldspurger et al., "Efficient MRC
 * Construction with SHARDS", 2015). Whole extents are taken or left, so that
 * pages keep their neighbours, and time runs k times as fast, so that the disks
 * keep their load.
 *
 * No cache can shrink below the engine's smallest. But a cache that is so small
 * warms up in a small part of the trace, so a few stretches stand for the rest.
 */
#include "engine/log/log.h"
#include "sim/advise/sample.h"
#include "sim/stream.h"

/* The page references that one run should take, and that one stretch may. */
#define BUDGET		1200000
#define STRETCHES	16
#define STRETCH_BUDGET	(BUDGET * 5 / 4 / STRETCHES)

#define EXTENT_SHIFT	18

static bool is_stream(struct hc_streams *streams, const struct trace_request *rq, u32 sequential_kb)
{
	bool stream = trace_is_transfer(rq) && trace_is_stream(streams, rq, sequential_kb);

	if (rq->op == TRACE_FLUSH || rq->fua)
		hc_streams_flushed(streams);
	return stream;
}

static u64 references_of(const struct trace_request *rq)
{
	return trace_is_transfer(rq) ? trace_pages(rq, HC_PAGE_SHIFT) : 0;
}

void sampler_init(struct sampler *sampler, const struct trace *trace, u32 sequential_kb)
{
	const struct trace_request *rq;
	struct hc_streams streams = {};
	struct trace_cursor cursor;

	*sampler = (struct sampler){
		.whole = { .trace = trace, .scale = 1, .share = 1 },
		.sequential_kb = sequential_kb,
	};
	trace_start(trace, &cursor);
	while ((rq = trace_next(&cursor))) {
		sampler->whole.taken += references_of(rq);
		sampler->whole.references[rq->op == TRACE_WRITE] += references_of(rq);
		if (is_stream(&streams, rq, sequential_kb))
			sampler->stream_references += references_of(rq);
	}
}

void sampler_exit(struct sampler *sampler)
{
	while (sampler->nr_samples)
		trace_destroy((struct trace *)sampler->samples[--sampler->nr_samples].trace);
}

/* A smaller sample is part of every larger one, so that chance moves all results alike. */
static void add_extents(struct sample *sample, struct trace *trace, const struct trace_request *rq)
{
	u64 end = rq->offset + rq->bytes;
	u64 highest = U64_MAX / sample->scale;
	struct trace_request part = *rq;

	for (; part.offset < end; part.offset += part.bytes) {
		u64 extent = part.offset >> EXTENT_SHIFT;

		part.bytes = min(end, (extent + 1) << EXTENT_SHIFT) - part.offset;
		if (sim_mix(extent + 1) > highest)
			continue;
		trace_add(trace, &part);
		sample->taken += references_of(&part);
	}
}

/* The references before stretch @nr. They are unevenly spaced, since work follows the clock. */
static u64 stretch_start(const struct sampler *sampler, u64 nr)
{
	u64 period = sampler->whole.taken / STRETCHES;

	return nr < STRETCHES ? nr * period - sim_mix(nr) % period : U64_MAX;
}

static void fill_sample(struct sample *sample, struct trace *trace, const struct sampler *sampler)
{
	u32 sequential_kb = sample->without_streams ? sampler->sequential_kb : 0;
	u64 begun = 1, next_start = stretch_start(sampler, begun);
	u64 passed = 0, covered = 0, flushes = 0;
	const struct trace_request *next;
	struct hc_streams streams = {};
	struct trace_clock clock = {};
	struct trace_cursor cursor;

	trace_start(sampler->whole.trace, &cursor);
	while ((next = trace_next(&cursor))) {
		bool stream = is_stream(&streams, next, sequential_kb);
		struct trace_request rq = *next;

		while (passed >= next_start)
			next_start = stretch_start(sampler, ++begun);
		passed += references_of(&rq);
		trace_clock_tick(&clock, &rq);
		if (sample->taken >= begun * STRETCH_BUDGET)
			continue;
		covered += references_of(&rq);
		rq.time = clock.elapsed / sample->scale;
		rq.device = 0;
		rq.rank = 0;
		if (stream) {
			sample->stream_bytes += rq.bytes;
			sample->stream_reads += rq.op == TRACE_READ ? references_of(&rq) : 0;
		} else if (rq.bytes) {
			sample->references[rq.op == TRACE_WRITE] += references_of(&rq);
			add_extents(sample, trace, &rq);
		} else if (flushes++ % sample->scale == 0) {
			trace_add(trace, &rq);
		}
	}
	/* A trace that is all streams, or all in the extents left out, still needs a request. */
	if (!sample->taken)
		trace_add(trace, &(struct trace_request){ .bytes = HC_PAGE_SIZE });
	sample->share = (double)covered / sampler->whole.taken;
}

const struct sample *sample_for(struct sampler *sampler, u64 cache_bytes, bool bypasses_streams)
{
	u64 references = sampler->whole.taken - (bypasses_streams ? sampler->stream_references : 0);
	u64 scale = clamp_t(u64, DIV_ROUND_UP(references, BUDGET), 1, cache_bytes / SZ_16M);
	struct sample *sample = sampler->samples;
	struct trace *trace;

	if (sampler->whole.taken <= BUDGET)
		return &sampler->whole;
	for (; sample < sampler->samples + sampler->nr_samples; sample++) {
		if (sample->scale == scale && sample->without_streams == bypasses_streams)
			return sample;
	}

	sampler->nr_samples++;
	trace = trace_create(sampler->whole.trace->name, 0);
	*sample = (struct sample){
		.trace = trace,
		.scale = scale,
		.without_streams = bypasses_streams,
	};
	trace_device_number(trace, "0");
	fill_sample(sample, trace, sampler);
	trace_finish(trace);
	trace->volume_bytes = sampler->whole.trace->volume_bytes;
	return sample;
}

u32 usable_pages(u64 blocks)
{
	struct hc_geometry g;

	hc_geometry_choose(&g, blocks, 0);
	return hc_log_usable_pages(&g);
}

/* The label and the free segments take a quarter of the smallest cache, and little of a large. */
u64 sample_cache_blocks(u64 cache_bytes, unsigned int scale)
{
	u64 blocks = cache_bytes / HC_PAGE_SIZE;
	u32 wanted = usable_pages(blocks) / scale;

	for (blocks /= scale; usable_pages(blocks) < wanted;)
		blocks += blocks / 128;
	return blocks;
}
