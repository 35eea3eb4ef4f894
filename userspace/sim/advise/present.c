// SPDX-License-Identifier: GPL-2.0
/* Advice in words, at a terminal and as a page. */
#include <math.h>

#include "sim/advise/advise.h"

#define WIDTH		78
#define MAX_NOTES	8

/* If a larger share of the working set is new in the last quarter, it has not settled. */
#define STILL_GROWING	0.1

static const struct field cache = { "cache_bytes", FIELD_BYTES, "CACHE" };
static const struct field placement = { "placement", FIELD_TEXT, "PLACEMENT" };
static const struct field buffer = { "buffer", FIELD_TEXT, "BUFFER" };
static const struct field hits = { "read_hit_ratio", FIELD_RATIO, "READ HITS" };
static const struct field speedup = { "speedup", FIELD_FACTOR, "SPEED-UP" };
static const struct field daily = { "ssd_write_bytes_per_day", FIELD_BYTES, "SSD WRITES A DAY" };
static const struct field written = { "ssd_write_bytes", FIELD_BYTES, "SSD WRITES" };
static const struct field ram = { "ram_bytes", FIELD_BYTES, "RAM" };

/* What both forms say. */
struct wording {
	char *working_set, *verdict, *settings_title;
	char *notes[MAX_NOTES + 1];
	struct json_object *sizes, *settings;
	struct columns size_columns, setting_columns;
};

static char *word_verdict(struct json_object *advice)
{
	const struct json_object *choice = json_object_object_get(advice, "choice");

	if (choice)
		return hc_format("A cache would help. With %s, requests would be about %.1f %s",
				 field_text(choice, &cache).text, get_real(choice, "speedup"),
				 "times as fast as on the origin alone.");
	if (!strcmp(get_text(advice, "verdict"), "too-short"))
		return hc_format("The trace is too short to tell. Record %s",
				 "at least 10,000 requests, and better a whole day of usual work.");
	return hc_format("A cache would not help: the origin alone is nearly as fast.");
}

static void word_notes(char **note, struct json_object *advice)
{
	double seconds = get_real(advice, "seconds"), late = get_real(advice, "late_share");
	size_t devices = json_object_array_length(json_object_object_get(advice, "devices"));

	*note++ = hc_format("Times are from emulated disks, %s and %s, with %s",
			    get_text(advice, "origin_profile"), get_text(advice, "cache_profile"),
			    "one request at a time. Each cache starts empty.");
	if (late > STILL_GROWING)
		*note++ = hc_format("The working set was still growing: %.0f%% of it %s",
				    100 * late,
				    "is new in the last quarter. A longer trace may ask for more.");
	if (!seconds)
		*note++ = hc_format("The trace has no times, so SSD writes are for all of it.");
	else if (seconds < 3600)
		*note++ = hc_format("SSD writes a day are scaled up from only %s.",
				    hc_duration_text(seconds).text);
	if (get_real(advice, "writes") && !get_real(advice, "flushes"))
		*note++ = hc_format("The trace shows no flushes, so writes end in RAM. %s",
				    "If the real work has them, it gains less.");
	if (devices > 1)
		*note++ = hc_format("The trace's %zu devices are taken for one origin; %s", devices,
				    "--only-device picks one.");
	if (get_real(advice, "sample_scale") > 1)
		*note++ = hc_format("The figures come from samples of as few as one page in %s.",
				    get_text(advice, "sample_scale"));
	if (get_real(advice, "sample_share") < 0.995)
		*note++ = hc_format("Small caches were tried on stretches of the trace, %.2g%% of it %s",
				    100 * get_real(advice, "sample_share"), "at the least.");
}

static struct wording word_advice(struct json_object *advice)
{
	double seconds = get_real(advice, "seconds");
	const struct field *writes = seconds ? &daily : &written;
	struct wording w = {
		.sizes = json_object_object_get(advice, "sizes"),
		.settings = json_object_object_get(advice, "settings"),
		.size_columns = { .nr = 5, .at = { &cache, &hits, &speedup, writes, &ram } },
		.setting_columns = {
			.nr = 6, .at = { &placement, &buffer, &hits, &speedup, writes, &ram }
		},
		.verdict = word_verdict(advice),
	};
	struct hc_text size;

	w.working_set = hc_format("The working set is %s%s%s.",
				  hc_size_text(get_real(advice, "working_set_bytes")).text,
				  seconds ? " in " : "",
				  seconds ? hc_duration_text(seconds).text : "");
	size = field_text(json_object_array_get_idx(w.settings, 0), &cache);
	w.settings_title = hc_format("Settings for %s", size.text);
	word_notes(w.notes, advice);
	return w;
}

static void free_wording(struct wording *w)
{
	char **note;

	for (note = w->notes; *note; note++)
		free(*note);
	free(w->working_set);
	free(w->verdict);
	free(w->settings_title);
}

static void print_wrapped(FILE *out, const char *bullet, const char *text)
{
	int indent = strlen(bullet);

	for (; *text; bullet = "") {
		int length = strlen(text);
		const char *space = length > WIDTH - indent ? memrchr(text, ' ', WIDTH - indent) :
							      NULL;

		if (space)
			length = space - text;
		fprintf(out, "%-*s%.*s\n", indent, bullet, length, text);
		text += length + !!space;
	}
}

void print_advice(FILE *out, const struct trace *trace, struct json_object *advice)
{
	struct wording w = word_advice(advice);
	char *summary = trace_summary(trace), **note;

	fprintf(out, "%s\n%s\n\n", summary, w.working_set);
	write_table(out, w.sizes, &w.size_columns);
	fprintf(out, "\n%s:\n", w.settings_title);
	write_table(out, w.settings, &w.setting_columns);
	fputc('\n', out);
	for (note = w.notes; *note; note++)
		print_wrapped(out, "- ", *note);
	fputc('\n', out);
	print_wrapped(out, "", w.verdict);
	if (get_text(advice, "command"))
		fprintf(out, "\n  %s\n", get_text(advice, "command"));
	free(summary);
	free_wording(&w);
}

static void plot(FILE *out, struct json_object *rows, const struct field *field, const char *title,
		 bool by_size)
{
	struct chart chart = { .kind = field->kind, .step_name = "cache size" };
	const struct json_object *row;
	size_t i;

	chart.title = hc_format("%s", title);
	for_each_row(row, i, rows) {
		char *series = hc_format("%s, %s", get_text(row, "placement"),
					 get_text(row, "buffer"));

		chart_add(&chart, by_size ? field_text(row, &cache).text : "", series,
			  get_real(row, field->name));
		free(series);
	}
	if (chart.nr_points)
		write_chart(out, &chart);
	chart_exit(&chart);
}

void write_advice_page(FILE *out, const struct trace *trace, struct json_object *advice)
{
	struct wording w = word_advice(advice);
	char **note;

	html_begin(out, "Would a cache help?", trace);
	html_element(out, "p", w.working_set);
	html_element(out, "strong", w.verdict);
	if (get_text(advice, "command"))
		html_element(out, "pre", get_text(advice, "command"));
	fputs("<ul>\n", out);
	for (note = w.notes; *note; note++)
		html_element(out, "li", *note);
	fputs("</ul>\n", out);

	html_element(out, "h2", "Cache sizes");
	html_begin_plots(out);
	plot(out, w.sizes, &hits, "read hit ratio", true);
	plot(out, w.sizes, &speedup, "speed-up", true);
	html_end_plots(out);
	html_table(out, w.sizes, &w.size_columns);

	html_element(out, "h2", w.settings_title);
	html_begin_plots(out);
	plot(out, w.settings, &hits, "read hit ratio", false);
	plot(out, w.settings, &speedup, "speed-up", false);
	html_end_plots(out);
	html_table(out, w.settings, &w.setting_columns);

	html_element(out, "h2", "The trace");
	write_heat_map(out, trace);
	html_end(out);
	free_wording(&w);
}
