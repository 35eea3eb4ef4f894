// SPDX-License-Identifier: GPL-2.0
/*
 * Recovering the segments that the tail has passed. Their manifests say which slots
 * count, and their own summaries say what those hold.
 */

#include "engine/log/internal.h"

/* A failure shows in the arena. */
void hc_kept_init(struct hc_recovery *rc)
{
	if (rc->log->chained - rc->log->super.tail == rc->g->log_blocks)
		return;
	rc->groups = hc_alloc(&rc->arena, rc->g->log_blocks / hc_group_slots(rc->g),
			      sizeof(*rc->groups));
	rc->stamps = hc_alloc(&rc->arena, rc->g->nr_segments, sizeof(*rc->stamps));
}

static struct hc_kept_group *group_at(const struct hc_recovery *rc, u32 position)
{
	return &rc->groups[position >> min_t(u32, rc->g->segment_shift, ilog2(HC_MARK_SLOTS))];
}

/* Loads the named slots, and takes them off the manifest. */
static void load_entries(struct hc_recovery *rc, u32 position, void **blocks,
			 const struct hc_header *header)
{
	struct hc_entry entry;
	u32 i;

	hc_segment_open(rc->log, position, hc_lsn_segment(rc->g, header->lsn));
	for (i = 0; i < header->nr_entries; i++) {
		struct hc_kept_group *group;
		u64 bit;

		hc_entry_decode(blocks, i, &entry);
		if (hc_entry_is_mark(&entry))
			continue;
		hc_index_note_entry(rc->log->index, position + entry.offset, i);
		group = group_at(rc, position + entry.offset);
		bit = BIT_ULL(entry.offset % HC_MARK_SLOTS);
		if (group->named & bit)
			hc_replay_page(rc, position, &entry, group->clean & bit);
		group->named &= ~bit;
	}
}

/* Gives the LSN that a block claims for its segment, if that is the one the manifest meant. */
static bool claims_lsn(const struct hc_recovery *rc, void **blocks, u32 position, u64 *lsn)
{
	if (!blocks)
		return false;
	*lsn = hc_lsn_segment(rc->g, hc_header_claimed_lsn(*blocks));
	return *lsn < rc->log->super.tail && rc->stamps[position >> rc->g->segment_shift] ==
					     1 + (hc_reference(rc->g, *lsn, 0) >> 32);
}

/* Returns the offset of the record at which it could not go on. */
static u32 load_records(struct hc_recovery *rc, u32 position)
{
	u32 offset = 0, entries = 0;
	struct hc_header header;
	void **blocks;
	u64 lsn;

	if (!claims_lsn(rc, hc_scan_blocks(rc->scan, position, 1), position, &lsn))
		return 0;
	while (offset < rc->g->record_blocks &&
	       (blocks = hc_scan_header(rc->scan, position + offset, lsn + offset, &header))) {
		load_entries(rc, position, blocks, &header);
		entries += header.nr_entries;
		offset = hc_record_end(rc->g, &header, entries) - lsn;
	}
	return offset;
}

static bool lacks_dirty_slots(const struct hc_recovery *rc, u32 position)
{
	do {
		if (group_at(rc, position)->named & ~group_at(rc, position)->clean)
			return true;
		position += hc_group_slots(rc->g);
	} while (hc_lsn_offset(rc->g, position));
	return false;
}

/* Nothing else counts on such a segment, so its clean slots can simply be left out. */
static int load_segment(struct hc_recovery *rc, u32 number, u32 position, struct hc_reason *why)
{
	u64 lsn, stated = hc_segment_at(rc->log, position)->stated;
	struct hc_header header;
	void **blocks = NULL;
	u32 offset = 0;

	if (claims_lsn(rc, hc_scan_summary_blocks(rc->scan, number, position), position, &lsn))
		blocks = hc_scan_summary(rc->scan, number, position, lsn, &header);
	if (blocks) {
		load_entries(rc, position, blocks, &header);
	} else {
		hc_replay_bad_summary(rc, position);
		offset = load_records(rc, position);
	}
	if (!lacks_dirty_slots(rc, position))
		return 0;
	rc->lost_kept |= stated >= rc->log->super.damage_floor;
	return hc_replay_damage(rc, stated, position + offset, "damaged", why);
}

/* No manifest names these, so they are empty. They are the first to be freed. */
static void add_unnamed(struct hc_recovery *rc)
{
	struct hc_log *log = rc->log;
	u32 i = rc->g->nr_segments;

	while (i--) {
		struct hc_segment *segment = &log->pool->segments[i];

		if (segment->state != HC_SEGMENT_UNKNOWN)
			continue;
		hc_segment_state(log, segment, log->super.tail);
		list_move(&segment->link, &log->full);
	}
}

int hc_kept_load(struct hc_recovery *rc, struct hc_reason *why)
{
	u32 i, next = 0, asked = 0, loaded = 0, shift = rc->g->segment_shift;
	int r = 0;

	for (i = 0; rc->stamps && !r && i < rc->g->nr_segments; i++) {
		for (; next < rc->g->nr_segments && asked - loaded < hc_scan_depth(rc->scan); next++)
			if (rc->stamps[next])
				hc_scan_ask(rc->scan, asked++, next << shift);
		if (rc->stamps[i])
			r = load_segment(rc, loaded++, i << shift, why);
	}
	add_unnamed(rc);
	return r;
}
