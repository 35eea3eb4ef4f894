// SPDX-License-Identifier: GPL-2.0
/* Workloads that know pages and nothing of what is in them. */
#include "sim/workload/workload.h"

#define BLOCK_PAGES	64

static enum trace_op draw_op(struct generator *g, u64 reads)
{
	return draw_chance(g, reads) ? TRACE_READ : TRACE_WRITE;
}

static void single(struct generator *g, u64 reads)
{
	u64 page = draw_page(g);

	emit(g, draw_op(g, reads), page, 1);
}

void generate_singles(struct generator *g)
{
	u64 step;

	for (step = 0; step < g->recipe.steps; step++)
		single(g, g->recipe.reads);
}

/* As CFDC was tried: one step in 1001 is a scan, of up to 200 pages. */
void generate_cfdc(struct generator *g)
{
	u64 left, scans = g->recipe.steps / 1001;

	for (left = g->recipe.steps; left; left--) {
		u64 length, first;

		if (draw_below(g, left) >= scans) {
			single(g, g->recipe.reads);
			continue;
		}
		scans--;
		length = 1 + draw_below(g, min(g->recipe.pages, 200ULL));
		first = draw_below(g, g->recipe.pages - length + 1);
		emit(g, draw_op(g, g->recipe.reads), first, length);
	}
}

/* One step in 100 writes an erase block from end to end, in four requests. */
void generate_block_mix(struct generator *g)
{
	u64 step, first, done;

	for (step = 0; step < g->recipe.steps; step++) {
		if (!draw_chance(g, 1)) {
			single(g, g->recipe.reads);
			continue;
		}
		first = draw_below(g, g->recipe.pages / BLOCK_PAGES) * BLOCK_PAGES;
		for (done = 0; done < BLOCK_PAGES; done += BLOCK_PAGES / 4)
			emit(g, TRACE_WRITE, first + done, BLOCK_PAGES / 4);
	}
}

void generate_loop(struct generator *g)
{
	u64 step;

	for (step = 0; step < g->recipe.steps; step++)
		emit(g, draw_op(g, g->recipe.reads), step % g->recipe.pages, 1);
}

/* The hot pages are in use throughout. In the middle third all others pass by, once. */
void generate_scan(struct generator *g)
{
	u64 hot = g->recipe.pages * g->recipe.hot_pages / 100, cold = g->recipe.pages - hot;
	u64 third = max(g->recipe.steps / 3, 1ULL), scanned = 0, step;

	for (step = 0; step < g->recipe.steps; step++) {
		u64 page = draw_below(g, hot);

		emit(g, draw_op(g, g->recipe.reads), page, 1);
		while (step >= third && scanned < min(cold, (step + 1 - third) * cold / third))
			emit(g, TRACE_READ, hot + scanned++, 1);
	}
}

/* Eight phases; in every other one reads and writes swap shares. */
void generate_phases(struct generator *g)
{
	u64 step, reads = g->recipe.reads;

	for (step = 0; step < g->recipe.steps; step++)
		single(g, step * 8 / g->recipe.steps % 2 ? 100 - reads : reads);
}
