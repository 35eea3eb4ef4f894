// SPDX-License-Identifier: GPL-2.0
/*
 * A volume's life across table reloads.
 */
#include <linux/mm.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "compat.h"
#include "target/target.h"

void hc_volume_lock(struct hc_volume *v)
{
	mutex_lock(&v->control);
	v->noio = memalloc_noio_save();
}

void hc_volume_unlock(struct hc_volume *v)
{
	memalloc_noio_restore(v->noio);
	mutex_unlock(&v->control);
}

/* Leaves the machine an eighth of what it has. */
static u64 spare_ram(void)
{
	u64 available = (u64)max(si_mem_available(), 1L) << PAGE_SHIFT;

	return available - available / 8;
}

/* A target is not told when its device is renamed. */
const char *hc_volume_name(const struct hc_volume *v, char name[DM_NAME_LEN])
{
	if (dm_copy_name_and_uuid(v->md, name, NULL))
		strscpy(name, dm_device_name(v->md), DM_NAME_LEN);
	return name;
}

static void send_event(struct work_struct *work)
{
	struct hc_volume *v = container_of(work, struct hc_volume, event);
	char state[32], *env[] = { state, NULL };
	struct hc_stats stats;

	hc_volume_lock(v);
	if (v->live) {
		hc_engine_stats(v->engine, &stats);
		snprintf(state, sizeof(state), "HYBRIDCACHE_STATE=%s", hc_state_name(stats.state));
		dm_table_event(v->live->table);
		kobject_uevent_env(&disk_to_dev(dm_disk(v->md))->kobj, KOBJ_CHANGE, env);
	}
	hc_volume_unlock(v);
}

/* Not from the engine's worker, which memory reclaim may be waiting for. */
void hc_volume_health_changed(void *context)
{
	struct hc_volume *v = context;

	schedule_work(&v->event);
}

void hc_volume_report(struct hc_volume *v, const struct hc_reason *why)
{
	DMERR("%s: %s", v->name, why->text);
	spin_lock(&v->error_lock);
	v->last_error = *why;
	spin_unlock(&v->error_lock);
}

static struct hc_volume *alloc_volume(struct dm_target *ti)
{
	const struct hc_instance *instance = ti->private;
	struct hc_volume *v = kzalloc(sizeof(*v), GFP_KERNEL);

	if (!v || hc_calls_init(&v->calls)) {
		kfree(v);
		return NULL;
	}
	v->md = dm_table_get_md(ti->table);
	hc_volume_name(v, v->name);
	v->read_only = !(dm_table_get_mode(ti->table) & BLK_OPEN_WRITE);
	hc_bdev_name(&v->origin, instance->origin);
	if (instance->cache)
		hc_bdev_name(&v->cache, instance->cache);
	hc_sharing_init(v, &instance->config);
	v->sectors = ti->len;
	mutex_init(&v->control);
	spin_lock_init(&v->hold.lock);
	spin_lock_init(&v->error_lock);
	INIT_WORK(&v->event, send_event);
	return v;
}

static void free_volume(struct hc_volume *v)
{
	hc_calls_exit(&v->calls);
	cancel_delayed_work_sync(&v->sharing.work);
	if (v->engine)
		hc_engine_close(v->engine);
	hc_sharing_exit(v);
	cancel_work_sync(&v->event);
	hc_bdev_exit(&v->origin);
	hc_bdev_exit(&v->cache);
	mutex_destroy(&v->control);
	kfree(v);
}

/* Recovery can take a while, so the register is not held meanwhile. */
static int open_engine(struct hc_volume *v, struct hc_instance *instance, struct hc_reason *why)
{
	struct hc_host host = {
		.ops = &hc_host_ops,
		.context = v,
		.name = v->name,
		.sectors = v->sectors,
		.origin = &v->origin.disk,
		.may_format = !v->cache.disk.read_only,
		.read_only = v->read_only,
		.ram_limit = spare_ram(),
	};
	struct hc_engine *engine;
	int r;

	r = hc_bdev_init(&v->origin, true, why);
	if (!r && v->origin.disk.read_only && !v->read_only)
		r = hc_refuse(why, -EROFS, "%s is read-only, so the table must be too", v->origin.name);
	if (!r && instance->cache)
		r = hc_bdev_init(&v->cache, false, why) ?:
		    hc_sharing_open(v, &instance->config, &host.cache, why);
	if (!r)
		r = hc_engine_open(&host, &instance->config, &engine, why);
	if (r == -ENODATA && v->cache.disk.read_only)
		r = hc_refuse(why, -EROFS, "%s is blank and read-only", v->cache.name);
	if (!r)
		hc_register_engine(v, engine);
	return r;
}

u64 hc_volume_ram_limit(struct hc_volume *v)
{
	struct hc_stats stats;

	hc_engine_stats(v->engine, &stats);
	return stats.ram_bytes + spare_ram();
}

static int check_reload(struct hc_volume *v, struct dm_target *ti, struct hc_reason *why)
{
	const struct hc_instance *instance = ti->private;
	sector_t sectors = READ_ONCE(v->sectors);

	if (ti->len < sectors)
		return hc_refuse(why, -EINVAL, "the volume has %llu sectors, and cannot shrink",
				 sectors);
	if (ti->len > HC_MAX_VOLUME_SECTORS)
		return hc_refuse(why, -EINVAL, "origin %s is larger than 1 PiB", v->origin.name);
	return hc_engine_check_ram(v->engine, &instance->config, hc_volume_ram_limit(v), why);
}

int hc_volume_get(struct dm_target *ti, struct hc_reason *why)
{
	struct hc_instance *instance = ti->private;
	struct hc_volume *fresh = alloc_volume(ti), *v;

	if (!fresh)
		return hc_refuse(why, -ENOMEM, "not enough RAM");
	v = hc_register_join(fresh, why);
	if (v != fresh)
		free_volume(fresh);
	if (IS_ERR(v))
		return PTR_ERR(v);

	instance->volume = v;
	return v == fresh ? open_engine(v, instance, why) : check_reload(v, ti, why);
}

void hc_volume_put(struct dm_target *ti)
{
	struct hc_volume *v = hc_volume_of(ti);

	hc_volume_lock(v);
	if (v->live == ti) {
		WRITE_ONCE(v->live, NULL);
		hc_sysfs_remove(v);
	}
	hc_volume_unlock(v);

	/* The engine is suspended by now, so the devices are free from here on. */
	if (hc_register_leave(v))
		free_volume(v);
}

int hc_volume_configure(struct hc_volume *v, const struct hc_config *config, struct hc_reason *why)
{
	lockdep_assert_held(&v->control);
	return hc_engine_configure(v->engine, config, hc_volume_ram_limit(v), why);
}

int hc_volume_resize_cache(struct hc_volume *v, u32 mb, struct hc_reason *why)
{
	struct hc_config config;
	int r;

	lockdep_assert_held(&v->control);
	hc_bdev_refresh_size(&v->cache);
	r = hc_engine_resize_cache(v->engine, mb, hc_volume_ram_limit(v), why);
	hc_engine_config(v->engine, &config);
	if (r || config.cache_mb == mb)
		return r;

	/* The table line tells whether the size has been chosen, or is the device's. */
	config.cache_mb = mb;
	return hc_volume_configure(v, &config, why);
}

/* It was clean when the new table was loaded, but has been written to since. */
static int retire(struct hc_volume *v)
{
	struct hc_reason why;
	int r;

	hc_volume_lock(v);
	r = hc_engine_retire(v->engine, &why);
	if (!r)
		hc_sharing_leave(v);
	hc_sysfs_remove(v);
	WRITE_ONCE(v->live, NULL);
	hc_volume_unlock(v);
	if (r)
		hc_volume_report(v, &why);
	return r;
}

/*
 * Device-mapper destroys the previous table even if the resume fails, so a cache
 * that could not be emptied cannot be tried again until its table is loaded anew.
 */
static int retire_predecessor(struct hc_volume *v, struct hc_reason *why)
{
	struct hc_volume *predecessor = hc_register_predecessor(v);

	if (predecessor && retire(predecessor)) {
		if (!predecessor->cache.dev)
			return hc_refuse(why, -EIO, "the previous table has lost data; resume again to go on without it");
		hc_register_strand(v, predecessor->cache.dev);
	}
	if (v->stranded_cache)
		return hc_refuse(why, -EIO, "cannot give up the cache; load the previous table again");
	return 0;
}

/* Until now the previous table, or anyone else, may have written to the origin. */
static int start(struct hc_volume *v, sector_t sectors, struct hc_reason *why)
{
	int r;

	hc_volume_lock(v);
	r = hc_engine_prepare(v->engine, why) ?: hc_engine_grow(v->engine, sectors, why) ?:
	    hc_sharing_commit(v, why);
	hc_volume_unlock(v);
	return r ?: hc_register_start(v, why);
}

int hc_volume_take_over(struct dm_target *ti, struct hc_reason *why)
{
	struct hc_instance *instance = ti->private;
	struct hc_volume *v = instance->volume;
	int r = retire_predecessor(v, why) ?: start(v, ti->len, why);

	if (r)
		return r;

	hc_volume_lock(v);
	WRITE_ONCE(v->live, ti);
	WRITE_ONCE(v->sectors, ti->len);
	hc_bdev_refresh(&v->origin);
	/* The old settings are better than a device that stays frozen. */
	if (hc_volume_configure(v, &instance->config, why))
		hc_volume_report(v, why);
	hc_sysfs_add(v);
	hc_volume_unlock(v);
	return 0;
}
