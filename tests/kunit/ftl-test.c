// SPDX-License-Identifier: GPL-2.0
#include <kunit/test.h>
#include <linux/math64.h>
#include <linux/time64.h>

#include "nandemu-random.h"
#include "nandemu/ftl/scheme.h"

#define SEEDS	6

/* Pages are 2 KiB, and there are no more blocks than the scheme needs. */
static struct nandemu_config small_flash(const char *scheme, u32 blocks, u32 block_pages)
{
	struct nandemu_config config = { .sectors = (u64)blocks * block_pages * 4 };

	nandemu_config_load(&config, "slc-2k");
	config.ftl = ftl_find(scheme);
	config.block_pages = block_pages;
	config.spare_percent = 0;
	config.log_blocks = 2;
	config.filled = 1;
	return config;
}

static void destroy(void *ftl)
{
	ftl_destroy(ftl);
}

static struct ftl *create(struct kunit *test, struct nandemu_config config)
{
	struct ftl *ftl;

	KUNIT_ASSERT_NULL(test, nandemu_config_check(&config));
	ftl = ftl_create(&config);
	KUNIT_ASSERT_NOT_NULL(test, ftl);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, destroy, ftl), 0);
	return ftl;
}

static struct ftl_stats stats_of(const struct ftl *ftl)
{
	struct ftl_stats stats;

	ftl_get_stats(ftl, &stats);
	return stats;
}

static void write_at_random(struct ftl *ftl, u32 pages, u32 writes, u64 seed)
{
	while (writes--)
		ftl_write(ftl, draw_below(&seed, pages), 1, 0);
}

static const struct merge_example {
	const char *scheme;
	const char *writes;	/* a digit for each page */
	u32 switches, partials, fulls, copies, erases;
} merge_examples[] = {
	{ "bast", "0123", 1, 0, 0, 0, 1 },
	{ "bast", "0148", 0, 1, 0, 2, 1 },
	{ "bast", "159", 0, 0, 1, 4, 2 },
	{ "bast", "15915", 0, 0, 3, 12, 6 },
	{ "bast", "1111", 0, 0, 1, 4, 2 },
	{ "fast", "1591", 0, 0, 0, 0, 0 },
	{ "fast", "15915", 0, 0, 3, 12, 4 },
	{ "fast", "0123", 1, 0, 0, 0, 1 },
	{ "fast", "014", 0, 1, 0, 2, 1 },
	{ "fast", "013", 0, 1, 0, 2, 1 },
	/* Reclaiming the shared log block takes the sequential one with it. */
	{ "fast", "111105", 0, 0, 1, 4, 3 },
	{ "block", "15", 0, 0, 2, 6, 2 },
};

static void describe_example(const struct merge_example *example, char *description)
{
	snprintf(description, KUNIT_PARAM_DESC_SIZE, "%s %s", example->scheme, example->writes);
}

KUNIT_ARRAY_PARAM(merge_example, merge_examples, describe_example);

static void merges_follow_the_worked_examples(struct kunit *test)
{
	const struct merge_example *example = test->param_value;
	struct ftl *ftl = create(test, small_flash(example->scheme, 4, 4));
	const char *page;

	for (page = example->writes; *page; page++)
		ftl_write(ftl, *page - '0', 1, 0);
	KUNIT_EXPECT_EQ(test, ftl->stats.merges[FTL_SWITCH], example->switches);
	KUNIT_EXPECT_EQ(test, ftl->stats.merges[FTL_PARTIAL], example->partials);
	KUNIT_EXPECT_EQ(test, ftl->stats.merges[FTL_FULL], example->fulls);
	KUNIT_EXPECT_EQ(test, ftl->stats.reads[FTL_MERGE], example->copies);
	KUNIT_EXPECT_EQ(test, ftl->stats.programs[FTL_MERGE], example->copies);
	KUNIT_EXPECT_EQ(test, ftl_total(ftl->stats.erases), example->erases);
}

static void block_mapping_copies_a_block_for_one_page(struct kunit *test)
{
	struct ftl *ftl = create(test, small_flash("block", 4, 64));

	KUNIT_EXPECT_EQ(test, ftl_write(ftl, 70, 1, 0), 15875 * NSEC_PER_USEC);
	/* 63 reads at 2.0625 uJ, 64 programs at 16.5 and an erase at 123.75. */
	KUNIT_EXPECT_EQ(test, stats_of(ftl).energy_nj, 1309687);
	KUNIT_EXPECT_EQ(test, stats_of(ftl).amplification_milli, 64000);

	ftl_write(ftl, 10, 20, 0);
	KUNIT_EXPECT_EQ(test, ftl->stats.merges[FTL_FULL], 2);
}

static void ascending_writes_to_new_blocks_go_in_place(struct kunit *test)
{
	static const char *const mergers[] = { "block", "bast", "fast" };
	unsigned int i, page;

	for (i = 0; i < ARRAY_SIZE(mergers); i++) {
		struct nandemu_config config = small_flash(mergers[i], 8, 16);
		struct ftl *ftl;

		config.filled = 0;
		ftl = create(test, config);
		for (page = 1; page < 8 * 16; page += 3)
			ftl_write(ftl, page, 1, 0);
		KUNIT_EXPECT_EQ(test, ftl_total(ftl->stats.erases), 0);
	}
}

static void collection_copies_only_what_is_valid(struct kunit *test)
{
	struct ftl *ftl = create(test, small_flash("page", 16, 4));
	u32 page;

	ftl_write(ftl, 1, 1, 0);
	ftl_write(ftl, 3, 1, 0);
	KUNIT_EXPECT_EQ(test, ftl_map_get(&ftl->physical, 1), 64);
	KUNIT_EXPECT_EQ(test, ftl_map_get(&ftl->physical, 3), 65);

	/* One page from each other block, so that the first stays the emptiest. */
	for (page = 4; page < 64 && !ftl->stats.erases[FTL_GC]; page += 4)
		ftl_write(ftl, page, 1, 0);
	KUNIT_EXPECT_EQ(test, ftl_block(ftl, 0)->erases, 1);
	KUNIT_EXPECT_EQ(test, ftl->stats.erases[FTL_GC], 1);
	KUNIT_EXPECT_EQ(test, ftl->stats.programs[FTL_GC], 2);
}

static void uniform_writes_amplify_as_greedy_collection_should(struct kunit *test)
{
	struct nandemu_config config = small_flash("page", 205, 64);
	u32 pages = 256 * 64 * 4 / 5, writes = 3 * pages;
	struct ftl *ftl;
	u64 before, milli;

	config.spare_percent = 20;
	ftl = create(test, config);
	KUNIT_ASSERT_EQ(test, ftl->geometry.blocks, 256);
	write_at_random(ftl, pages, writes, 1);
	before = ftl_total(ftl->stats.programs);
	write_at_random(ftl, pages, writes, 2);
	milli = div_u64((ftl_total(ftl->stats.programs) - before) * 1000, writes);
	KUNIT_EXPECT_GE(test, milli, 2580);
	KUNIT_EXPECT_LE(test, milli, 2780);
}

static void trimmed_pages_are_neither_read_nor_copied(struct kunit *test)
{
	struct ftl *ftl = create(test, small_flash("page", 64, 16));

	ftl_trim(ftl, 16, 63 * 16, 0);
	KUNIT_EXPECT_EQ(test, ftl_read(ftl, 16, 100, 7), 7);
	KUNIT_EXPECT_EQ(test, ftl_read(ftl, 15, 100, 0), 25 * NSEC_PER_USEC);
	write_at_random(ftl, 16, 5000, 1);
	KUNIT_EXPECT_GT(test, ftl->stats.erases[FTL_GC], 0);
	KUNIT_EXPECT_EQ(test, ftl->stats.programs[FTL_GC], 0);
}

static struct ftl_stats wear_under_a_hot_spot(struct kunit *test, u32 wear_gap)
{
	struct nandemu_config config = small_flash("page", 32, 4);
	struct ftl *ftl;

	config.wear_gap = wear_gap;
	ftl = create(test, config);
	write_at_random(ftl, 4, 60000, 1);
	return stats_of(ftl);
}

static void levelling_wears_the_blocks_of_cold_data_too(struct kunit *test)
{
	struct ftl_stats with = wear_under_a_hot_spot(test, 100);
	struct ftl_stats without = wear_under_a_hot_spot(test, 1000000);

	KUNIT_EXPECT_EQ(test, without.wear_min, 0);
	KUNIT_EXPECT_GT(test, with.wear_min, with.wear_max / 2);
	KUNIT_EXPECT_LT(test, with.wear_max, without.wear_max / 4);
	KUNIT_EXPECT_GT(test, with.erases[FTL_WEAR], 0);
}

static void wear_has_a_mean_and_a_deviation(struct kunit *test)
{
	struct ftl *ftl = create(test, small_flash("block", 3, 4));
	struct ftl_stats stats;
	int i;

	/* Two of the four blocks take turns: 3, 2, 0 and 0 erases. */
	for (i = 0; i < 5; i++)
		ftl_write(ftl, 0, 1, 0);
	stats = stats_of(ftl);
	KUNIT_EXPECT_EQ(test, stats.wear_min, 0);
	KUNIT_EXPECT_EQ(test, stats.wear_max, 3);
	KUNIT_EXPECT_EQ(test, stats.wear_mean_milli, 1250);
	KUNIT_EXPECT_EQ(test, stats.wear_deviation_milli, 1299);
}

static void dftl_with_its_whole_map_cached_is_page_mapping(struct kunit *test)
{
	struct nandemu_config config = small_flash("dftl", 64, 16);
	struct ftl *dftl, *page;

	config.spare_percent = 15;
	config.map_cache_percent = 100;
	dftl = create(test, config);
	config.ftl = ftl_find("page");
	page = create(test, config);

	write_at_random(dftl, 64 * 16, 8000, 1);
	write_at_random(page, 64 * 16, 8000, 1);
	KUNIT_EXPECT_GT(test, page->stats.programs[FTL_GC], 0);
	KUNIT_EXPECT_EQ(test, dftl->stats.programs[FTL_GC], page->stats.programs[FTL_GC]);
	KUNIT_EXPECT_EQ(test, dftl->stats.erases[FTL_GC], page->stats.erases[FTL_GC]);
}

static void dftl_cleans_a_translation_page_at_a_time(struct kunit *test)
{
	/* 1% of 400 pages: four entries, all of one translation page. */
	struct ftl *ftl = create(test, small_flash("dftl", 25, 16));

	KUNIT_EXPECT_EQ(test, ftl_read(ftl, 0, 1, 0), 50 * NSEC_PER_USEC);
	ftl_write(ftl, 0, 4, 0);
	KUNIT_EXPECT_EQ(test, ftl->stats.reads[FTL_MAP], 4);
	KUNIT_EXPECT_EQ(test, ftl->stats.programs[FTL_MAP], 0);
	ftl_read(ftl, 100, 4, 0);
	KUNIT_EXPECT_EQ(test, ftl->stats.reads[FTL_MAP], 4 + 4 + 1);
	KUNIT_EXPECT_EQ(test, ftl->stats.programs[FTL_MAP], 1);
}

static const char *const schemes[] = { "page", "block", "bast", "fast", "dftl" };

static void describe_scheme(const char *const *scheme, char *description)
{
	snprintf(description, KUNIT_PARAM_DESC_SIZE, "%s", *scheme);
}

KUNIT_ARRAY_PARAM(scheme, schemes, describe_scheme);

static const char *scheme_of(struct kunit *test)
{
	return *(const char *const *)test->param_value;
}

/* Returns how many of the block's pages are valid, or -1 if it is unsound. */
static int check_block(const struct ftl *ftl, const struct ftl_block *block)
{
	u32 offset, valid = 0;

	for (offset = 0; offset < ftl->geometry.block_pages; offset++) {
		u32 page = ftl_page_at(ftl, block, offset);

		if (page == FTL_NONE)
			continue;
		if (offset >= block->next || ftl_map_get(&ftl->physical, page) !=
					     block->number * ftl->geometry.block_pages + offset)
			return -1;
		valid++;
	}
	if (block->state == FTL_BLOCK_FREE && block->next)
		return -1;
	return valid == block->valid ? valid : -1;
}

/* @written says which of the host's pages must be mapped. */
static const char *broken_invariant(struct ftl *ftl, const bool *written)
{
	const struct ftl_geometry *geometry = &ftl->geometry;
	u32 host_pages = geometry->data_blocks * geometry->block_pages;
	u32 i, valid = 0, mapped = 0, free = 0, erases = 0;

	for (i = 0; i < geometry->blocks; i++) {
		const struct ftl_block *block = ftl_block(ftl, i);

		if (check_block(ftl, block) < 0)
			return "a block disagrees with the map";
		valid += block->valid;
		erases += block->erases;
		free += block->state == FTL_BLOCK_FREE;
	}
	for (i = 0; i < host_pages + geometry->map_blocks * geometry->block_pages; i++) {
		if (i < host_pages && ftl_mapped(ftl, i) != written[i])
			return "a page was lost, or came back after a trim";
		mapped += ftl_mapped(ftl, i);
	}
	if (valid != mapped)
		return "a mapped page has no valid copy";
	if (free != ftl->free_blocks)
		return "free blocks are miscounted";
	if (erases != ftl_total(ftl->stats.erases))
		return "erases are miscounted";
	for (i = FTL_GC; i <= FTL_WEAR; i++)
		if (ftl->stats.reads[i] != ftl->stats.programs[i])
			return "a copy is not one read and one program";
	return NULL;
}

static struct nandemu_config draw_flash(const char *scheme, u64 *seed)
{
	u32 blocks = 1 + draw_below(seed, 40);
	struct nandemu_config config = small_flash(scheme, blocks, 4 << draw_below(seed, 3));

	config.page_size = 512;
	config.sectors /= 4;
	config.dies = 1 + draw_below(seed, 4);
	config.program_pages = 1 << draw_below(seed, 3);
	config.spare_percent = draw_below(seed, 3) * 20;
	config.log_blocks = 2 + draw_below(seed, 4);
	config.map_cache_percent = 1 + draw_below(seed, 30);
	config.wear_gap = 1 + draw_below(seed, 5);
	config.filled = draw_below(seed, 2);
	return config;
}

/* Stops early if the flash wears out. */
static void use_at_random(struct kunit *test, struct ftl *ftl, u32 steps, u64 seed)
{
	u32 pages = ftl->config.sectors, step;
	bool *written = kunit_kmalloc(test, pages, GFP_KERNEL);
	u64 state = seed, now = 0, host_pages = 0;
	const char *broken = NULL;

	KUNIT_ASSERT_NOT_NULL(test, written);
	memset(written, ftl->config.filled, pages);
	for (step = 1; step <= steps && !broken && !ftl_worn_out(ftl); step++) {
		u32 page = draw_below(&state, draw_below(&state, 2) ? pages : pages / 4);
		u32 count = 1 + draw_below(&state, draw_below(&state, 4) ? 1 : 24);
		u32 kind = draw_below(&state, 16);

		count = min(count, pages - page);
		if (kind == 0) {
			ftl_trim(ftl, page, count, now);
			memset(written + page, false, count);
		} else if (kind < 4) {
			now = ftl_read(ftl, page, count, now);
		} else {
			now = ftl_write(ftl, page, count, now);
			memset(written + page, true, count);
			host_pages += count;
		}
		if (step % 50 == 0 || ftl_worn_out(ftl))
			broken = broken_invariant(ftl, written);
	}
	if (ftl->stats.programs[FTL_HOST] != host_pages)
		broken = "the host's pages are miscounted";
	if (broken)
		KUNIT_FAIL(test, "%s: seed %llu, step %u; replay: build/san/tests/kunit/ftl-test %s",
			   broken, seed, step, test->name);
}

static void random_use_keeps_one_valid_copy_of_each_page(struct kunit *test)
{
	u64 seed;

	for (seed = 1; seed <= SEEDS; seed++) {
		u64 state = seed * 1000003;

		use_at_random(test, create(test, draw_flash(scheme_of(test), &state)), 1500, seed);
	}
}

static void worn_flash_retires_blocks_and_ends_with_its_data(struct kunit *test)
{
	u64 seed;

	for (seed = 1; seed <= SEEDS; seed++) {
		u64 state = seed * 1000003;
		struct nandemu_config config = draw_flash(scheme_of(test), &state);
		struct ftl *ftl;

		config.endurance = 5;
		config.spare_percent = 50;
		ftl = create(test, config);
		use_at_random(test, ftl, 50000, seed);
		KUNIT_EXPECT_TRUE(test, ftl_worn_out(ftl));
		KUNIT_EXPECT_EQ(test, ftl->stats.retired_blocks,
				ftl->geometry.blocks - ftl->geometry.needed_blocks);
	}
}

static void terabytes_of_full_flash_take_memory_only_where_written(struct kunit *test)
{
	struct nandemu_config config = small_flash(scheme_of(test), 1 << 24, 64);
	struct ftl *ftl = create(test, config);
	u32 last = (1 << 30) - 1;

	ftl_write(ftl, last, 1, 0);
	KUNIT_EXPECT_GT(test, ftl_map_get(&ftl->physical, last), last);
	KUNIT_EXPECT_EQ(test, ftl_map_get(&ftl->physical, last / 2), last / 2);
	KUNIT_EXPECT_NULL(test, ftl_table_peek(&ftl->physical.table, last / 2));

	config.sectors *= 4;
	KUNIT_EXPECT_NOT_NULL(test, nandemu_config_check(&config));
}

static struct kunit_case ftl_cases[] = {
	KUNIT_CASE_PARAM(merges_follow_the_worked_examples, merge_example_gen_params),
	KUNIT_CASE(block_mapping_copies_a_block_for_one_page),
	KUNIT_CASE(ascending_writes_to_new_blocks_go_in_place),
	KUNIT_CASE(collection_copies_only_what_is_valid),
	KUNIT_CASE(uniform_writes_amplify_as_greedy_collection_should),
	KUNIT_CASE(trimmed_pages_are_neither_read_nor_copied),
	KUNIT_CASE(levelling_wears_the_blocks_of_cold_data_too),
	KUNIT_CASE(wear_has_a_mean_and_a_deviation),
	KUNIT_CASE(dftl_with_its_whole_map_cached_is_page_mapping),
	KUNIT_CASE(dftl_cleans_a_translation_page_at_a_time),
	KUNIT_CASE_PARAM(random_use_keeps_one_valid_copy_of_each_page, scheme_gen_params),
	KUNIT_CASE_PARAM(worn_flash_retires_blocks_and_ends_with_its_data, scheme_gen_params),
	KUNIT_CASE_PARAM(terabytes_of_full_flash_take_memory_only_where_written, scheme_gen_params),
	{}
};

static struct kunit_suite ftl_suite = {
	.name = "nandemu-ftl",
	.test_cases = ftl_cases,
};

kunit_test_suite(ftl_suite);
