// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "scheme.h"

static const struct ftl_type *const types[] = {
	&ftl_page_type,
	&ftl_block_type,
	&ftl_bast_type,
	&ftl_fast_type,
	&ftl_dftl_type,
};

const struct ftl_type *ftl_type_at(unsigned int i)
{
	return i < ARRAY_SIZE(types) ? types[i] : NULL;
}

const struct ftl_type *ftl_find(const char *name)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(types); i++)
		if (!strcmp(types[i]->name, name))
			return types[i];
	return NULL;
}

const char *ftl_name(const struct ftl_type *type)
{
	return type->name;
}

static void measure(const struct nandemu_config *config, struct ftl_geometry *geometry)
{
	u32 block_sectors = config->block_pages * (config->page_size >> NANDEMU_SECTOR_SHIFT);

	geometry->block_pages = config->block_pages;
	geometry->data_blocks = div_u64(config->sectors + block_sectors - 1, block_sectors);
	geometry->map_blocks = 0;
	geometry->extra_blocks = 0;
	config->ftl->measure(config, geometry);
	geometry->blocks = max(geometry->needed_blocks,
			       div_u64(geometry->data_blocks * 100, 100 - config->spare_percent));
	geometry->blocks += geometry->extra_blocks;
	geometry->needed_blocks += geometry->extra_blocks;
}

bool ftl_fits(const struct nandemu_config *config)
{
	struct ftl_geometry geometry;

	measure(config, &geometry);
	return geometry.blocks * geometry.block_pages < FTL_NONE;
}

struct ftl *ftl_create(const struct nandemu_config *config)
{
	struct ftl *ftl = kvzalloc(config->ftl->size, GFP_KERNEL);

	if (!ftl)
		return NULL;
	ftl->config = *config;
	measure(config, &ftl->geometry);
	ftl_dies_init(&ftl->dies, config);
	if (config->ftl->init(ftl) || ftl_array_init(ftl)) {
		ftl_destroy(ftl);
		return NULL;
	}
	return ftl;
}

void ftl_destroy(struct ftl *ftl)
{
	if (!ftl)
		return;
	ftl->config.ftl->exit(ftl);
	ftl_array_exit(ftl);
	kvfree(ftl);
}

u64 ftl_read(struct ftl *ftl, u32 page, u32 count, u64 now)
{
	ftl_dies_begin(&ftl->dies, now);
	for (; count; count--, page++) {
		if (ftl->config.ftl->look_up)
			ftl->config.ftl->look_up(ftl, page, false);
		ftl_fetch(ftl, page, FTL_HOST);
	}
	return ftl->dies.done;
}

u64 ftl_write(struct ftl *ftl, u32 page, u32 count, u64 now)
{
	u32 block_pages = ftl->geometry.block_pages;

	ftl_dies_begin(&ftl->dies, now);
	while (count) {
		u32 n = min(count, block_pages - page % block_pages);

		ftl->config.ftl->write(ftl, page, n);
		page += n;
		count -= n;
	}
	return ftl->dies.done;
}

void ftl_trim(struct ftl *ftl, u32 page, u32 count, u64 now)
{
	u64 i, end = (u64)page + count;

	ftl_dies_begin(&ftl->dies, now);
	for (i = page; i < end; i++) {
		if (ftl_map_is_hole(&ftl->physical, i)) {
			i |= FTL_MAP_LEAF_ENTRIES - 1;
		} else if (ftl_mapped(ftl, i)) {
			if (ftl->config.ftl->look_up)
				ftl->config.ftl->look_up(ftl, i, true);
			ftl_unmap(ftl, i);
		}
	}
}

void ftl_seal(struct ftl *ftl)
{
	ftl->dies.open.room = 0;
}

bool ftl_worn_out(const struct ftl *ftl)
{
	return ftl->worn_out;
}

static u32 least_wear(const struct ftl *ftl)
{
	u32 i, least = ftl->stats.wear_max;

	if (ftl->blocks_ever_erased < ftl->geometry.blocks)
		return 0;
	for (i = 0; i < ftl->geometry.blocks; i++) {
		const struct ftl_block *block = ftl_table_peek(&ftl->blocks, i);

		least = min(least, block->erases);
	}
	return least;
}

static u64 wear_deviation_milli(const struct ftl *ftl)
{
	u64 erases = ftl_total(ftl->stats.erases);
	u32 blocks = ftl->geometry.blocks, rest;
	u64 base = div_u64_rem(erases, blocks, &rest);
	/* Measured from the mean's whole part, which keeps the numbers small. */
	u64 squares = ftl->erases_squared - base * (erases + rest);
	u64 offset = div_u64(rest * 1000ULL, blocks);

	return int_sqrt64(mul_u64_u32_div(squares, 1000000, blocks) - offset * offset);
}

void ftl_get_stats(const struct ftl *ftl, struct ftl_stats *stats)
{
	*stats = ftl->stats;
	stats->busy_ns = ftl->dies.busy_ns;
	stats->energy_nj = mul_u64_u32_div(stats->busy_ns, ftl->config.die_microwatts, 1000000);
	if (stats->programs[FTL_HOST])
		stats->amplification_milli = div64_u64(ftl_total(stats->programs) * 1000,
						       stats->programs[FTL_HOST]);
	stats->wear_min = least_wear(ftl);
	stats->wear_mean_milli = div64_u64(ftl_total(stats->erases) * 1000, ftl->geometry.blocks);
	stats->wear_deviation_milli = wear_deviation_milli(ftl);
}
