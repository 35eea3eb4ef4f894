// SPDX-License-Identifier: GPL-2.0
/*
 * DFTL: page mapping with the map itself in flash, in translation pages, and
 * only its recently used entries in RAM.  A miss reads a translation page.
 * Evicting a dirty entry rewrites one, which cleans its other entries too.
 *
 * After Gupta, Kim and Urgaonkar (2009), in its commonly described form.  That
 * translation pages have a fixed share of the blocks is our own rule: it
 * ensures that collecting data, which rewrites them, cannot run out of room.
 */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math64.h>

#include "area.h"

struct dftl_entry {
	struct list_head lru;
	u32 page;
	u32 number;
	u32 changed_in;		/* a version of its translation page */
	bool changed;
};

struct dftl_translation {
	u32 version;		/* how often it has been written */
	u32 last_move;		/* the latest move that rewrote it */
};

struct dftl {
	struct ftl ftl;
	struct ftl_area data, map;

	struct ftl_table translations;
	u32 moves;

	struct ftl_table entries;
	struct ftl_map entry_of;	/* each logical page that is cached */
	struct list_head lru;		/* oldest first */
	u32 nr_entries, max_entries;
};

static struct dftl *to_dftl(struct ftl *ftl)
{
	return container_of(ftl, struct dftl, ftl);
}

static u32 translation_entries(const struct nandemu_config *config)
{
	return config->page_size / sizeof(u32);
}

static struct dftl_translation *translation_of(struct dftl *dftl, u32 page)
{
	return ftl_table_at(&dftl->translations, page / translation_entries(&dftl->ftl.config));
}

/* Translation pages are numbered after the host's. */
static u32 translation_page(const struct ftl *ftl, u32 page)
{
	return ftl->geometry.data_blocks * ftl->geometry.block_pages +
	       page / translation_entries(&ftl->config);
}

static void rewrite_translation(struct dftl *dftl, u32 page)
{
	ftl_fetch(&dftl->ftl, translation_page(&dftl->ftl, page), FTL_MAP);
	ftl_area_write(&dftl->map, translation_page(&dftl->ftl, page));
	translation_of(dftl, page)->version++;
}

static struct dftl_entry *cached_entry(struct dftl *dftl, u32 page)
{
	u32 number = ftl_map_get(&dftl->entry_of, page);

	return number == FTL_NONE ? NULL : ftl_table_at(&dftl->entries, number);
}

static void mark_dirty(struct dftl *dftl, struct dftl_entry *entry)
{
	entry->changed = true;
	entry->changed_in = translation_of(dftl, entry->page)->version;
}

static bool is_dirty(struct dftl *dftl, const struct dftl_entry *entry)
{
	return entry->changed && entry->changed_in == translation_of(dftl, entry->page)->version;
}

static struct dftl_entry *take_entry(struct dftl *dftl)
{
	struct dftl_entry *entry;

	if (dftl->nr_entries < dftl->max_entries) {
		entry = ftl_table_at(&dftl->entries, dftl->nr_entries);
		entry->number = dftl->nr_entries++;
		INIT_LIST_HEAD(&entry->lru);
		return entry;
	}
	entry = list_first_entry(&dftl->lru, struct dftl_entry, lru);
	if (is_dirty(dftl, entry))
		rewrite_translation(dftl, entry->page);
	ftl_map_set(&dftl->entry_of, entry->page, FTL_NONE);
	return entry;
}

static struct dftl_entry *use_entry(struct dftl *dftl, u32 page)
{
	struct dftl_entry *entry = cached_entry(dftl, page);

	if (!entry) {
		entry = take_entry(dftl);
		entry->page = page;
		entry->changed = false;
		ftl_map_set(&dftl->entry_of, page, entry->number);
		ftl_fetch(&dftl->ftl, translation_page(&dftl->ftl, page), FTL_MAP);
	}
	list_move_tail(&entry->lru, &dftl->lru);
	return entry;
}

static void dftl_look_up(struct ftl *ftl, u32 page, bool changes)
{
	struct dftl_entry *entry = use_entry(to_dftl(ftl), page);

	if (changes)
		mark_dirty(to_dftl(ftl), entry);
}

static void dftl_write(struct ftl *ftl, u32 page, u32 count)
{
	struct dftl *dftl = to_dftl(ftl);

	for (; count; count--, page++) {
		struct dftl_entry *entry = use_entry(dftl, page);

		ftl_area_write(&dftl->data, page);
		mark_dirty(dftl, entry);
	}
}

static void dftl_moved(struct ftl *ftl, const u32 *pages, u32 count)
{
	struct dftl *dftl = to_dftl(ftl);
	u32 i;

	dftl->moves++;
	for (i = 0; i < count; i++) {
		struct dftl_translation *translation = translation_of(dftl, pages[i]);
		struct dftl_entry *entry = cached_entry(dftl, pages[i]);

		if (translation->last_move == dftl->moves)
			continue;
		if (entry) {
			mark_dirty(dftl, entry);
		} else {
			translation->last_move = dftl->moves;
			rewrite_translation(dftl, pages[i]);
		}
	}
}

static void dftl_invalidated(struct ftl *ftl, struct ftl_block *block)
{
	struct dftl *dftl = to_dftl(ftl);

	ftl_area_relist(block->holds_map ? &dftl->map : &dftl->data, block);
}

static u64 map_share(const struct ftl_geometry *geometry)
{
	return 2 * geometry->map_blocks + FTL_AREA_SPARE_BLOCKS(1);
}

static void dftl_measure(const struct nandemu_config *config, struct ftl_geometry *geometry)
{
	u32 entries = translation_entries(config);

	geometry->map_blocks = div_u64(geometry->data_blocks + entries - 1, entries);
	geometry->extra_blocks = map_share(geometry);
	geometry->needed_blocks = geometry->data_blocks + FTL_AREA_SPARE_BLOCKS(config->dies);
}

static int dftl_init(struct ftl *ftl)
{
	const struct ftl_geometry *geometry = &ftl->geometry;
	u32 pages = geometry->data_blocks * geometry->block_pages;
	struct dftl *dftl = to_dftl(ftl);

	ftl->held_blocks = map_share(geometry) - (ftl->config.filled ? geometry->map_blocks : 0);
	dftl->data.moved = dftl_moved;
	dftl->map.holds_map = true;
	dftl->max_entries = max_t(u32, div_u64((u64)pages * ftl->config.map_cache_percent, 100), 1);
	INIT_LIST_HEAD(&dftl->lru);

	if (ftl_area_init(&dftl->data, ftl) || ftl_area_init(&dftl->map, ftl) ||
	    ftl_table_init(&dftl->translations, geometry->map_blocks * geometry->block_pages,
			   sizeof(struct dftl_translation)) ||
	    ftl_table_init(&dftl->entries, dftl->max_entries, sizeof(struct dftl_entry)))
		return -ENOMEM;
	return ftl_map_init(&dftl->entry_of, pages, 0);
}

static void dftl_exit(struct ftl *ftl)
{
	struct dftl *dftl = to_dftl(ftl);

	ftl_map_exit(&dftl->entry_of);
	ftl_table_exit(&dftl->entries);
	ftl_table_exit(&dftl->translations);
	ftl_area_exit(&dftl->map);
	ftl_area_exit(&dftl->data);
}

const struct ftl_type ftl_dftl_type = {
	.name		= "dftl",
	.size		= sizeof(struct dftl),
	.measure	= dftl_measure,
	.init		= dftl_init,
	.exit		= dftl_exit,
	.write		= dftl_write,
	.look_up	= dftl_look_up,
	.invalidated	= dftl_invalidated,
};
