// SPDX-License-Identifier: GPL-2.0
/*
 * The default placement, which is ours. It starts from FaCE's group second
 * chance, and adds sweeps, a bypass for streams, and two guesses.
 *
 * Admission. While the log has room every page enters it. After that a clean
 * page must have been asked for twice lately, so that one-off reads do not push
 * out what has proved useful. The ghost filter remembers a byte for each.
 *
 * The buffer. Passing through it costs a cached read a copy and a wake-up, so a
 * page does so only when it is read again soon enough to have been found there.
 *
 * Reading around. A disk reads 64 KiB in little more time than 4, but the other
 * pages take room in the cache. They are worth it in a region that misses far
 * more often than the volume does as a whole, for as long as such guesses come
 * true often enough. While many do, 256 KiB is read, and anywhere as long as the
 * log has room.
 */
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/slab.h>

#include "policy/placement.h"

/* Three records of this size fill a MiB. Longer ones hold the worker up for longer. */
#define GROUP_PAGES	84

/* Commits and rewrites turn the log far faster than pages come and go. */
#define LAPS_PER_READ	4

/* A ghost is a tag of seven bits, never 0, and whether the page has come again. */
#define GHOST_AGAIN	0x80

#define AROUND_PAGES	16
#define WIDE_PAGES	64
#define REGION_PAGES	256
#define NR_REGIONS	4096

/* A region is hot with this many times its even share of the misses, and two more. */
#define HOT_FACTOR	2
#define HOT_MISSES	2
/* One that is so many times as hot gets wide guesses. */
#define WIDE_HEAT	3

/* Guesses stop when fewer than one in this many come true, but for a trickle that tests them. */
#define POOR_PAYOFF	12
#define TRIAL_MISSES	64
/* They are all wide when more than one in this many do. */
#define GOOD_PAYOFF	4

struct region {
	u32 tag;
	u16 misses;
	u16 epoch;	/* in which @misses was last halved */
};

struct adaptive {
	struct hc_placement base;
	const struct hc_costs *costs;
	u8 *ghosts;
	u32 nr_ghosts;
	u8 *skipped;		/* tags of the last pages that passed the buffer by */
	u32 nr_skipped;

	/* All counts are halved at the end of an epoch. */
	u32 epoch_misses;
	u32 left_in_epoch;
	u16 epoch;
	u32 misses;
	u64 volume_regions;
	struct region *regions;

	bool room;		/* as of the last departure */
	u32 guess_window;
	u32 guesses;
	u32 right_guesses;
};

static struct adaptive *to_adaptive(struct hc_placement *p)
{
	return container_of(p, struct adaptive, base);
}

static u8 *find_tag(u8 *table, u32 size, u64 page, u8 *tag)
{
	/* Multiplying twice keeps the tag independent of the place. */
	u64 hash = hash_64(page, 32);

	*tag = hash_64(hash ^ page, 32) % (GHOST_AGAIN - 1) + 1;
	return &table[hash * size >> 32];
}

static void note_ghost(struct adaptive *a, u64 page)
{
	u8 tag, *ghost = find_tag(a->ghosts, a->nr_ghosts, page, &tag);

	*ghost = (*ghost & ~GHOST_AGAIN) == tag ? tag | GHOST_AGAIN : tag;
}

static bool has_come_again(const struct adaptive *a, u64 page)
{
	u8 tag, *ghost = find_tag(a->ghosts, a->nr_ghosts, page, &tag);

	return *ghost == (tag | GHOST_AGAIN);
}

static bool adaptive_skips_buffer(struct hc_placement *p, u64 page)
{
	struct adaptive *a = to_adaptive(p);
	u8 tag, *last = find_tag(a->skipped, a->nr_skipped, page, &tag);
	bool again = *last == tag;

	*last = tag;
	return !again;
}

static struct region *region_of(struct adaptive *a, u64 page)
{
	u64 number = page / REGION_PAGES;
	struct region *r = &a->regions[a->volume_regions <= NR_REGIONS ? number % NR_REGIONS :
				       hash_64(number, ilog2(NR_REGIONS))];
	u16 age = a->epoch - r->epoch;

	r->misses = r->tag == (u32)number && age < 16 ? r->misses >> age : 0;
	r->tag = number;
	r->epoch = a->epoch;
	return r;
}

static void note_miss(struct adaptive *a, u64 page)
{
	struct region *r = region_of(a, page);

	r->misses += r->misses < U16_MAX;
	a->misses++;
	if (--a->left_in_epoch)
		return;
	a->left_in_epoch = a->epoch_misses;
	a->epoch++;
	a->misses /= 2;
}

static void adaptive_reference(struct hc_placement *p, u64 page, bool write, enum hc_tier source,
			       bool cached)
{
	struct adaptive *a = to_adaptive(p);

	if (!cached)
		note_ghost(a, page);
	if (source == HC_TIER_ORIGIN)
		note_miss(a, page);
}

/* It is a disk's seek that makes the pages around a miss cheap. */
static bool origin_seeks(const struct adaptive *a)
{
	return a->costs->origin_read >= 4ULL * a->costs->cache_read;
}

/* How many times over the page's region is hot. */
static u32 heat(struct adaptive *a, u64 page)
{
	u64 even_share = div64_u64((u64)a->misses * HOT_FACTOR, a->volume_regions);

	if (!origin_seeks(a))
		return 0;
	return div64_u64(region_of(a, page)->misses, even_share + HOT_MISSES);
}

static bool guesses_fail(const struct adaptive *a)
{
	return a->guesses > a->guess_window / 2 && a->right_guesses < a->guesses / POOR_PAYOFF;
}

static bool guesses_thrive(const struct adaptive *a)
{
	return a->guesses > WIDE_PAGES && a->right_guesses > a->guesses / GOOD_PAYOFF;
}

static unsigned int adaptive_read_around(struct hc_placement *p, u64 page)
{
	struct adaptive *a = to_adaptive(p);
	u32 times = heat(a, page);

	if (guesses_thrive(a) && (times || (a->room && origin_seeks(a))))
		return WIDE_PAGES;
	if (!times)
		return 1;
	if (guesses_fail(a))
		return a->left_in_epoch % TRIAL_MISSES ? 1 : AROUND_PAGES;
	return times >= WIDE_HEAT ? WIDE_PAGES : AROUND_PAGES;
}

/* But for the guess it would have been a miss, so the region stays hot. */
static void adaptive_guessed_right(struct hc_placement *p, u64 page)
{
	to_adaptive(p)->right_guesses++;
	note_miss(to_adaptive(p), page);
}

static enum hc_tier adaptive_place(struct hc_placement *p, const struct hc_departure *d)
{
	struct adaptive *a = to_adaptive(p);

	a->room = d->room;
	if (d->guessed && ++a->guesses >= a->guess_window) {
		a->guesses -= a->guesses / 4;
		a->right_guesses -= a->right_guesses / 4;
	}
	if (d->dirty || d->cached || d->guessed || d->room || has_come_again(a, d->page))
		return HC_TIER_CACHE;
	/* Where guesses are worth their room, so is a page that has been asked for. */
	return heat(a, d->page) && !guesses_fail(a) ? HC_TIER_CACHE : HC_TIER_ORIGIN;
}

static u32 count_ghosts(const struct hc_placement_setup *setup)
{
	return min_t(u32, setup->cache_pages - setup->cache_pages / 4, INT_MAX);
}

static u64 adaptive_bytes(const struct hc_placement_setup *setup)
{
	return sizeof(struct adaptive) + count_ghosts(setup) + setup->buffer_pages +
	       NR_REGIONS * sizeof(struct region);
}

static void adaptive_destroy(struct hc_placement *p)
{
	struct adaptive *a = to_adaptive(p);

	kvfree(a->ghosts);
	kvfree(a->skipped);
	kvfree(a->regions);
	kfree(a);
}

static struct hc_placement *adaptive_create(const struct hc_placement_type *type,
					    const struct hc_placement_setup *setup)
{
	struct adaptive *a = kzalloc(sizeof(*a), GFP_KERNEL);

	if (!a)
		return NULL;
	a->base.type = type;
	a->costs = setup->costs;
	a->nr_ghosts = count_ghosts(setup);
	a->nr_skipped = setup->buffer_pages;
	a->epoch_misses = clamp(setup->cache_pages / 4, 1U, 4U * NR_REGIONS);
	a->left_in_epoch = a->epoch_misses;
	a->volume_regions = setup->volume_pages / REGION_PAGES + 1;
	a->guess_window = setup->cache_pages / 4 + 4;

	a->ghosts = kvzalloc(a->nr_ghosts, GFP_KERNEL | __GFP_NOWARN);
	a->skipped = kvzalloc(a->nr_skipped, GFP_KERNEL | __GFP_NOWARN);
	a->regions = kvcalloc(NR_REGIONS, sizeof(*a->regions), GFP_KERNEL);
	if (a->ghosts && a->skipped && a->regions)
		return &a->base;
	adaptive_destroy(&a->base);
	return NULL;
}

const struct hc_placement_type hc_placement_adaptive = {
	.name = "adaptive",
	.group_pages = GROUP_PAGES,
	.second_chance = true,
	.laps_per_read = LAPS_PER_READ,
	.sweeps = true,
	.bypasses_streams = true,
	.reads_ahead = true,
	.bytes = adaptive_bytes,
	.create = adaptive_create,
	.destroy = adaptive_destroy,
	.place = adaptive_place,
	.reference = adaptive_reference,
	.skips_buffer = adaptive_skips_buffer,
	.read_around = adaptive_read_around,
	.guessed_right = adaptive_guessed_right,
};
