// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "sim/report/chart.h"

#define LEFT		58
#define RIGHT		(SVG_WIDTH - 28)
#define TOP		40
#define BOTTOM		250
#define ROW		20
#define CHARACTER	7.2	/* a generous mean width */

/* Okabe and Ito's, which the colour-blind can tell apart, with grey for their yellow. */
static const char * const colours[] = {
	"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888",
};

static size_t label_number(struct labels *labels, const char *text)
{
	size_t i;

	for (i = 0; i < labels->nr; i++) {
		if (!strcmp(labels->at[i], text))
			return i;
	}
	labels->at = sim_grow(labels->at, labels->nr, sizeof(*labels->at));
	labels->at[labels->nr] = hc_must(strdup(text));
	return labels->nr++;
}

static double widest(const struct labels *labels)
{
	size_t i, most = 0;

	for (i = 0; i < labels->nr; i++)
		most = max(most, strlen(labels->at[i]));
	return most * CHARACTER;
}

static void free_labels(struct labels *labels)
{
	while (labels->nr)
		free(labels->at[--labels->nr]);
	free(labels->at);
}

void chart_add(struct chart *chart, const char *step, const char *series, double value)
{
	struct point point = {
		.step = label_number(&chart->steps, step),
		.series = label_number(&chart->series, series),
		.value = value,
	};

	if (!isfinite(value))
		return;
	chart->points = sim_grow(chart->points, chart->nr_points, sizeof(point));
	chart->points[chart->nr_points++] = point;
}

void chart_exit(struct chart *chart)
{
	free_labels(&chart->steps);
	free_labels(&chart->series);
	free(chart->points);
	free(chart->title);
}

/* Whether two runs with one cache size differ in @name; the buffer's size may just follow it. */
static bool varies_by_itself(struct json_object *rows, const char *name)
{
	const struct json_object *first = json_object_array_get_idx(rows, 0), *row;
	size_t i;

	for_each_row(row, i, rows) {
		if (json_object_equal(json_object_object_get(first, "cache_pages"),
				      json_object_object_get(row, "cache_pages")) &&
		    !json_object_equal(json_object_object_get(first, name),
				       json_object_object_get(row, name)))
			return true;
	}
	return false;
}

void chart_from_rows(struct chart *chart, struct json_object *rows, const struct field *field)
{
	/* Those that make good steps come last, and the best of them at the very end. */
	static const char * const axes[] = {
		"placement", "buffer", "ftl", "settings", "costs", "buffer_pages", "cache_pages",
	};
	const char *varying[ARRAY_SIZE(axes)], *step = NULL;
	const struct json_object *row;
	unsigned int a, nr = 0;
	char *s;
	size_t i;

	for (a = 0; a < ARRAY_SIZE(axes); a++) {
		if (a == ARRAY_SIZE(axes) - 1 ? field_varies(rows, axes[a]) :
						varies_by_itself(rows, axes[a])) {
			varying[nr++] = axes[a];
			step = a >= 3 ? axes[a] : NULL;
		}
	}
	nr -= !!step;

	*chart = (struct chart){ .kind = field->kind, .step_name = step };
	chart->title = hc_format("%s", field->name);
	for (s = chart->title; (s = strchr(s, '_'));)
		*s = ' ';
	for_each_row(row, i, rows) {
		const char *label = step ? get_text(row, step) : "";
		char series[256] = "";

		for (a = 0; a < nr; a++)
			snprintf(series + strlen(series), sizeof(series) - strlen(series), "%s%s",
				 a ? " " : "", get_text(row, varying[a]));
		/* A single setting's key names the axis, and need not be repeated along it. */
		if (strchr(label, '=') && !strchr(label, ' ')) {
			chart->step_name = label;
			label = strchr(label, '=') + 1;
		}
		chart_add(chart, label,
			  nr ? series : get_text(row, "placement") ?: get_text(row, "buffer"),
			  get_real(row, field->name));
	}
}

void write_escaped(FILE *out, const char *text)
{
	char *safe = sim_printable(text);
	const char *s;

	for (s = safe; *s; s++) {
		if (strchr("&<>\"'", *s))
			fprintf(out, "&#%d;", *s);
		else
			fputc(*s, out);
	}
	free(safe);
}

void svg_text(FILE *out, double x, double y, const char *anchor, const char *text)
{
	fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">", x, y, anchor);
	write_escaped(out, text);
	fputs("</text>\n", out);
}

void svg_begin(FILE *out, unsigned int height, const char *title)
{
	fprintf(out, "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %u\"", SVG_WIDTH,
		height);
	fprintf(out, " width=\"%d\" height=\"%u\" role=\"img\"", SVG_WIDTH, height);
	fputs(" font-family=\"sans-serif\" font-size=\"13\" fill=\"#222\">\n<title>", out);
	write_escaped(out, title);
	fputs("</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n", out);
	fputs("<g font-weight=\"bold\">", out);
	svg_text(out, 8, 20, "start", title);
	fputs("</g>\n", out);
}

/* An axis from 0 or below, with about five round ticks. */
struct scale {
	double low, high, tick;
};

static struct scale choose_scale(const struct chart *chart)
{
	struct scale scale = {};
	double rough;
	size_t i;

	for (i = 0; i < chart->nr_points; i++) {
		scale.low = fmin(scale.low, chart->points[i].value);
		scale.high = fmax(scale.high, chart->points[i].value);
	}
	if (scale.high == scale.low)
		scale.high = 1;
	rough = (scale.high - scale.low) / 6;
	scale.tick = pow(10, floor(log10(rough)));
	scale.tick *= rough > 5 * scale.tick ? 10 : rough > 2 * scale.tick ? 5 : 2;
	scale.low = floor(scale.low / scale.tick) * scale.tick;
	scale.high = ceil(scale.high / scale.tick) * scale.tick;
	return scale;
}

static struct hc_text tick_text(double value, enum field_kind kind)
{
	const char *suffix = " kMGTP";
	struct hc_text out;

	if (kind == FIELD_RATIO) {
		snprintf(out.text, sizeof(out.text), "%.4g%%", 100 * value);
		return out;
	}
	for (; value >= 1000 && suffix[1]; suffix++)
		value /= 1000;
	snprintf(out.text, sizeof(out.text), "%.4g%.*s", value, *suffix != ' ', suffix);
	return out;
}

static double y_of(const struct scale *scale, double value)
{
	return BOTTOM - (value - scale->low) / (scale->high - scale->low) * (BOTTOM - TOP);
}

static double x_of(const struct chart *chart, size_t step)
{
	return LEFT + (step + 0.5) * (RIGHT - LEFT) / chart->steps.nr;
}

static void write_axes(FILE *out, const struct chart *chart, const struct scale *scale)
{
	size_t every = ceil((widest(&chart->steps) + 6) * chart->steps.nr / (RIGHT - LEFT)), i;
	char *name = hc_format("%.*s", (int)strcspn(chart->step_name, "="), chart->step_name);
	long tick;

	for (tick = lround(scale->low / scale->tick); tick <= lround(scale->high / scale->tick);
	     tick++) {
		double y = y_of(scale, tick * scale->tick);

		fprintf(out, "<path d=\"M%d %.1fH%d\" stroke=\"%s\"/>\n", LEFT, y, RIGHT,
			tick ? "#e2e2e2" : "#666");
		svg_text(out, LEFT - 6, y + 4, "end",
			 tick_text(tick * scale->tick, chart->kind).text);
	}
	for (i = 0; i < chart->steps.nr; i += every)
		svg_text(out, x_of(chart, i), BOTTOM + 18, "middle", chart->steps.at[i]);
	svg_text(out, (LEFT + RIGHT) / 2, BOTTOM + 38, "middle", name);
	free(name);
}

/* Leaves a path's data open. */
static void begin_line(FILE *out, size_t series)
{
	static const char * const dashes[] = { "none", "7 4", "2 3" };

	fprintf(out, "<path fill=\"none\" stroke=\"%s\" stroke-width=\"2\"",
		colours[series % ARRAY_SIZE(colours)]);
	fprintf(out, " stroke-dasharray=\"%s\" d=\"",
		dashes[series / ARRAY_SIZE(colours) % ARRAY_SIZE(dashes)]);
}

static void write_series(FILE *out, const struct chart *chart, const struct scale *scale,
			 size_t series)
{
	const struct point *point, *end = chart->points + chart->nr_points;
	char command = 'M';

	begin_line(out, series);
	for (point = chart->points; point < end; point++) {
		if (point->series != series)
			continue;
		fprintf(out, "%c%.1f %.1f", command, x_of(chart, point->step),
			y_of(scale, point->value));
		command = 'L';
	}
	fputs("\"/>\n", out);
	for (point = chart->points; point < end; point++) {
		if (point->series != series)
			continue;
		fprintf(out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3\" fill=\"%s\"><title>",
			x_of(chart, point->step), y_of(scale, point->value),
			colours[series % ARRAY_SIZE(colours)]);
		write_escaped(out, chart->series.at[series]);
		fprintf(out, ": %s</title></circle>\n",
			number_text(point->value, chart->kind).text);
	}
}

static void write_lines(FILE *out, const struct chart *chart)
{
	double entry = widest(&chart->series) + 44;
	size_t across = fmax((SVG_WIDTH - 16) / entry, 1), i;
	struct scale scale = choose_scale(chart);

	svg_begin(out, BOTTOM + 52 + ROW * DIV_ROUND_UP(chart->series.nr, across), chart->title);
	write_axes(out, chart, &scale);
	for (i = 0; i < chart->series.nr; i++) {
		double x = 12 + i % across * entry, y = BOTTOM + 62 + i / across * ROW;

		write_series(out, chart, &scale, i);
		begin_line(out, i);
		fprintf(out, "M%.1f %.1fh24\"/>\n", x, y - 4);
		svg_text(out, x + 30, y, "start", chart->series.at[i]);
	}
	fputs("</svg>\n", out);
}

void write_bars(FILE *out, const struct chart *chart, size_t step)
{
	const struct point *point, *end = chart->points + chart->nr_points;
	double left = fmin(widest(&chart->series) + 16, SVG_WIDTH * 0.6), highest = 0;
	char *title = chart->steps.nr == 1 ? hc_format("%s", chart->title) :
		      hc_format("%s, with %.*s %s", chart->title,
				(int)strcspn(chart->step_name, "="), chart->step_name,
				chart->steps.at[step]);
	size_t i;

	svg_begin(out, TOP + ROW * chart->series.nr + 4, title);
	free(title);
	for (i = 0; i < chart->series.nr; i++)
		svg_text(out, left - 8, TOP + ROW * i + 8, "end", chart->series.at[i]);
	for (point = chart->points; point < end; point++) {
		if (point->step == step)
			highest = fmax(highest, point->value);
	}
	for (point = chart->points; point < end; point++) {
		double width = sim_ratio(fmax(point->value, 0), highest) * (SVG_WIDTH - left - 80);
		double y = TOP + ROW * point->series;

		if (point->step != step)
			continue;
		fprintf(out, "<path d=\"M%.1f %.1fh%.1f\" stroke=\"%s\" stroke-width=\"14\"/>\n",
			left, y + 3, width, colours[0]);
		svg_text(out, left + width + 6, y + 8, "start",
			 number_text(point->value, chart->kind).text);
	}
	fputs("</svg>\n", out);
}

void write_chart(FILE *out, const struct chart *chart)
{
	if (chart->steps.nr > 1)
		write_lines(out, chart);
	else
		write_bars(out, chart, 0);
}
