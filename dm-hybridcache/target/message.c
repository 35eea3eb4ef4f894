// SPDX-License-Identifier: GPL-2.0
/*
 * Messages.
 *
 *	<key> <value> ...
 *	drain
 *	warm <sector> <sectors>
 *	list_dirty <cursor>
 *	list_lost <cursor>
 *	scrub
 *	stop_scrub
 *	hold_writes
 *	release_writes
 *	upgrade
 *	vacate <MiB>
 *	resize_cache <MiB>
 *	pin <sector> <sectors> ...
 *	unpin <sector> <sectors> ...
 *	list_pins <cursor>
 *	forget_share <number>
 */
#include <linux/slab.h>

#include "target/target.h"

#define MIB_SECTORS_SHIFT	(20 - SECTOR_SHIFT)

static int set_keys(struct hc_volume *v, unsigned int argc, char **argv, struct hc_reason *why)
{
	struct hc_config config;
	unsigned int i;
	int r = 0;

	if (!argc || argc % 2)
		return hc_refuse(why, -EINVAL,
				 "\"%.32s\" is no message; send <key> <value>, drain, warm, list_dirty, list_lost, scrub, stop_scrub, hold_writes, release_writes, upgrade, vacate, resize_cache, pin, unpin, list_pins or forget_share",
				 argc ? argv[argc - 1] : "");

	hc_volume_lock(v);
	hc_engine_config(v->engine, &config);
	for (i = 0; !r && i < argc; i += 2)
		r = hc_config_set(&config, argv[i], argv[i + 1], true, why);
	if (!r)
		r = hc_volume_configure(v, &config, why);
	hc_volume_unlock(v);
	return r;
}

static int run_drain(struct hc_engine *e, const struct hc_long_message *m, struct hc_reason *why)
{
	return hc_engine_drain(e, why);
}

static int run_warm(struct hc_engine *e, const struct hc_long_message *m, struct hc_reason *why)
{
	return hc_engine_warm(e, m->sector, m->sectors, why);
}

static int fetch_range(struct dm_target *ti, unsigned int argc, char **argv, struct hc_reason *why)
{
	struct hc_long_message m = { .run = run_warm };

	if (argc != 3 || kstrtou64(argv[1], 10, &m.sector) || kstrtou64(argv[2], 10, &m.sectors))
		return hc_refuse(why, -EINVAL, "warm takes a first sector and a number of sectors");
	return hc_long_message(ti, &m, why);
}

static int run_vacate(struct hc_engine *e, const struct hc_long_message *m, struct hc_reason *why)
{
	return hc_engine_vacate(e, m->sectors >> MIB_SECTORS_SHIFT, why);
}

static int empty_end(struct dm_target *ti, unsigned int argc, char **argv, struct hc_reason *why)
{
	struct hc_long_message m = { .run = run_vacate };
	u32 mb;

	if (argc != 2 || kstrtou32(argv[1], 10, &mb) || !mb)
		return hc_refuse(why, -EINVAL, "vacate takes the number of MiB that the cache is to keep");
	m.sectors = (u64)mb << MIB_SECTORS_SHIFT;
	return hc_long_message(ti, &m, why);
}

static int upgrade(struct hc_volume *v, unsigned int argc, char **argv, struct hc_reason *why)
{
	return hc_engine_upgrade(v->engine, why);
}

static int change_size(struct hc_volume *v, unsigned int argc, char **argv, struct hc_reason *why)
{
	u32 mb;

	if (argc != 2 || kstrtou32(argv[1], 10, &mb))
		return hc_refuse(why, -EINVAL, "resize_cache takes a number of MiB, or 0 for the whole device");
	return hc_volume_resize_cache(v, mb, why);
}

static int change_pins(struct hc_volume *v, unsigned int argc, char **argv, struct hc_reason *why)
{
	unsigned int i, nr = argc / 2;
	struct hc_range *ranges;
	int r = 0;

	if (!nr || !(argc % 2) || nr > HC_MAX_PINS)
		return hc_refuse(why, -EINVAL,
				 "%s takes 1 to %u pairs of a first sector and a number of sectors",
				 argv[0], HC_MAX_PINS);
	ranges = kvmalloc_array(nr, sizeof(*ranges), GFP_KERNEL);
	if (!ranges)
		return hc_refuse(why, -ENOMEM, "not enough RAM");

	for (i = 0; !r && i < nr; i++) {
		char **words = argv + 1 + 2 * i;

		if (kstrtou64(words[0], 10, &ranges[i].sector) ||
		    kstrtou64(words[1], 10, &ranges[i].sectors))
			r = hc_refuse(why, -EINVAL,
				      "\"%.32s %.32s\" is not a first sector and a number of sectors",
				      words[0], words[1]);
	}
	if (!r)
		r = hc_engine_pin(v->engine, ranges, nr, !strcmp(argv[0], "pin"), why);
	kvfree(ranges);
	return r;
}

/* For the messages that write to the cache, which a suspended volume must leave alone. */
static int change_cache(struct dm_target *ti,
			int (*change)(struct hc_volume *v, unsigned int argc, char **argv,
				      struct hc_reason *why),
			unsigned int argc, char **argv, struct hc_reason *why)
{
	struct hc_volume *v = hc_volume_of(ti);
	int r;

	hc_volume_lock(v);
	if (dm_suspended(ti))
		r = hc_refuse(why, -EBUSY, "the volume is suspended; resume it first");
	else if (!v->cache.bdev)
		r = hc_refuse(why, -EINVAL, "the volume has no cache");
	else
		r = change(v, argc, argv, why);
	hc_volume_unlock(v);
	return r;
}

int hc_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
	       unsigned int maxlen)
{
	static const struct hc_long_message drain = { .run = run_drain };
	struct hc_volume *v = hc_volume_of(ti);
	const char *word = argc ? argv[0] : "";
	struct hc_reason why = {};
	int r = 0;

	if (READ_ONCE(v->live) != ti)
		r = hc_refuse(&why, -EINVAL, "this table has not been resumed");
	else if (!strcmp(word, "drain") && argc == 1)
		r = hc_long_message(ti, &drain, &why);
	else if (!strcmp(word, "warm"))
		r = fetch_range(ti, argc, argv, &why);
	else if (!strcmp(word, "list_dirty"))
		r = hc_list_pages(v, hc_engine_list_dirty, argc, argv, result, maxlen, &why);
	else if (!strcmp(word, "list_lost"))
		r = hc_list_pages(v, hc_engine_list_lost, argc, argv, result, maxlen, &why);
	else if (!strcmp(word, "scrub") && argc == 1)
		r = hc_engine_scrub(v->engine, &why);
	else if (!strcmp(word, "stop_scrub") && argc == 1)
		hc_engine_stop_scrub(v->engine);
	else if (!strcmp(word, "hold_writes") && argc == 1)
		hc_hold_writes(v);
	else if (!strcmp(word, "release_writes") && argc == 1)
		hc_release_writes(v);
	else if (!strcmp(word, "upgrade") && argc == 1)
		r = change_cache(ti, upgrade, argc, argv, &why);
	else if ((!strcmp(word, "vacate") || !strcmp(word, "resize_cache")) && v->sharing.number)
		r = hc_refuse(&why, -EINVAL, "a share has no fixed size; set share_min_percent or share_max_percent");
	else if (!strcmp(word, "forget_share"))
		r = change_cache(ti, hc_sharing_forget, argc, argv, &why);
	else if (!strcmp(word, "vacate"))
		r = empty_end(ti, argc, argv, &why);
	else if (!strcmp(word, "resize_cache"))
		r = change_cache(ti, change_size, argc, argv, &why);
	else if (!strcmp(word, "pin") || !strcmp(word, "unpin"))
		r = change_cache(ti, change_pins, argc, argv, &why);
	else if (!strcmp(word, "list_pins"))
		r = hc_list_pins(v, argc, argv, result, maxlen, &why);
	else
		r = set_keys(v, argc, argv, &why);

	if (r < 0 && r != -ERESTARTNOINTR)
		hc_volume_report(v, &why);
	return r;
}
