// SPDX-License-Identifier: GPL-2.0
#include "sim/report/html.h"

static const char head[] =
"<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
"<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
"<style>\n"
"body { max-width: 66rem; margin: auto; padding: 0 1rem 2rem; color: #222; background: #fff;\n"
"  font: 1rem/1.5 sans-serif; overflow-wrap: anywhere }\n"
"h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin-top: 2rem }\n"
"pre { padding: .75rem; background: #f3f3f3; white-space: pre-wrap }\n"
".plots { display: grid; gap: 1.5rem; align-items: start;\n"
"  grid-template-columns: repeat(auto-fill, minmax(min(24rem, 100%), 1fr)) }\n"
"svg { width: 100%; max-width: 36rem; height: auto }\n"
".table { margin-top: 1rem; overflow-x: auto }\n"
"table { border-collapse: collapse; font-size: .85rem; overflow-wrap: normal }\n"
"th, td { padding: .2rem .35rem; text-align: right; border-bottom: 1px solid #e2e2e2 }\n"
"th { font-size: .7rem; vertical-align: bottom; border-color: #666 } td { white-space: nowrap }\n"
".text { text-align: left }\n"
"</style>\n";

char *trace_summary(const struct trace *trace)
{
	const struct trace_totals *totals = &trace->totals;
	char devices[32] = "";

	if (trace->nr_devices > 1)
		snprintf(devices, sizeof(devices), ", on %u devices", trace->nr_devices);
	return hc_format("%s (%s): %llu requests, %.1f%% reads%s.", trace->name, trace->format,
			 trace_transfers(totals),
			 100.0 * totals->requests[TRACE_READ] / trace_transfers(totals), devices);
}

char *devices_summary(const struct json_object *row)
{
	const char *origin = get_text(row, "origin_profile");
	const char *cache = get_text(row, "cache_profile");

	if (!origin)
		return hc_format("Times are pages moved times their costs.");
	return hc_format("Times are from emulated disks: %s%s%s.", origin, cache ? " and " : "",
			 cache ?: "");
}

void html_element(FILE *out, const char *tag, const char *text)
{
	fprintf(out, "<%s>", tag);
	write_escaped(out, text);
	fprintf(out, "</%s>\n", tag);
}

void html_begin(FILE *out, const char *title, const struct trace *trace)
{
	char *summary = trace_summary(trace);

	fputs(head, out);
	html_element(out, "title", title);
	html_element(out, "h1", title);
	html_element(out, "p", summary);
	free(summary);
}

void html_end(FILE *out)
{
	fputs("</html>\n", out);
}

void html_begin_plots(FILE *out)
{
	fputs("<div class=\"plots\">\n", out);
}

void html_end_plots(FILE *out)
{
	fputs("</div>\n", out);
}

static void html_cell(FILE *out, const char *tag, const struct field *field, const char *text)
{
	fprintf(out, "<%s%s>", tag, field->kind == FIELD_TEXT ? " class=\"text\"" : "");
	write_escaped(out, text);
	fprintf(out, "</%s>", tag);
}

void html_table(FILE *out, struct json_object *rows, const struct columns *columns)
{
	const struct json_object *row;
	unsigned int c;
	size_t i;

	fputs("<div class=\"table\"><table>\n<tr>", out);
	for (c = 0; c < columns->nr; c++)
		html_cell(out, "th", columns->at[c], column_heading(columns, c));
	for_each_row(row, i, rows) {
		fputs("</tr>\n<tr>", out);
		for (c = 0; c < columns->nr; c++)
			html_cell(out, "td", columns->at[c], field_text(row, columns->at[c]).text);
	}
	fputs("</tr>\n</table></div>\n", out);
}

static void plot_field(FILE *out, struct json_object *rows, const char *name, bool side_by_side)
{
	struct chart chart;

	chart_from_rows(&chart, rows, choose_field(name));
	write_chart(out, &chart);
	if (side_by_side && chart.steps.nr > 1 && chart.series.nr > 1)
		write_bars(out, &chart, chart.steps.nr - 1);
	chart_exit(&chart);
}

void write_sim_page(FILE *out, const struct trace *trace, struct json_object *rows,
		    const struct columns *columns)
{
	const struct json_object *first = json_object_array_get_idx(rows, 0);
	char *devices = devices_summary(first);
	bool cached = get_text(first, "placement");

	html_begin(out, "Simulated cache performance", trace);
	html_element(out, "p", devices);
	free(devices);
	html_begin_plots(out);
	plot_field(out, rows, cached ? "cache_hit_ratio" : "buffer_hit_ratio", true);
	plot_field(out, rows, "seconds", true);
	if (trace->totals.requests[TRACE_WRITE])
		plot_field(out, rows, get_text(first, "erases") && !cached ? "erases" :
			   "origin_written_pages", false);
	write_heat_map(out, trace);
	html_end_plots(out);
	html_element(out, "h2", "All runs");
	html_element(out, "p", "Reads and writes are in pages.");
	html_table(out, rows, columns);
	html_end(out);
}
