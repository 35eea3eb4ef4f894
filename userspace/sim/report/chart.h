/* SPDX-License-Identifier: GPL-2.0 */
/* Plots in SVG, which stand as files of their own or within a page. */
#ifndef SIM_REPORT_CHART_H
#define SIM_REPORT_CHART_H

#include "sim/report/report.h"

struct labels {
	size_t nr;
	char **at;
};

/* Series of values over steps, which are spaced evenly. */
struct chart {
	char *title;
	const char *step_name;
	enum field_kind kind;
	struct labels steps, series;
	struct point {
		size_t step, series;
		double value;
	} *points;
	size_t nr_points;
};

void chart_add(struct chart *chart, const char *step, const char *series, double value);
/* The steps are the sizes, costs or settings that were swept, and the series all else. */
void chart_from_rows(struct chart *chart, struct json_object *rows, const struct field *field);
void chart_exit(struct chart *chart);

/* Lines over the steps, or bars if there is one step. */
void write_chart(FILE *out, const struct chart *chart);
/* A bar for each series at one step. */
void write_bars(FILE *out, const struct chart *chart, size_t step);

/* How often each part of the volume is read and written as the trace goes on. */
void write_heat_map(FILE *out, const struct trace *trace);

#define SVG_WIDTH	480

void svg_begin(FILE *out, unsigned int height, const char *title);
/* @anchor is start, middle or end. */
void svg_text(FILE *out, double x, double y, const char *anchor, const char *text);
/* Fit for XML and HTML, in an element or in an attribute. */
void write_escaped(FILE *out, const char *text);

#endif
