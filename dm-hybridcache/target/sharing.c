// SPDX-License-Identifier: GPL-2.0
/*
 * Volumes that share a cache: finding its one table, and tending each one's share.
 */
#include <linux/delay.h>
#include <linux/slab.h>

#include "target/target.h"

/* How long a new volume waits for the others to make room. */
#define ROOM_WAIT	(120 * HZ)
#define ROOM_POLL_MS	100

struct hc_shared_cache {
	struct list_head link;
	dev_t dev;
	unsigned int users;
	struct hc_ssd *ssd;
};

static DEFINE_MUTEX(caches_lock);
static LIST_HEAD(caches);

static struct hc_shared_cache *find_or_open(struct hc_bdev *b, struct hc_reason *why)
{
	struct hc_shared_cache *c;
	int r;

	list_for_each_entry(c, &caches, link)
		if (c->dev == b->dev)
			return c;

	c = kzalloc(sizeof(*c), GFP_KERNEL);
	r = c ? hc_ssd_open(&b->disk, &c->ssd, why) : hc_refuse(why, -ENOMEM, "not enough RAM");
	if (r) {
		kfree(c);
		return ERR_PTR(r);
	}
	c->dev = b->dev;
	list_add(&c->link, &caches);
	return c;
}

static int get_cache(struct hc_volume *v, struct hc_reason *why)
{
	struct hc_shared_cache *c;

	mutex_lock(&caches_lock);
	c = find_or_open(&v->cache, why);
	if (!IS_ERR(c)) {
		c->users++;
		v->sharing.cache = c;
	}
	mutex_unlock(&caches_lock);
	return PTR_ERR_OR_ZERO(c);
}

static void put_cache(struct hc_shared_cache *c)
{
	mutex_lock(&caches_lock);
	if (!--c->users) {
		list_del(&c->link);
		hc_ssd_close(c->ssd);
		kfree(c);
	}
	mutex_unlock(&caches_lock);
}

static void tend_later(struct hc_sharing *s)
{
	queue_delayed_work(system_freezable_wq, &s->work, msecs_to_jiffies(HC_TEND_MS));
}

static void tend(struct work_struct *work)
{
	struct hc_volume *v = container_of(work, struct hc_volume, sharing.work.work);
	struct hc_reason why;

	hc_volume_lock(v);
	if (v->sharing.running) {
		hc_bdev_refresh_size(&v->cache);
		if (hc_share_tend(v->sharing.share, v->engine, hc_volume_ram_limit(v), &why))
			DMWARN_LIMIT("%s: its share keeps its size: %s", v->name, why.text);
		tend_later(&v->sharing);
	}
	hc_volume_unlock(v);
}

void hc_sharing_init(struct hc_volume *v, const struct hc_config *config)
{
	v->sharing.number = config->share;
	INIT_DELAYED_WORK(&v->sharing.work, tend);
}

int hc_sharing_open(struct hc_volume *v, const struct hc_config *config, struct hc_disk **cache,
		    struct hc_reason *why)
{
	bool may_add = !v->read_only && !v->cache.disk.read_only;
	unsigned long deadline = jiffies + ROOM_WAIT;
	struct hc_sharing *s = &v->sharing;
	int r;

	*cache = &v->cache.disk;
	if (!s->number)
		return 0;
	r = get_cache(v, why);
	if (r)
		return r;

	do {
		r = hc_share_open(s->cache->ssd, &v->cache.disk, config, may_add, &s->share, why);
	} while (r == -EAGAIN && time_is_after_jiffies(deadline) && !msleep_interruptible(ROOM_POLL_MS));
	if (!r)
		*cache = hc_share_disk(s->share);
	return r == -EAGAIN ? -ENOSPC : r;
}

void hc_sharing_exit(struct hc_volume *v)
{
	hc_share_close(v->sharing.share);
	if (v->sharing.cache)
		put_cache(v->sharing.cache);
}

int hc_sharing_commit(struct hc_volume *v, struct hc_reason *why)
{
	if (!v->sharing.share || v->started || v->read_only)
		return 0;
	return hc_share_commit(v->sharing.share, why);
}

void hc_sharing_run(struct hc_volume *v, bool running)
{
	lockdep_assert_held(&v->control);
	v->sharing.running = running && v->sharing.share && !v->read_only;
	if (v->sharing.running)
		tend_later(&v->sharing);
}

void hc_sharing_leave(struct hc_volume *v)
{
	struct hc_reason why;

	if (v->sharing.share && !v->read_only && hc_share_leave(v->sharing.share, &why))
		hc_volume_report(v, &why);
}

int hc_sharing_forget(struct hc_volume *v, unsigned int argc, char **argv, struct hc_reason *why)
{
	u32 number;

	if (argc != 2 || kstrtou32(argv[1], 10, &number) || !number || number > HC_MAX_SHARES)
		return hc_refuse(why, -EINVAL, "forget_share takes a number from 1 to %u", HC_MAX_SHARES);
	if (!v->sharing.share)
		return hc_refuse(why, -EINVAL, "the volume's cache is not shared");
	return hc_ssd_forget(v->sharing.cache->ssd, &v->cache.disk, number, why);
}
