// SPDX-License-Identifier: GPL-2.0
/*
 * Caches that earlier releases wrote, and that every later one must open whole.
 * A fixture has images of the origin and the cache after a crash, and of what
 * the volume held. make-fixture.c tells what is in them.
 */
#include <archive.h>
#include <archive_entry.h>
#include <kunit/test.h>

#include "engine/share.h"
#include "volume.h"

struct fixture {
	const char *path;
	u32 format;
	u64 cached_pages;
	u64 dirty_pages;
	u64 pinned_pages;
	u32 share;
};

static const struct fixture fixtures[] = {
	{ "tests/engine/fixtures/version-1.tar.xz", 1, 102, 60, 0, 0 },
	{ "tests/engine/fixtures/version-2.tar.xz", 2, 214, 60, 128, 0 },
	{ "tests/engine/fixtures/shared.tar.xz", 2, 72, 72, 0, 2 },
};

static struct hc_ssd *ssd;
static struct hc_share *share;

static void describe(const struct fixture *f, char *text)
{
	strscpy(text, strrchr(f->path, '/') + 1, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(fixture, fixtures, describe);

static void load(struct kunit *test, struct archive *tar, const char *name, struct disk *d)
{
	struct archive_entry *entry;
	u64 sector;

	KUNIT_ASSERT_EQ(test, archive_read_next_header(tar, &entry), ARCHIVE_OK);
	KUNIT_ASSERT_STREQ(test, archive_entry_pathname(entry), name);
	disk_exit(d);
	disk_init(d, name, archive_entry_size(entry) / HC_PAGE_SIZE);
	for (sector = 0; sector < d->hc.sectors; sector += HC_PAGE_SECTORS)
		KUNIT_ASSERT_EQ(test, archive_read_data(tar, disk_at(d, sector), HC_PAGE_SIZE),
				HC_PAGE_SIZE);
}

static void close_archive(void *tar)
{
	archive_read_free(tar);
}

static int init(struct kunit *test)
{
	struct volume *v = kunit_kzalloc(test, sizeof(*v), GFP_KERNEL | __GFP_NOFAIL);
	const struct fixture *f = test->param_value;
	struct archive *tar = archive_read_new();

	test->priv = v;
	volume_init(v, 1, 1);
	v->config.generation = 1;

	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, close_archive, tar), 0);
	archive_read_support_filter_xz(tar);
	archive_read_support_format_tar(tar);
	KUNIT_ASSERT_EQ_MSG(test, archive_read_open_filename(tar, f->path, HC_PAGE_SIZE), ARCHIVE_OK,
			    "%s", archive_error_string(tar));
	load(test, tar, "origin", &v->origin);
	load(test, tar, "cache", &v->cache);
	load(test, tar, "volume", &v->expected);

	v->config.share = f->share;
	if (!f->share)
		return 0;
	KUNIT_ASSERT_EQ(test, hc_ssd_open(&v->cache.hc, &ssd, &v->why), 0);
	KUNIT_ASSERT_EQ(test, hc_share_open(ssd, &v->cache.hc, &v->config, false, &share, &v->why), 0);
	v->share = hc_share_disk(share);
	return 0;
}

static void finish(struct kunit *test)
{
	volume_exit(test->priv);
	hc_share_close(share);
	hc_ssd_close(ssd);
	share = NULL;
	ssd = NULL;
}

static void it_opens_whole_and_drains(struct kunit *test)
{
	const struct fixture *f = test->param_value;
	struct volume *v = test->priv;
	struct hc_damage found;

	KUNIT_ASSERT_EQ_MSG(test, volume_open(v), 0, "%s", v->why.text);
	KUNIT_EXPECT_EQ(test, hc_engine_verify(v->engine, &found), 0);
	KUNIT_EXPECT_EQ(test, found.pages_checked, f->cached_pages);
	KUNIT_EXPECT_EQ(test, found.bad_clean_pages + found.bad_dirty_pages, 0);
	KUNIT_EXPECT_EQ(test, found.bad_superblocks + found.bad_summaries + found.bad_records, 0);

	hc_engine_resume(v->engine);
	KUNIT_EXPECT_EQ(test, volume_stats(v).dirty_pages, f->dirty_pages);
	KUNIT_EXPECT_EQ(test, volume_stats(v).pinned_pages, f->pinned_pages);
	KUNIT_EXPECT_EQ(test, volume_origin_lacks(v), f->dirty_pages);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);

	KUNIT_EXPECT_EQ(test, hc_engine_drain(v->engine, &v->why), 0);
	KUNIT_EXPECT_EQ(test, volume_origin_lacks(v), 0);
}

static void it_keeps_its_format_until_it_is_upgraded(struct kunit *test)
{
	const struct fixture *f = test->param_value;
	struct volume *v = test->priv;

	if (f->share)
		kunit_skip(test, "a share has always had format 2");
	v->config.placement = &hc_placement_adaptive;
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	volume_stop(v);
	KUNIT_EXPECT_EQ(test, volume_super(v).version, f->format);

	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_ASSERT_EQ(test, hc_engine_upgrade(v->engine, &v->why), 0);
	volume_crash(v);
	KUNIT_EXPECT_EQ(test, volume_super(v).version, HC_FORMAT_POOL);

	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).cached_pages, f->cached_pages);
	KUNIT_EXPECT_EQ(test, volume_stats(v).dirty_pages, f->dirty_pages);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

static void its_wear_is_taken_from_the_length_of_its_log(struct kunit *test)
{
	struct volume *v = test->priv;

	if (v->share || volume_super(v).has_wear)
		kunit_skip(test, "it has counted its wear");
	KUNIT_ASSERT_EQ(test, volume_open(v), 0);
	KUNIT_EXPECT_GT(test, hc_log_head(v->engine->log), 0);
	KUNIT_EXPECT_EQ(test, volume_stats(v).cache_life_write_bytes,
			hc_log_head(v->engine->log) * HC_PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, volume_stats(v).cache_day_write_bytes, 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(it_opens_whole_and_drains, fixture_gen_params),
	KUNIT_CASE_PARAM(it_keeps_its_format_until_it_is_upgraded, fixture_gen_params),
	KUNIT_CASE_PARAM(its_wear_is_taken_from_the_length_of_its_log, fixture_gen_params),
	{}
};

static struct kunit_suite suite = {
	.name = "fixture",
	.init = init,
	.exit = finish,
	.test_cases = cases,
};

kunit_test_suite(suite);
