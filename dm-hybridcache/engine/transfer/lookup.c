// SPDX-License-Identifier: GPL-2.0
/*
 * Finding the checksums of a fill in the log, when a lean index has forgotten them.
 *
 * Beside the data, the part of the summary is read that should have the entries.
 * That part cannot be verified, but an entry whose page, offset and checksum all agree
 * with what was read needs no more. For any other the whole summary decides, or failing
 * that the segment's records.
 */
#include "engine/transfer/internal.h"

static const struct hc_geometry *geometry_of(const struct hc_fill *fill)
{
	return hc_log_geometry(fill->transfer->log);
}

static u32 first_offset(const struct hc_fill *fill)
{
	return hc_lsn_offset(geometry_of(fill), fill->frames[0]->source);
}

static void read_blocks(struct hc_fill *fill, u32 offset, u32 first, u32 nr)
{
	const struct hc_geometry *g = geometry_of(fill);
	u32 position = hc_lsn_segment(g, (u32)fill->frames[0]->source) + offset + first;

	fill->lookup.job.io.blocks = fill->lookup.blocks + first;
	fill->nr_jobs++;
	hc_job_start(&fill->lookup.job, HC_OP_READ, hc_position_sector(g, position), nr * HC_PAGE_SECTORS);
}

void hc_lookup_start(struct hc_fill *fill)
{
	const struct hc_index *index = fill->transfer->index;
	u32 position = fill->frames[0]->source;
	u32 first = hc_index_summary_block(index, position);
	u32 last = max(first, hc_index_summary_block(index, position + fill->nr - 1));
	struct hc_lookup *l = &fill->lookup;

	l->stage = HC_LOOKUP_GUESS;
	l->lsn = hc_index_lsn(index, position) - first_offset(fill);
	l->offset = 0;
	l->entries = 0;
	l->wanted = GENMASK_ULL(fill->nr - 1, 0);
	read_blocks(fill, geometry_of(fill)->record_blocks, first, last + 1 - first);
}

static void compare_entries(struct hc_fill *fill, u32 first, u32 end)
{
	struct hc_lookup *l = &fill->lookup;
	struct hc_entry entry;
	u32 i, offset = first_offset(fill);

	for (; first < end && l->wanted; first++) {
		hc_entry_decode(l->blocks, first, &entry);
		i = entry.offset - offset;
		if (!entry.kind || hc_entry_is_mark(&entry) || i >= fill->nr || !(l->wanted & BIT_ULL(i)))
			continue;
		if (entry.page == fill->frames[i]->page && entry.crc == fill->crcs[i])
			fill->good |= BIT_ULL(i);
		if (fill->good & BIT_ULL(i) || l->stage != HC_LOOKUP_GUESS)
			l->wanted &= ~BIT_ULL(i);
	}
}

static void compare_guess(struct hc_fill *fill)
{
	const struct hc_io *io = &fill->lookup.job.io;
	u32 first = io->blocks - fill->lookup.blocks;

	compare_entries(fill, first ? HC_ENTRIES_IN(first) : 0,
			HC_ENTRIES_IN(first + io->sectors / HC_PAGE_SECTORS));
}

void hc_lookup_compare(struct hc_fill *fill)
{
	const struct hc_geometry *g = geometry_of(fill);
	struct hc_lookup *l = &fill->lookup;
	u64 lsn = l->lsn + (l->stage == HC_LOOKUP_SUMMARY ? g->record_blocks : l->offset);
	bool valid = !l->job.io.error;
	struct hc_header header;

	if (l->stage == HC_LOOKUP_GUESS) {
		if (valid)
			compare_guess(fill);
		return;
	}
	valid = valid && hc_header_decode(hc_log_super(fill->transfer->log), l->blocks, lsn, &header);
	if (valid)
		compare_entries(fill, 0, header.nr_entries);

	if (l->stage == HC_LOOKUP_RECORDS && valid) {
		l->entries += header.nr_entries;
		l->offset = hc_record_end(g, &header, l->entries) - l->lsn;
	} else if (l->stage == HC_LOOKUP_RECORDS || valid) {
		l->wanted = 0;
	}
}

bool hc_lookup_next(struct hc_fill *fill)
{
	const struct hc_geometry *g = geometry_of(fill);
	struct hc_lookup *l = &fill->lookup;

	if (!l->wanted || l->offset >= first_offset(fill) + fill->nr)
		return false;
	l->stage = min(l->stage + 1, HC_LOOKUP_RECORDS);
	if (l->stage == HC_LOOKUP_SUMMARY)
		read_blocks(fill, g->record_blocks, 0, g->summary_blocks);
	else
		read_blocks(fill, l->offset, 0, 1);
	return true;
}
