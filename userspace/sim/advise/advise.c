// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "engine/core.h"
#include "sim/advise/advise.h"
#include "sim/device.h"
#include "sim/plan.h"

#define USUAL_SIZES	6
#define FEWEST_REQUESTS	10000
/* A cache helps from this speed-up. */
#define WORTHWHILE	1.25
/* What a larger cache, or a setting other than the default, has to gain. */
#define NOTICEABLE	1.1
#define SMALLEST_BUFFER	64

struct candidate {
	u64 cache_bytes;
	const char *placement, *buffer;
	const struct sample *sample;	/* NULL: it is tried on the trace itself */
	double bare_ns;		/* the settings for one size share it */
	double hit_ratio, speedup, ssd_bytes;
	u64 ram_bytes;
};

struct adviser {
	const struct question *q;
	struct hc_config defaults;
	struct sampler sampler;
	double seconds;
	u64 working_set;
};

/* Powers of two, the largest of which holds the working set with room for the log to turn. */
static unsigned int choose_sizes(const struct adviser *a, struct candidate *sizes)
{
	unsigned int nr = a->q->nr_sizes, i;
	u64 largest = SZ_16M;

	while (largest < a->working_set * 3 / 2 && largest < 1ULL << 43)
		largest *= 2;
	if (!nr)
		nr = min(USUAL_SIZES, __builtin_ctzll(largest / SZ_16M) + 1);
	for (i = 0; i < nr; i++)
		sizes[i] = (struct candidate){
			.cache_bytes = a->q->nr_sizes ? a->q->sizes[i] : largest >> (nr - 1 - i),
			.placement = a->defaults.placement->name,
			.buffer = hc_buffer_type_name(a->defaults.buffer),
		};
	return nr;
}

static bool bypasses_streams(const char *placement)
{
	unsigned int i = 0;

	while (strcmp(hc_placement_type_at(i)->name, placement))
		i++;
	return hc_placement_type_at(i)->bypasses_streams;
}

static struct run plan_candidate(struct adviser *a, struct candidate *c)
{
	const struct sample *sample = sample_for(&a->sampler, c->cache_bytes,
						 bypasses_streams(c->placement));
	unsigned int scale = sample ? sample->scale : 1;
	u64 buffer_bytes = clamp_t(u64, c->cache_bytes / 64, SZ_4M, SZ_256M);
	struct plan plan = {
		.origin_profile = a->q->origin_profile,
		.cache_profile = a->q->cache_profile,
		.model = MODEL_ENGINE,
		.page_size = HC_PAGE_SIZE,
		.timed = true,
	};
	struct run run, *runs;
	char number[24];
	size_t nr;

	plan_add(&plan, AXIS_PLACEMENT, c->placement);
	plan_add(&plan, AXIS_BUFFER, c->buffer);
	snprintf(number, sizeof(number), "%llu", sample_cache_blocks(c->cache_bytes, scale));
	plan_add(&plan, AXIS_CACHE_PAGES, number);
	runs = plan_runs(&plan, sample ? sample->trace : a->q->trace, &nr);
	run = *runs;
	free(runs);
	plan_exit(&plan);

	run.config.buffer_pages = buffer_bytes / HC_PAGE_SIZE;
	c->ram_bytes = hc_engine_ram_estimate(&run.config, c->cache_bytes >> HC_SECTOR_SHIFT);
	run.config.buffer_pages = max_t(u32, run.config.buffer_pages / scale, SMALLEST_BUFFER);
	run.config.buffer_age_ms = max_t(u32, run.config.buffer_age_ms / scale, HC_TICK_MS);
	if (sample)
		run.config.sequential_kb = 0;
	c->sample = sample;
	return run;
}

/* The origin alone, one request at a time, with the same pauses. */
static double time_bare_origin(const struct trace *trace, const struct nandemu_config *origin)
{
	struct device_counts counts = {};
	const struct trace_request *rq;
	struct trace_cursor cursor;
	struct device device;
	struct trace_clock clock = {};
	u64 submitted = 0;

	device_init(&device, origin, HC_SECTOR_SIZE, 1, &counts);
	trace_start(trace, &cursor);
	while ((rq = trace_next(&cursor))) {
		device_pause(&device, submitted + trace_clock_gap(&clock, rq));
		submitted = device.now;
		if (trace_is_transfer(rq))
			device_transfer(&device, rq->op == TRACE_WRITE, rq->offset >> HC_SECTOR_SHIFT,
					trace_pages(rq, HC_SECTOR_SHIFT));
		if (rq->op == TRACE_FLUSH || rq->fua)
			device_flush(&device);
	}
	device_flush(&device);
	device_settle(&device);
	device_exit(&device);
	return counts.ns;
}

static double time_streams(u64 bytes, const struct nandemu_config *origin)
{
	u32 mbps = origin->medium == NANDEMU_DISK ? origin->transfer_mbps * origin->disks :
						    origin->bus_mbps;

	return sim_ratio(bytes * 1e3, mbps);
}

/*
 * A sample seeks more than the trace does, so the origin alone is timed on the sample too. A few
 * hot extents can make that much larger or smaller than its share.
 */
static double estimate_bare_origin(const struct sample *sample, const struct run *run)
{
	double ns = time_bare_origin(run->trace, &run->origin);

	if (!sample)
		return ns;
	ns *= sim_ratio(sample->references[false] + sample->references[true], sample->taken);
	return (ns + time_streams(sample->stream_bytes, &run->origin)) / sample->share;
}

static void judge(struct candidate *c, const struct run *run, const struct counts *counts)
{
	const struct sample whole = {
		.scale = 1, .share = 1, .references = { counts->read_hits + counts->read_misses },
	};
	const struct sample *sample = c->sample ?: &whole;
	double reads = sample->references[false], scale = sample->scale;
	double ns = counts->ns * scale + time_streams(sample->stream_bytes, &run->origin);

	/* A hot extent, taken or left, would sway a count of the hits, but hardly of the misses. */
	c->hit_ratio = reads ? fmax(1 - counts->read_misses * scale / reads, 0) : NAN;
	c->speedup = c->bare_ns / fmax(ns / sample->share, 1);
	c->ssd_bytes = counts->cache.written_pages * scale * HC_PAGE_SIZE / sample->share;
}

static void try_candidates(struct adviser *a, struct candidate *candidates, unsigned int nr)
{
	struct run runs[MAX_SIZES] = {};
	struct result *results;
	unsigned int i;

	for (i = 0; i < nr; i++) {
		struct candidate *c = &candidates[i];

		runs[i] = plan_candidate(a, c);
		if (!c->bare_ns)
			c->bare_ns = i && c->sample == c[-1].sample ? c[-1].bare_ns :
				     estimate_bare_origin(c->sample, &runs[i]);
	}
	results = run_all(runs, nr, a->q->jobs);
	for (i = 0; i < nr; i++)
		judge(&candidates[i], &runs[i], &results[i].counts);
	free(results);
}

/* The coarsest of them. */
static void describe_samples(struct json_object *advice, const struct sampler *sampler)
{
	unsigned int i, scale = 1;
	double share = 1;

	for (i = 0; i < sampler->nr_samples; i++) {
		scale = max(scale, sampler->samples[i].scale);
		share = fmin(share, sampler->samples[i].share);
	}
	put_count(advice, "sample_scale", scale);
	put_real(advice, "sample_share", share);
}

/* The first that is not noticeably slower than the fastest. */
static const struct candidate *choose(const struct candidate *candidates, unsigned int nr)
{
	double fastest = 0;
	unsigned int i;

	for (i = 0; i < nr; i++)
		fastest = fmax(fastest, candidates[i].speedup);
	while (candidates->speedup * NOTICEABLE < fastest)
		candidates++;
	return candidates;
}

/* The default, which has been tried, and then one change at a time. */
static unsigned int choose_settings(const struct candidate *size, struct candidate *settings)
{
	static const char * const placements[] = { "gsc", "hybrid" };
	static const char * const buffers[] = { "lru", "arc" };
	unsigned int nr = 0, i;

	settings[nr++] = *size;
	for (i = 0; i < ARRAY_SIZE(placements); i++) {
		settings[nr] = *size;
		settings[nr++].placement = placements[i];
	}
	for (i = 0; i < ARRAY_SIZE(buffers); i++) {
		settings[nr] = *size;
		settings[nr++].buffer = buffers[i];
	}
	return nr;
}

static struct json_object *describe(const struct adviser *a, const struct candidate *c)
{
	struct json_object *row = new_object();

	put_count(row, "cache_bytes", c->cache_bytes);
	put_text(row, "placement", c->placement);
	put_text(row, "buffer", c->buffer);
	put_real(row, "read_hit_ratio", c->hit_ratio);
	put_real(row, "speedup", c->speedup);
	put_real(row, "ssd_write_bytes", round(c->ssd_bytes));
	put_real(row, "ssd_write_bytes_per_day", round(c->ssd_bytes / a->seconds * 86400));
	put_count(row, "ram_bytes", c->ram_bytes);
	return row;
}

static struct json_object *describe_all(const struct adviser *a, const struct candidate *c,
					unsigned int nr)
{
	struct json_object *rows = new_array();

	for (; nr; nr--)
		append_value(rows, describe(a, c++));
	return rows;
}

static void write_shell_word(FILE *out, const char *word)
{
	static const char plain[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789/._:=+-";

	if (!word[strspn(word, plain)]) {
		fputs(word, out);
		return;
	}
	fputc('\'', out);
	for (; *word; word++) {
		if (*word == '\'')
			fputs("'\\'", out);
		fputc(*word, out);
	}
	fputc('\'', out);
}

static void put_command(struct json_object *advice, const struct adviser *a,
			const struct candidate *c)
{
	bool whole_gib = c->cache_bytes % SZ_1G == 0;
	size_t length;
	char *text;
	FILE *line = hc_must(open_memstream(&text, &length));

	fputs("hybridcache create cached --origin ", line);
	write_shell_word(line, a->q->device ?: "/dev/DISK");
	fprintf(line, " --cache /dev/SSD --cache-size %llu%c",
		c->cache_bytes >> (whole_gib ? 30 : 20), whole_gib ? 'G' : 'M');
	if (strcmp(c->placement, a->defaults.placement->name))
		fprintf(line, " --placement %s", c->placement);
	if (strcmp(c->buffer, hc_buffer_type_name(a->defaults.buffer)))
		fprintf(line, " --buffer %s", c->buffer);
	fclose(line);
	put_text(advice, "command", text);
	free(text);
}

struct json_object *advise(const struct question *q)
{
	struct json_object *advice = describe_trace(q->trace, HC_PAGE_SIZE);
	struct candidate sizes[MAX_SIZES], settings[MAX_SIZES];
	bool enough = trace_transfers(&q->trace->totals) >= FEWEST_REQUESTS;
	struct adviser a = {
		.q = q,
		.seconds = get_real(advice, "seconds"),
		.working_set = get_real(advice, "distinct_pages") * HC_PAGE_SIZE,
	};
	unsigned int nr_sizes, nr_settings;
	const struct candidate *best;

	hc_config_init(&a.defaults);
	nr_sizes = choose_sizes(&a, sizes);
	sampler_init(&a.sampler, q->trace, a.defaults.sequential_kb);
	try_candidates(&a, sizes, nr_sizes);
	nr_settings = choose_settings(choose(sizes, nr_sizes), settings);
	try_candidates(&a, settings + 1, nr_settings - 1);
	best = choose(settings, nr_settings);

	put_count(advice, "working_set_bytes", a.working_set);
	put_real(advice, "late_share", 1 - sim_ratio(trace_footprint(q->trace, HC_PAGE_SIZE, 75) *
						     HC_PAGE_SIZE, a.working_set));
	describe_samples(advice, &a.sampler);
	put_text(advice, "origin_profile", q->origin_profile);
	put_text(advice, "cache_profile", q->cache_profile);
	put_value(advice, "sizes", describe_all(&a, sizes, nr_sizes));
	put_value(advice, "settings", describe_all(&a, settings, nr_settings));
	put_text(advice, "verdict", !enough ? "too-short" :
		 best->speedup < WORTHWHILE ? "would-not-help" : "would-help");
	if (enough && best->speedup >= WORTHWHILE) {
		put_value(advice, "choice", describe(&a, best));
		put_command(advice, &a, best);
	} else {
		put_value(advice, "choice", NULL);
		put_value(advice, "command", NULL);
	}
	sampler_exit(&a.sampler);
	return advice;
}
