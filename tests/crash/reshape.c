// SPDX-License-Identifier: GPL-2.0
/*
 * What the admin does to the cache itself, and whether that lasts.
 */

#include <string.h>

#include <linux/errno.h>

#include "crash.h"

#define MAX_PAGES	(4 * MIB_SECTORS / HC_PAGE_SECTORS)

/* A crash may leave either the last state or the one that was being made. */
static struct shape {
	u32 version;		/* 0 if it is not known */
	u32 nr_segments;
	bool pinned[MAX_PAGES];
} last, next;

void reshape_forget(void)
{
	memset(&last, 0, sizeof(last));
}

static void look(struct shape *s)
{
	struct hc_identity identity;
	struct hc_range r = {};

	hc_engine_identity(world.engine, &identity);
	memset(s, 0, sizeof(*s));
	s->version = identity.blank ? 0 : identity.format_version;
	s->nr_segments = identity.nr_segments;
	while (hc_engine_next_pin(world.engine, r.sector + r.sectors, &r))
		memset(&s->pinned[r.sector / HC_PAGE_SECTORS], true,
		       DIV_ROUND_UP(r.sectors, HC_PAGE_SECTORS));
}

void reshape_check(void)
{
	struct shape now;

	look(&now);
	if (last.version && memcmp(&now, &last, sizeof(now)) && memcmp(&now, &next, sizeof(now)))
		fail("the cache has another format, size or pins than it was given");
}

static bool done(int error, const char *what, const struct hc_reason *why)
{
	if (error == -ENOSPC || (error == -EOPNOTSUPP && last.version == 1)) {
		next = last;
		return false;
	}
	if (!worked(error, what, why))
		return false;
	last = next;
	reshape_check();
	return true;
}

static void resize(void)
{
	u32 segment_sectors = world.config.segment_pages * HC_PAGE_SECTORS;
	u32 nr = pick(12, 13, 16, 20, MAX_SEGMENTS), size = LABEL_SECTORS / segment_sectors + nr;
	struct hc_disk *cache = &world.cache.disk;
	struct hc_reason why;

	note("to %u segments", nr);
	cache->sectors = max_t(u64, cache->sectors, size * segment_sectors);
	if (!done(hc_engine_vacate(world.engine, size, &why), "vacate", &why))
		return;
	/* The volume goes on with a part of its cache. */
	if (one_in(6))
		return;
	next.nr_segments = nr;
	if (done(hc_engine_resize_cache(world.engine, size, 0, &why), "resize", &why))
		cache->sectors = size * segment_sectors;
}

static void change_pins(void)
{
	struct hc_range ranges[3];
	u32 i, nr = 1 + draw(ARRAY_SIZE(ranges));
	struct hc_reason why;
	bool pin = !one_in(3);
	u64 sector;

	for (i = 0; i < nr; i++) {
		struct hc_range *r = &ranges[i];

		r->sector = world.first + draw(world.sectors - world.first);
		r->sectors = min_t(u64, draw(pin ? 60 : 400), world.sectors - r->sector);
		note("%s %llu+%llu", pin ? "pin" : "unpin", r->sector, r->sectors);
		for (sector = r->sector; sector < r->sector + r->sectors; sector++)
			next.pinned[sector / HC_PAGE_SECTORS] = pin;
	}
	done(hc_engine_pin(world.engine, ranges, nr, pin, &why), "pin", &why);
}

void reshape(void)
{
	struct hc_reason why;

	look(&last);
	next = last;
	if (last.version == 1 && one_in(2)) {
		note("upgrade");
		next.version = 2;
		done(hc_engine_upgrade(world.engine, &why), "upgrade", &why);
	} else if (one_in(3)) {
		change_pins();
	} else {
		resize();
	}
}
