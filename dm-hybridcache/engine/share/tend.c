// SPDX-License-Identifier: GPL-2.0
/*
 * A running volume says what it has earned, and grows or shrinks its own share.
 *
 * To grow, it takes extents and then resizes its cache. To shrink, it vacates the end
 * of its cache over as many calls as that takes, resizes it, and gives the extents up.
 * A crash in between leaves a share that is larger than its cache, which is harmless.
 */
#include <linux/ktime.h>
#include <linux/time64.h>

#include "engine/share/internal.h"

/* Hits count in full from one miss for so many on. With no misses, they count that much less. */
#define HITS_PER_MISS	8

/* A share claims room for what it holds and would miss or write in so many calls, and half more. */
#define FORESIGHT	8

/* If those are more than this part of its hits, it claims so many times as much instead. */
#define HUNGRY_PART	16
#define HUNGRY_FACTOR	4

/* Resizing holds the volume up, for at most this part of the time. */
#define PAUSE_SHARE	50

/* A volume that is silent for this long is suspended or stalled, and the others plan without it. */
#define CLAIM_NS	(10ULL * NSEC_PER_SEC)

/* After an error, or after vacating for this long, the sizes are reconsidered. */
#define RETRY_NS	(60ULL * NSEC_PER_SEC)

static u32 extent_mb(const struct hc_share *share)
{
	return share->ssd->layout.extent_blocks / HC_MIB_BLOCKS;
}

static u32 extents_for(const struct hc_share *share, u64 pages)
{
	return min_t(u64, DIV_ROUND_UP_ULL(pages, share->ssd->layout.extent_blocks), HC_MAX_EXTENTS) +
	       hc_ssd_least_extents(share->ssd);
}

/* Room does as much for scattered writes as for reads, since a denser sweep is cheaper. */
static u64 count_writes(const struct hc_stats *now, const struct hc_stats *then)
{
	return max_t(s64, (now->written_pages - then->written_pages) -
			  (now->bypassed_pages - then->bypassed_pages), 0);
}

/* Returns the most extents that the share may have. */
static u32 update_claim(struct hc_share *share, const struct hc_stats *s, const struct hc_config *config)
{
	struct hc_claim *claim = &share->holding->claim;
	const struct hc_stats *then = &share->stats;
	struct hc_ssd *ssd = share->ssd;
	u64 hits = s->read_hits - then->read_hits, misses = s->read_misses - then->read_misses;
	u64 writes = count_writes(s, then), wanted = s->cached_pages + FORESIGHT * (misses + writes);
	u32 floor = extents_for(share, s->pinned_pages * 9 / 4);
	u32 ceiling = div_u64(HC_MAX_CACHE_BLOCKS, ssd->layout.extent_blocks);

	/* It starts with the credit for what it holds, or the first to run would take all. */
	hc_balance_earn(ssd, claim, hits + misses + writes, !claim->expires ? s->cached_pages :
			writes + min(hits, misses * HITS_PER_MISS + hits / HITS_PER_MISS));
	ssd->now = ktime_get_ns();
	claim->expires = ssd->now + CLAIM_NS;

	ceiling = max(floor, min(ceiling, ssd->nr_extents * config->share_max_percent / 100));
	claim->least = clamp(DIV_ROUND_UP(ssd->nr_extents * config->share_min_percent, 100), floor,
			     ceiling);
	wanted = misses + writes > hits / HUNGRY_PART ? wanted * HUNGRY_FACTOR : wanted + wanted / 2;
	claim->most = clamp(extents_for(share, wanted), claim->least, ceiling);
	/* Its dirty pages may have nowhere else to go. */
	if (s->state > HC_STATE_DIRTY) {
		claim->least = share->holding->nr_extents;
		claim->most = claim->least;
		ceiling = claim->least;
	}
	share->stats = *s;
	return ceiling;
}

/* With the lock held. */
static int set_extents(struct hc_share *share, u32 nr, struct hc_reason *why)
{
	int r;

	hc_ssd_allot(share->ssd, hc_share_number(share), nr);
	r = hc_ssd_write(share->ssd, share->below, why);
	hc_share_map(share);
	return r;
}

/* Takes extents, or sets a goal. */
static int plan(struct hc_share *share, struct hc_engine *e, struct hc_reason *why)
{
	struct hc_holding *h = share->holding;
	struct hc_ssd *ssd = share->ssd;
	struct hc_config config;
	struct hc_stats stats;
	u32 ceiling, next;
	int r = 0;

	hc_engine_stats(e, &stats);
	hc_engine_config(e, &config);
	mutex_lock(&ssd->lock);
	hc_ssd_follow_disk(ssd, share->below);
	ceiling = update_claim(share, &stats, &config);
	if (!h->claim.goal && !ssd->failed && ktime_get_ns() >= share->rest_until) {
		next = min(hc_balance_next(ssd, h), ceiling);
		if (next > h->nr_extents)
			r = set_extents(share, next, why);
		if (next < h->nr_extents)
			h->claim.goal = next;
		share->give_up_at = ktime_get_ns() + RETRY_NS;
	}
	mutex_unlock(&ssd->lock);
	return r;
}

static int resize(struct hc_share *share, struct hc_engine *e, u32 nr_extents, u64 ram_limit,
		  struct hc_reason *why)
{
	u64 start = ktime_get_ns();
	int r = hc_engine_resize_cache(e, nr_extents * extent_mb(share), ram_limit, why);

	share->rest_until = start + (ktime_get_ns() - start) * PAUSE_SHARE;
	return r;
}

static int shrink(struct hc_share *share, struct hc_engine *e, u64 ram_limit, struct hc_reason *why)
{
	struct hc_claim *claim = &share->holding->claim;
	int r = hc_engine_try_vacate(e, claim->goal * extent_mb(share), why) ?:
		resize(share, e, claim->goal, ram_limit, why);
	struct hc_reason unused;

	if (r == -EINPROGRESS && ktime_get_ns() < share->give_up_at)
		return 0;
	if (r)
		hc_engine_try_vacate(e, 0, &unused);

	mutex_lock(&share->ssd->lock);
	r = r ?: set_extents(share, claim->goal, why);
	claim->goal = 0;
	mutex_unlock(&share->ssd->lock);
	return r == -EINPROGRESS ? 0 : r;
}

static bool has_unused_extents(const struct hc_share *share)
{
	return share->stats.state <= HC_STATE_DIRTY && !READ_ONCE(share->ssd->failed) &&
	       share->stats.cache_bytes < share->disk.sectors * HC_SECTOR_SIZE &&
	       ktime_get_ns() >= share->rest_until;
}

int hc_share_tend(struct hc_share *share, struct hc_engine *e, u64 ram_limit, struct hc_reason *why)
{
	int r = plan(share, e, why);

	if (!r && share->holding->claim.goal)
		r = shrink(share, e, ram_limit, why);
	else if (!r && has_unused_extents(share))
		r = resize(share, e, share->holding->nr_extents, ram_limit, why);
	if (r)
		share->rest_until = ktime_get_ns() + RETRY_NS;
	return r;
}
