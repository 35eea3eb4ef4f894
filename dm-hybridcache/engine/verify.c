// SPDX-License-Identifier: GPL-2.0
/*
 * Reading all that recovery took on trust: each record's header, and each live
 * slot's data.
 */
#include "engine/open.h"

static void verify_records(struct hc_scan *s, u64 lsn, u64 end, struct hc_damage *damage)
{
	struct hc_header header;
	u32 entries = 0;

	while (lsn < end) {
		/* Without this one the next cannot be found. */
		if (!hc_scan_header(s, lsn, &header)) {
			damage->bad_records++;
			return;
		}
		entries += header.nr_entries;
		lsn = hc_record_end(hc_geometry(s->engine), &header, entries);
	}
}

static void verify_slots(struct hc_scan *s, u64 lsn, u64 end, struct hc_damage *damage)
{
	struct hc_engine *e = s->engine;

	for (; lsn < end; lsn++) {
		const struct hc_slot *slot = hc_index_recall(&e->index, lsn);
		void **block;

		if (!slot)
			continue;
		damage->pages_checked++;
		block = hc_scan_blocks(s, lsn, 1);
		if (block && !slot->is.lost && hc_slot_checksum(*block) == slot->crc)
			continue;

		if (hc_slot_dirty(slot))
			damage->bad_dirty_pages++;
		else
			damage->bad_clean_pages++;
		hc_warn(e, "the %s page at sector %llu is damaged",
			hc_slot_dirty(slot) ? "dirty" : "clean",
			(u64)slot->is.page * HC_PAGE_SECTORS);
	}
}

int hc_engine_verify(struct hc_engine *e, struct hc_damage *damage)
{
	const struct hc_geometry *g = hc_geometry(e);
	u64 activation = e->stats.activation_read_bytes;
	struct hc_scan *s;
	u64 lsn;

	*damage = e->damage;
	if (!e->host.cache)
		return 0;
	s = hc_scan_create(e);
	if (!s)
		return -ENOMEM;

	damage->bad_records = 0;
	for (lsn = e->log.tail; lsn < e->log.head; lsn += g->segment_blocks) {
		u64 end = min(lsn + g->record_blocks, e->log.head);

		hc_scan_blocks(s, lsn, end - lsn);
		verify_records(s, lsn, end, damage);
		verify_slots(s, lsn, end, damage);
		cond_resched();
	}

	hc_scan_destroy(s);
	e->stats.activation_read_bytes = activation;
	return 0;
}
