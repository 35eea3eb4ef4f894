// SPDX-License-Identifier: GPL-2.0
/*
 * What recovery does with each entry, and with damage.
 */

#include "engine/log/internal.h"

static void note_written_back(struct hc_recovery *rc, struct hc_slot slot)
{
	u32 stretch = div_u64((u64)slot.position * HC_SAMPLE_PAGES, rc->g->log_blocks);

	if (slot.state == HC_SLOT_DIRTY && slot.valid == HC_ALL_SECTORS)
		rc->found->written_back[stretch] = hc_index_reference(rc->log->index, slot.position);
}

void hc_replay_page(struct hc_recovery *rc, u32 position, const struct hc_entry *entry, bool cleaned)
{
	struct hc_slot slot = {
		.page = entry->page,
		.position = position + entry->offset,
		.valid = entry->valid,
		.lost = entry->lost,
		.state = entry->kind == HC_ENTRY_DIRTY ? HC_SLOT_DIRTY : HC_SLOT_CLEAN,
	};

	if (cleaned && !slot.lost) {
		note_written_back(rc, slot);
		slot.state = HC_SLOT_CLEAN;
	}
	hc_loader_add(rc->loader, slot, entry->crc);
}

static void mark_slots(struct hc_recovery *rc, u32 position, u64 slots, enum hc_slot_state state)
{
	struct hc_index *index = rc->log->index;

	for (; slots; slots &= slots - 1) {
		struct hc_slot slot = hc_index_at(index, position + __ffs64(slots));

		if (slot.state == HC_SLOT_EMPTY || (state == HC_SLOT_CLEAN && slot.lost))
			continue;
		if (state == HC_SLOT_CLEAN)
			note_written_back(rc, slot);
		hc_index_set_state(index, slot, state);
	}
}

/* The slots of a segment outside the chain are loaded last, so the mark is remembered for them. */
static void mark_group(struct hc_recovery *rc, struct hc_kept_group *group,
		       const struct hc_entry *mark)
{
	if (mark->kind == HC_MARK_INVALID)
		group->named &= ~mark->slots;
	if (mark->kind >= HC_MARK_KEEP_DIRTY)
		group->named |= mark->slots;
	if (mark->kind == HC_MARK_CLEAN || mark->kind == HC_MARK_KEEP_CLEAN)
		group->clean |= mark->slots;
}

static void mark_by_reference(struct hc_recovery *rc, const struct hc_entry *mark, u64 lsn)
{
	u32 position = mark->first, number = position >> rc->g->segment_shift;
	struct hc_segment *segment;
	bool kept;

	if (position >= rc->g->log_blocks)
		return;
	segment = hc_segment_at(rc->log, position);
	kept = segment->state == HC_SEGMENT_UNKNOWN || (rc->stamps && rc->stamps[number]);

	if (kept)
		mark_group(rc, &rc->groups[position / hc_group_slots(rc->g)], mark);
	else if (mark->kind != HC_MARK_KEEP_DIRTY)
		mark_slots(rc, position, mark->slots,
			   mark->kind == HC_MARK_INVALID ? HC_SLOT_EMPTY : HC_SLOT_CLEAN);

	if (mark->kind < HC_MARK_KEEP_DIRTY || segment->state == HC_SEGMENT_FREE)
		return;
	hc_segment_state(rc->log, segment, lsn);
	if (kept)
		rc->stamps[number] = 1 + (mark->first >> 32);
}

void hc_replay(struct hc_recovery *rc, void **blocks, const struct hc_header *header)
{
	u64 segment = hc_lsn_segment(rc->g, header->lsn);
	u32 i, position = hc_log_position(rc->log, segment);
	u64 before = header->lsn == hc_lsn_summary(rc->g, segment) ? segment : header->lsn;
	struct hc_entry entry;

	for (i = 0; i < header->nr_entries; i++) {
		hc_entry_decode(blocks, i, &entry);
		if (!hc_entry_is_mark(&entry)) {
			hc_replay_page(rc, position, &entry, false);
			hc_index_note_entry(rc->log->index, position + entry.offset, rc->log->nr_entries + i);
			before = segment + entry.offset + 1;
		} else if (entry.kind == HC_MARK_DISCARD) {
			hc_discarded_note(rc, &entry, before);
		} else if (entry.kind >= HC_MARK_CLEAN) {
			mark_by_reference(rc, &entry, segment);
		} else if (entry.first >= rc->log->super.tail) {
			mark_slots(rc, hc_log_position(rc->log, entry.first), entry.slots,
				   entry.kind == HC_MARK_CLEAN_LSN ? HC_SLOT_CLEAN : HC_SLOT_EMPTY);
		}
	}
}

void hc_replay_bad_summary(struct hc_recovery *rc, u32 position)
{
	struct hc_context *ctx = rc->log->ctx;

	rc->found->damage.bad_summaries++;
	hc_warn(ctx, "the summary at sector %llu of %s is damaged; reading its records",
		hc_position_sector(rc->g, position + rc->g->record_blocks), ctx->host.cache->name);
}

int hc_replay_damage(struct hc_recovery *rc, u64 lsn, u32 position, const char *what,
		     struct hc_reason *why)
{
	bool accepted = lsn < rc->log->super.damage_floor;
	u64 sector = hc_position_sector(rc->g, position);
	struct hc_context *ctx = rc->log->ctx;

	if (!accepted && ctx->config.stale == HC_STALE_REFUSE)
		return hc_refuse(why, -EBADMSG,
				 "cache %s is %s at sector %llu, and flushed writes may be lost; nothing has been changed, so check its cables and copy it first; then \"stale keep\" goes on with what is left, or \"stale discard\" with the origin alone",
				 ctx->host.cache->name, what, sector);

	hc_warn(ctx, "skipping the damaged records at sector %llu of %s", sector,
		ctx->host.cache->name);
	rc->found->damage.bad_records++;
	if (!accepted)
		rc->found->stale = "the cache's log is damaged";
	return 0;
}
