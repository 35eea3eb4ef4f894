// SPDX-License-Identifier: GPL-2.0
/*
 * Reading the superblocks, and telling a cache from a blank device and from
 * somebody's data.
 */
#include <linux/err.h>

#include "engine/log/internal.h"

/* What mkswap, pvcreate and fdisk leave. They change so little that it could pass for damage. */
static bool has_foreign_signature(const void *block)
{
	static const struct {
		u32 offset;
		const char *magic;
	} signatures[] = {
		{ HC_PAGE_SIZE - 10, "SWAPSPACE2" },
		{ HC_SECTOR_SIZE, "LABELONE" },
		{ HC_SECTOR_SIZE - 2, "\x55\xaa" },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(signatures); i++)
		if (!memcmp(block + signatures[i].offset, signatures[i].magic,
			    strlen(signatures[i].magic)))
			return true;
	return false;
}

static bool read_part(struct hc_disk *cache, u32 block, u32 nr, void **blocks, u32 crc)
{
	return !nr || (!hc_sync_read(cache, block * HC_PAGE_SECTORS, nr * HC_PAGE_SECTORS, blocks) &&
		       hc_blocks_checksum(blocks, nr) == crc);
}

static bool read_annex(struct hc_disk *cache, struct hc_label *c, enum hc_annex annex)
{
	u32 nr = hc_annex_blocks(annex, c->super.annexes[annex].nr);

	hc_alloc_blocks(&c->arena, c->annexes[annex], nr);
	return !c->arena.failed && cache->sectors >= HC_LABEL_BYTES / HC_SECTOR_SIZE * !!nr &&
	       read_part(cache, HC_ANNEX_BLOCK(c->copy, annex), nr, c->annexes[annex],
			 c->super.annexes[annex].crc);
}

static void read_copy(struct hc_disk *cache, struct hc_label *c)
{
	u32 block = HC_SUPER_BLOCK(c->copy);

	c->error = -ENODATA;
	if (cache->sectors < (block + HC_SUPER_BLOCKS) * HC_PAGE_SECTORS)
		return;

	c->error = hc_sync_read(cache, block * HC_PAGE_SECTORS, HC_PAGE_SECTORS, c->blocks) ? -EIO :
		   hc_super_decode(c->blocks[0], &c->super);
	c->overwritten = c->error != -EIO && has_foreign_signature(c->blocks[0]);
	/* A superblock is of no use without its chain. */
	if (!c->error && !read_annex(cache, c, HC_ANNEX_CHAIN))
		c->error = -EBADMSG;
	c->has_print = !c->error &&
		       read_part(cache, block + 1, HC_PRINT_BLOCKS, c->blocks + 1, c->super.print_crc);
	c->has_pins = !c->error && read_annex(cache, c, HC_ANNEX_PINS);
}

/* Returns NULL for lack of memory. */
static struct hc_label *new_copy(struct hc_disk *cache, u32 number)
{
	struct hc_arena arena = {};
	struct hc_label *c = hc_alloc(&arena, 1, sizeof(*c));

	if (!c)
		return NULL;
	c->arena = arena;
	c->copy = number;
	hc_alloc_blocks(&c->arena, c->blocks, HC_SUPER_BLOCKS);
	if (!c->arena.failed)
		read_copy(cache, c);
	if (!c->arena.failed)
		return c;
	hc_arena_free(c->arena);
	return NULL;
}

/* A copy with a torn part belongs to a checkpoint that never counted. */
static bool is_better(const struct hc_label *a, const struct hc_label *b)
{
	if (a->error || b->error)
		return !a->error;
	if (a->has_print != b->has_print)
		return a->has_print;
	if (a->has_pins != b->has_pins)
		return a->has_pins;
	return a->super.sequence > b->super.sequence;
}

static int refuse_foreign(struct hc_disk *cache, struct hc_reason *why)
{
	return hc_refuse(why, -EMEDIUMTYPE,
			 "%s holds something other than a cache, and has not been touched; check that it is the right device, and that origin and cache are not swapped",
			 cache->name);
}

/* Is the first MiB zero from @block on? */
static int check_blank(struct hc_disk *cache, u64 block, void **blocks, struct hc_reason *why)
{
	u64 end = min_t(u64, cache->sectors / HC_PAGE_SECTORS, HC_MIB_BLOCKS);
	u32 i;

	for (; block < end; block += HC_SUPER_BLOCKS) {
		u32 nr = min_t(u64, end - block, HC_SUPER_BLOCKS);

		if (hc_sync_read(cache, block * HC_PAGE_SECTORS, nr * HC_PAGE_SECTORS, blocks))
			return hc_refuse(why, -EIO, "cannot read cache %s", cache->name);
		for (i = 0; i < nr; i++)
			if (memchr_inv(blocks[i], 0, HC_PAGE_SIZE))
				return refuse_foreign(cache, why);
	}
	return hc_refuse(why, -ENODATA, "%s is blank: it holds no cache", cache->name);
}

static bool either(struct hc_label **copies, int error)
{
	return copies[0]->error == error || copies[1]->error == error;
}

static int judge(struct hc_disk *cache, struct hc_label **copies, struct hc_reason *why)
{
	if (copies[0]->overwritten)
		return refuse_foreign(cache, why);
	if (either(copies, -EPROTONOSUPPORT))
		return hc_refuse(why, -EPROTONOSUPPORT,
				 "cache %s was written by a later release of dm-hybridcache",
				 cache->name);
	if (!copies[0]->error && !copies[1]->error &&
	    memcmp(copies[0]->super.uuid, copies[1]->super.uuid, HC_UUID_SIZE))
		return hc_refuse(why, -EBADMSG, "the superblocks of %s belong to different caches",
				 cache->name);

	/* The second copy can outlive a mkfs, which must not pass for damage to the first. */
	if ((!copies[1]->error || copies[1]->error == -EUSERS) && copies[0]->error == -ENODATA &&
	    check_blank(cache, HC_SUPER_BLOCKS, copies[0]->blocks, why) == -EMEDIUMTYPE)
		return -EMEDIUMTYPE;
	if (either(copies, -EUSERS))
		return hc_refuse(why, -EUSERS, "cache %s is shared, so the key \"share\" must say which part is meant",
				 cache->name);
	if (either(copies, 0))
		return 0;

	if (either(copies, -EIO))
		return hc_refuse(why, -EIO, "cannot read the superblocks of cache %s", cache->name);
	if (either(copies, -EBADMSG))
		return hc_refuse(why, -EBADMSG, "both superblocks of cache %s are damaged",
				 cache->name);
	return check_blank(cache, 0, copies[0]->blocks, why);
}

struct hc_label *hc_label_read(struct hc_disk *cache, struct hc_reason *why)
{
	struct hc_label *copies[HC_NR_SUPERS], *best = NULL;
	int i, r;

	for (i = 0; i < HC_NR_SUPERS; i++)
		copies[i] = new_copy(cache, i);
	r = copies[0] && copies[1] ? judge(cache, copies, why) :
				     hc_refuse(why, -ENOMEM, "not enough RAM");
	if (!r)
		best = copies[is_better(copies[1], copies[0])];

	for (i = 0; i < HC_NR_SUPERS; i++) {
		if (best)
			best->bad_copies += !copies[i]->has_print || !copies[i]->has_pins;
		if (copies[i] && copies[i] != best)
			hc_arena_free(copies[i]->arena);
	}
	return best ?: ERR_PTR(r);
}

/* Only the first copy counts: the second may have outlived a mkfs. */
bool hc_label_present(struct hc_disk *disk, void *block)
{
	struct hc_super super;

	return disk->sectors >= HC_PAGE_SECTORS && !hc_sync_read(disk, 0, HC_PAGE_SECTORS, &block) &&
	       hc_super_decode(block, &super) != -ENODATA;
}

void hc_label_identity(const struct hc_super *super, struct hc_identity *identity)
{
	*identity = (struct hc_identity) {
		.format_version = super->version,
		.segment_pages = super->geometry.segment_blocks,
		.nr_segments = super->geometry.nr_segments,
		.volume_sectors = super->volume_sectors,
		.generation = super->generation,
		.stopped_cleanly = super->flags & HC_SUPER_STOPPED,
		.stale = super->flags & HC_SUPER_ABANDONED,
	};
	memcpy(identity->uuid, super->uuid, HC_UUID_SIZE);
}

int hc_cache_identify(struct hc_disk *cache, struct hc_identity *identity, struct hc_reason *why)
{
	struct hc_label *label = hc_label_read(cache, why);

	if (IS_ERR(label))
		return PTR_ERR(label);
	hc_label_identity(&label->super, identity);
	hc_arena_free(label->arena);
	return 0;
}

/* As in a checkpoint, the copy that is relied on is written last. */
static int rewrite(struct hc_disk *cache, struct hc_label *label)
{
	int i, r = hc_sync_flush(cache);

	label->super.sequence++;
	hc_super_encode(&label->super, label->blocks[0]);
	for (i = 1; !r && i <= HC_NR_SUPERS; i++)
		r = hc_sync_io(cache, HC_OP_WRITE,
			       HC_SUPER_BLOCK((label->copy + i) % HC_NR_SUPERS) * HC_PAGE_SECTORS,
			       HC_SUPER_BLOCKS * HC_PAGE_SECTORS, label->blocks) ?: hc_sync_flush(cache);
	return r;
}

int hc_cache_upgrade(struct hc_disk *cache, struct hc_reason *why)
{
	struct hc_label *label = hc_label_read(cache, why);
	int r = 0;

	if (IS_ERR(label))
		return PTR_ERR(label);
	if (label->super.version == HC_FORMAT_RING) {
		label->super.version = HC_FORMAT_POOL;
		r = rewrite(cache, label);
	}
	hc_arena_free(label->arena);
	return r ? hc_refuse(why, r, "cannot write the superblocks of cache %s", cache->name) : 0;
}

int hc_label_geometry(const struct hc_config *config, const char *name, u64 sectors,
		      struct hc_geometry *g, struct hc_reason *why)
{
	u64 blocks = sectors / HC_PAGE_SECTORS;
	u64 wanted = (u64)config->cache_mb * HC_MIB_BLOCKS;

	if (wanted > blocks)
		return hc_refuse(why, -EINVAL, "cache_mb is %u, but %s has only %llu MiB",
				 config->cache_mb, name, blocks / HC_MIB_BLOCKS);
	if (wanted)
		blocks = wanted;

	if (config->segment_pages) {
		*g = (struct hc_geometry) {
			.log_start = HC_LABEL_BYTES / HC_PAGE_SIZE,
			.segment_blocks = config->segment_pages,
			.summary_entries = config->segment_pages + config->segment_pages / 4,
		};
		g->nr_segments = div_u64(blocks - g->log_start, g->segment_blocks);
		return hc_geometry_derive(g) ? 0 : hc_refuse(why, -EINVAL, "no such geometry");
	}

	if (blocks < HC_MIN_CACHE_BLOCKS)
		return hc_refuse(why, -EINVAL, "cache %s is too small: it takes at least 16 MiB",
				 name);
	if (blocks > HC_MAX_CACHE_BLOCKS)
		return hc_refuse(why, -EINVAL,
				 "cache %s is larger than 16 TiB; use part of it with cache_mb", name);
	hc_geometry_choose(g, blocks, 0);
	return 0;
}
