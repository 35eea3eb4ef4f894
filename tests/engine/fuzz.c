// SPDX-License-Identifier: GPL-2.0
/*
 * A libFuzzer target for the metadata parser and recovery: "make fuzz".
 *
 * An input is a list of edits to the metadata of a small cache that crashed in
 * its second lap. The checksums are put right after each, so that nonsense gets
 * as far as it can. Opening must write nothing, and a cache that opens is
 * checked, read, written for a lap and drained, and must keep what is written.
 */
#include "fuzz.h"
#include "volume.h"

#define ORIGIN_PAGES	24
#define NR_KEPT		18
#define SEGMENT_PAGES	8
#define LOG_START	(HC_LABEL_BYTES / HC_PAGE_SIZE)
#define CACHE_PAGES	(LOG_START + 16 * SEGMENT_PAGES)

enum action {
	SET_BYTE,
	ADD_TO_BYTE,
	BREAK_CHECKSUM,
	MAKE_UNREADABLE,
	COPY_ANOTHER,
	NR_ACTIONS
};

/* The input's first byte chooses the format and the key "stale"; these follow. */
struct edit {
	u8 target;	/* a superblock, both, an annex, a header or a summary */
	u8 action;
	u8 offset;
	u8 value;
};

struct fuzz_outcomes fuzz_outcomes;

struct base {
	struct volume volume;
	u64 targets[CACHE_PAGES];	/* sectors */
	u32 nr_targets;
};

static struct base bases[HC_FORMAT_POOL];

/* Pinned pages fill a segment, which the tail passes. */
static void keep_a_segment(struct volume *v)
{
	struct hc_range pin = { .sector = sector_of(ORIGIN_PAGES), .sectors = sector_of(NR_KEPT) };
	static u8 data[NR_KEPT * HC_PAGE_SIZE];
	u32 i;

	BUG_ON(hc_engine_pin(v->engine, &pin, 1, true, &v->why));
	BUG_ON(volume_request(v, HC_OP_WRITE, pin.sector, pin.sectors, data));
	for (i = 0; i < 100; i++) {
		BUG_ON(volume_write_page(v, 0));
		BUG_ON(volume_compare(v, ORIGIN_PAGES + i % NR_KEPT, &v->expected));
	}
}

static void make_base(struct base *base, u32 format)
{
	struct volume *v = &base->volume;
	u64 i;

	volume_init(v, ORIGIN_PAGES + NR_KEPT, CACHE_PAGES);
	v->config.format = format;
	v->config.placement = format == HC_FORMAT_POOL ? &hc_placement_adaptive : v->config.placement;
	v->config.segment_pages = SEGMENT_PAGES;
	v->config.buffer_pages = 2;
	v->config.spare_frames = 8;
	BUG_ON(volume_start(v));
	if (format == HC_FORMAT_POOL)
		keep_a_segment(v);

	for (i = 0; i < 60; i++) {
		u64 sector = sector_of(i * 7 % ORIGIN_PAGES);

		if (i == 45)
			BUG_ON(hc_engine_drain(v->engine, &v->why));
		if (i % 5 == 3)
			BUG_ON(volume_request(v, HC_OP_DISCARD, sector, HC_PAGE_SECTORS, NULL));
		BUG_ON(i % 4 ? volume_write(v, sector, i % 3 ? HC_PAGE_SECTORS : 3) :
			       volume_warm(v, sector / HC_PAGE_SECTORS));
	}
	volume_crash(v);
	BUG_ON(format == HC_FORMAT_POOL && !volume_super(v).annexes[HC_ANNEX_CHAIN].nr);

	for (i = 0; i < CACHE_PAGES; i++) {
		u64 magic = v->cache.blocks[i] ? le64_to_cpu(*(__le64 *)v->cache.blocks[i]) : 0;

		if (magic == HC_SUPER_MAGIC || magic == HC_RECORD_MAGIC || magic == HC_SUMMARY_MAGIC)
			base->targets[base->nr_targets++] = sector_of(i);
	}
}

/* Superblocks and headers keep their checksums in the same place. */
static void fix_checksum(u8 *block, bool super)
{
	struct hc_disk_header *header = (void *)block;
	size_t start = offsetof(struct hc_disk_header, nr_entries);
	size_t end = sizeof(*header) + le16_to_cpu(header->nr_entries) * sizeof(struct hc_disk_entry);

	end = super ? sizeof(struct hc_disk_super) : min_t(size_t, end, HC_PAGE_SIZE);
	header->crc = cpu_to_le32(hc_checksum(block + start, end - start));
}

static void apply(const struct base *base, struct disk *cache, u64 sector, const struct edit *edit)
{
	u8 *block = disk_at(cache, sector);

	switch (edit->action % NR_ACTIONS) {
	case SET_BYTE:
		block[edit->offset] = edit->value;
		break;
	case ADD_TO_BYTE:
		block[edit->offset] += edit->value;
		break;
	case BREAK_CHECKSUM:
		block[offsetof(struct hc_disk_header, crc)]++;
		return;
	case MAKE_UNREADABLE:
		cache->unreadable = sector + edit->value % 2 * HC_PAGE_SECTORS;
		return;
	case COPY_ANOTHER:
		/* From the offset on, so that it can be the entries alone. */
		memmove(block + edit->offset,
			disk_at(cache, base->targets[edit->value % base->nr_targets]) + edit->offset,
			HC_SECTOR_SIZE - edit->offset);
		break;
	}
	fix_checksum(block, sector < sector_of(LOG_START));
}

static void edit_annex(struct disk *cache, u32 copy, const struct edit *edit)
{
	struct hc_disk_super *super = (void *)disk_at(cache, sector_of(HC_SUPER_BLOCK(copy)));
	u32 annex = edit->action % HC_NR_ANNEXES;
	u8 *block = disk_at(cache, sector_of(HC_ANNEX_BLOCK(copy, annex)));

	block[edit->offset % 64] = edit->value;
	super->annexes[annex].crc = cpu_to_le32(hc_checksum(block, HC_PAGE_SIZE));
	fix_checksum((u8 *)super, true);
}

/* A quarter of the edits go to both copies of the label, since either stands in for the other. */
static void edit_cache(const struct base *base, struct disk *cache, const struct edit *edit)
{
	u32 copy;

	if (edit->target >= 64)
		apply(base, cache, base->targets[edit->target % base->nr_targets], edit);
	for (copy = 0; edit->target < 64 && copy < HC_NR_SUPERS; copy++) {
		if (edit->target < 16)
			edit_annex(cache, copy, edit);
		else
			apply(base, cache, base->targets[copy], edit);
	}
}

static void use(struct volume *v)
{
	bool written[ORIGIN_PAGES] = {};
	struct hc_damage damage;
	u64 i;

	BUG_ON(hc_engine_verify(v->engine, &damage));
	BUG_ON(v->origin.changes || v->cache.changes);
	hc_engine_resume(v->engine);
	volume_differences(v, &v->expected);

	for (i = 0; i < CACHE_PAGES - LOG_START; i += 2)
		written[i % ORIGIN_PAGES] = !volume_write_page(v, i % ORIGIN_PAGES);
	hc_engine_drain(v->engine, &v->why);
	for (i = 0; i < ORIGIN_PAGES; i++)
		BUG_ON(written[i] && volume_compare(v, i, &v->expected) == -EILSEQ);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	const struct edit *edit;
	struct base *base;
	struct volume v;

	if (!size)
		return 0;
	base = &bases[data[0] % ARRAY_SIZE(bases)];
	if (!base->nr_targets)
		make_base(base, HC_FORMAT_RING + (base - bases));

	v = base->volume;
	disk_clone(&v.origin, &base->volume.origin);
	disk_clone(&v.cache, &base->volume.cache);
	disk_clone(&v.expected, &base->volume.expected);
	v.config.stale = data[0] / ARRAY_SIZE(bases) % (HC_STALE_DISCARD + 1);
	for (edit = (const void *)&data[1]; (const u8 *)(edit + 1) <= data + size; edit++)
		edit_cache(base, &v.cache, edit);

	if (volume_open(&v)) {
		BUG_ON(!v.why.text[0] || v.origin.changes || v.cache.changes);
		fuzz_outcomes.refused++;
	} else {
		use(&v);
		fuzz_outcomes.opened++;
	}
	volume_exit(&v);
	return 0;
}
