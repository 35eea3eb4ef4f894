// SPDX-License-Identifier: GPL-2.0
#include <linux/ktime.h>
#include <shim/loop.h>

#include "volume.h"

static struct volume_request *to_request(struct hc_request *rq)
{
	return container_of(rq, struct volume_request, hc);
}

static void copy_from_request(struct hc_request *rq, void *to, unsigned int bytes)
{
	memcpy(to, to_request(rq)->data, bytes);
	to_request(rq)->data += bytes;
}

static void copy_to_request(struct hc_request *rq, const void *from, unsigned int bytes)
{
	memcpy(to_request(rq)->data, from, bytes);
	to_request(rq)->data += bytes;
}

static void end_request(struct hc_request *rq, int error)
{
	to_request(rq)->ended = true;
	to_request(rq)->error = error;
}

static const struct hc_host_ops ops = {
	.copy_from_request = copy_from_request,
	.copy_to_request = copy_to_request,
	.end_request = end_request,
};

static void stamp(struct volume *v, u8 *data, u64 sector, u32 sectors)
{
	u32 i;

	v->stamp++;
	memset(data, v->stamp, sectors * HC_SECTOR_SIZE);
	for (i = 0; i < sectors; i++) {
		__le32 *words = (__le32 *)(data + i * HC_SECTOR_SIZE);

		words[0] = cpu_to_le32(sector + i);
		words[1] = cpu_to_le32(v->stamp);
	}
}

static u64 nr_pages(const struct volume *v)
{
	return v->expected.hc.sectors / HC_PAGE_SECTORS;
}

void volume_write_origin(struct volume *v, u64 page)
{
	u8 *data = disk_at(&v->origin, sector_of(page));

	stamp(v, data, sector_of(page), HC_PAGE_SECTORS);
	memcpy(disk_at(&v->expected, sector_of(page)), data, HC_PAGE_SIZE);
}

void volume_init(struct volume *v, u64 origin_pages, u64 cache_pages)
{
	u64 page;

	*v = (struct volume) {};
	shim_printk_sink = NULL;
	shim_seed_random(1);

	disk_init(&v->origin, "hdd", origin_pages);
	disk_init(&v->cache, "ssd", cache_pages);
	disk_init(&v->expected, "expected", origin_pages);
	for (page = 0; page < origin_pages; page++)
		volume_write_origin(v, page);

	hc_config_init(&v->config);
	v->config.placement = &hc_placement_mvfifo;
	v->config.sequential_kb = 0;
	v->config.buffer_pages = 8;
	v->config.spare_frames = 16;
}

void volume_init_adaptive(struct volume *v, u64 origin_pages, u64 cache_pages)
{
	volume_init(v, origin_pages, cache_pages);
	v->config.placement = &hc_placement_adaptive;
	v->config.spare_frames = 0;
}

void volume_exit(struct volume *v)
{
	volume_stop(v);
	disk_exit(&v->origin);
	disk_exit(&v->cache);
	disk_exit(&v->expected);
}

int volume_open(struct volume *v)
{
	struct hc_host host = {
		.ops = &ops,
		.name = "test",
		.sectors = v->origin.hc.sectors,
		.origin = &v->origin.hc,
		.cache = v->without_cache ? NULL : v->share ?: &v->cache.hc,
		.may_format = true,
		.ram_limit = v->ram_limit,
		.read_only = v->origin.hc.read_only,
	};

	BUG_ON(v->engine);
	v->why.text[0] = '\0';
	return hc_engine_open(&host, &v->config, &v->engine, &v->why);
}

int volume_start(struct volume *v)
{
	int r = volume_open(v);

	if (!r)
		hc_engine_resume(v->engine);
	return r;
}

void volume_stop(struct volume *v)
{
	if (v->engine)
		hc_engine_close(v->engine);
	v->engine = NULL;
}

void volume_crash(struct volume *v)
{
	struct disk origin, cache;

	disk_clone(&origin, &v->origin);
	disk_clone(&cache, &v->cache);
	volume_stop(v);
	disk_exit(&v->origin);
	disk_exit(&v->cache);
	v->origin = origin;
	v->cache = cache;
}

void volume_idle(struct volume *v, unsigned int ms)
{
	u64 end = ktime_get_ns() + ms * 1000000ULL;

	while (shim_work_pending() || shim_next_timer_ns() <= end)
		shim_step();
	shim_advance_ns(end - min(end, ktime_get_ns()));
}

int volume_submit(struct volume *v, struct hc_request hc, u8 *data)
{
	struct volume_request rq = { .hc = hc, .data = data };
	u32 i;

	if (!hc_engine_submit(v->engine, &rq.hc)) {
		for (i = 0; i < hc.sectors; i++)
			memcpy(data + i * HC_SECTOR_SIZE, disk_at(&v->origin, hc.sector + i),
			       HC_SECTOR_SIZE);
		v->origin.sectors_read += hc.sectors;
		return 0;
	}
	while (!rq.ended)
		shim_step();

	for (i = 0; !rq.error && i < hc.sectors; i++) {
		u8 *expected = disk_at(&v->expected, hc.sector + i);

		if (hc.op == HC_OP_WRITE)
			memcpy(expected, data + i * HC_SECTOR_SIZE, HC_SECTOR_SIZE);
		else if (hc.op == HC_OP_ZERO)
			memset(expected, 0, HC_SECTOR_SIZE);
	}
	return rq.error;
}

int volume_request(struct volume *v, enum hc_op op, u64 sector, u32 sectors, u8 *data)
{
	struct hc_request rq = {
		.op = op, .fua = op == HC_OP_WRITE, .sector = sector, .sectors = sectors
	};

	return volume_submit(v, rq, data);
}

int volume_write(struct volume *v, u64 sector, u32 sectors)
{
	u8 data[HC_PAGE_SIZE] __aligned(4);

	stamp(v, data, sector, sectors);
	return volume_request(v, HC_OP_WRITE, sector, sectors, data);
}

int volume_write_page(struct volume *v, u64 page)
{
	return volume_write(v, sector_of(page), HC_PAGE_SECTORS);
}

int volume_warm(struct volume *v, u64 page)
{
	int r = hc_engine_warm(v->engine, sector_of(page), HC_PAGE_SECTORS, &v->why);

	volume_idle(v, 0);
	return r ?: volume_request(v, HC_OP_FLUSH, 0, 0, NULL);
}

int volume_compare(struct volume *v, u64 page, struct disk *disk)
{
	u8 data[HC_PAGE_SIZE];

	return volume_request(v, HC_OP_READ, sector_of(page), HC_PAGE_SECTORS, data) ?:
	       memcmp(data, disk_at(disk, sector_of(page)), HC_PAGE_SIZE) ? -EILSEQ : 0;
}

u64 volume_differences(struct volume *v, struct disk *disk)
{
	u64 page, nr = 0;

	for (page = 0; page < nr_pages(v); page++)
		nr += !!volume_compare(v, page, disk);
	return nr;
}

u64 volume_origin_lacks(struct volume *v)
{
	u64 page, nr = 0;

	for (page = 0; page < nr_pages(v); page++)
		nr += !!memcmp(disk_at(&v->origin, sector_of(page)),
			       disk_at(&v->expected, sector_of(page)), HC_PAGE_SIZE);
	return nr;
}

struct hc_stats volume_stats(struct volume *v)
{
	struct hc_stats stats;

	hc_engine_stats(v->engine, &stats);
	return stats;
}

u32 volume_position(struct volume *v, u64 page)
{
	struct hc_slot slot = hc_index_find_live(v->engine->index, page);

	BUG_ON(!hc_slot_live(slot));
	return slot.position;
}

u64 volume_lsn(struct volume *v, u64 page)
{
	return hc_index_lsn(v->engine->index, volume_position(v, page));
}

u64 volume_sector(struct volume *v, u64 page)
{
	return hc_position_sector(hc_log_geometry(v->engine->log), volume_position(v, page));
}

struct hc_super volume_super(struct volume *v)
{
	struct hc_super super;

	BUG_ON(hc_super_decode(disk_at(&v->cache, 0), &super));
	return super;
}

bool volume_caches(struct volume *v, u64 page)
{
	return hc_slot_live(hc_index_find_live(v->engine->index, page));
}
