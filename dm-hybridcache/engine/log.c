// SPDX-License-Identifier: GPL-2.0
/*
 * Writing records and summaries, and flushing the log.
 */
#include "engine/core.h"
#include "engine/trace.h"

/* Recovery has to read what was not flushed, so that is kept to about this much of the log. */
#define UNFLUSHED_SHARE		1024
#define MAX_UNFLUSHED_BLOCKS	8192

s64 hc_log_room(const struct hc_engine *e)
{
	const struct hc_geometry *g = hc_geometry(e);

	return (s64)g->nr_segments - 1 - (s64)((e->log.head - e->log.tail) >> g->segment_shift);
}

void hc_log_want_flush(struct hc_engine *e, u64 lsn)
{
	struct hc_log *log = &e->log;

	if (lsn <= log->flushed || lsn <= log->last_wanted)
		return;
	if (log->last_wanted <= max(log->flushed, log->flushing))
		log->first_wanted = lsn;
	log->last_wanted = lsn;
	hc_kick(e);
}

static void flush_done(struct hc_job *job)
{
	struct hc_engine *e = job->engine;
	struct hc_log *log = &e->log;

	if (job->io.error)
		hc_cache_fail(e, "flush", job->io.error);
	if (!log->failed) {
		log->flushed = log->flushing;
		trace_hybridcache_commit(e->host.name, log->tail, log->flushed);
		hc_marks_log_flushed(e);
	}
	log->flushing = 0;
}

static void start_flush(struct hc_engine *e)
{
	struct hc_log *log = &e->log;

	if (log->flushing || log->last_wanted <= log->flushed)
		return;
	if (log->first_wanted <= log->flushed)
		log->first_wanted = log->last_wanted;
	if (log->written < log->first_wanted)
		return;

	/* A flush covers only the writes that have ended. */
	log->flushing = log->written;
	hc_job_start(&log->flush, HC_OP_FLUSH, 0, 0);
}

static struct hc_record *record_at(struct hc_log *log, u32 i)
{
	return &log->records[(log->oldest + i) % log->nr_records];
}

static void record_done(struct hc_job *job)
{
	struct hc_record *r = container_of(job, struct hc_record, job);
	struct hc_engine *e = job->engine;
	struct hc_log *log = &e->log;
	u32 i;

	if (job->io.error)
		hc_cache_fail(e, "write", job->io.error);

	for (i = 0; i < r->header.nr_slots; i++) {
		struct hc_frame *f = r->frames[i];

		hc_frame_route(e, f, HC_ROUTE_NONE);
		if (log->failed)
			hc_log_rescue(e, f);
		else
			hc_frame_set_clean(e, f);
		hc_frame_release(e, f);
	}

	r->ended = true;
	while (log->in_flight && record_at(log, 0)->ended) {
		log->written = record_at(log, 0)->end;
		log->oldest = (log->oldest + 1) % log->nr_records;
		log->in_flight--;
	}
}

struct hc_record *hc_log_next_record(struct hc_engine *e)
{
	struct hc_log *log = &e->log;
	struct hc_record *r = record_at(log, log->in_flight);

	r->header = (struct hc_header) { .lsn = log->head, .flushed = log->flushed };
	r->blocks[0] = r->own_blocks[0];
	r->ended = false;
	return r;
}

static void move_head(struct hc_engine *e, struct hc_record *r, u64 end)
{
	struct hc_log *log = &e->log;
	u32 window = min_t(u32, hc_geometry(e)->log_blocks / UNFLUSHED_SHARE, MAX_UNFLUSHED_BLOCKS);

	r->end = end;
	log->head = end;
	log->in_flight++;
	if (end - max(log->flushed, log->last_wanted) >= max(window, hc_geometry(e)->segment_blocks))
		hc_log_want_flush(e, end);
}

void hc_log_advance(struct hc_engine *e, struct hc_record *r)
{
	e->log.nr_entries += r->header.nr_entries;
	move_head(e, r, hc_record_end(hc_geometry(e), &r->header, e->log.nr_entries));
}

static void start_write(struct hc_engine *e, struct hc_record *r, u32 nr_blocks)
{
	trace_hybridcache_append(e->host.name, r->header.lsn, r->header.nr_slots,
				 r->header.nr_entries);
	hc_job_start(&r->job, HC_OP_WRITE, hc_lsn_sector(hc_geometry(e), r->header.lsn),
		     nr_blocks * HC_PAGE_SECTORS);
}

void hc_log_write(struct hc_engine *e, struct hc_record *r) __must_hold(&e->lock)
{
	struct hc_slot *slots = hc_index_at(&e->index, r->header.lsn + 1);
	u32 first = e->log.nr_entries - r->header.nr_entries;
	u32 i;

	/* Nobody looks at the slots' checksums, or changes the frames, until the write has ended. */
	hc_unlock(e);
	for (i = 0; i < r->header.nr_entries; i++) {
		struct hc_entry entry;

		hc_entry_decode(r->blocks, i, &entry);
		if (i < r->header.nr_slots) {
			r->blocks[1 + i] = r->frames[i]->data;
			entry.crc = hc_slot_checksum(r->frames[i]->data);
			slots[i].crc = entry.crc;
			hc_entry_encode(r->blocks, i, &entry);
		}
		hc_entry_encode(e->log.summary, first + i, &entry);
	}
	hc_header_encode(&e->checkpoint.super, &r->header, r->blocks);
	hc_lock(e);

	start_write(e, r, 1 + r->header.nr_slots);
}

static void write_summary(struct hc_engine *e) __must_hold(&e->lock)
{
	const struct hc_geometry *g = hc_geometry(e);
	struct hc_record *r = hc_log_next_record(e);
	struct hc_log *log = &e->log;
	u32 i;

	r->header.nr_entries = log->nr_entries;
	log->nr_entries = 0;
	for (i = 0; i < g->summary_blocks; i++) {
		swap(r->own_blocks[i], log->summary[i]);
		r->blocks[i] = r->own_blocks[i];
	}
	move_head(e, r, log->head + g->summary_blocks);

	hc_unlock(e);
	hc_header_encode(&e->checkpoint.super, &r->header, r->blocks);
	hc_lock(e);

	start_write(e, r, g->summary_blocks);
	/* The head is in a new segment, which reclaim may have to make up for. */
	hc_kick(e);
}

void hc_log_step(struct hc_engine *e)
{
	struct hc_log *log = &e->log;

	hc_log_turn_away(e);
	if (log->failed)
		return;

	if (e->phase == HC_STOPPING) {
		hc_marks_hurry(e);
		hc_marks_push_clean(e);
	}
	while (log->in_flight < log->nr_records) {
		if (log->head == hc_lsn_summary(hc_geometry(e), log->head))
			write_summary(e);
		else if (!hc_log_due(e) || !hc_log_append(e))
			break;
	}
	if (log->in_flight < log->nr_records)
		log->push = false;
	if (e->phase == HC_STOPPING)
		hc_log_want_flush(e, log->head);
	start_flush(e);
}

void hc_log_tick(struct hc_engine *e)
{
	struct hc_log *log = &e->log;

	log->push = true;
	hc_log_want_flush(e, log->head);

	log->idle_ticks = log->head == log->head_at_tick ? log->idle_ticks + 1 : 0;
	log->head_at_tick = log->head;
	/* No later record says that the last ones were flushed, so the superblock does. */
	if (log->idle_ticks && e->checkpoint.super.flushed < log->flushed)
		hc_checkpoint_request(e);
}

static u32 count_records(u32 jobs)
{
	return max(jobs / 4, 3U);
}

u64 hc_log_bytes(const struct hc_geometry *g, u32 jobs)
{
	return (count_records(jobs) + 1) *
	       (sizeof(struct hc_record) + g->summary_blocks * HC_PAGE_SIZE);
}

int hc_log_init(struct hc_engine *e)
{
	u32 summary_blocks = hc_geometry(e)->summary_blocks;
	struct hc_log *log = &e->log;
	u32 i;

	hc_job_init(&log->flush, e, HC_TIER_CACHE, NULL, flush_done);
	log->records = hc_alloc_array(count_records(e->limits.jobs), sizeof(*log->records));
	if (!log->records)
		return -ENOMEM;

	log->nr_records = count_records(e->limits.jobs);
	for (i = 0; i < log->nr_records; i++) {
		struct hc_record *r = &log->records[i];

		hc_job_init(&r->job, e, HC_TIER_CACHE, r->blocks, record_done);
		if (hc_alloc_blocks(r->own_blocks, summary_blocks))
			return -ENOMEM;
	}
	return hc_alloc_blocks(log->summary, summary_blocks);
}

void hc_log_exit(struct hc_engine *e)
{
	struct hc_log *log = &e->log;
	u32 i;

	for (i = 0; i < log->nr_records; i++)
		hc_free_blocks(log->records[i].own_blocks, HC_MAX_SUMMARY_BLOCKS);
	hc_free_blocks(log->summary, HC_MAX_SUMMARY_BLOCKS);
	kvfree(log->records);
}
