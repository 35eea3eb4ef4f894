// SPDX-License-Identifier: GPL-2.0
/*
 * Reading all that recovery took on trust: each record's header, and each live
 * slot's data.
 */
#include "engine/log/internal.h"

/* What the log says of the slots of one segment, by their offsets. The kind is 0 if it is silent. */
struct listing {
	struct hc_arena arena;
	struct hc_log *log;
	struct hc_scan *scan;
	struct hc_entry entries[HC_MAX_SEGMENT_BLOCKS];
};

static struct listing *create_listing(struct hc_log *log)
{
	struct hc_arena arena = {};
	struct listing *l = hc_alloc(&arena, 1, sizeof(*l));

	if (!l)
		return NULL;
	l->arena = arena;
	l->log = log;
	l->scan = hc_scan_create(log);
	if (l->scan)
		return l;
	hc_arena_free(arena);
	return NULL;
}

static void destroy_listing(struct listing *l)
{
	hc_scan_destroy(l->scan);
	hc_arena_free(l->arena);
}

static void list_entries(struct listing *l, void **blocks, const struct hc_header *header)
{
	struct hc_entry entry;
	u32 i;

	for (i = 0; i < header->nr_entries; i++) {
		hc_entry_decode(blocks, i, &entry);
		if (!hc_entry_is_mark(&entry))
			l->entries[entry.offset] = entry;
	}
}

/* Those in the first @nr blocks. Returns false at a bad one, without which the next cannot be found. */
static bool list_records(struct listing *l, u32 position, u32 nr)
{
	u64 lsn = hc_index_lsn(l->log->index, position);
	u32 offset = 0, entries = 0;
	struct hc_header header;

	memset(l->entries, 0, sizeof(l->entries));
	while (offset < nr) {
		void **blocks = hc_scan_header(l->scan, position + offset, lsn + offset, &header);

		if (!blocks)
			return false;
		list_entries(l, blocks, &header);
		entries += header.nr_entries;
		offset = hc_record_end(&l->log->super.geometry, &header, entries) - lsn;
	}
	return true;
}

static bool list_summary(struct listing *l, u32 position)
{
	struct hc_header header;
	void **blocks = hc_scan_summary(l->scan, 0, position, hc_index_lsn(l->log->index, position),
					&header);

	if (blocks)
		list_entries(l, blocks, &header);
	return blocks;
}

static const struct hc_entry *entry_at(const struct listing *l, u32 position)
{
	return &l->entries[hc_lsn_offset(&l->log->super.geometry, position)];
}

static bool listed_checksum(const struct listing *l, u32 position, u32 *crc)
{
	*crc = entry_at(l, position)->crc;
	return hc_index_checksum(l->log->index, position, crc) || entry_at(l, position)->kind;
}

int hc_log_checksums(struct hc_log *log, const struct hc_slot *slots, u32 nr, u32 *crcs, u64 *known)
{
	const struct hc_geometry *g = &log->super.geometry;
	struct listing *l = NULL;
	u32 i;

	*known = 0;
	for (i = 0; i < nr; i++) {
		u32 position = slots[i].position, start = hc_lsn_segment(g, position);

		if (hc_index_checksum(log->index, position, &crcs[i])) {
			*known |= BIT_ULL(i);
			continue;
		}
		l = l ?: create_listing(log);
		if (!l)
			return -ENOMEM;
		memset(l->entries, 0, sizeof(l->entries));
		if (!list_summary(l, start))
			list_records(l, start, position - start);
		*known |= (u64)listed_checksum(l, position, &crcs[i]) << i;
	}
	if (l)
		destroy_listing(l);
	return 0;
}

static void verify_slots(struct listing *l, u32 position, u32 nr, struct hc_damage *damage)
{
	struct hc_log *log = l->log;

	for (; nr--; position++) {
		struct hc_slot slot = hc_index_at(log->index, position);
		void **block;
		u32 crc;

		if (slot.state == HC_SLOT_EMPTY)
			continue;
		damage->pages_checked++;
		block = hc_scan_blocks(l->scan, position, 1);
		if (block && !slot.lost && listed_checksum(l, position, &crc) &&
		    hc_slot_checksum(*block) == crc)
			continue;

		if (hc_slot_dirty(slot))
			damage->bad_dirty_pages++;
		else
			damage->bad_clean_pages++;
		slot.page = entry_at(l, position)->page;
		if (!entry_at(l, position)->kind)
			hc_index_find_pages(log->index, &slot, 1);
		hc_warn(log->ctx, "the %s page at sector %llu is damaged",
			hc_slot_dirty(slot) ? "dirty" : "clean", slot.page * HC_PAGE_SECTORS);
	}
}

static void verify(struct listing *l, u32 position, u32 nr, struct hc_damage *damage)
{
	hc_scan_blocks(l->scan, position, nr);
	if (!list_records(l, position, nr)) {
		damage->bad_records++;
		list_summary(l, position);
	}
	verify_slots(l, position, nr, damage);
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
	struct listing *l = create_listing(log);

	if (!l)
		return -ENOMEM;

	damage->bad_records = 0;
	for (position = 0; position < g->log_blocks; position += g->segment_blocks)
		if (hc_segment_at(log, position)->state == HC_SEGMENT_FULL && counts(log, position))
			verify(l, position, g->record_blocks, damage);
	if (open)
		verify(l, hc_log_position(log, log->head - open), open, damage);

	destroy_listing(l);
	log->ctx->stats.activation_read_bytes = activation;
	return 0;
}
