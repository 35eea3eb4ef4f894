// SPDX-License-Identifier: GPL-2.0
/*
 * The tail of the log: freeing segments.
 *
 * First the log is flushed, so that the pages' newer copies and the manifests are
 * durable. Then a checkpoint moves the tail, and puts the segments at the end of the
 * chain. Only then do they leave the index, and once nobody is reading them they are free.
 */

#include <linux/align.h>

#include "engine/log/internal.h"

/* Runs that the chain keeps in hand, for what one release or a change of size adds. */
#define SPARE_RUNS		1024

/* Slots that leave the index in one step. */
#define PURGE_BATCH		128

void hc_log_begin_read(struct hc_log *log, struct hc_log_reader *reader, u32 position)
{
	reader->segment = position >> log->super.geometry.segment_shift;
	list_add(&reader->link, &log->release.readers);
}

void hc_log_end_read(struct hc_log_reader *reader)
{
	list_del(&reader->link);
}

bool hc_log_awaits_readers(const struct hc_log *log)
{
	return log->release.stage == HC_RELEASE_READERS;
}

static bool is_being_read(const struct hc_log *log)
{
	const struct hc_log_reader *reader;

	list_for_each_entry(reader, &log->release.readers, link)
		if (log->pool->segments[reader->segment].state == HC_SEGMENT_LEAVING)
			return true;
	return false;
}

/* Discards the next run of released segments, or else frees them all. */
static void discard_or_free(struct hc_log *log)
{
	const struct hc_geometry *g = &log->super.geometry;
	struct hc_release *r = &log->release;
	struct hc_segment *segment;

	hc_kick(log->ctx);
	if (r->discarded < log->chained && log->ctx->config.cache_discard &&
	    log->ctx->host.cache->can_discard && !log->failed) {
		u32 first = hc_log_position(log, r->discarded), blocks = 0;
		u32 extent = log->ctx->host.cache->extent_sectors;

		while (r->discarded < log->chained && hc_log_position(log, r->discarded) == first + blocks) {
			r->discarded += g->segment_blocks;
			blocks += g->segment_blocks;
			if (extent && IS_ALIGNED(hc_position_sector(g, first + blocks), extent))
				break;
		}
		r->stage = HC_RELEASE_DISCARD;
		hc_job_start(&r->discard, HC_OP_DISCARD, hc_position_sector(g, first),
			     blocks * HC_PAGE_SECTORS);
		return;
	}

	list_for_each_entry(segment, &r->segments, link)
		segment->state = HC_SEGMENT_FREE;
	INIT_LIST_HEAD(&r->segments);
	log->end = log->chained;
	r->stage = HC_RELEASE_IDLE;
}

/* A discard is only advice, so its error does not matter. */
static void discard_done(struct hc_job *job)
{
	discard_or_free(container_of(job, struct hc_log, release.discard));
}

bool hc_log_releasing(const struct hc_log *log)
{
	return log->release.stage != HC_RELEASE_IDLE;
}

u64 hc_log_freed(const struct hc_log *log)
{
	return hc_log_releasing(log) ? log->release.start : hc_index_turns(log->index)->purged;
}

static void begin(struct hc_log *log, enum hc_release_stage stage)
{
	struct hc_release *r = &log->release;

	WARN_ON_ONCE(hc_log_releasing(log));
	hc_job_init(&r->discard, log->io, HC_TIER_CACHE, NULL, discard_done);
	r->start = hc_log_freed(log);
	r->end = r->start;
	r->stage = stage;
}

void hc_log_release(struct hc_log *log, u64 turn)
{
	const struct hc_geometry *g = &log->super.geometry;
	struct hc_release *r = &log->release;
	struct hc_segment *segment;
	u32 nr = hc_log_target_room(g);

	/* Reclaim frees whole units, of which there are ten times fewer. */
	if (log->super.annexes[HC_ANNEX_CHAIN].nr > HC_MAX_RUNS - SPARE_RUNS) {
		hc_log_fail(log, "list the segments of", -ENOSPC);
		return;
	}

	begin(log, HC_RELEASE_FLUSH);
	for (; r->end + g->segment_blocks <= turn && nr--; r->end += g->segment_blocks) {
		segment = list_first_entry(&log->doomed, struct hc_segment, link);
		segment->state = HC_SEGMENT_LEAVING;
		list_move_tail(&segment->link, &r->segments);
	}
	segment = list_first_entry_or_null(&log->doomed, struct hc_segment, link);
	r->tail = segment ? segment->stated : hc_log_horizon(log);
	r->ticket = hc_log_flush(log);
}

static void move_tail(struct hc_log *log)
{
	struct hc_release *r = &log->release;
	struct hc_segment *segment;

	log->super.tail = r->tail;
	r->discarded = log->chained;
	list_for_each_entry(segment, &r->segments, link) {
		segment->parked = hc_segment_number(log, segment) >= log->limit.segments;
		log->limit.nr_parked += segment->parked;
		if (!segment->parked)
			hc_chain_append(log, hc_segment_number(log, segment));
	}
}

static void write_chain(struct hc_log *log)
{
	log->checkpoint.changed |= BIT(HC_ANNEX_CHAIN);
	log->release.ticket = hc_checkpoint_request(log);
	log->release.stage = HC_RELEASE_CHECKPOINT;
}

/* Recovery will not look at these slots again. Returns true when it is through. */
static bool purge(struct hc_log *log)
{
	const struct hc_turns *turns = hc_index_turns(log->index);
	u64 end = min(turns->purged + PURGE_BATCH, log->release.end);

	while (turns->purged < end) {
		struct hc_slot slot = hc_index_in_turn(log->index, turns->purged);

		WARN_ON_ONCE(hc_slot_dirty(slot));
		hc_log_count_departure(log, slot);
		hc_index_purge(log->index);
		if (hc_lsn_offset(&log->super.geometry, turns->purged))
			continue;
		hc_marks_forget(log, hc_segment_at(log, slot.position), HC_MARKS_INVALID);
		hc_marks_forget(log, hc_segment_at(log, slot.position), HC_MARKS_CLEAN);
	}
	hc_kick(log->ctx);
	return turns->purged == log->release.end;
}

void hc_release_step(struct hc_log *log)
{
	struct hc_release *r = &log->release;

	switch (r->stage) {
	case HC_RELEASE_IDLE:
		if (log->limit.wanted == log->limit.segments)
			return;
		/* A new limit changes the chain too, and is a release of nothing. */
		begin(log, HC_RELEASE_CHECKPOINT);
		hc_limit_apply(log);
		r->discarded = log->chained;
		write_chain(log);
		return;
	case HC_RELEASE_FLUSH:
		if (log->flushed < r->ticket)
			return;
		move_tail(log);
		write_chain(log);
		fallthrough;
	case HC_RELEASE_CHECKPOINT:
		if (!hc_checkpoint_done(log, r->ticket))
			return;
		r->stage = HC_RELEASE_PURGE;
		fallthrough;
	case HC_RELEASE_PURGE:
		if (!purge(log))
			return;
		r->stage = HC_RELEASE_READERS;
		fallthrough;
	case HC_RELEASE_READERS:
		if (!is_being_read(log))
			discard_or_free(log);
		return;
	default:
		return;
	}
}
