/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Advice: would a cache help, how large, and with which settings?
 *
 * The engine replays the trace, at its own pace, over a range of cache sizes,
 * and then at the size chosen over other placements and buffer policies. A long
 * trace is first cut down to a sample for each size, and the cache with it.
 */
#ifndef SIM_ADVISE_H
#define SIM_ADVISE_H

#include "sim/report/html.h"

#define MAX_SIZES	16

struct question {
	const struct trace *trace;
	const char *device;		/* that was recorded, or NULL */
	const char *origin_profile, *cache_profile;
	u64 sizes[MAX_SIZES];		/* in bytes, ascending */
	unsigned int nr_sizes;		/* 0: choose them */
	unsigned int jobs;
};

/* What stands in for a trace. */
struct sample {
	struct trace *trace;
	u64 taken;		/* its page references */
	unsigned int scale;	/* it has one page in so many */
	double share;		/* of the trace's length that it covers */
	bool without_streams;	/* which would pass the cache by */

	/* Of that length: the pages read and written outside those streams, and the rest. */
	u64 references[2];
	u64 stream_bytes;
};

struct sampler {
	const struct trace *trace;
	u32 sequential_kb;	/* a run so long is a stream */
	u64 references, stream_references;
	/* One for each size, and one for a placement that treats streams otherwise. */
	struct sample samples[MAX_SIZES + 1];
	unsigned int nr_samples;
};

void sampler_init(struct sampler *sampler, const struct trace *trace, u32 sequential_kb);
void sampler_exit(struct sampler *sampler);
/* NULL if the trace itself will do. The sample lasts as long as the sampler. */
const struct sample *sample_for(struct sampler *sampler, u64 cache_bytes, bool bypasses_streams);
/* The size of the cache that stands for this one under such a sample. */
u64 sample_cache_blocks(u64 cache_bytes, unsigned int scale);

/* Returns the answer, as "advise --json" prints it. */
struct json_object *advise(const struct question *question);

void print_advice(FILE *out, const struct trace *trace, struct json_object *advice);
void write_advice_page(FILE *out, const struct trace *trace, struct json_object *advice);

/* Records with blktrace, into @save if it is not NULL, and reads the result. */
struct trace *record_device(const char *device, unsigned int seconds, const char *save, u64 limit);

#endif
