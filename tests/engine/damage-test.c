// SPDX-License-Identifier: GPL-2.0
/*
 * Damage to each part of a cache is made good, or refused, or confined to its
 * page. Older data is never served in silence, but for an unsealed last commit.
 */
#include "scene.h"

/* An idle log has been sealed by then. */
#define SEAL_MS		1500

/* Dirty pages in the first full segment that has any, and in the open one. */
#define EARLY_DIRTY	(FIRST_DIRTY + 5)
#define LATE_DIRTY	(LAST_DIRTY - 3)

enum harm {
	FLIPPED,
	ZEROED,
	UNREADABLE,
};

static const enum harm harms[] = { FLIPPED, ZEROED, UNREADABLE };

static void describe_harm(const enum harm *harm, char *text)
{
	static const char *const names[] = { "flipped", "zeroed", "unreadable" };

	strscpy(text, names[*harm], KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(harm, harms, describe_harm);

/* Byte 68 counts in a superblock, and is in the first entry of a header. */
static void flip(struct volume *v, u64 sector)
{
	disk_at(&v->cache, sector)[68] ^= 0x10;
}

/* In the way that the test's parameter says. */
static void damage(struct kunit *test, u64 sector)
{
	struct volume *v = test->priv;

	switch (*(const enum harm *)test->param_value) {
	case FLIPPED:
		flip(v, sector);
		break;
	case ZEROED:
		memset(disk_at(&v->cache, sector), 0, HC_SECTOR_SIZE);
		break;
	case UNREADABLE:
		v->cache.unreadable = sector;
		break;
	}
}

static u64 superblock(u32 copy)
{
	return sector_of(HC_SUPER_BLOCK(copy));
}

static u64 fingerprint(u32 copy)
{
	return sector_of(HC_SUPER_BLOCK(copy) + 1);
}

/* These two need the engine. */
static u64 header(struct volume *v, u64 page)
{
	return volume_sector(v, page) - HC_PAGE_SECTORS;
}

static u64 summary(struct volume *v, u64 page)
{
	const struct hc_geometry *g = hc_log_geometry(v->engine->log);

	return hc_position_sector(g, hc_lsn_summary(g, volume_position(v, page)));
}

static struct hc_damage check(struct kunit *test)
{
	struct volume *v = test->priv;
	struct hc_damage found;

	KUNIT_ASSERT_EQ_MSG(test, volume_open(v), 0, "%s", v->why.text);
	KUNIT_EXPECT_EQ(test, hc_engine_verify(v->engine, &found), 0);
	volume_stop(v);
	return found;
}

static void expect_log_refused_at(struct kunit *test, u64 sector)
{
	char words[40];

	snprintf(words, sizeof(words), "at sector %llu,", sector);
	expect_refusal(test, -EBADMSG, words);
}

static void an_undamaged_cache_checks_out(struct kunit *test)
{
	struct hc_damage found;

	volume_crash(test->priv);
	found = check(test);
	KUNIT_EXPECT_EQ(test, found.pages_checked, NR_CLEAN + NR_DIRTY);
	KUNIT_EXPECT_EQ(test, found.bad_clean_pages + found.bad_dirty_pages, 0);
	KUNIT_EXPECT_EQ(test, found.bad_superblocks + found.bad_summaries + found.bad_records, 0);
	expect_start(test, NR_CLEAN, NR_DIRTY);
}

static void expect_repair_of_label(struct kunit *test, u64 sector)
{
	volume_crash(test->priv);
	damage(test, sector);
	KUNIT_EXPECT_EQ(test, check(test).bad_superblocks, 1);
	expect_start(test, NR_CLEAN, NR_DIRTY);
	volume_stop(test->priv);
	KUNIT_EXPECT_EQ(test, check(test).bad_superblocks, 0);
}

static void the_first_superblock_is_repaired(struct kunit *test)
{
	expect_repair_of_label(test, superblock(0));
}

static void the_second_superblock_is_repaired(struct kunit *test)
{
	expect_repair_of_label(test, superblock(1));
}

static void the_first_fingerprint_is_repaired(struct kunit *test)
{
	expect_repair_of_label(test, fingerprint(0));
}

static void the_second_fingerprint_is_repaired(struct kunit *test)
{
	expect_repair_of_label(test, fingerprint(1));
}

static void a_cache_without_a_superblock_is_never_formatted(struct kunit *test)
{
	bool unreadable = *(const enum harm *)test->param_value == UNREADABLE;
	struct volume *v = test->priv;

	volume_stop(v);
	damage(test, superblock(0));
	flip(v, superblock(1));
	for (v->config.stale = 0; v->config.stale <= HC_STALE_DISCARD; v->config.stale++)
		expect_refusal(test, unreadable ? -EIO : -EBADMSG, "superblocks of cache ssd");
}

static void without_a_fingerprint_the_origin_is_not_trusted(struct kunit *test)
{
	struct volume *v = test->priv;

	volume_stop(v);
	damage(test, fingerprint(0));
	flip(v, fingerprint(1));
	expect_refusal(test, -ESTALE, "record of it is damaged");
	v->config.stale = HC_STALE_KEEP;
	expect_start(test, 0, NR_DIRTY);
}

static void records_stand_in_for_their_summary(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 sector = summary(v, EARLY_DIRTY);

	volume_crash(v);
	damage(test, sector);
	KUNIT_EXPECT_EQ(test, check(test).bad_summaries, 1);
	expect_start(test, NR_CLEAN, NR_DIRTY);
}

static void a_summary_stands_in_for_its_records(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 sector = header(v, EARLY_DIRTY);

	volume_crash(v);
	damage(test, sector);
	KUNIT_EXPECT_EQ(test, check(test).bad_records, 1);
	expect_start(test, NR_CLEAN, NR_DIRTY);
}

/* Returns the number of pages from the damaged record to the end of its segment. */
static u64 lose_summary_and_record(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 record = header(v, EARLY_DIRTY), end = summary(v, EARLY_DIRTY);

	volume_crash(v);
	damage(test, record);
	flip(v, end);
	expect_log_refused_at(test, record);
	return (end - record) / sector_of(2);
}

/* The pages fall back to what the origin has. */
static void give_up(struct volume *v, u64 page, u64 nr)
{
	for (; nr--; page++)
		memcpy(disk_at(&v->expected, sector_of(page)), disk_at(&v->origin, sector_of(page)),
		       HC_PAGE_SIZE);
}

static void stale_keep_salvages_the_other_segments(struct kunit *test)
{
	u64 lost = lose_summary_and_record(test);
	struct volume *v = test->priv;

	give_up(v, EARLY_DIRTY, lost);
	v->config.stale = HC_STALE_KEEP;
	expect_start(test, 0, NR_DIRTY - lost);
}

static void stale_discard_gives_up_a_damaged_log(struct kunit *test)
{
	struct volume *v = test->priv;

	lose_summary_and_record(test);
	v->config.stale = HC_STALE_DISCARD;
	expect_origin_alone(test);

	volume_crash(v);
	v->config.stale = HC_STALE_REFUSE;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->origin), 0);
}

static void a_salvaged_log_is_not_refused_again(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 sector = header(v, LATE_DIRTY);

	volume_stop(v);
	damage(test, sector);
	give_up(v, LATE_DIRTY, LAST_DIRTY + 1 - LATE_DIRTY);
	v->config.stale = HC_STALE_KEEP;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_write_page(v, LAST_DIRTY), 0);

	volume_crash(v);
	v->config.stale = HC_STALE_REFUSE;
	expect_start(test, 0, LATE_DIRTY - FIRST_DIRTY + 1);
}

static void later_records_vouch_for_one_in_the_open_segment(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 sector = header(v, LAST_DIRTY - 1);

	volume_crash(v);
	damage(test, sector);
	expect_log_refused_at(test, sector);
}

static void a_stop_seals_the_last_commit(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 sector = header(v, LAST_DIRTY);

	volume_stop(v);
	damage(test, sector);
	expect_log_refused_at(test, sector);
}

static void idleness_seals_the_last_commit(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 sector = header(v, LAST_DIRTY);

	volume_idle(v, SEAL_MS);
	volume_crash(v);
	damage(test, sector);
	expect_log_refused_at(test, sector);
}

static void expect_last_commit_torn(struct kunit *test, u64 sector)
{
	struct volume *v = test->priv;

	volume_crash(v);
	damage(test, sector);
	if (v->cache.unreadable == sector) {
		expect_refusal(test, -EBADMSG, "unreadable");
		return;
	}
	give_up(v, LAST_DIRTY, 1);
	expect_start(test, NR_CLEAN, NR_DIRTY - 1);
}

static void the_header_of_an_unsealed_commit_passes_for_torn(struct kunit *test)
{
	expect_last_commit_torn(test, header(test->priv, LAST_DIRTY));
}

static void the_slot_of_an_unsealed_commit_passes_for_torn(struct kunit *test)
{
	expect_last_commit_torn(test, volume_sector(test->priv, LAST_DIRTY));
}

static void a_bad_clean_slot_is_read_from_the_origin(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 sector = volume_sector(v, FIRST_CLEAN);

	volume_stop(v);
	damage(test, sector + 3);
	KUNIT_EXPECT_EQ(test, check(test).bad_clean_pages, 1);
	expect_start(test, NR_CLEAN, NR_DIRTY);
	KUNIT_EXPECT_EQ(test, volume_stats(v).checksum_errors, v->cache.unreadable == NO_SECTOR);
	KUNIT_EXPECT_EQ(test, volume_stats(v).state, HC_STATE_DIRTY);
}

static void restart_with_bad_slot(struct kunit *test, u64 page)
{
	struct volume *v = test->priv;
	u64 sector = volume_sector(v, page);

	volume_stop(v);
	damage(test, sector + 3);
	KUNIT_EXPECT_EQ(test, check(test).bad_dirty_pages, 1);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
}

static void expect_only_loss(struct kunit *test, u64 page)
{
	struct volume *v = test->priv;

	KUNIT_EXPECT_EQ(test, volume_compare(v, page, &v->expected), -EIO);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 1);
	KUNIT_EXPECT_EQ(test, volume_stats(v).lost_pages, 1);
	KUNIT_EXPECT_EQ(test, volume_stats(v).state, HC_STATE_FAILED);
}

static void a_bad_dirty_slot_fails_alone_until_it_is_written(struct kunit *test)
{
	struct volume *v = test->priv;

	restart_with_bad_slot(test, LAST_DIRTY);
	expect_only_loss(test, LAST_DIRTY);
	KUNIT_EXPECT_EQ(test, hc_engine_drain(v->engine, &v->why), -EIO);
	KUNIT_EXPECT_STREQ(test, v->why.text, "1 dirty pages cannot be read from cache ssd");
	KUNIT_EXPECT_EQ(test, volume_origin_lacks(v), 1);

	KUNIT_EXPECT_EQ(test, volume_write_page(v, LAST_DIRTY), 0);
	KUNIT_EXPECT_EQ(test, hc_engine_drain(v->engine, &v->why), 0);
	KUNIT_EXPECT_EQ(test, volume_origin_lacks(v), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).state, HC_STATE_CLEAN);
}

static void a_lost_page_outlives_its_slot(struct kunit *test)
{
	struct volume *v = test->priv;
	u64 lsn = volume_lsn(v, EARLY_DIRTY);

	restart_with_bad_slot(test, EARLY_DIRTY);
	while (hc_log_head(v->engine->log) <= lsn + hc_log_geometry(v->engine->log)->log_blocks)
		KUNIT_ASSERT_EQ(test, volume_write_page(v, FIRST_CLEAN), 0);
	volume_crash(v);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	expect_only_loss(test, EARLY_DIRTY);
}

static void a_partial_write_does_not_uncover_lost_sectors(struct kunit *test)
{
	u64 sector = sector_of(EARLY_DIRTY) + 2;
	struct volume *v = test->priv;
	u8 data[HC_SECTOR_SIZE];

	restart_with_bad_slot(test, EARLY_DIRTY);
	KUNIT_EXPECT_EQ(test, volume_write(v, sector, 1), 0);
	volume_crash(v);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_request(v, HC_OP_READ, sector, 1, data), 0);
	KUNIT_EXPECT_MEMEQ(test, data, disk_at(&v->expected, sector), sizeof(data));
	expect_only_loss(test, EARLY_DIRTY);
}

static void make_self_checking(u8 *page, int fill)
{
	__le32 *trailer = (__le32 *)(page + HC_PAGE_SIZE) - 1;

	memset(page, fill, HC_PAGE_SIZE);
	*trailer = cpu_to_le32(hc_checksum(page, (u8 *)trailer - page));
}

/* All such pages have the same CRC32C, as when one is left over from the last lap. */
static void pages_that_end_in_their_own_crc_are_told_apart(struct kunit *test)
{
	u8 data[HC_PAGE_SIZE] __aligned(4);
	struct volume *v = test->priv;
	u64 sector;

	make_self_checking(data, 'a');
	KUNIT_EXPECT_EQ(test, volume_request(v, HC_OP_WRITE, sector_of(LAST_DIRTY), HC_PAGE_SECTORS,
					     data), 0);
	sector = volume_sector(v, LAST_DIRTY);
	volume_stop(v);
	make_self_checking(disk_at(&v->cache, sector), 'b');
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	expect_only_loss(test, LAST_DIRTY);
}

#define FOR_EACH_HARM(function)	KUNIT_CASE_PARAM(function, harm_gen_params)

static struct kunit_case cases[] = {
	KUNIT_CASE(an_undamaged_cache_checks_out),
	FOR_EACH_HARM(the_first_superblock_is_repaired),
	FOR_EACH_HARM(the_second_superblock_is_repaired),
	FOR_EACH_HARM(the_first_fingerprint_is_repaired),
	FOR_EACH_HARM(the_second_fingerprint_is_repaired),
	FOR_EACH_HARM(a_cache_without_a_superblock_is_never_formatted),
	FOR_EACH_HARM(without_a_fingerprint_the_origin_is_not_trusted),
	FOR_EACH_HARM(records_stand_in_for_their_summary),
	FOR_EACH_HARM(a_summary_stands_in_for_its_records),
	FOR_EACH_HARM(stale_keep_salvages_the_other_segments),
	FOR_EACH_HARM(stale_discard_gives_up_a_damaged_log),
	FOR_EACH_HARM(a_salvaged_log_is_not_refused_again),
	FOR_EACH_HARM(later_records_vouch_for_one_in_the_open_segment),
	FOR_EACH_HARM(a_stop_seals_the_last_commit),
	FOR_EACH_HARM(idleness_seals_the_last_commit),
	FOR_EACH_HARM(the_header_of_an_unsealed_commit_passes_for_torn),
	FOR_EACH_HARM(the_slot_of_an_unsealed_commit_passes_for_torn),
	FOR_EACH_HARM(a_bad_clean_slot_is_read_from_the_origin),
	FOR_EACH_HARM(a_bad_dirty_slot_fails_alone_until_it_is_written),
	FOR_EACH_HARM(a_lost_page_outlives_its_slot),
	FOR_EACH_HARM(a_partial_write_does_not_uncover_lost_sectors),
	KUNIT_CASE(pages_that_end_in_their_own_crc_are_told_apart),
	{}
};

static struct kunit_suite suite = {
	.name = "damage",
	.init = scene_init,
	.exit = scene_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
