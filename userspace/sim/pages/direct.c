// SPDX-License-Identifier: GPL-2.0
/* The whole volume on one device: the origin, or the kind that the cache would be. */
#include "sim/pages/store.h"

static void hdd_depart(struct tiers *t, const struct departure *d)
{
	if (d->dirty)
		origin_write(t, d->page);
}

const struct store_type store_hdd_only = {
	.name = "hdd-only",
	.fetch = origin_fetch,
	.depart = hdd_depart,
};

static bool ssd_holds(struct tiers *t, u64 page)
{
	return true;
}

static void ssd_depart(struct tiers *t, const struct departure *d)
{
	if (d->dirty)
		device_write(&t->cache, d->page);
}

static void ssd_forget(struct tiers *t, u64 first, u64 pages)
{
	device_discard(&t->cache, first, pages);
}

const struct store_type store_ssd_only = {
	.name = "ssd-only",
	.whole_volume = true,
	.holds = ssd_holds,
	.fetch = cache_fetch,
	.depart = ssd_depart,
	.forget = ssd_forget,
};
