// SPDX-License-Identifier: GPL-2.0
/*
 * What each sector may hold, by the rules of a disk with a write cache.
 *
 * A sector has a list of the writes that may still show. One write hides another
 * if it began after the other had ended: from reads once it has ended too, and
 * from a crash once it is durable. What survives a crash is unknown until it is
 * first read, and must never change after that but through a write.
 */
#include <stdlib.h>
#include <string.h>

#include <linux/kernel.h>

#include "crash.h"

#define NEVER	(~0ULL)

struct write {
	u32 version;
	bool ok;		/* one that failed may show, but hides nothing */
	bool fua;
	u64 began;		/* 0 for what survived the last crash */
	u64 ended;
};

struct sector {
	struct write *writes;
	u32 nr, size;
};

static struct sector sectors[4 * MIB_SECTORS];
static u64 nr_sectors, now, horizon;
static u64 durable_before;	/* writes that had ended by then have been flushed */

u64 model_now(void)
{
	return ++now;
}

void model_fill(void *data, u32 version, u64 sector)
{
	u32 head[2] = { version, sector };

	memset(data, version ? (version * 31 + sector) | 1 : 0, SECTOR);
	if (version)
		memcpy(data, head, sizeof(head));
}

static void add(struct sector *s, struct write w)
{
	if (s->nr == s->size) {
		s->size = 2 * s->size + 2;
		s->writes = reallocarray(s->writes, s->size, sizeof(w));
		if (!s->writes)
			fail("no memory");
	}
	s->writes[s->nr++] = w;
}

void model_init(u64 nr)
{
	u64 i;

	nr_sectors = nr;
	now = 1;
	horizon = 0;
	durable_before = 0;
	for (i = 0; i < nr; i++) {
		sectors[i].nr = 0;
		add(&sectors[i], (struct write) { .version = ORIGINAL });
	}
}

void model_exit(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(sectors); i++)
		free(sectors[i].writes);
}

/* Writes that had ended before the returned time are hidden by one that ended before @time. */
static u64 hidden_before(const struct sector *s, u64 time, bool durably)
{
	u64 latest = 0;
	u32 i;

	for (i = 0; i < s->nr; i++) {
		const struct write *w = &s->writes[i];

		if (w->ok && w->ended < time && (!durably || w->fua || w->ended < durable_before))
			latest = max(latest, w->began);
	}
	return latest;
}

static void prune(struct sector *s, u64 time)
{
	u64 hidden = hidden_before(s, time, true);
	u32 i, nr = 0;

	for (i = 0; i < s->nr; i++)
		if (s->writes[i].ended >= hidden)
			s->writes[nr++] = s->writes[i];
	s->nr = nr;
}

void model_set_horizon(u64 time)
{
	horizon = time;
}

void model_write_begins(u64 sector, u32 nr, u32 version, u64 time)
{
	struct sector *s;

	for (s = &sectors[sector]; nr--; s++) {
		prune(s, horizon);
		add(s, (struct write) { .version = version, .began = time, .ended = NEVER });
	}
}

void model_write_ends(u64 sector, u32 nr, u64 began, bool ok, bool fua)
{
	u64 time = model_now();
	struct sector *s;

	for (s = &sectors[sector]; nr--; s++) {
		struct write *w = &s->writes[s->nr - 1];

		while (w->began != began)
			w--;
		w->ended = time;
		w->ok = ok;
		w->fua = fua;
	}
}

void model_flush_ends(u64 began, bool ok)
{
	u64 sector;
	u32 i;

	if (ok) {
		durable_before = max(durable_before, began);
		return;
	}
	/* A failed flush is how a disk says that any unflushed write may be gone. */
	for (sector = 0; sector < nr_sectors; sector++) {
		for (i = 0; i < sectors[sector].nr; i++) {
			struct write *w = &sectors[sector].writes[i];

			if (!w->fua && w->ended >= durable_before)
				w->ok = false;
		}
	}
}

static void keep_survivor(struct sector *s, u32 version)
{
	u32 i, nr = 0;

	for (i = 0; i < s->nr; i++)
		if (s->writes[i].began || s->writes[i].version == version)
			s->writes[nr++] = s->writes[i];
	s->nr = nr;
}

static void check_sector(u64 sector, const void *data, u64 began, const char *what)
{
	struct sector *s = &sectors[sector];
	u64 hidden = hidden_before(s, began, false);
	bool survivor = false, later = false;
	u8 expected[SECTOR];
	u32 version, i;

	memcpy(&version, data, sizeof(version));
	for (i = 0; i < s->nr; i++) {
		const struct write *w = &s->writes[i];

		if (w->ended < hidden)
			continue;
		if (w->version == UNDEFINED)
			return;
		if (w->version == version)
			*(w->began ? &later : &survivor) = true;
	}

	model_fill(expected, version, sector);
	if ((!survivor && !later) || memcmp(data, expected, SECTOR)) {
		for (i = 0; i < s->nr; i++)
			note("version %u: %llu to %lld", s->writes[i].version, s->writes[i].began,
			     s->writes[i].ended);
		fail("%s: sector %llu (page %llu) holds %s %u", what, sector, sector / 8,
		     survivor || later ? "a damaged copy of version" : "the wrong version,", version);
	}
	if (!later)
		keep_survivor(s, version);
}

void model_check(u64 sector, u32 nr, const void *data, u64 began, const char *what)
{
	for (; nr--; sector++, data += SECTOR)
		check_sector(sector, data, began, what);
}

void model_crash(void)
{
	u64 sector;
	u32 i;

	for (sector = 0; sector < nr_sectors; sector++) {
		struct sector *s = &sectors[sector];

		if (s->nr == 1 && !s->writes[0].began)
			continue;
		prune(s, NEVER);
		for (i = 0; i < s->nr; i++)
			s->writes[i] = (struct write) { .version = s->writes[i].version };
	}
}
