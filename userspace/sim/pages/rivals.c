// SPDX-License-Identifier: GPL-2.0
/*
 * The three caches that Kang, Lee and Moon set FaCE against. All overwrite
 * slots in place, and differ in when a page enters and which one leaves. The
 * paper gives them in outline, so the details are ours.
 */
#include "sim/pages/heap.h"
#include "sim/pages/slots.h"

/* In LC's keys: seen twice, and so to leave after all that were seen once. */
#define SEEN_TWICE	(1ULL << 62)
#define HISTORY_PER_SLOT 4

#define EXTENT_PAGES	32
#define MISS_HEAT	16
#define MAX_HEAT	((1ULL << (64 - STAMP_BITS)) - 1)
#define STAMP_BITS	36
#define DIRECTORY_WRITES 2

struct rival {
	struct slots slots;
	struct heap victims;
	u64 clock;
	u64 *stamps;		/* of each slot */

	/* LC: in the victims' order. TAC: the slots that an update has outdated. */
	struct heap marked;

	/* LC: when pages that have left were last seen, one for each value of a hash. */
	struct map_entry *history;

	/* TAC. */
	struct map heat;	/* by extent */
	u64 misses, last_miss;
};

static void create(struct tiers *t)
{
	struct rival *r = sim_calloc(1, sizeof(*r));
	u32 nr = t->run->cache_pages;

	slots_init(&r->slots, nr);
	heap_init(&r->victims, nr);
	heap_init(&r->marked, nr);
	map_init(&r->heat);
	r->stamps = sim_calloc(nr, sizeof(*r->stamps));
	r->last_miss = HC_NO_PAGE - 1;
	t->state = r;
}

static void destroy(struct tiers *t)
{
	struct rival *r = t->state;

	slots_exit(&r->slots);
	heap_exit(&r->victims);
	heap_exit(&r->marked);
	map_exit(&r->heat);
	free(r->history);
	free(r->stamps);
	free(r);
}

static bool holds(struct tiers *t, u64 page)
{
	const struct rival *r = t->state;

	return slots_find(&r->slots, page) != NO_SLOT;
}

static void drop(struct rival *r, u32 slot)
{
	heap_remove(&r->victims, slot);
	heap_remove(&r->marked, slot);
	slots_free(&r->slots, slot);
}

static void forget(struct tiers *t, u64 first, u64 pages)
{
	struct rival *r = t->state;
	size_t i, nr;
	u64 *held = map_keys(&r->slots.index, first, pages, &nr);

	for (i = 0; i < nr; i++)
		drop(r, slots_find(&r->slots, held[i]));
	free(held);
}

/* If the cache is full, the first victim makes room; it must be clean. */
static u32 admit(struct tiers *t, u64 page)
{
	struct rival *r = t->state;
	u32 slot;

	if (slots_full(&r->slots)) {
		drop(r, heap_top(&r->victims));
		t->counts->migrations_to_origin++;
	}
	slot = slots_take(&r->slots, page);
	r->stamps[slot] = ++r->clock;
	heap_set(&r->victims, slot, r->clock);
	device_write(&t->cache, slot);
	t->counts->migrations_to_cache++;
	return slot;
}

/*
 * Lazy cleaning: write-back, LRU-2, and pages enter as they leave the buffer.
 * LRU-2 must remember pages for a while after their eviction. Otherwise the
 * cache fills with pages seen twice, and no new one stays to be seen again.
 */

static void lc_create(struct tiers *t)
{
	struct rival *r;

	create(t);
	r = t->state;
	r->history = sim_calloc((size_t)HISTORY_PER_SLOT * r->slots.nr, sizeof(*r->history));
}

static struct map_entry *lc_history(struct rival *r, u64 page)
{
	return &r->history[sim_mix(page) % ((u64)HISTORY_PER_SLOT * r->slots.nr)];
}

static void lc_touch(struct rival *r, u32 slot)
{
	heap_set(&r->victims, slot, SEEN_TWICE | r->stamps[slot]);
	if (heap_has(&r->marked, slot))
		heap_set(&r->marked, slot, r->victims.keys[slot]);
	r->stamps[slot] = ++r->clock;
}

static void lc_clean(struct tiers *t, u32 slot)
{
	struct rival *r = t->state;

	device_read(&t->cache, slot);
	origin_write(t, r->slots.pages[slot]);
	heap_remove(&r->marked, slot);
}

static enum hc_tier lc_fetch(struct tiers *t, u64 page)
{
	struct rival *r = t->state;
	u32 slot = slots_find(&r->slots, page);

	if (slot == NO_SLOT)
		return origin_fetch(t, page);
	lc_touch(r, slot);
	return cache_fetch(t, slot);
}

static u32 lc_admit(struct tiers *t, u64 page)
{
	struct rival *r = t->state;
	struct map_entry past = *lc_history(r, page);
	u32 slot = heap_top(&r->victims);

	if (slots_full(&r->slots)) {
		u64 victim = r->slots.pages[slot];

		if (heap_has(&r->marked, slot))
			lc_clean(t, slot);
		*lc_history(r, victim) = (struct map_entry){ victim, r->stamps[slot] };
	}
	slot = admit(t, page);
	if (past.key == page && past.value)
		heap_set(&r->victims, slot, SEEN_TWICE | past.value);
	return slot;
}

static void lc_depart(struct tiers *t, const struct departure *d)
{
	struct rival *r = t->state;
	u32 slot = slots_find(&r->slots, d->page);

	if (slot == NO_SLOT) {
		slot = lc_admit(t, d->page);
	} else if (d->dirty) {
		lc_touch(r, slot);
		device_write(&t->cache, slot);
	}
	if (d->dirty)
		heap_set(&r->marked, slot, r->victims.keys[slot]);
	while (r->marked.nr > r->slots.nr / 2)
		lc_clean(t, heap_top(&r->marked));
}

const struct store_type store_lc = {
	.name = "lc",
	.create = lc_create,
	.destroy = destroy,
	.holds = holds,
	.fetch = lc_fetch,
	.depart = lc_depart,
	.forget = forget,
};

/* Temperature-aware caching: write-through, and pages of hot extents enter as they are read. */

static u64 tac_heat(const struct rival *r, u64 page)
{
	const u64 *heat = map_find(&r->heat, page / EXTENT_PAGES);

	return heat ? min(*heat, MAX_HEAT) : 0;
}

static u64 tac_key(const struct rival *r, u32 slot)
{
	return tac_heat(r, r->slots.pages[slot]) << STAMP_BITS |
	       (r->stamps[slot] & ((1ULL << STAMP_BITS) - 1));
}

static void tac_cool(struct rival *r)
{
	struct map old = r->heat;
	struct map_entry *entry;

	map_init(&r->heat);
	map_for_each(entry, &old) {
		if (entry->value / 2)
			*map_get(&r->heat, entry->key) = entry->value / 2;
	}
	map_exit(&old);
	map_for_each(entry, &r->slots.index)
		heap_set(&r->victims, entry->value, tac_key(r, entry->value));
}

/* Keys lag behind the heat, which only rises, so the top is right once it is up to date. */
static u64 tac_coldest(struct rival *r)
{
	u32 top;

	while (top = heap_top(&r->victims), r->victims.keys[top] != tac_key(r, top))
		heap_set(&r->victims, top, tac_key(r, top));
	return r->victims.keys[top] >> STAMP_BITS;
}

static void tac_offer(struct tiers *t, u64 page)
{
	struct rival *r = t->state;
	unsigned int i;
	u32 slot;

	if (slots_full(&r->slots) && tac_heat(r, page) <= tac_coldest(r))
		return;
	slot = admit(t, page);
	heap_set(&r->victims, slot, tac_key(r, slot));
	/* The directory is kept on the flash too. Only the scatter of these writes matters. */
	for (i = 0; i < DIRECTORY_WRITES; i++)
		device_write(&t->cache, sim_mix(r->clock * DIRECTORY_WRITES + i) % r->slots.nr);
}

static enum hc_tier tac_fetch(struct tiers *t, u64 page)
{
	struct rival *r = t->state;
	u32 slot = slots_find(&r->slots, page);

	/* Flash would save nothing within a sequential run. */
	if (page != r->last_miss + 1)
		*map_get(&r->heat, page / EXTENT_PAGES) += MISS_HEAT;
	r->last_miss = page;
	if (++r->misses % (4ULL * r->slots.nr) == 0)
		tac_cool(r);

	if (slot != NO_SLOT && !heap_has(&r->marked, slot))
		return cache_fetch(t, slot);
	if (slot == NO_SLOT)
		tac_offer(t, page);
	return origin_fetch(t, page);
}

static void tac_updated(struct tiers *t, u64 page)
{
	struct rival *r = t->state;
	u32 slot = slots_find(&r->slots, page);

	if (slot != NO_SLOT)
		heap_set(&r->marked, slot, 0);
}

static void tac_depart(struct tiers *t, const struct departure *d)
{
	struct rival *r = t->state;
	u32 slot = slots_find(&r->slots, d->page);

	if (!d->dirty)
		return;
	origin_write(t, d->page);
	if (slot == NO_SLOT) {
		tac_offer(t, d->page);
		return;
	}
	device_write(&t->cache, slot);
	heap_remove(&r->marked, slot);
}

const struct store_type store_tac = {
	.name = "tac",
	.create = create,
	.destroy = destroy,
	.holds = holds,
	.fetch = tac_fetch,
	.updated = tac_updated,
	.depart = tac_depart,
	.forget = forget,
};

/* Exadata-style: clean pages only, which enter as they are read and leave by LRU. */

static enum hc_tier exadata_fetch(struct tiers *t, u64 page)
{
	struct rival *r = t->state;
	u32 slot = slots_find(&r->slots, page);

	if (slot == NO_SLOT) {
		admit(t, page);
		return origin_fetch(t, page);
	}
	heap_set(&r->victims, slot, ++r->clock);
	return cache_fetch(t, slot);
}

static void exadata_depart(struct tiers *t, const struct departure *d)
{
	if (d->dirty) {
		origin_write(t, d->page);
		forget(t, d->page, 1);
	}
}

const struct store_type store_exadata = {
	.name = "exadata",
	.create = create,
	.destroy = destroy,
	.holds = holds,
	.fetch = exadata_fetch,
	.depart = exadata_depart,
	.forget = forget,
};
