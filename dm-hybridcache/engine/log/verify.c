// SPDX-License-Identifier: GPL-2.0
/*
 * Reading all that recovery took on trust: each record's header, and each live
 * slot's data.
 */
#include "engine/log/internal.h"

static void verify_records(struct hc_log *log, struct hc_scan *s, u32 position, u32 nr,
			   struct hc_damage *damage)
{
	u64 lsn = hc_index_lsn(log->index, position);
	u32 offset = 0, entries = 0;
	struct hc_header header;

	while (offset < nr) {
		/* Without this one the next cannot be found. */
		if (!hc_scan_header(s, position + offset, lsn + offset, &header)) {
			damage->bad_records++;
			return;
		}
		entries += header.nr_entries;
		offset = hc_record_end(&log->super.geometry, &header, entries) - lsn;
	}
}

/* The index does not know which page a slot holds, but the slot's record says so. */
static u64 find_page(struct hc_log *log, struct hc_scan *s, u32 position)
{
	u32 i, back = 0, offset = hc_lsn_offset(&log->super.geometry, position);
	u64 lsn = hc_index_lsn(log->index, position);
	struct hc_header header;
	struct hc_entry entry;
	void **blocks = NULL;

	while (!blocks && back++ < min_t(u32, offset, HC_RECORD_SLOTS))
		blocks = hc_scan_header(s, position - back, lsn - back, &header);
	if (!blocks || header.nr_slots < back)
		blocks = hc_scan_summary(s, 0, position - offset, lsn, &header);

	for (i = 0; blocks && i < header.nr_entries; i++) {
		hc_entry_decode(blocks, i, &entry);
		if (!hc_entry_is_mark(&entry) && entry.offset == offset)
			return entry.page;
	}
	return HC_NO_PAGE;
}

static void verify_slots(struct hc_log *log, struct hc_scan *s, u32 position, u32 nr,
			 struct hc_damage *damage)
{
	for (; nr--; position++) {
		struct hc_slot slot = hc_index_at(log->index, position);
		void **block;

		if (slot.state == HC_SLOT_EMPTY)
			continue;
		damage->pages_checked++;
		block = hc_scan_blocks(s, position, 1);
		if (block && !slot.lost &&
		    hc_slot_checksum(*block) == hc_index_checksum(log->index, slot))
			continue;

		if (hc_slot_dirty(slot))
			damage->bad_dirty_pages++;
		else
			damage->bad_clean_pages++;
		slot.page = find_page(log, s, position);
		if (slot.page == HC_NO_PAGE)
			hc_index_find_pages(log->index, &slot, 1);
		hc_warn(log->ctx, "the %s page at sector %llu is damaged",
			hc_slot_dirty(slot) ? "dirty" : "clean", slot.page * HC_PAGE_SECTORS);
	}
}

static void verify(struct hc_log *log, struct hc_scan *s, u32 position, u32 nr,
		   struct hc_damage *damage)
{
	hc_scan_blocks(s, position, nr);
	verify_records(log, s, position, nr, damage);
	verify_slots(log, s, position, nr, damage);
	cond_resched();
}

/* What lies outside the log, and has no live slot, may hold anything. */
static bool counts(const struct hc_log *log, u32 position)
{
	const struct hc_geometry *g = &log->super.geometry;

	if (hc_index_lsn(log->index, position) >= log->super.tail)
		return true;
	do {
		if (hc_index_select(log->index, position, BIT(HC_SLOT_CLEAN) | BIT(HC_SLOT_DIRTY)))
			return true;
		position += hc_group_slots(g);
	} while (hc_lsn_offset(g, position));
	return false;
}

int hc_log_verify(struct hc_log *log, struct hc_damage *damage)
{
	const struct hc_geometry *g = &log->super.geometry;
	u64 activation = log->ctx->stats.activation_read_bytes;
	u32 position, open = hc_lsn_offset(g, log->head);
	struct hc_scan *s = hc_scan_create(log);

	if (!s)
		return -ENOMEM;

	damage->bad_records = 0;
	for (position = 0; position < g->log_blocks; position += g->segment_blocks)
		if (hc_segment_at(log, position)->state == HC_SEGMENT_FULL && counts(log, position))
			verify(log, s, position, g->record_blocks, damage);
	if (open)
		verify(log, s, hc_log_position(log, log->head - open), open, damage);

	hc_scan_destroy(s);
	log->ctx->stats.activation_read_bytes = activation;
	return 0;
}
