// SPDX-License-Identifier: GPL-2.0
/*
 * The cheapest placement in the model of in-place.c, with flash for every page.
 * Koltsidas and Viglas compare with it and give no method; this one is ours.
 *
 * A rehearsal keeps for each page the least cost of having come so far and
 * being on either device, and notes at each departure whether that least cost
 * involves a move. Going backwards then yields where each departure leads.
 * The buffer is told nothing of it, so it behaves the same both times.
 */
#include "sim/pages/store.h"

#define UNREACHABLE	(1ULL << 62)

enum { ORIGIN, CACHE };

struct history {
	u64 cost[2];
	u8 device;
};

struct step {
	u32 history;
	bool moved[2];		/* on the best way to each device */
	u8 device;		/* on the best way of all */
};

struct optimal {
	struct map numbers;	/* of the pages' histories, from 1 */
	struct history *histories;
	struct step *steps;
	size_t nr_steps;
	bool known;
};

static void create(struct tiers *t)
{
	struct optimal *o = sim_calloc(1, sizeof(*o));

	map_init(&o->numbers);
	t->state = o;
}

static void destroy(struct tiers *t)
{
	struct optimal *o = t->state;

	map_exit(&o->numbers);
	free(o->histories);
	free(o->steps);
	free(o);
}

static struct history *history_of(struct optimal *o, u64 page)
{
	u64 *number = map_get(&o->numbers, page);

	if (!*number) {
		*number = o->numbers.nr;
		o->histories = sim_grow(o->histories, *number - 1, sizeof(*o->histories));
		o->histories[*number - 1] = (struct history){ .cost[CACHE] = UNREACHABLE };
	}
	return &o->histories[*number - 1];
}

static enum hc_tier fetch(struct tiers *t, u64 page)
{
	const struct hc_costs *costs = &t->run->config.costs;
	struct history *history = history_of(t->state, page);

	history->cost[ORIGIN] += costs->origin_read;
	history->cost[CACHE] += costs->cache_read;
	return history->device == CACHE ? cache_fetch(t, page) : origin_fetch(t, page);
}

static void note_step(struct tiers *t, struct history *history, bool dirty)
{
	const struct hc_costs *costs = &t->run->config.costs;
	const u32 write[2] = { [ORIGIN] = costs->origin_write, [CACHE] = costs->cache_write };
	const struct history before = *history;
	struct optimal *o = t->state;
	struct step step = { .history = history - o->histories };
	unsigned int to;

	for (to = ORIGIN; to <= CACHE; to++) {
		u64 stay = before.cost[to] + (dirty ? write[to] : 0);
		u64 move = before.cost[!to] + write[to];

		step.moved[to] = move < stay;
		history->cost[to] = min(move, stay);
	}
	o->steps = sim_grow(o->steps, o->nr_steps, sizeof(step));
	o->steps[o->nr_steps++] = step;
}

static void rehearsed(struct tiers *t)
{
	struct optimal *o = t->state;
	size_t i;

	for (i = 0; i < o->numbers.nr; i++)
		o->histories[i].device = o->histories[i].cost[CACHE] < o->histories[i].cost[ORIGIN];
	while (o->nr_steps) {
		struct step *step = &o->steps[--o->nr_steps];
		struct history *history = &o->histories[step->history];

		step->device = history->device;
		history->device ^= step->moved[step->device];
	}
	o->known = true;
}

static void depart(struct tiers *t, const struct departure *d)
{
	struct optimal *o = t->state;
	struct history *history = history_of(o, d->page);
	bool moves;

	if (!o->known) {
		note_step(t, history, d->dirty);
		return;
	}
	moves = history->device != o->steps[o->nr_steps++].device;
	history->device ^= moves;
	if (!moves && !d->dirty)
		return;
	if (history->device == CACHE) {
		device_write(&t->cache, d->page);
		t->counts->migrations_to_cache += moves;
	} else {
		origin_write(t, d->page);
		t->counts->migrations_to_origin += moves;
	}
}

const struct store_type store_optimal = {
	.name = "optimal",
	.whole_volume = true,
	.create = create,
	.destroy = destroy,
	.rehearsed = rehearsed,
	.fetch = fetch,
	.depart = depart,
};
