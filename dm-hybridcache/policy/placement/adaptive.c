// SPDX-License-Identifier: GPL-2.0
/*
 * The default placement, which is ours. It starts from FaCE's group second
 * chance, and adds sweeps, a bypass for streams, and two guesses.
 *
 * Admission. While the log has room every page enters it. After that a clean
 * page must have been asked for twice lately, so that one-off reads do not push
 * out what has proved useful. Where all pages are equally popular an exchange
 * only wears the SSD, and then it takes two reads in quick succession.
 *
 * The buffer. Passing through it costs a cached read a copy and a wake-up, so a
 * page does so only when it is read again soon enough to have been found there.
 *
 * Reading around. A disk reads 64 KiB in little more time than 4, but the other
 * pages take room in the cache. They are worth it in a region that misses far
 * more often than the volume does as a whole, for as long as such guesses come
 * true often enough. While many do, 256 KiB is read, and anywhere as long as the
 * log has room. In a pass over files that are read once, guesses come true and
 * are then of no more use. So unless the cache is spacious, they enter it only in
 * a zone where pages are read again, and so do the pages of the pass itself.
 *
 * Staying. A page earns laps by being read. When the working set moves, the idle
 * pages would use those up at the SSD's expense, so they lose them at once.
 */
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "policy/placement.h"
#include "policy/placement/demand.h"
#include "policy/placement/repeats.h"
#include "policy/placement/scatter.h"

/* Three records of this size fill a MiB. Longer ones hold the worker up for longer. */
#define GROUP_PAGES	84

/* Commits and rewrites turn the log far faster than pages come and go. */
#define LAPS_PER_READ	4

#define AROUND_PAGES	16
#define WIDE_PAGES	64
#define REGION_PAGES	256

/* The regions that are tracked could fill the cache twice. */
#define MIN_REGIONS	4096U
#define REGION_SHARE	(REGION_PAGES / 2)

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

/* A running average forgets over about this many events, and is that many times too large. */
#define AVERAGED	1024

#define REVIEW_READS	64

/* With a larger share of dirty pages among the new ones, writes turn the log anyway. */
#define FEW_WRITES	(HC_ALL_HITS / 8)

/* So many of its ghosts last until a pass is repeated, if that pass would fit into the cache. */
#define PASS_FITS	(HC_ALL_HITS / 3)

/* The working set fits if this many hits come for each new page. */
#define HITS_TO_FIT	64
/* Guesses that come to less than this share of the cache are no threat to it. */
#define GUESSING_SHARE	32

struct region {
	u32 tag;
	u16 misses;
	u16 epoch;	/* in which @misses was last halved */
};

struct adaptive {
	struct hc_placement base;
	const struct hc_costs *costs;
	u32 cache_pages;
	u8 *skipped;		/* tags of the last pages that passed the buffer by */
	u32 nr_skipped;

	/* All counts are halved at the end of an epoch. */
	u32 epoch_misses;
	u32 left_in_epoch;
	u16 epoch;
	u32 misses;
	u64 volume_regions;
	struct region *regions;
	u32 nr_regions;

	bool room, spacious;	/* as of the last departure */
	u32 guess_window;
	u32 guesses;
	u32 right_guesses;
	bool guessed_right;	/* the page of the next reference was */

	u32 hit_ratio;		/* averages */
	u32 dirty_ratio;
	u32 again_ratio;	/* of the misses in a pass */
	u32 reads;
	u64 even_reads;		/* for which demand has been even */
	u64 growth;		/* of the working set: HITS_TO_FIT for a new page, less 1 for a hit */

	struct hc_repeats repeats;
	struct hc_demand demand;
};

static struct adaptive *to_adaptive(struct hc_placement *p)
{
	return container_of(p, struct adaptive, base);
}

static bool adaptive_skips_buffer(struct hc_placement *p, u64 page)
{
	struct adaptive *a = to_adaptive(p);
	u64 hash = hc_scatter(page);
	u8 *last = &a->skipped[hc_place_of(hash, a->nr_skipped)];
	u8 tag = (u32)hash % U8_MAX + 1;
	bool again = *last == tag;

	*last = tag;
	return !again;
}

static struct region *region_of(struct adaptive *a, u64 page)
{
	u32 number = page / REGION_PAGES;
	struct region *r = &a->regions[hc_place_in_run(number, a->nr_regions)];
	u16 age = a->epoch - r->epoch;

	r->misses = r->tag == number && age < 16 ? r->misses >> age : 0;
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

static void average(u32 *ratio, bool event)
{
	*ratio += (event ? HC_ALL_HITS : 0) - *ratio / AVERAGED;
}

static void note_new_page(struct adaptive *a)
{
	a->growth = min(a->growth + HITS_TO_FIT, 2ULL * HITS_TO_FIT * a->cache_pages);
}

static bool working_set_fits(const struct adaptive *a)
{
	return a->growth < (u64)HITS_TO_FIT * a->cache_pages;
}

/* Pages of this kind are in about as much demand as the cache's average page. */
static bool is_average(const struct adaptive *a, enum hc_page_kind kind)
{
	u64 worth = hc_demand_worth(&a->demand, kind);
	u32 hit_ratio = a->hit_ratio / AVERAGED;

	return worth > hit_ratio / 2 && worth < hit_ratio * 2;
}

/*
 * Demand is even if not even a hit tells a better page from a worse, and the
 * newcomers are like the rest. A workload with phases looks so only in passing.
 */
static void review_demand(struct adaptive *a)
{
	bool even = a->dirty_ratio / AVERAGED < FEW_WRITES &&
		    is_average(a, HC_KIND_HIT) && is_average(a, HC_KIND_MISSED) &&
		    hc_demand_worth(&a->demand, HC_KIND_GUESSED) < a->hit_ratio / AVERAGED * 2;

	a->even_reads = even ? a->even_reads + REVIEW_READS : 0;
}

/* But for a right guess a read would have missed, so its region stays hot. */
static void note_read(struct adaptive *a, u64 page, bool missed, bool cached)
{
	bool first = missed || a->guessed_right;

	a->guessed_right = false;
	hc_repeats_note_read(&a->repeats, page, first);
	hc_demand_note_read(&a->demand, page, first);
	average(&a->hit_ratio, cached);
	if (!(++a->reads % REVIEW_READS))
		review_demand(a);
	if (first) {
		note_miss(a, page);
		note_new_page(a);
	} else if (cached) {
		hc_demand_offer(&a->demand, page, HC_KIND_HIT);
		a->growth -= !!a->growth;
	}
}

static void adaptive_reference(struct hc_placement *p, u64 page, bool write, enum hc_tier source,
			       bool cached)
{
	struct adaptive *a = to_adaptive(p);

	if (!cached)
		hc_repeats_note_ghost(&a->repeats, page);
	if (!write)
		note_read(a, page, source == HC_TIER_ORIGIN, cached);
	else if (!cached && !hc_came_again(&a->repeats, page))
		note_new_page(a);
}

static void adaptive_guessed_right(struct hc_placement *p, u64 page)
{
	to_adaptive(p)->right_guesses++;
	to_adaptive(p)->guessed_right = true;
}

static bool exchange_is_futile(const struct adaptive *a)
{
	return !a->room && a->even_reads > a->cache_pages / 2;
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

	if (!times)
		return guesses_thrive(a) && a->room && origin_seeks(a) ? WIDE_PAGES : 1;
	if (guesses_fail(a) || exchange_is_futile(a))
		return a->left_in_epoch % TRIAL_MISSES ? 1 : AROUND_PAGES;
	return times >= WIDE_HEAT || guesses_thrive(a) ? WIDE_PAGES : AROUND_PAGES;
}

/* Not before it has been read, if that can be told, or guesses would seem to fail at first. */
static void count_guess(struct adaptive *a)
{
	if (++a->guesses < a->guess_window)
		return;
	a->guesses -= a->guesses / 4;
	a->right_guesses -= a->right_guesses / 4;
}

static bool adaptive_caches_guess(struct hc_placement *p, u64 page)
{
	struct adaptive *a = to_adaptive(p);

	hc_demand_offer(&a->demand, page, HC_KIND_GUESSED);
	if (a->spacious || (hc_zone_in_use(&a->repeats, page) && !exchange_is_futile(a)))
		return true;
	count_guess(a);
	return false;
}

static bool adaptive_wants_stream(struct hc_placement *p, u64 page, u32 pages)
{
	struct adaptive *a = to_adaptive(p);

	hc_repeats_note_stream(&a->repeats, page, pages);
	return origin_seeks(a) && hc_streamed_again(&a->repeats, page);
}

static bool pass_fits(const struct adaptive *a)
{
	return a->again_ratio / AVERAGED > PASS_FITS;
}

static bool is_promising(struct adaptive *a, u64 page)
{
	const struct hc_repeats *r = &a->repeats;
	bool again = hc_came_again(r, page);

	if (hc_came_again_soon(r, page) || hc_streamed_again(r, page))
		return true;
	if (!heat(a, page))
		return again;
	/* Where guesses are worth their room, so is a page that has been asked for. */
	if (hc_zone_in_use(r, page))
		return again || !guesses_fail(a);
	average(&a->again_ratio, again);
	return pass_fits(a);
}

static bool admits_missed_page(struct adaptive *a, u64 page)
{
	if (!a->room && !is_promising(a, page))
		return false;
	hc_demand_offer(&a->demand, page, HC_KIND_MISSED);
	return !exchange_is_futile(a) || hc_came_again_soon(&a->repeats, page);
}

static enum hc_tier adaptive_place(struct hc_placement *p, const struct hc_departure *d)
{
	struct adaptive *a = to_adaptive(p);

	a->room = d->room;
	a->spacious = d->spacious;
	if (d->guessed)
		count_guess(a);
	if (d->guessed || (d->cached && !d->dirty))
		return HC_TIER_CACHE;
	average(&a->dirty_ratio, d->dirty);
	return d->dirty || admits_missed_page(a, d->page) ? HC_TIER_CACHE : HC_TIER_ORIGIN;
}

/* Wrong guesses must not push out a working set that would fit without them. */
static unsigned int adaptive_first_chances(struct hc_placement *p)
{
	struct adaptive *a = to_adaptive(p);

	return working_set_fits(a) && a->guesses > a->cache_pages / GUESSING_SHARE;
}

/* Idle pages make way for a new working set, but not for a few pages of a long pass. */
static bool adaptive_succeeds_old_pages(struct hc_placement *p, u64 page)
{
	struct adaptive *a = to_adaptive(p);

	if (a->room || !hc_demand_has_moved(&a->demand))
		return false;
	return hc_zone_in_use(&a->repeats, page) || hc_streamed_again(&a->repeats, page) ||
	       pass_fits(a);
}

static u32 count_regions(const struct hc_placement_setup *setup)
{
	return max(setup->cache_pages / REGION_SHARE, MIN_REGIONS);
}

static u64 adaptive_bytes(const struct hc_placement_setup *setup)
{
	return sizeof(struct adaptive) + hc_repeats_bytes(setup->cache_pages) +
	       setup->buffer_pages + count_regions(setup) * sizeof(struct region);
}

static void adaptive_destroy(struct hc_placement *p)
{
	struct adaptive *a = to_adaptive(p);

	hc_repeats_exit(&a->repeats);
	kvfree(a->skipped);
	kvfree(a->regions);
	kvfree(a);
}

static struct hc_placement *adaptive_create(const struct hc_placement_type *type,
					    const struct hc_placement_setup *setup)
{
	struct adaptive *a = kvzalloc(sizeof(*a), GFP_KERNEL);

	if (!a)
		return NULL;
	a->base.type = type;
	a->costs = setup->costs;
	a->cache_pages = setup->cache_pages;
	a->nr_skipped = setup->buffer_pages;
	a->nr_regions = count_regions(setup);
	a->epoch_misses = clamp(setup->cache_pages / 4, 1U, 4 * a->nr_regions);
	a->left_in_epoch = a->epoch_misses;
	a->volume_regions = setup->volume_pages / REGION_PAGES + 1;
	a->guess_window = setup->cache_pages / 4 + 4;
	a->spacious = true;
	hc_demand_init(&a->demand, setup->cache_pages);

	a->skipped = kvzalloc(a->nr_skipped, GFP_KERNEL | __GFP_NOWARN);
	a->regions = kvcalloc(a->nr_regions, sizeof(*a->regions), GFP_KERNEL | __GFP_NOWARN);
	if (a->skipped && a->regions && !hc_repeats_init(&a->repeats, setup->cache_pages))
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
	.prefers_metadata = true,
	.keeps_segments = true,
	.bytes = adaptive_bytes,
	.create = adaptive_create,
	.destroy = adaptive_destroy,
	.place = adaptive_place,
	.reference = adaptive_reference,
	.skips_buffer = adaptive_skips_buffer,
	.read_around = adaptive_read_around,
	.wants_stream = adaptive_wants_stream,
	.caches_guess = adaptive_caches_guess,
	.guessed_right = adaptive_guessed_right,
	.first_chances = adaptive_first_chances,
	.succeeds_old_pages = adaptive_succeeds_old_pages,
};
