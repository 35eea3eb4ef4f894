// SPDX-License-Identifier: GPL-2.0
/*
 * The head of the log: writing records and summaries, and flushing them.
 */
#include "engine/log/internal.h"
#include "engine/trace.h"

/* Recovery has to read what was not flushed, so that is kept to about this much of the log. */
#define UNFLUSHED_SHARE		1024
#define MAX_UNFLUSHED_BLOCKS	8192

const struct hc_geometry *hc_log_geometry(const struct hc_log *log)
{
	return &log->super.geometry;
}

u64 hc_log_flushed(const struct hc_log *log)
{
	return log->flushed;
}

u64 hc_log_head(const struct hc_log *log)
{
	return log->head;
}

bool hc_log_usable(const struct hc_log *log)
{
	return log->ctx->host.cache && !log->ctx->host.read_only && !log->failed;
}

bool hc_log_failed(const struct hc_log *log)
{
	return log->failed;
}

bool hc_log_failing(const struct hc_log *log)
{
	return log->failed && (log->in_flight || !hc_checkpoint_done(log, 0));
}

void hc_log_fail(struct hc_log *log, const char *what, int error)
{
	const struct hc_host *host = &log->ctx->host;

	if (log->failed)
		return;
	pr_err("hybridcache: %s: cannot %s %s: error %d; going on without it, %u dirty pages on it\n",
	       host->name, what, host->cache->name, error, hc_index_counts(log->index)->dirty);
	log->super.flags = HC_SUPER_ABANDONED;
	log->checkpoint.changed = HC_ALL_PARTS;
	if (!host->cache->read_only)
		hc_checkpoint_request(log);
	log->failed = true;
	hc_kick(log->ctx);
}

u64 hc_log_flush(struct hc_log *log)
{
	if (log->head > max(log->flushed, log->last_wanted)) {
		if (log->last_wanted <= max(log->flushed, log->flushing))
			log->first_wanted = log->head;
		log->last_wanted = log->head;
		hc_kick(log->ctx);
	}
	return log->head;
}

bool hc_log_is_flushed(const struct hc_log *log, u64 ticket)
{
	return log->failed ? !hc_log_failing(log) : log->flushed >= ticket;
}

bool hc_log_entry_durable(struct hc_log *log, struct hc_slot slot)
{
	if (hc_index_lsn(log->index, slot.position) < log->flushed)
		return true;
	hc_log_flush(log);
	return false;
}

static void flush_done(struct hc_job *job)
{
	struct hc_log *log = container_of(job, struct hc_log, flush);
	struct hc_slot slot;

	if (job->io.error)
		hc_log_fail(log, "flush", job->io.error);
	if (!log->failed) {
		log->flushed = log->flushing;
		trace_hybridcache_commit(log->ctx->host.name, log->super.tail, log->flushed);
		while (hc_waitlist_take(&log->marks.marked, log->index, log->flushed, &slot))
			hc_index_set_state(log->index, slot, HC_SLOT_EMPTY);
	}
	log->flushing = 0;
}

void hc_log_flush_step(struct hc_log *log)
{
	if (log->ctx->phase == HC_STOPPING)
		hc_log_flush(log);
	if (log->flushing || log->last_wanted <= log->flushed)
		return;
	if (log->first_wanted <= log->flushed)
		log->first_wanted = log->last_wanted;
	if (log->written < log->first_wanted)
		return;

	/* A flush covers only the writes that have ended. */
	log->flushing = log->written;
	hc_job_init(&log->flush, log->io, HC_TIER_CACHE, NULL, flush_done);
	hc_job_start(&log->flush, HC_OP_FLUSH, 0, 0);
}

static struct hc_record *record_at(struct hc_log *log, u32 i)
{
	return &log->records[(log->oldest + i) % log->nr_records];
}

static void record_done(struct hc_job *job)
{
	struct hc_record *r = container_of(job, struct hc_record, job);
	struct hc_log *log = r->log;
	u32 i;

	if (job->io.error)
		hc_log_fail(log, "write", job->io.error);
	for (i = 0; i < r->header.nr_slots; i++)
		r->written(r->owner, r->cookies[i]);

	r->ended = true;
	while (log->in_flight && record_at(log, 0)->ended) {
		log->written = record_at(log, 0)->end;
		log->oldest = (log->oldest + 1) % log->nr_records;
		log->in_flight--;
	}
}

static struct hc_record *next_record(struct hc_log *log)
{
	struct hc_record *r = record_at(log, log->in_flight);

	WARN_ON_ONCE(log->failed || log->in_flight == log->nr_records);
	r->log = log;
	r->header = (struct hc_header) { .lsn = log->head, .flushed = log->flushed };
	r->position = hc_log_position(log, log->head);
	r->blocks[0] = r->own_blocks[0];
	r->ended = false;
	return r;
}

static void move_head(struct hc_log *log, struct hc_record *r, u64 end)
{
	const struct hc_geometry *g = &log->super.geometry;
	u32 window = min_t(u32, g->log_blocks / UNFLUSHED_SHARE, MAX_UNFLUSHED_BLOCKS);

	WARN_ON_ONCE(end > log->end);
	r->end = end;
	log->head = end;
	log->in_flight++;
	if (end - max(log->flushed, log->last_wanted) >= max(window, g->segment_blocks))
		hc_log_flush(log);
}

static void start_write(struct hc_log *log, struct hc_record *r, u32 nr_blocks)
{
	trace_hybridcache_append(log->ctx->host.name, r->header.lsn, r->header.nr_slots,
				 r->header.nr_entries);
	hc_wear_count(log, nr_blocks);
	hc_job_init(&r->job, log->io, HC_TIER_CACHE, r->blocks, record_done);
	hc_job_start(&r->job, HC_OP_WRITE, hc_position_sector(&log->super.geometry, r->position),
		     nr_blocks * HC_PAGE_SECTORS);
}

static void write_summary(struct hc_log *log) __must_hold(&log->ctx->lock)
{
	u32 i, nr_blocks = log->super.geometry.summary_blocks;
	struct hc_record *r = next_record(log);

	r->header.nr_entries = log->nr_entries;
	log->nr_entries = 0;
	for (i = 0; i < nr_blocks; i++) {
		swap(r->own_blocks[i], log->summary[i]);
		r->blocks[i] = r->own_blocks[i];
	}
	hc_segment_state(log, hc_segment_at(log, r->position), log->head);
	move_head(log, r, log->head + nr_blocks);

	hc_io_unlock_and_submit(log->io);
	hc_header_encode(&log->super, &r->header, r->blocks);
	spin_lock(&log->ctx->lock);

	start_write(log, r, nr_blocks);
	/* The head is in a new segment, which reclaim may have to make up for. */
	hc_kick(log->ctx);
}

bool hc_log_can_append(struct hc_log *log)
{
	if (log->in_flight < log->nr_records &&
	    log->head == hc_lsn_summary(&log->super.geometry, log->head))
		write_summary(log);
	return log->in_flight < log->nr_records;
}

u32 hc_log_begin_record(struct hc_log *log, void (*written)(void *owner, void *cookie), void *owner)
{
	const struct hc_geometry *g = &log->super.geometry;
	struct hc_record *r = next_record(log);

	if (!hc_lsn_offset(g, log->head) && log->head < log->end)
		hc_segment_open(log, r->position, log->head);
	r->written = written;
	r->owner = owner;
	return min3(g->record_blocks - hc_lsn_offset(g, log->head) - 1,
		    g->summary_entries - log->nr_entries, (u32)HC_RECORD_SLOTS);
}

void hc_log_add_page(struct hc_log *log, struct hc_slot slot, void *data, const u32 *crc,
		     void *cookie)
{
	struct hc_record *r = record_at(log, log->in_flight);
	u32 position = r->position + 1 + r->header.nr_slots;
	struct hc_entry entry = {
		.kind = slot.state == HC_SLOT_DIRTY ? HC_ENTRY_DIRTY : HC_ENTRY_CLEAN,
		.page = slot.page,
		.offset = hc_lsn_offset(&log->super.geometry, position),
		.valid = slot.valid,
		.lost = slot.lost,
		.crc = crc ? *crc : 0,
	};

	WARN_ON_ONCE(entry.offset >= log->super.geometry.record_blocks || !(slot.valid | slot.lost));
	slot.position = position;
	hc_index_insert(log->index, slot);
	hc_entry_encode(r->blocks, r->header.nr_entries++, &entry);
	r->summed[r->header.nr_slots] = crc;
	r->cookies[r->header.nr_slots++] = cookie;
	r->blocks[r->header.nr_slots] = data;
}

/* Without the lock: nobody looks at the slots' checksums until the write has ended. */
static void checksum_record(struct hc_log *log, struct hc_record *r)
{
	u32 i, first = log->nr_entries - r->header.nr_entries;
	struct hc_entry entry;

	for (i = 0; i < r->header.nr_entries; i++) {
		hc_entry_decode(r->blocks, i, &entry);
		if (i < r->header.nr_slots && !r->summed[i]) {
			entry.crc = hc_slot_checksum(r->blocks[1 + i]);
			hc_entry_encode(r->blocks, i, &entry);
		}
		if (i < r->header.nr_slots) {
			hc_index_set_checksum(log->index, r->position + 1 + i, entry.crc);
			hc_index_note_entry(log->index, r->position + 1 + i, first + i);
		}
		hc_entry_encode(log->summary, first + i, &entry);
	}
	hc_header_encode(&log->super, &r->header, r->blocks);
}

bool hc_log_end_record(struct hc_log *log) __must_hold(&log->ctx->lock)
{
	struct hc_record *r = record_at(log, log->in_flight);
	bool awaited = hc_log_room(log) >= HC_ROOM_TO_WRITE && hc_marks_add(log, r);

	if (!r->header.nr_entries)
		return false;
	log->nr_entries += r->header.nr_entries;
	move_head(log, r, hc_record_end(&log->super.geometry, &r->header, log->nr_entries));
	if (awaited)
		hc_log_flush(log);

	hc_io_unlock_and_submit(log->io);
	checksum_record(log, r);
	spin_lock(&log->ctx->lock);

	start_write(log, r, 1 + r->header.nr_slots);
	return true;
}
