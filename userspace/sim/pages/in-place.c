// SPDX-License-Identifier: GPL-2.0
/*
 * The storage of Koltsidas and Viglas, "Flashing Up the Storage Layer", 2008:
 * a page lives on one device, and a migration is one write to the other.
 *
 * Their flash was large enough. Here a page that has lost its residence to a
 * better one is moved home once its slot is needed.
 */
#include "sim/pages/slots.h"

struct in_place {
	struct slots slots;
	u32 hand;
};

static void create(struct tiers *t)
{
	struct in_place *s = sim_calloc(1, sizeof(*s));

	slots_init(&s->slots, t->run->cache_pages);
	t->state = s;
}

static void destroy(struct tiers *t)
{
	struct in_place *s = t->state;

	slots_exit(&s->slots);
	free(s);
}

static bool holds(struct tiers *t, u64 page)
{
	const struct in_place *s = t->state;

	return slots_find(&s->slots, page) != NO_SLOT;
}

static enum hc_tier fetch(struct tiers *t, u64 page)
{
	const struct in_place *s = t->state;
	u32 slot = slots_find(&s->slots, page);

	return slot == NO_SLOT ? origin_fetch(t, page) : cache_fetch(t, slot);
}

static void move_home(struct tiers *t, u32 slot)
{
	struct in_place *s = t->state;

	origin_write(t, s->slots.pages[slot]);
	slots_free(&s->slots, slot);
	t->counts->migrations_to_origin++;
}

/* There are fewer residents than slots, so the search is short. */
static void make_room(struct tiers *t)
{
	struct in_place *s = t->state;
	u32 left;

	for (left = s->slots.nr; left; left--) {
		s->hand = (s->hand + 1) % s->slots.nr;
		if (!t->placement->type->resident(t->placement, s->slots.pages[s->hand]))
			break;
	}
	device_read(&t->cache, s->hand);
	move_home(t, s->hand);
}

static void depart(struct tiers *t, const struct departure *d)
{
	struct in_place *s = t->state;
	u32 slot = slots_find(&s->slots, d->page);
	struct hc_departure question = {
		.page = d->page,
		.dirty = d->dirty,
		.cached = slot != NO_SLOT,
		.room = !slots_full(&s->slots),
	};

	if (t->placement->type->place(t->placement, &question) == HC_TIER_ORIGIN) {
		if (question.cached)
			move_home(t, slot);
		else if (d->dirty)
			origin_write(t, d->page);
	} else if (!question.cached) {
		if (!question.room)
			make_room(t);
		device_write(&t->cache, slots_take(&s->slots, d->page));
		t->counts->migrations_to_cache++;
	} else if (d->dirty) {
		device_write(&t->cache, slot);
	}
}

static void forget(struct tiers *t, u64 first, u64 pages)
{
	struct in_place *s = t->state;
	size_t i, nr;
	u64 *held = map_keys(&s->slots.index, first, pages, &nr);

	for (i = 0; i < nr; i++) {
		slots_free(&s->slots, slots_find(&s->slots, held[i]));
		if (t->placement->type->forget)
			t->placement->type->forget(t->placement, held[i]);
	}
	free(held);
}

const struct store_type store_in_place = {
	.create = create,
	.destroy = destroy,
	.holds = holds,
	.fetch = fetch,
	.depart = depart,
	.forget = forget,
};
