// SPDX-License-Identifier: GPL-2.0
/* hybridcache check, drain: the commands that need no kernel module. */
#include <inttypes.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/conf/conf.h"
#include "cli/offline/refusal.h"
#include "cli/offline/shares.h"
#include "cli/report/output.h"
#include "common/json.h"

static const char check_help[] =
	"Usage: hybridcache check --cache DEV [--origin DEV] [--json]\n"
	"\n"
	"Shows who a stopped cache is and how much dirty data it holds, and verifies every\n"
	"checksum. It writes nothing, needs no kernel module, and takes image files too.\n"
	"The exit status is 1 if anything is damaged.\n"
	"\n"
	"  --origin DEV       also check that the cache belongs to this origin\n"
	"  --share-number N   of a shared cache; otherwise the origin's share, or each one\n"
	"  --json             for scripts\n"
	"\n"
	"Example:\n"
	"  hybridcache check --cache /dev/nvme0n1p3 --origin /dev/sdb1\n";

static const char drain_help[] =
	"Usage: hybridcache drain --cache DEV --origin DEV [--stale keep|discard]\n"
	"\n"
	"Writes a stopped cache's dirty data to its origin, and leaves the cache valid and\n"
	"clean. It needs no kernel module, takes image files too, and can be interrupted\n"
	"and run again. An SSD that is read-only or fails its writes is drained too. For\n"
	"a running volume there is \"hybridcache flush\".\n"
	"\n"
	"  --share-number N  the origin's share of a shared cache, if that cannot be told\n"
	"  --stale keep      the origin was written without the cache: the cache wins\n"
	"  --stale discard   the same, but the origin wins and the dirty data is given up\n"
	"\n"
	"Example:\n"
	"  hybridcache drain --cache /dev/nvme0n1p3 --origin /dev/sdb1\n";

struct rescue {
	const char *cache_name, *origin_name, *stale;
	bool json;
	unsigned int share;
	struct device cache, origin;
	struct settings settings;
	struct conf_volume line;	/* its name is "" unless the cache is recorded */
	bool drained;			/* see conf_cache_is_drained() */
};

static void parse(struct rescue *r, int argc, char **argv, const struct option *options,
		  const char *help)
{
	struct hc_reason why;
	int option;

	while ((option = hc_next_option(argc, argv, options, help)) != -1) {
		r->json |= option == 'j';
		if (option == 'c')
			r->cache_name = optarg;
		else if (option == 'o')
			r->origin_name = optarg;
		else if (option == 'N')
			r->share = shares_option(optarg);
		else if (option == 's')
			r->stale = optarg;
	}
	hc_expect_arguments(argc, argv, 0, 0, NULL);
	if (!r->cache_name)
		hc_bad_usage("--cache is missing");
	if (r->stale && !settings_set(&r->settings, "stale", r->stale, &why))
		hc_bad_usage("--stale takes keep or discard, not \"%s\"", r->stale);
}

/* Only the configuration file knows if the origin has run alone, and what RAM the index may take. */
static void recall_line(struct rescue *r)
{
	struct hc_identity identity;
	struct hc_reason why;
	struct conf conf HC_CLEANUP(conf_free) = { 0 };

	if (offline_identify(&r->cache, &identity, &why))
		return;
	if (!r->origin_name)
		conf_salvage(&conf);
	else if (conf_load(&conf))
		return;
	for_each_conf_volume(volume, &conf)
		if (!strcmp(volume->cache_uuid, offline_uuid_text(&identity).text))
			r->line = *volume;
	if (r->line.name[0])
		settings_set_number(&r->settings, "generation", r->line.generation);
	settings_set_number(&r->settings, "index_mb", settings_config(&r->line.settings).index_mb);
	r->drained = conf_cache_is_drained(&r->line, identity.generation);
}

static int find_devices(struct rescue *r)
{
	if (device_get(r->cache_name, true, &r->cache) ||
	    (r->origin_name && device_get(r->origin_name, true, &r->origin)))
		return HC_EXIT_FAILED;
	r->cache.share = r->share;
	if (r->origin_name && shares_find(&r->cache, &r->origin))
		return HC_EXIT_FAILED;
	recall_line(r);
	return 0;
}

struct findings {
	struct hc_identity identity;
	struct hc_stats stats;
	struct hc_damage damage;
	int refused;			/* the errno if the origin does not fit */
	struct hc_reason refusal;
};

static bool is_damaged(const struct findings *f)
{
	const struct hc_damage *d = &f->damage;

	return d->bad_clean_pages || d->bad_dirty_pages || d->bad_superblocks || d->bad_summaries ||
	       d->bad_records;
}

static struct json_object *to_json(const struct rescue *r, const struct findings *f)
{
	struct json_object *top = new_object();

	put_text(top, "cache", r->cache.path);
	put_count(top, "share", r->cache.share);
	put_text(top, "cache_uuid", offline_uuid_text(&f->identity).text);
	put_count(top, "format_version", f->identity.format_version);
	put_count(top, "generation", f->identity.generation);
	put_count(top, "size_bytes", f->identity.volume_sectors * HC_SECTOR_SIZE);
	put_text(top, "state", hc_state_name(f->stats.state));
	put_flag(top, "stopped_cleanly", f->identity.stopped_cleanly);
	put_count(top, "cache_bytes", f->stats.cache_pages * HC_PAGE_SIZE);
	put_count(top, "cached_bytes", f->stats.cached_pages * HC_PAGE_SIZE);
	put_count(top, "dirty_bytes", f->stats.dirty_pages * HC_PAGE_SIZE);
	put_count(top, "pages_checked", f->damage.pages_checked);
	put_count(top, "bad_clean_pages", f->damage.bad_clean_pages);
	put_count(top, "bad_dirty_pages", f->damage.bad_dirty_pages);
	put_count(top, "bad_superblocks", f->damage.bad_superblocks);
	put_count(top, "bad_summaries", f->damage.bad_summaries);
	put_count(top, "bad_records", f->damage.bad_records);
	if (r->origin_name) {
		put_text(top, "origin", r->origin.path);
		put_flag(top, "origin_accepted", !f->refused);
	}
	return top;
}

static void print_json(struct json_object *top)
{
	write_json(stdout, top);
	json_object_put(top);
}

static void add_fault(struct libscols_table *table, uint64_t count, const char *what)
{
	if (count)
		output_fact(table, "Damage", "%" PRIu64 " %s", count, what);
}

static void print_text(const struct rescue *r, const struct findings *f)
{
	struct libscols_table *table = output_facts();
	const struct hc_damage *d = &f->damage;

	output_fact(table, "Cache", "%s, %s, format %u", r->cache.path,
		    hc_size_text(f->stats.cache_pages * HC_PAGE_SIZE).text,
		    f->identity.format_version);
	if (r->cache.share)
		output_fact(table, "Share", "number %u", r->cache.share);
	output_fact(table, "UUID", "%s", offline_uuid_text(&f->identity).text);
	output_fact(table, "Volume", "%s, generation %" PRIu64,
		    hc_size_text(f->identity.volume_sectors * HC_SECTOR_SIZE).text,
		    (uint64_t)f->identity.generation);
	if (r->origin_name)
		output_fact(table, "Origin", "%s %s", r->origin.path,
			    f->refused ? "is refused" :
			    f->identity.stale ? "has been written without it" : "matches");
	output_fact(table, "State", "%s, %s", hc_state_name(f->stats.state),
		    f->identity.stopped_cleanly ? "stopped in order" : "not stopped in order");
	output_fact(table, "Cached", "%s", hc_size_text(f->stats.cached_pages * HC_PAGE_SIZE).text);
	output_fact(table, "Dirty", "%s", hc_size_text(f->stats.dirty_pages * HC_PAGE_SIZE).text);
	output_fact(table, "Checked", "%" PRIu64 " pages%s", (uint64_t)d->pages_checked,
		    is_damaged(f) ? "" : ", no damage");
	add_fault(table, d->bad_dirty_pages, "bad dirty pages, whose data is lost");
	add_fault(table, d->bad_clean_pages, "bad clean pages, which the origin has too");
	add_fault(table, d->bad_superblocks, "bad superblocks");
	add_fault(table, d->bad_summaries, "bad summaries");
	add_fault(table, d->bad_records, "bad records");
	output_table(table);
}

static int examine(const struct rescue *r, struct findings *f)
{
	struct hc_reason why;
	struct offline o;
	int error = 0, status;

	if (r->origin_name)
		f->refused = offline_open(&o, &r->origin, &r->cache, &r->settings, 0, &f->refusal);
	/* A cache that does not go with the origin is still worth looking at. */
	if (!r->origin_name || f->refused)
		error = offline_open(&o, NULL, &r->cache, &r->settings, 0, &why);
	if (error)
		return refusal_explain(error, &why, r->origin_name ? &r->origin : NULL, &r->cache,
				       NULL);
	hc_engine_identity(o.engine, &f->identity);
	hc_engine_stats(o.engine, &f->stats);
	status = offline_verify(&o, &f->damage);
	offline_close(&o);
	return status;
}

static int check_share(const struct rescue *r, struct json_object *array)
{
	struct findings f = { 0 };
	struct hc_text how;

	if (device_in_use(&r->cache, &how)) {
		hc_note("Share %u is %s; \"hybridcache scrub\" checks that.", r->cache.share, how.text);
		return 0;
	}
	if (examine(r, &f))
		return HC_EXIT_FAILED;
	if (r->json) {
		json_object_array_add(array, to_json(r, &f));
	} else {
		print_text(r, &f);
		putchar('\n');
	}
	return is_damaged(&f) ? hc_fail("share %u of %s is damaged", r->cache.share, r->cache.path) : 0;
}

static int check_all_shares(struct rescue *r)
{
	struct json_object *array;
	struct hc_reason why;
	uint64_t shares;
	int status = 0;

	if (shares_list(&r->cache, &shares, &why))
		return hc_fail("%s", why.text);
	array = new_array();
	for_each_share(&r->cache, shares)
		status |= check_share(r, array);
	if (r->json)
		print_json(array);
	else
		json_object_put(array);
	return status;
}

int hc_cmd_check(int argc, char **argv)
{
	static const struct option options[] = {
		{ "cache", required_argument, NULL, 'c' },
		{ "origin", required_argument, NULL, 'o' },
		{ "share-number", required_argument, NULL, 'N' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	struct findings f = { 0 };
	struct rescue r = { 0 };

	parse(&r, argc, argv, options, check_help);
	if (find_devices(&r))
		return HC_EXIT_FAILED;
	if (!r.cache.share && shares_present(&r.cache))
		return check_all_shares(&r);
	if (examine(&r, &f))
		return HC_EXIT_FAILED;
	if (r.json)
		print_json(to_json(&r, &f));
	else
		print_text(&r, &f);
	if (f.refused && r.drained)
		return hc_fail("%s is out of date: it was drained when it could not be marked clean",
			       r.cache.path);
	if (f.refused)
		return refusal_explain(f.refused, &f.refusal, &r.origin, &r.cache, NULL);
	return is_damaged(&f) ? hc_fail("%s is damaged", r.cache.path) : 0;
}

/* The cache still calls its pages dirty, and must never write them over newer data. */
static int record_as_drained(struct rescue *r)
{
	hc_note("%s takes no writes, so it could not be marked clean. Replace it, and do not\n"
		"drain it again once the origin has been used.", r->cache.path);
	if (!r->line.name[0])
		return 0;
	conf_raise_generation(&r->line);
	r->line.drained_below = r->line.generation;
	if (conf_check(&r->line) || conf_store(&r->line))
		return hc_fail("the origin is complete, but that is not recorded for volume \"%s\"",
			       r->line.name);
	hc_note("Volume \"%s\" no longer trusts it. Next, run \"hybridcache detach %s\".",
		r->line.name, r->line.name);
	return 0;
}

static int drain(struct rescue *r, struct offline *o)
{
	uint64_t dirty = offline_dirty_bytes(o);
	struct page_list left = { 0 };

	if (!offline_drain(o)) {
		bool stays_dirty = offline_cache_failed(o);

		hc_note("Wrote %s. %s is complete%s.", hc_size_text(dirty).text, r->origin.path,
			stays_dirty ? "" : ", and the cache is clean");
		return stays_dirty ? record_as_drained(r) : 0;
	}
	if (!hc_interrupted())
		offline_list_dirty(o, &left);
	if (left.nr)
		hc_note("All else is home. These sectors are not:");
	page_list_print(&left);
	return HC_EXIT_FAILED;
}

int hc_cmd_drain(int argc, char **argv)
{
	static const struct option options[] = {
		{ "cache", required_argument, NULL, 'c' },
		{ "origin", required_argument, NULL, 'o' },
		{ "share-number", required_argument, NULL, 'N' },
		{ "stale", required_argument, NULL, 's' },
		{}
	};
	struct rescue r = { 0 };
	struct hc_reason why;
	struct offline o;
	int error, status;

	parse(&r, argc, argv, options, drain_help);
	if (!r.origin_name)
		hc_bad_usage("--origin is missing");
	if (find_devices(&r))
		return HC_EXIT_FAILED;
	if (r.drained && !r.stale) {
		hc_note("%s has been drained already, so nothing was written.", r.cache.path);
		return 0;
	}
	error = offline_open(&o, &r.origin, &r.cache, &r.settings, DISK_WRITE, &why);
	if (error)
		return refusal_explain(error, &why, &r.origin, &r.cache, NULL);
	status = drain(&r, &o);
	offline_close(&o);
	return status;
}
