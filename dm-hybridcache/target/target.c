// SPDX-License-Identifier: GPL-2.0
/*
 * The target's type: making an instance, suspending and resuming it.
 *
 * A resume that fails leaves the device frozen, so all that can be refused is
 * refused in the constructor, which only reads. A resume fails only for what has
 * happened since, and can be tried again.
 */
#include <linux/module.h>
#include <linux/slab.h>

#include "compat.h"
#include "target/target.h"

#define CREATE_TRACE_POINTS
#include "engine/trace.h"

/* A discard keeps other requests out of its range, so it should not be endless. */
#define MAX_DISCARD_SECTORS	(1U << 21)

static void hc_dtr(struct dm_target *ti)
{
	struct hc_instance *instance = ti->private;

	if (instance->volume)
		hc_volume_put(ti);
	if (instance->cache)
		dm_put_device(ti, instance->cache);
	if (instance->origin)
		dm_put_device(ti, instance->origin);
	kfree(instance);
}

static int hc_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct hc_reason why;
	int r;

	ti->private = kzalloc(sizeof(struct hc_instance), GFP_KERNEL);
	if (!ti->private) {
		ti->error = "Not enough RAM";
		return -ENOMEM;
	}

	r = hc_table_parse(ti, argc, argv, &why) ?: hc_volume_get(ti, &why);
	if (r) {
		/* ti->error would outlive the text. */
		DMERR("%s", why.text);
		ti->error = "Refused, for the reason above";
		hc_dtr(ti);
		return r;
	}

	/* The buffer is a volatile write cache, whatever the disks have. */
	ti->num_flush_bios = 1;
	ti->flush_supported = true;
	ti->num_discard_bios = 1;
	ti->discards_supported = true;
	ti->num_write_zeroes_bios = 1;
	ti->per_io_data_size = sizeof(struct hc_bio);
	return 0;
}

/* A suspend will wait for the bios and messages in progress, and a drain can take hours. */
static void hc_presuspend(struct dm_target *ti)
{
	hc_release_writes(hc_volume_of(ti));
	hc_engine_interrupt(hc_volume_of(ti)->engine, true);
}

static void hc_presuspend_undo(struct dm_target *ti)
{
	hc_engine_interrupt(hc_volume_of(ti)->engine, false);
}

static void hc_postsuspend(struct dm_target *ti)
{
	struct hc_volume *v = hc_volume_of(ti);

	hc_calls_suspend(&v->calls);
	hc_volume_lock(v);
	hc_sharing_run(v, false);
	hc_engine_suspend(v->engine);
	hc_volume_unlock(v);
}

static int hc_preresume(struct dm_target *ti)
{
	struct hc_volume *v = hc_volume_of(ti);
	struct hc_reason why;
	int r = READ_ONCE(v->live) == ti ? 0 : hc_volume_take_over(ti, &why);

	if (r)
		hc_volume_report(v, &why);
	return r;
}

static void hc_resume(struct dm_target *ti)
{
	struct hc_volume *v = hc_volume_of(ti);

	hc_volume_lock(v);
	hc_engine_resume(v->engine);
	hc_sharing_run(v, true);
	hc_volume_unlock(v);
}

/* The volume's limits are the origin's; a cache with larger sectors must not leak into them. */
static int hc_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	struct hc_instance *instance = ti->private;

	return fn(ti, instance->origin, 0, ti->len, data);
}

static void hc_io_hints(struct dm_target *ti, struct queue_limits *limits)
{
	limits->discard_granularity = HC_PAGE_SIZE;
	limits->discard_alignment = 0;
	hc_set_max_discard(limits, MAX_DISCARD_SECTORS);
}

static struct target_type hybridcache_target = {
	.name = "hybridcache",
	.version = { 1, 2, 0 },
	.features = DM_TARGET_SINGLETON,
	.module = THIS_MODULE,
	.ctr = hc_ctr,
	.dtr = hc_dtr,
	.map = hc_map,
	.end_io = hc_end_io,
	.presuspend = hc_presuspend,
	.presuspend_undo = hc_presuspend_undo,
	.postsuspend = hc_postsuspend,
	.preresume = hc_preresume,
	.resume = hc_resume,
	.status = hc_status,
	.message = hc_message,
	.iterate_devices = hc_iterate_devices,
	.io_hints = hc_io_hints,
};

static int __init hc_init(void)
{
	int r = hc_sysfs_init();

	if (r)
		return r;
	r = hc_register_init();
	if (r)
		goto exit_sysfs;
	r = dm_register_target(&hybridcache_target);
	if (r)
		goto exit_register;
	return 0;

exit_register:
	hc_register_exit();
exit_sysfs:
	hc_sysfs_exit();
	return r;
}

static void __exit hc_exit(void)
{
	dm_unregister_target(&hybridcache_target);
	hc_register_exit();
	hc_sysfs_exit();
}

module_init(hc_init);
module_exit(hc_exit);

MODULE_DESCRIPTION(DM_NAME " target that caches a slow disk in RAM and in a log on an SSD");
MODULE_LICENSE("GPL");
