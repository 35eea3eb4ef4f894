// SPDX-License-Identifier: GPL-2.0
/*
 * Rebuilding the index from the log.
 *
 * First find out how far the log is known to have been flushed: the superblock
 * says so, and after a crash later headers may say more. Up to that point a
 * segment is replayed from its summary, or failing that from its records, and
 * what cannot be replayed is damage. Beyond it each record's data is verified,
 * and the first record that is not whole is where the power went. The segments that
 * have only a manifest in the log come last.
 */
#include "engine/log/internal.h"

enum outcome {
	WHOLE,
	TORN,
	UNREADABLE,
};

static void note_flushed(struct hc_recovery *rc, const struct hc_header *header)
{
	if (hc_lsn_offset(rc->g, header->flushed) <= rc->g->record_blocks)
		rc->flushed = max(rc->flushed, header->flushed);
}

/* Also asks for those of the segments that begin before @ahead. */
static void **read_summary(struct hc_recovery *rc, u64 lsn, u64 ahead, struct hc_header *header)
{
	u32 shift = rc->g->segment_shift;
	u64 first = lsn >> shift, number = first;

	do {
		hc_scan_ask(rc->scan, number, hc_log_position(rc->log, number << shift));
	} while (++number - first < hc_scan_depth(rc->scan) &&
		 hc_lsn_summary(rc->g, number << shift) < ahead);
	return hc_scan_summary(rc->scan, first, hc_log_position(rc->log, first << shift), lsn, header);
}

/* Looks at every block, since the header that would lead to the next one may be damaged. */
static void search_segment(struct hc_recovery *rc, u64 lsn)
{
	u32 position = hc_log_position(rc->log, lsn);
	u64 summary = hc_lsn_summary(rc->g, lsn);
	struct hc_header header;

	hc_scan_blocks(rc->scan, position, summary - lsn);
	for (; lsn < summary; lsn++, position++)
		if (hc_scan_header(rc->scan, position, lsn, &header))
			note_flushed(rc, &header);
}

static void find_flushed(struct hc_recovery *rc)
{
	u64 start = rc->flushed, lsn, next;
	struct hc_header header;

	for (lsn = start; lsn < rc->end; lsn = next) {
		next = hc_lsn_segment(rc->g, lsn) + rc->g->segment_blocks;
		/* Reading ahead pays once the log has shown that it goes on. */
		if (read_summary(rc, lsn, min(lsn + (lsn - start) / 2, rc->end), &header)) {
			note_flushed(rc, &header);
			continue;
		}
		search_segment(rc, lsn);
		if (next >= rc->end || (!read_summary(rc, next, 0, &header) &&
					!hc_scan_peek(rc->scan, hc_log_position(rc->log, next), next)))
			break;
	}
}

static enum outcome verify_data(struct hc_recovery *rc, void **blocks, const struct hc_header *header)
{
	u32 i, offset = hc_lsn_offset(rc->g, header->lsn);
	struct hc_entry entry;

	if (!hc_scan_blocks(rc->scan, hc_log_position(rc->log, header->lsn), 1 + header->nr_slots))
		return UNREADABLE;
	for (i = 0; i < header->nr_entries; i++) {
		hc_entry_decode(blocks, i, &entry);
		if (!hc_entry_is_mark(&entry) &&
		    hc_slot_checksum(blocks[entry.offset - offset]) != entry.crc)
			return TORN;
	}
	return WHOLE;
}

/* Replays the record at the head, and keeps its entries for the segment's summary. */
static enum outcome replay_record(struct hc_recovery *rc)
{
	struct hc_log *log = rc->log;
	u32 i, position = hc_log_position(log, log->head);
	struct hc_header header;
	struct hc_entry entry;
	enum outcome outcome;
	void **blocks;

	if (!hc_scan_blocks(rc->scan, position, 1))
		return UNREADABLE;
	blocks = hc_scan_header(rc->scan, position, log->head, &header);
	if (!blocks || log->nr_entries + header.nr_entries > rc->g->summary_entries)
		return TORN;
	outcome = log->head < rc->flushed ? WHOLE : verify_data(rc, blocks, &header);
	if (outcome != WHOLE)
		return outcome;

	hc_replay(rc, blocks, &header);
	for (i = 0; i < header.nr_entries; i++) {
		hc_entry_decode(blocks, i, &entry);
		hc_entry_encode(log->summary, log->nr_entries++, &entry);
	}
	log->head = hc_record_end(rc->g, &header, log->nr_entries);
	return WHOLE;
}

static void next_segment(struct hc_recovery *rc)
{
	struct hc_log *log = rc->log;

	hc_segment_state(log, hc_segment_at(log, hc_log_position(log, log->head)), log->head);
	log->head = hc_lsn_segment(rc->g, log->head) + rc->g->segment_blocks;
	log->nr_entries = 0;
}

/* Replays a record, or a whole segment. */
static enum outcome replay_next(struct hc_recovery *rc)
{
	struct hc_log *log = rc->log;
	u64 head = log->head, summary = hc_lsn_summary(rc->g, head);
	struct hc_header header;
	void **blocks;

	if (!hc_lsn_offset(rc->g, head))
		hc_segment_open(log, hc_log_position(log, head), head);
	if (!hc_lsn_offset(rc->g, head) && summary < rc->flushed) {
		blocks = read_summary(rc, head, rc->flushed, &header);
		if (blocks) {
			hc_replay(rc, blocks, &header);
			next_segment(rc);
			return WHOLE;
		}
		hc_replay_bad_summary(rc, hc_log_position(log, head));
	}
	if (head < summary)
		return replay_record(rc);

	/* A torn summary is written again, lest one from before an earlier crash stay in place. */
	if (head >= rc->flushed && !read_summary(rc, head, 0, &header))
		return TORN;
	next_segment(rc);
	return WHOLE;
}

static int replay(struct hc_recovery *rc, struct hc_reason *why)
{
	struct hc_log *log = rc->log;
	struct hc_super *super = &log->super;

	while (log->head < rc->end) {
		enum outcome outcome = replay_next(rc);
		bool accepted = log->head < super->damage_floor;
		int r;

		if (outcome == WHOLE)
			continue;
		if (outcome == TORN && log->head >= rc->flushed)
			break;

		r = hc_replay_damage(rc, log->head, hc_log_position(log, log->head),
				     outcome == TORN ? "damaged" : "unreadable", why);
		if (r)
			return r;
		next_segment(rc);
		if (accepted)
			continue;
		super->damage_floor = log->head;
		if (log->head >= rc->flushed)
			break;
	}
	return 0;
}

static void drop_clean(struct hc_log *log, u64 end)
{
	const struct hc_geometry *g = &log->super.geometry;
	u32 position, step = hc_group_slots(g);

	for (position = 0; end && position < g->log_blocks; position += step) {
		u64 slots, lsn = hc_index_lsn(log->index, position);

		if (lsn >= end)
			continue;
		spin_lock(&log->ctx->lock);
		slots = hc_index_select(log->index, position, BIT(HC_SLOT_CLEAN));
		if (end - lsn < step)
			slots &= BIT_ULL(end - lsn) - 1;
		hc_index_set_states(log->index, position, slots, HC_SLOT_EMPTY);
		spin_unlock(&log->ctx->lock);
		cond_resched();
	}
}

static int load_index(struct hc_recovery *rc, struct hc_reason *why)
{
	int r;

	rc->loader = hc_loader_create(rc->log->index);
	if (!rc->loader)
		return -ENOMEM;
	find_flushed(rc);
	r = replay(rc, why) ?: hc_kept_load(rc, why);
	if (!hc_loader_finish(rc->loader))
		r = r ?: -EOVERFLOW;
	if (r || rc->arena.failed)
		return r ?: -ENOMEM;
	if (rc->lost_kept)
		rc->log->super.damage_floor = rc->log->head;
	hc_discarded_apply(rc);
	return 0;
}

int hc_log_recover(struct hc_log *log, struct hc_log_findings *found, struct hc_reason *why)
{
	const struct hc_super *super = &log->super;
	struct hc_recovery rc = {
		.log = log,
		.found = found,
		.g = &super->geometry,
		.scan = hc_scan_create(log),
		.flushed = super->flushed,
		.end = super->flags & HC_SUPER_STOPPED ? super->flushed : log->chained,
	};
	int r;

	if (!rc.scan)
		return -ENOMEM;
	log->head = super->tail;
	hc_kept_init(&rc);
	r = rc.arena.failed ? -ENOMEM : load_index(&rc, why);
	hc_scan_destroy(rc.scan);
	hc_arena_free(rc.arena);
	if (r)
		return r;

	log->flushed = log->head;
	log->written = log->head;
	drop_clean(log, super->clean_floor);
	return 0;
}

void hc_log_drop_clean(struct hc_log *log)
{
	log->super.clean_floor = log->head;
	drop_clean(log, log->head);
}

void hc_log_empty(struct hc_log *log)
{
	hc_index_clear(log->index, &log->ctx->lock);
	hc_pool_reset(log);

	spin_lock(&log->ctx->lock);
	WARN_ON_ONCE(log->ctx->phase != HC_HALTED);
	log->head = round_up(log->head, log->super.geometry.segment_blocks);
	log->nr_entries = 0;
	log->super.tail = log->head;
	log->flushed = log->head;
	log->written = log->head;
	log->end = log->head + log->super.geometry.log_blocks;
	log->checkpoint.changed |= BIT(HC_ANNEX_CHAIN);
	spin_unlock(&log->ctx->lock);
	hc_chain_reset(log);
}
