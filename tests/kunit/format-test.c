// SPDX-License-Identifier: GPL-2.0
/*
 * The on-flash format. The golden values are version 1 as Documentation/format.rst
 * gives it, and were not made by format.c. Caches that exist depend on them, so
 * they never change.
 */
#include <kunit/test.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/format/format.h"

#define TAIL		0x500000000ULL
#define RECORD_LSN	(TAIL + 2 * 1024 + 3)
#define SUMMARY_LSN	(TAIL + 2 * 1024 + 1019)

static const struct hc_super example_super = {
	.version = HC_FORMAT_RING,
	.uuid = { 0xa0, 0xa1, 0xa2, 0xa3, 0xa4, 0xa5, 0xa6, 0xa7,
		  0xa8, 0xa9, 0xaa, 0xab, 0xac, 0xad, 0xae, 0xaf },
	.sequence = 0x0102,
	.geometry = {
		.log_start = 1024,
		.nr_segments = 1023,
		.segment_blocks = 1024,
		.summary_entries = 1276,
	},
	.volume_sectors = 1ULL << 41,
	.origin_block_sectors = 8,
	.print_crc = 0xc0ffee11,
	.generation = 0x0304,
	.epoch = 0x1122334455667788,
	.tail = TAIL,
	.flushed = RECORD_LSN,
	.clean_floor = TAIL + 1026,
	.damage_floor = TAIL + 1024,
	.flags = HC_SUPER_STOPPED | HC_SUPER_ABANDONED,
};

static const struct hc_entry example_entries[] = {
	{ .kind = HC_ENTRY_DIRTY, .page = (1ULL << 38) - 1, .offset = 4, .valid = 0x0f, .lost = 0x30,
	  .crc = 0xdeadbeef },
	{ .kind = HC_ENTRY_CLEAN, .page = 0x1234, .offset = 5, .valid = 0xff, .crc = 0x01020304 },
	{ .kind = HC_MARK_CLEAN_LSN, .first = TAIL + 64, .slots = 0x8000000000000001 },
	{ .kind = HC_MARK_INVALID_LSN, .first = TAIL + 1024, .slots = 6 },
};

static const u8 golden_super[] = {
	0x48, 0x59, 0x42, 0x43, 0x41, 0x43, 0x48, 0x45, 0x54, 0xe7, 0x1a, 0xf4, 0x01, 0x00, 0x00, 0x00,
	0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
	0xa0, 0xa1, 0xa2, 0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xaa, 0xab, 0xac, 0xad, 0xae, 0xaf,
	0x02, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x04, 0x00, 0x00, 0xff, 0x03, 0x00, 0x00,
	0x00, 0x04, 0x00, 0x00, 0xfc, 0x04, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x02, 0x00, 0x00,
	0x08, 0x00, 0x00, 0x00, 0x11, 0xee, 0xff, 0xc0, 0x04, 0x03, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
	0x88, 0x77, 0x66, 0x55, 0x44, 0x33, 0x22, 0x11, 0x00, 0x00, 0x00, 0x00, 0x05, 0x00, 0x00, 0x00,
	0x03, 0x08, 0x00, 0x00, 0x05, 0x00, 0x00, 0x00, 0x02, 0x04, 0x00, 0x00, 0x05, 0x00, 0x00, 0x00,
	0x00, 0x04, 0x00, 0x00, 0x05, 0x00, 0x00, 0x00, 0x03, 0x00, 0x00, 0x00,
};

static const u8 golden_record[] = {
	0x48, 0x43, 0x52, 0x45, 0x43, 0x4f, 0x52, 0x44, 0xee, 0x75, 0xea, 0xb4, 0x04, 0x00, 0x02, 0x00,
	0xa0, 0xa1, 0xa2, 0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xaa, 0xab, 0xac, 0xad, 0xae, 0xaf,
	0x88, 0x77, 0x66, 0x55, 0x44, 0x33, 0x22, 0x11, 0x03, 0x08, 0x00, 0x00, 0x05, 0x00, 0x00, 0x00,
	0x03, 0x08, 0x00, 0x00, 0x05, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
	0xff, 0xff, 0xff, 0xff, 0x3f, 0x00, 0x00, 0x01, 0xef, 0xbe, 0xad, 0xde, 0x04, 0x00, 0x0f, 0x30,
	0x34, 0x12, 0x00, 0x00, 0x00, 0x00, 0x00, 0x02, 0x04, 0x03, 0x02, 0x01, 0x05, 0x00, 0xff, 0x00,
	0x40, 0x00, 0x00, 0x00, 0x05, 0x00, 0x00, 0x03, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x80,
	0x00, 0x04, 0x00, 0x00, 0x05, 0x00, 0x00, 0x04, 0x06, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
};

/* The header alone. It has the entries above, and then the last one until it is full. */
static const u8 golden_summary[] = {
	0x48, 0x43, 0x53, 0x55, 0x4d, 0x41, 0x52, 0x59, 0xbd, 0x77, 0x68, 0x0e, 0xfc, 0x04, 0x00, 0x00,
	0xa0, 0xa1, 0xa2, 0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xaa, 0xab, 0xac, 0xad, 0xae, 0xaf,
	0x88, 0x77, 0x66, 0x55, 0x44, 0x33, 0x22, 0x11, 0xfb, 0x0b, 0x00, 0x00, 0x05, 0x00, 0x00, 0x00,
	0x03, 0x08, 0x00, 0x00, 0x05, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
};

#define GOLDEN_SLOT_CRC		0xe15e8978
#define GOLDEN_PRINT_CRC	0x4965a112

struct example {
	struct hc_super super;
	struct hc_header header;
	void *blocks[HC_MAX_SUMMARY_BLOCKS];
};

static void encode_header(struct example *x, u64 lsn, u32 nr_entries, u32 nr_slots)
{
	u32 i, last = ARRAY_SIZE(example_entries) - 1;

	x->header = (struct hc_header) {
		.lsn = lsn, .flushed = RECORD_LSN, .nr_entries = nr_entries, .nr_slots = nr_slots
	};
	for (i = 0; i < nr_entries; i++)
		hc_entry_encode(x->blocks, i, &example_entries[min(i, last)]);
	hc_header_encode(&x->super, &x->header, x->blocks);
}

static void encode_record(struct example *x)
{
	encode_header(x, RECORD_LSN, ARRAY_SIZE(example_entries), 2);
}

static bool decodes_at(struct example *x, u64 lsn)
{
	struct hc_header header;

	return hc_header_decode(&x->super, x->blocks, lsn, &header);
}

static int init(struct kunit *test)
{
	struct example *x = kunit_kzalloc(test, sizeof(*x), GFP_KERNEL);
	u32 i;

	KUNIT_ASSERT_NOT_NULL(test, x);
	for (i = 0; i < HC_MAX_SUMMARY_BLOCKS; i++) {
		x->blocks[i] = kunit_kzalloc(test, HC_PAGE_SIZE, GFP_KERNEL);
		KUNIT_ASSERT_NOT_NULL(test, x->blocks[i]);
	}
	x->super = example_super;
	KUNIT_ASSERT_TRUE(test, hc_geometry_derive(&x->super.geometry));
	test->priv = x;
	return 0;
}

static void checksums_are_golden(struct kunit *test)
{
	struct example *x = test->priv;
	u8 *block = x->blocks[0];
	u32 i;

	KUNIT_EXPECT_EQ(test, hc_checksum("123456789", 9), 0xe3069283);
	for (i = 0; i < HC_PAGE_SIZE; i++)
		block[i] = i % 251;
	KUNIT_EXPECT_EQ(test, hc_slot_checksum(block), GOLDEN_SLOT_CRC);

	for (i = 0; i < 2048; i++) {
		hc_print_at(x->blocks, i)->old = cpu_to_le32(i);
		hc_print_at(x->blocks, i)->new = cpu_to_le32(~i);
	}
	KUNIT_EXPECT_EQ(test, hc_blocks_checksum(x->blocks, HC_PRINT_BLOCKS), GOLDEN_PRINT_CRC);
}

static void a_superblock_is_golden(struct kunit *test)
{
	struct example *x = test->priv;
	struct hc_super decoded;

	KUNIT_EXPECT_EQ(test, HC_SUPER_BLOCK(0), 0);
	KUNIT_EXPECT_EQ(test, HC_SUPER_BLOCK(1), 256);

	memcpy(x->blocks[0], golden_super, sizeof(golden_super));
	hc_super_encode(&x->super, x->blocks[1]);
	KUNIT_EXPECT_MEMEQ(test, x->blocks[1], x->blocks[0], HC_PAGE_SIZE);

	KUNIT_ASSERT_EQ(test, hc_super_decode(x->blocks[0], &decoded), 0);
	hc_super_encode(&decoded, x->blocks[2]);
	KUNIT_EXPECT_MEMEQ(test, x->blocks[2], x->blocks[0], HC_PAGE_SIZE);
}

static void a_record_header_is_golden(struct kunit *test)
{
	struct example *x = test->priv;
	struct hc_header header;
	struct hc_entry entry;
	u32 i;

	encode_record(x);
	KUNIT_EXPECT_MEMEQ(test, x->blocks[0], golden_record, sizeof(golden_record));

	KUNIT_ASSERT_TRUE(test, hc_header_decode(&x->super, x->blocks, RECORD_LSN, &header));
	for (i = 0; i < header.nr_entries; i++) {
		hc_entry_decode(x->blocks, i, &entry);
		hc_entry_encode(&x->blocks[1], i, &entry);
	}
	hc_header_encode(&x->super, &header, &x->blocks[1]);
	KUNIT_EXPECT_MEMEQ(test, x->blocks[1], golden_record, sizeof(golden_record));
}

static void a_summary_of_five_blocks_is_golden(struct kunit *test)
{
	struct example *x = test->priv;

	encode_header(x, SUMMARY_LSN, 1276, 0);
	KUNIT_EXPECT_MEMEQ(test, x->blocks[0], golden_summary, sizeof(golden_summary));
	KUNIT_EXPECT_TRUE(test, decodes_at(x, SUMMARY_LSN));
	((u8 *)x->blocks[4])[HC_PAGE_SIZE - 8] ^= 1;
	KUNIT_EXPECT_FALSE(test, decodes_at(x, SUMMARY_LSN));
}

static void the_log_winds_round_its_ring(struct kunit *test)
{
	struct example *x = test->priv;
	const struct hc_geometry *g = &x->super.geometry;
	struct hc_header record = { .lsn = 1000, .nr_slots = 16 };

	KUNIT_EXPECT_EQ(test, hc_position_sector(g, 5), (1024 + 5) * 8);
	KUNIT_EXPECT_EQ(test, hc_reference(g, (0x7123456ULL << 10) + 5, 2053), 0x12345600000805ULL);
	KUNIT_EXPECT_EQ(test, hc_lsn_summary(g, RECORD_LSN), SUMMARY_LSN);

	/* A header and one slot fit behind it; then they do not; then their entry does not. */
	KUNIT_EXPECT_EQ(test, hc_record_end(g, &record, 1275), 1017);
	record.nr_slots++;
	KUNIT_EXPECT_EQ(test, hc_record_end(g, &record, 1275), 1019);
	record.nr_slots = 1;
	KUNIT_EXPECT_EQ(test, hc_record_end(g, &record, 1276), 1019);
}

static void every_size_of_cache_has_a_geometry(struct kunit *test)
{
	struct hc_geometry g;
	u64 blocks;

	for (blocks = HC_MAX_CACHE_BLOCKS; blocks >= HC_MIN_CACHE_BLOCKS; blocks -= blocks / 16) {
		u64 used;

		hc_geometry_choose(&g, blocks, 0);
		KUNIT_ASSERT_TRUE(test, hc_geometry_derive(&g));
		used = (u64)g.log_start + g.log_blocks;
		KUNIT_EXPECT_LE(test, used, blocks);
		KUNIT_EXPECT_GT(test, used + g.segment_blocks, blocks);
		KUNIT_EXPECT_EQ(test, hc_position_sector(&g, g.log_blocks - 1), (used - 1) * 8);
	}
}

static void any_flipped_bit_is_noticed(struct kunit *test)
{
	struct example *x = test->priv;
	u8 *record = x->blocks[0], *super = x->blocks[1];
	struct hc_super decoded;
	u32 bit;

	encode_record(x);
	for (bit = 0; bit < 8 * sizeof(golden_record); bit++) {
		record[bit / 8] ^= 1 << bit % 8;
		KUNIT_ASSERT_FALSE(test, decodes_at(x, RECORD_LSN));
		record[bit / 8] ^= 1 << bit % 8;
	}

	hc_super_encode(&x->super, super);
	for (bit = 0; bit < 8 * HC_SECTOR_SIZE; bit++) {
		super[bit / 8] ^= 1 << bit % 8;
		KUNIT_ASSERT_EQ(test, hc_super_decode(super, &decoded), bit < 64 ? -ENODATA : -EBADMSG);
		super[bit / 8] ^= 1 << bit % 8;
	}
}

static void no_other_lap_volume_or_epoch_continues_the_log(struct kunit *test)
{
	struct example *x = test->priv;

	encode_record(x);
	KUNIT_EXPECT_FALSE(test, decodes_at(x, RECORD_LSN + x->super.geometry.log_blocks));
	x->super.epoch++;
	KUNIT_EXPECT_FALSE(test, decodes_at(x, RECORD_LSN));
	/* What has been flushed stays through any number of activations. */
	x->super.flushed += 3;
	KUNIT_EXPECT_TRUE(test, decodes_at(x, RECORD_LSN));
	x->super.uuid[15]++;
	KUNIT_EXPECT_FALSE(test, decodes_at(x, RECORD_LSN));
}

/* Decodes the example with one of its bytes changed and its checksum put right. */
static int decode_super_with(struct example *x, u32 offset, u8 value)
{
	struct hc_disk_super *d = x->blocks[0];
	struct hc_super decoded;
	u8 *bytes = x->blocks[0];

	hc_super_encode(&x->super, d);
	bytes[offset] = value;
	d->crc = cpu_to_le32(hc_checksum(bytes + 12, HC_SECTOR_SIZE - 12));
	return hc_super_decode(d, &decoded);
}

#define AT(member)	offsetof(struct hc_disk_super, member)

static void only_compatible_extensions_are_accepted(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, decode_super_with(test->priv, AT(compat), 1), 0);
	KUNIT_EXPECT_EQ(test, decode_super_with(test->priv, HC_SECTOR_SIZE - 1, 1), 0);
	KUNIT_EXPECT_EQ(test, decode_super_with(test->priv, AT(incompat) + 7, 1), -EPROTONOSUPPORT);
	KUNIT_EXPECT_EQ(test, decode_super_with(test->priv, AT(version), 3), -EPROTONOSUPPORT);
}

static void wear_is_kept_under_its_feature_bit(struct kunit *test)
{
	struct example *x = test->priv;
	const u8 *bytes = x->blocks[0];
	struct hc_super decoded;

	x->super.has_wear = true;
	x->super.wear = (struct hc_wear) { .blocks = 0x11, .clock = 0x22, .hours = { 0x33, [24] = 0x44 } };
	hc_super_encode(&x->super, x->blocks[0]);
	KUNIT_EXPECT_EQ(test, bytes[16], 1);
	KUNIT_EXPECT_EQ(test, bytes[144], 0x11);
	KUNIT_EXPECT_EQ(test, bytes[152], 0x22);
	KUNIT_EXPECT_EQ(test, bytes[160], 0x33);
	KUNIT_EXPECT_EQ(test, bytes[256], 0x44);
	KUNIT_ASSERT_EQ(test, hc_super_decode(bytes, &decoded), 0);
	hc_super_encode(&decoded, x->blocks[1]);
	KUNIT_EXPECT_MEMEQ(test, x->blocks[1], bytes, HC_SECTOR_SIZE);
}

static void a_superblock_must_make_sense(struct kunit *test)
{
	static const u8 changes[][2] = {
		{ AT(log_start) + 1, 1 },	/* on the second superblock */
		{ AT(nr_segments) + 3, 1 },	/* beyond 16 TiB */
		{ AT(segment_blocks), 1 },
		{ AT(summary_entries), 0xfd },	/* a sixth block */
		{ AT(volume_sectors), 1 },	/* beyond 1 PiB */
		{ AT(tail), 1 },		/* within a segment */
		{ AT(tail) + 2, 1 },		/* after "flushed" */
		{ AT(tail) + 4, 4 },		/* more than a lap before it */
		{ AT(clean_floor) + 2, 1 },
		{ AT(damage_floor) + 2, 1 },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(changes); i++)
		KUNIT_EXPECT_EQ_MSG(test, decode_super_with(test->priv, changes[i][0], changes[i][1]),
				    -EBADMSG, "change %u", i);
}

static void an_entry_must_make_sense(struct kunit *test)
{
	/* Each takes the place of the example's second. */
	static const struct hc_entry entries[] = {
		{ .kind = 0, .page = 1, .offset = 5, .valid = 1 },
		{ .kind = 5, .first = TAIL, .slots = 2 },
		{ .kind = HC_ENTRY_DIRTY, .page = 1, .offset = 4, .valid = 1 },
		{ .kind = HC_ENTRY_DIRTY, .page = 1, .offset = 6, .valid = 1 },
		{ .kind = HC_ENTRY_DIRTY, .page = 1, .offset = 5 },
		{ .kind = HC_ENTRY_DIRTY, .page = 1, .offset = 5, .valid = 3, .lost = 1 },
		{ .kind = HC_ENTRY_CLEAN, .page = 1, .offset = 5, .valid = 1, .lost = 2 },
		{ .kind = HC_ENTRY_DIRTY, .page = 1ULL << 38, .offset = 5, .valid = 1 },
		{ .kind = HC_ENTRY_DIRTY, .page = 1ULL << 48, .offset = 5, .valid = 1 },
		{ .kind = HC_MARK_CLEAN_LSN, .first = TAIL },
		{ .kind = HC_MARK_INVALID_LSN, .first = TAIL + 1018, .slots = 2 },
		{ .kind = HC_MARK_INVALID_LSN, .first = TAIL + 3 * 1024, .slots = 2 },
	};
	struct example *x = test->priv;
	u32 i;

	encode_record(x);
	for (i = 0; i < ARRAY_SIZE(entries); i++) {
		hc_entry_encode(x->blocks, 1, &entries[i]);
		hc_header_encode(&x->super, &x->header, x->blocks);
		KUNIT_EXPECT_FALSE_MSG(test, decodes_at(x, RECORD_LSN), "entry %u", i);
	}
}

static void a_record_must_fit(struct kunit *test)
{
	struct example *x = test->priv;

	encode_header(x, RECORD_LSN, 252, 127);
	KUNIT_EXPECT_TRUE(test, decodes_at(x, RECORD_LSN));
	encode_header(x, RECORD_LSN, 253, 127);
	KUNIT_EXPECT_FALSE(test, decodes_at(x, RECORD_LSN));
	encode_header(x, RECORD_LSN, 252, 128);
	KUNIT_EXPECT_FALSE(test, decodes_at(x, RECORD_LSN));
	encode_header(x, SUMMARY_LSN - 2, 0, 1);
	KUNIT_EXPECT_TRUE(test, decodes_at(x, SUMMARY_LSN - 2));
	encode_header(x, SUMMARY_LSN - 2, 0, 2);
	KUNIT_EXPECT_FALSE(test, decodes_at(x, SUMMARY_LSN - 2));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(checksums_are_golden),
	KUNIT_CASE(a_superblock_is_golden),
	KUNIT_CASE(a_record_header_is_golden),
	KUNIT_CASE(a_summary_of_five_blocks_is_golden),
	KUNIT_CASE(the_log_winds_round_its_ring),
	KUNIT_CASE(every_size_of_cache_has_a_geometry),
	KUNIT_CASE(any_flipped_bit_is_noticed),
	KUNIT_CASE(no_other_lap_volume_or_epoch_continues_the_log),
	KUNIT_CASE(only_compatible_extensions_are_accepted),
	KUNIT_CASE(wear_is_kept_under_its_feature_bit),
	KUNIT_CASE(a_superblock_must_make_sense),
	KUNIT_CASE(an_entry_must_make_sense),
	KUNIT_CASE(a_record_must_fit),
	{}
};

static struct kunit_suite suite = {
	.name = "format",
	.init = init,
	.test_cases = cases,
};

kunit_test_suite(suite);
