// SPDX-License-Identifier: GPL-2.0
/*
 * How large each share should be. The rule is our own.
 *
 * Room goes to the running volumes in proportion to what they have lately earned,
 * within what each claims. Room for one more volume is kept free. A change of size
 * holds a volume up, so small differences are left alone.
 */
#include "engine/share/internal.h"

/* All earnings are halved whenever the volumes have asked for this many times the SSD's pages. */
#define MEMORY		2

/* A change is worth making from this part of a share's size on. */
#define WORTHWHILE	16

/* A new share gets this part of the free room. */
#define FIRST_PART	4

/* A level is the extents for each unit of weight, in units of 2^-this. */
#define LEVEL_SHIFT	24
#define WEIGHT_BITS	20

#define for_each_holding(h, ssd) \
	for ((h) = (ssd)->holdings; (h) < (ssd)->holdings + HC_MAX_SHARES; (h)++)

static u64 half_life(const struct hc_ssd *ssd)
{
	return (u64)MEMORY * ssd->nr_extents * ssd->layout.extent_blocks;
}

void hc_balance_earn(struct hc_ssd *ssd, struct hc_claim *claim, u64 asked, u64 earned)
{
	struct hc_holding *h;

	claim->earned += min(earned, half_life(ssd));
	ssd->asked += asked;
	if (ssd->asked < half_life(ssd))
		return;
	ssd->asked = 0;
	for_each_holding(h, ssd)
		h->claim.earned /= 2;
}

static u32 reserve(const struct hc_ssd *ssd)
{
	const struct hc_holding *h;

	for_each_holding(h, ssd)
		if (!h->nr_extents)
			return hc_ssd_least_extents(ssd);
	return 0;
}

static bool is_running(const struct hc_ssd *ssd, const struct hc_holding *h)
{
	return h->claim.expires > ssd->now;
}

static u32 size_at(const struct hc_ssd *ssd, const struct hc_holding *h, u64 level)
{
	u64 weight;

	if (!is_running(ssd, h))
		return h->nr_extents;
	weight = 1 + div64_u64(h->claim.earned << WEIGHT_BITS, half_life(ssd));
	return clamp_t(u64, weight * level >> LEVEL_SHIFT, h->claim.least, h->claim.most);
}

static u32 total_at(const struct hc_ssd *ssd, u64 level)
{
	const struct hc_holding *h;
	u32 sum = reserve(ssd);

	for_each_holding(h, ssd)
		sum += size_at(ssd, h, level);
	return sum;
}

/* The highest at which all shares fit. */
static u64 find_level(const struct hc_ssd *ssd)
{
	u64 bit, level = 0;

	for (bit = (u64)HC_MAX_EXTENTS << LEVEL_SHIFT; bit; bit >>= 1)
		if (total_at(ssd, level | bit) <= ssd->nr_extents)
			level |= bit;
	return level;
}

static u32 lack_of(const struct hc_ssd *ssd, const struct hc_holding *h, u64 level)
{
	u32 lack = max(size_at(ssd, h, level), h->nr_extents) - h->nr_extents;

	return lack > h->nr_extents / WORTHWHILE || h->nr_extents < h->claim.least ? lack : 0;
}

/* What is free, or is about to be. */
static u32 coming_free(const struct hc_ssd *ssd)
{
	const struct hc_holding *h;
	u32 sum = ssd->nr_free;

	for_each_holding(h, ssd)
		sum += h->claim.goal && is_running(ssd, h) ? h->nr_extents - h->claim.goal : 0;
	return sum;
}

static bool room_is_wanted(const struct hc_ssd *ssd, u64 level)
{
	const struct hc_holding *h;
	u32 wanted = reserve(ssd);

	for_each_holding(h, ssd)
		wanted += lack_of(ssd, h, level);
	return wanted > coming_free(ssd);
}

u32 hc_balance_next(const struct hc_ssd *ssd, const struct hc_holding *h)
{
	u32 spare = max(ssd->nr_free, reserve(ssd)) - reserve(ssd), now = h->nr_extents;
	u64 level = find_level(ssd);
	u32 due = size_at(ssd, h, level), lack = lack_of(ssd, h, level);

	/* It does not take crumbs while more is on its way. */
	if (due >= now)
		return spare >= lack || coming_free(ssd) == ssd->nr_free ? now + min(lack, spare) : now;
	return room_is_wanted(ssd, level) ? due : now;
}

u32 hc_balance_first(const struct hc_ssd *ssd)
{
	u32 least = hc_ssd_least_extents(ssd);

	return ssd->nr_free < least ? 0 : max(ssd->nr_free / FIRST_PART, least);
}

bool hc_balance_can_yield(const struct hc_ssd *ssd)
{
	const struct hc_holding *h;
	u32 sum = ssd->nr_free;

	for_each_holding(h, ssd)
		if (h->users)
			sum += h->nr_extents - min(h->nr_extents, max(h->claim.least, hc_ssd_least_extents(ssd)));
	return sum >= hc_ssd_least_extents(ssd);
}
