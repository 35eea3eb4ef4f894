// SPDX-License-Identifier: GPL-2.0
/* A trace as a picture: time across, the volume upwards, and darker for more requests. */
#include <math.h>

#include "sim/report/chart.h"

#define COLUMNS	96
#define ROWS	54
#define CELL	4
#define LEFT	72
#define TOP	36
#define BOTTOM	(TOP + ROWS * CELL)
#define RIGHT	(LEFT + COLUMNS * CELL)

struct heat {
	u64 requests[ROWS][COLUMNS][2];	/* reads and writes */
	u64 most;
};

/* Without times, requests are spread evenly. */
static void measure(struct heat *heat, const struct trace *trace, double seconds)
{
	double requests = trace_transfers(&trace->totals), seen = 0;
	struct trace_clock clock = {};
	const struct trace_request *rq;
	struct trace_cursor cursor;

	trace_start(trace, &cursor);
	while ((rq = trace_next(&cursor))) {
		unsigned int row = (double)rq->offset / trace->volume_bytes * ROWS, column;
		u64 *cell;

		if (!trace_is_transfer(rq))
			continue;
		column = COLUMNS * (seconds ? trace_clock_tick(&clock, rq) / seconds :
					      seen++ / requests);
		cell = heat->requests[min(row, ROWS - 1U)][min(column, COLUMNS - 1U)];
		cell[rq->op == TRACE_WRITE]++;
		heat->most = max(heat->most, cell[false] + cell[true]);
	}
}

static void write_cell(FILE *out, int x, int y, int size, double write_share, double strength)
{
	fprintf(out, "<path d=\"M%d %dh%dv%dh-%dz\" fill=\"#%02x%02x%02x\" opacity=\"%.2f\"/>\n",
		x, y, size, size, size, (int)(213 * write_share), (int)(114 - 20 * write_share),
		(int)(178 * (1 - write_share)), strength);
}

static void write_cells(FILE *out, const struct heat *heat)
{
	int row, column;

	fputs("<g shape-rendering=\"crispEdges\">\n", out);
	for (row = 0; row < ROWS; row++) {
		for (column = 0; column < COLUMNS; column++) {
			const u64 *cell = heat->requests[row][column];
			double all = cell[false] + cell[true];

			if (all)
				write_cell(out, LEFT + column * CELL, BOTTOM - (row + 1) * CELL,
					   CELL, cell[true] / all,
					   0.12 + 0.88 * log1p(all) / log1p(heat->most));
		}
	}
	fprintf(out, "<path d=\"M%d %dH%dV%dH%dz\" fill=\"none\" stroke=\"#666\"/>\n</g>\n",
		LEFT, TOP, RIGHT, BOTTOM, LEFT);
}

void write_heat_map(FILE *out, const struct trace *trace)
{
	struct heat *heat = sim_calloc(1, sizeof(*heat));
	double seconds = trace_seconds(trace);
	char text[64];
	int i;

	measure(heat, trace, seconds);
	svg_begin(out, BOTTOM + 52, "requests by address and time");
	write_cells(out, heat);
	for (i = 0; i <= 2; i++)
		svg_text(out, LEFT - 6, BOTTOM + 4 - i * ROWS * CELL / 2, "end",
			 hc_size_text(trace->volume_bytes / 2 * i).text);
	svg_text(out, LEFT, BOTTOM + 18, "start", "start");
	snprintf(text, sizeof(text), "%llu requests", trace_transfers(&trace->totals));
	svg_text(out, RIGHT, BOTTOM + 18, "end", seconds ? hc_duration_text(seconds).text : text);

	for (i = 0; i < 2; i++) {
		write_cell(out, 12 + 72 * i, BOTTOM + 31, 12, i, 1);
		svg_text(out, 30 + 72 * i, BOTTOM + 42, "start", i ? "writes" : "reads");
	}
	snprintf(text, sizeof(text), "darker is more, up to %llu (log scale)", heat->most);
	svg_text(out, RIGHT, BOTTOM + 42, "end", text);
	fputs("</svg>\n", out);
	free(heat);
}
