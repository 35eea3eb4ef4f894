// SPDX-License-Identifier: GPL-2.0
/*
 * The register of all volumes.
 *
 * Device-mapper lets any number of tables use one device, so the register is
 * what keeps two engines off the same disk. It also tells the volumes when the
 * machine goes down.
 */
#include <linux/delay.h>
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "target/target.h"

/* As long as md itself allows its disks. */
#define ARRAY_SETTLE_MS	1000

/* Resumes need it, so except at shutdown its holders neither allocate nor wait for I/O. */
static DEFINE_MUTEX(register_lock);
static LIST_HEAD(volumes);	/* the oldest first */
static bool shutting_down;

static bool uses(const struct hc_volume *v, dev_t dev)
{
	return dev && (v->origin.dev == dev || v->cache.dev == dev);
}

static bool have_different_shares(const struct hc_volume *v, const struct hc_volume *other)
{
	return v->cache.dev == other->cache.dev && v->sharing.number && other->sharing.number &&
	       v->sharing.number != other->sharing.number;
}

static bool has_same_disks(const struct hc_volume *v, const struct hc_volume *other)
{
	return other->origin.dev == v->origin.dev && other->cache.dev == v->cache.dev &&
	       other->sharing.number == v->sharing.number && other->read_only == v->read_only;
}

/* Returns a disk of @v that @other has too. A reload may give the origin another cache. */
static const struct hc_bdev *shared_disk(const struct hc_volume *v, const struct hc_volume *other)
{
	if (uses(other, v->cache.dev) && !have_different_shares(v, other))
		return &v->cache;
	if (v->md == other->md ? other->cache.dev == v->origin.dev : uses(other, v->origin.dev))
		return &v->origin;
	return NULL;
}

static int check_disks_are_free(const struct hc_volume *v, const struct hc_volume *other,
				struct hc_reason *why)
{
	const struct hc_bdev *disk = shared_disk(v, other);
	char name[DM_NAME_LEN];

	if (!disk)
		return 0;
	return hc_refuse(why, -EBUSY, "%s is in use by volume \"%s\"", disk->name,
			 hc_volume_name(other, name));
}

/* May a table of the same device with other disks take the place of @old? */
static int check_replacement(const struct hc_volume *v, const struct hc_volume *old,
			     struct hc_reason *why)
{
	struct hc_stats stats;

	if (old->stranded_cache && old->stranded_cache != v->cache.dev)
		return hc_refuse(why, -EBUSY,
				 "cache %u:%u could not be given up; load the table that has it again",
				 MAJOR(old->stranded_cache), MINOR(old->stranded_cache));
	if (!old->started)
		return 0;
	if (old->read_only != v->read_only)
		return hc_refuse(why, -EROFS, "the volume is %s; remove it first to change that",
				 old->read_only ? "read-only" : "not read-only");
	if (shared_disk(v, old))
		return check_disks_are_free(v, old, why);

	hc_engine_stats(old->engine, &stats);
	if (!READ_ONCE(old->live) || !stats.dirty_pages)
		return 0;
	return hc_refuse(why, -EBUSY,
			 "cache %s holds %llu pages not yet written to the origin; send the message \"drain\" first",
			 old->cache.name, stats.dirty_pages);
}

/*
 * An engine that has never run is not shared: it has judged its cache by the keys
 * of its own table, and under "stale discard" may have emptied its index.
 */
struct hc_volume *hc_register_join(struct hc_volume *v, struct hc_reason *why)
{
	struct hc_volume *other, *joined = v;
	int r = 0;

	mutex_lock(&register_lock);
	list_for_each_entry(other, &volumes, link) {
		if (other->md != v->md)
			r = r ?: check_disks_are_free(v, other, why);
		else if (other->started && has_same_disks(v, other))
			joined = other;
		else
			r = r ?: check_replacement(v, other, why);
	}
	if (!r && !joined->instances++)
		list_add_tail(&joined->link, &volumes);
	mutex_unlock(&register_lock);
	return r ? ERR_PTR(r) : joined;
}

bool hc_register_leave(struct hc_volume *v)
{
	bool last;

	mutex_lock(&register_lock);
	last = !--v->instances;
	if (last)
		list_del(&v->link);
	mutex_unlock(&register_lock);
	return last;
}

void hc_register_engine(struct hc_volume *v, struct hc_engine *engine)
{
	mutex_lock(&register_lock);
	v->engine = engine;
	if (shutting_down)
		hc_engine_shutdown(engine);
	mutex_unlock(&register_lock);
}

/* A table that was loaded while this one was being resumed has read the cache already. */
int hc_register_start(struct hc_volume *v, struct hc_reason *why)
{
	struct hc_volume *newer = v;
	int r = 0;

	mutex_lock(&register_lock);
	list_for_each_entry_continue(newer, &volumes, link)
		if (shared_disk(v, newer))
			r = hc_refuse(why, -EBUSY, "another table has been loaded; resume again");
	if (!r)
		v->started = true;
	mutex_unlock(&register_lock);
	return r;
}

struct hc_volume *hc_register_predecessor(struct hc_volume *successor)
{
	struct hc_volume *v, *found = NULL;

	mutex_lock(&register_lock);
	list_for_each_entry(v, &volumes, link)
		if (v != successor && v->md == successor->md && READ_ONCE(v->live))
			found = v;
	mutex_unlock(&register_lock);
	return found;
}

void hc_register_strand(struct hc_volume *successor, dev_t cache)
{
	mutex_lock(&register_lock);
	successor->stranded_cache = cache;
	mutex_unlock(&register_lock);
}

/*
 * md's notifier has the highest priority too, and equals run in the order of their
 * registration, so md may have marked its arrays clean before the volumes' last
 * writes. It marks them clean again once writes end, if it is given the time.
 */
static int on_reboot(struct notifier_block *block, unsigned long event, void *unused)
{
	bool may_have_arrays = false;
	struct hc_volume *v;

	mutex_lock(&register_lock);
	shutting_down = true;
	/* A volume is younger than those that it lies on. */
	list_for_each_entry_reverse(v, &volumes, link) {
		if (!v->engine)
			continue;
		hc_volume_lock(v);
		hc_sharing_run(v, false);
		hc_engine_shutdown(v->engine);
		hc_volume_unlock(v);
		may_have_arrays |= v->origin.stacked || v->cache.stacked;
	}
	mutex_unlock(&register_lock);

	if (may_have_arrays)
		msleep(ARRAY_SETTLE_MS);
	return NOTIFY_DONE;
}

/* Assembling the volume at the next boot would move the log under the restored index. */
static int on_sleep(struct notifier_block *block, unsigned long event, void *unused)
{
	struct hc_volume *v;

	if (event != PM_HIBERNATION_PREPARE)
		return NOTIFY_DONE;

	mutex_lock(&register_lock);
	v = list_first_entry_or_null(&volumes, struct hc_volume, link);
	if (v)
		DMERR("%s: the machine cannot hibernate while this volume is active", v->name);
	mutex_unlock(&register_lock);
	return v ? notifier_from_errno(-EBUSY) : NOTIFY_DONE;
}

static struct notifier_block reboot_notifier = { .notifier_call = on_reboot, .priority = INT_MAX };
static struct notifier_block sleep_notifier = { .notifier_call = on_sleep };

int hc_register_init(void)
{
	int r = register_reboot_notifier(&reboot_notifier);

	if (r)
		return r;
	r = register_pm_notifier(&sleep_notifier);
	if (r)
		unregister_reboot_notifier(&reboot_notifier);
	return r;
}

void hc_register_exit(void)
{
	unregister_pm_notifier(&sleep_notifier);
	unregister_reboot_notifier(&reboot_notifier);
}
