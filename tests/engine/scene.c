// SPDX-License-Identifier: GPL-2.0
#include <linux/random.h>
#include <shim/loop.h>

#include "scene.h"

int scene_init(struct kunit *test)
{
	struct volume *v = kunit_kzalloc(test, sizeof(*v), GFP_KERNEL | __GFP_NOFAIL);
	const struct hc_geometry *g;
	u64 i;

	test->priv = v;
	volume_init(v, ORIGIN_PAGES, HC_MIN_CACHE_BLOCKS);
	KUNIT_ASSERT_EQ(test, volume_start(v), 0);
	for (i = 0; i < NR_CLEAN; i++)
		KUNIT_ASSERT_EQ(test, volume_warm(v, FIRST_CLEAN + i), 0);
	for (i = 0; i < NR_DIRTY; i++)
		KUNIT_ASSERT_EQ(test, volume_write_page(v, FIRST_DIRTY + i), 0);

	g = hc_log_geometry(v->engine->log);
	KUNIT_ASSERT_EQ(test, hc_lsn_segment(g, hc_log_head(v->engine->log)), 4 * g->segment_blocks);
	KUNIT_ASSERT_GT(test, volume_lsn(v, LAST_DIRTY - 8), 4 * g->segment_blocks);
	return 0;
}

static LIST_HEAD(queued);
static void (*end_at_once)(struct hc_disk *disk, struct hc_io *io);

static void queue_io(struct hc_disk *disk, struct hc_io *io)
{
	list_add_tail(&io->link, &queued);
}

static bool end_an_io(void *disk)
{
	struct hc_io *io = list_first_entry_or_null(&queued, struct hc_io, link);

	if (!io || (shim_work_pending() && get_random_u64() % 4))
		return false;
	list_del(&io->link);
	end_at_once(disk, io);
	return true;
}

void slow_down_cache(struct volume *v)
{
	end_at_once = v->cache.hc.submit;
	v->cache.hc.submit = queue_io;
	shim_set_poll(end_an_io, &v->cache.hc);
}

void scene_exit(struct kunit *test)
{
	volume_exit(test->priv);
	shim_set_poll(NULL, NULL);
}

void expect_refusal(struct kunit *test, int error, const char *words)
{
	struct volume *v = test->priv;
	u64 changes = v->origin.changes + v->cache.changes;

	KUNIT_ASSERT_EQ_MSG(test, volume_open(v), error, "%s", v->why.text);
	KUNIT_EXPECT_NOT_NULL_MSG(test, strstr(v->why.text, words), "%s", v->why.text);
	KUNIT_EXPECT_EQ(test, v->origin.changes + v->cache.changes, changes);
}

void expect_start(struct kunit *test, u64 clean, u64 dirty)
{
	struct volume *v = test->priv;

	KUNIT_ASSERT_EQ_MSG(test, volume_start(v), 0, "%s", v->why.text);
	KUNIT_EXPECT_EQ(test, volume_stats(v).cached_pages, clean + dirty);
	KUNIT_EXPECT_EQ(test, volume_stats(v).dirty_pages, dirty);
	KUNIT_EXPECT_EQ(test, volume_differences(v, &v->expected), 0);
}

void expect_origin_alone(struct kunit *test)
{
	struct volume *v = test->priv;

	disk_exit(&v->expected);
	disk_clone(&v->expected, &v->origin);
	expect_start(test, 0, 0);
}
