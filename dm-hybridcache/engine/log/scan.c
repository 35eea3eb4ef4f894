// SPDX-License-Identifier: GPL-2.0
/*
 * Reading the log back, for recovery and for checking.
 */
#include <linux/bitmap.h>

#include "engine/log/internal.h"

#define READ_AHEAD	32

struct summary {
	struct hc_sync_io io;
	u32 position;		/* 0 if it has not been used */
	bool pending;
	bool complete;
	void *blocks[HC_MAX_SUMMARY_BLOCKS];
};

struct hc_scan {
	struct hc_log *log;
	struct hc_arena arena;
	u32 nr_summaries;	/* a power of two */
	struct summary summaries[READ_AHEAD];

	u32 segment;		/* its position */
	DECLARE_BITMAP(loaded, HC_MAX_SEGMENT_BLOCKS);
	DECLARE_BITMAP(failed, HC_MAX_SEGMENT_BLOCKS);
	void *blocks[HC_MAX_SEGMENT_BLOCKS];	/* the one behind the records is for peeking */
};

static int finish_summary(struct summary *summary)
{
	if (summary->pending)
		hc_sync_wait(&summary->io);
	summary->pending = false;
	return summary->io.io.error;
}

/* Room for an entry for each slot. The marks may need more, but seldom much. */
static u32 usual_summary_sectors(const struct hc_log *log)
{
	const struct hc_geometry *g = &log->super.geometry;

	return hc_header_sectors(g->record_blocks, log->ctx->host.cache->block_sectors);
}

/* Reads the entries that the first read has left out, if there are any. */
static int complete_summary(struct hc_log *log, struct summary *summary)
{
	const struct hc_geometry *g = &log->super.geometry;
	u32 entries = min(hc_header_claimed_entries(summary->blocks[0]), g->summary_entries);
	u32 end = hc_header_sectors(entries, log->ctx->host.cache->block_sectors);
	u32 start = usual_summary_sectors(log);

	if (end <= start || summary->complete)
		return 0;
	log->ctx->stats.activation_read_bytes += (end - start) * HC_SECTOR_SIZE;
	summary->complete = true;
	summary->io.io.error = hc_sync_read(log->ctx->host.cache,
					    hc_position_sector(g, summary->position) + start,
					    end - start, summary->blocks + start / HC_PAGE_SECTORS);
	return summary->io.io.error;
}

u32 hc_scan_depth(const struct hc_scan *s)
{
	return s->nr_summaries;
}

void hc_scan_ask(struct hc_scan *s, u64 number, u32 position)
{
	struct summary *summary = &s->summaries[number & (s->nr_summaries - 1)];
	struct hc_log *log = s->log;
	const struct hc_geometry *g = &log->super.geometry;

	position += g->record_blocks;
	if (summary->position == position)
		return;
	finish_summary(summary);
	summary->position = position;
	summary->pending = true;
	summary->complete = false;
	log->ctx->stats.activation_read_bytes += usual_summary_sectors(log) * HC_SECTOR_SIZE;
	hc_sync_start(&summary->io, log->ctx->host.cache, HC_OP_READ, hc_position_sector(g, position),
		      usual_summary_sectors(log), summary->blocks);
}

void **hc_scan_summary_blocks(struct hc_scan *s, u64 number, u32 position)
{
	struct summary *summary = &s->summaries[number & (s->nr_summaries - 1)];

	hc_scan_ask(s, number, position);
	cond_resched();
	return finish_summary(summary) || complete_summary(s->log, summary) ? NULL : summary->blocks;
}

void **hc_scan_summary(struct hc_scan *s, u64 number, u32 position, u64 lsn, struct hc_header *header)
{
	const struct hc_super *super = &s->log->super;
	void **blocks = hc_scan_summary_blocks(s, number, position);

	if (!blocks || !hc_header_decode(super, blocks, hc_lsn_summary(&super->geometry, lsn), header))
		return NULL;
	return blocks;
}

static int read_blocks(struct hc_scan *s, u32 offset, u32 nr)
{
	struct hc_log *log = s->log;

	log->ctx->stats.activation_read_bytes += nr * HC_PAGE_SIZE;
	return hc_sync_read(log->ctx->host.cache,
			    hc_position_sector(&log->super.geometry, s->segment + offset),
			    nr * HC_PAGE_SECTORS, s->blocks + offset);
}

static void load(struct hc_scan *s, u32 offset, u32 nr)
{
	u32 i;

	bitmap_set(s->loaded, offset, nr);
	if (!read_blocks(s, offset, nr))
		return;
	for (i = offset; i < offset + nr; i++)
		if (read_blocks(s, i, 1))
			__set_bit(i, s->failed);
}

void **hc_scan_blocks(struct hc_scan *s, u32 position, u32 nr)
{
	const struct hc_geometry *g = &s->log->super.geometry;
	u32 first = hc_lsn_offset(g, position), end = first + nr;
	u32 i = first;

	if (s->segment != position - first) {
		s->segment = position - first;
		bitmap_zero(s->loaded, HC_MAX_SEGMENT_BLOCKS);
		bitmap_zero(s->failed, HC_MAX_SEGMENT_BLOCKS);
	}
	while ((i = find_next_zero_bit(s->loaded, end, i)) < end)
		load(s, i, min_t(u32, find_next_bit(s->loaded, end, i) - i, HC_MAX_IO_BLOCKS));
	return find_next_bit(s->failed, end, first) < end ? NULL : s->blocks + first;
}

void **hc_scan_header(struct hc_scan *s, u32 position, u64 lsn, struct hc_header *header)
{
	void **blocks = hc_scan_blocks(s, position, 1);

	if (!blocks || !hc_header_decode(&s->log->super, blocks, lsn, header))
		return NULL;
	return blocks;
}

bool hc_scan_peek(struct hc_scan *s, u32 position, u64 lsn)
{
	struct hc_log *log = s->log;
	void **block = &s->blocks[log->super.geometry.record_blocks];
	struct hc_header header;

	log->ctx->stats.activation_read_bytes += HC_PAGE_SIZE;
	return !hc_sync_read(log->ctx->host.cache, hc_position_sector(&log->super.geometry, position),
			     HC_PAGE_SECTORS, block) &&
	       hc_header_decode(&log->super, block, lsn, &header);
}

struct hc_scan *hc_scan_create(struct hc_log *log)
{
	const struct hc_geometry *g = &log->super.geometry;
	struct hc_arena arena = {};
	struct hc_scan *s = hc_alloc(&arena, 1, sizeof(*s));
	u32 i;

	if (!s)
		return NULL;
	s->log = log;
	s->nr_summaries = g->nr_segments < READ_AHEAD ? 4 : READ_AHEAD;
	hc_alloc_blocks(&arena, s->blocks, g->record_blocks + 1);
	for (i = 0; i < s->nr_summaries; i++)
		hc_alloc_blocks(&arena, s->summaries[i].blocks, g->summary_blocks);
	s->arena = arena;
	if (!arena.failed)
		return s;
	hc_arena_free(arena);
	return NULL;
}

void hc_scan_destroy(struct hc_scan *s)
{
	u32 i;

	for (i = 0; i < s->nr_summaries; i++)
		finish_summary(&s->summaries[i]);
	hc_arena_free(s->arena);
}
