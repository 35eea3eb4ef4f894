// SPDX-License-Identifier: GPL-2.0
/* hybridcache list, status */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/report/output.h"
#include "cli/report/report.h"
#include "engine/disk.h"

static const char list_help[] =
	"Usage: hybridcache list [NAME...] [--json | --prometheus]\n"
	"\n"
	"Prints a line for each volume that is running or recorded. A NAME may also be\n"
	"a volume's device or a mount point.\n"
	"\n"
	"  --json         an array with an object for each volume\n"
	"  --prometheus   metrics for node_exporter's text files\n"
	"\n"
	"Example:\n"
	"  hybridcache list\n";

static const char status_help[] =
	"Usage: hybridcache status [NAME...] [--json | --prometheus]\n"
	"\n"
	"Shows the state of volumes, and whether the SSD can be pulled now. The exit\n"
	"status is 1 if one is degraded or failed, or is recorded but stopped or uncached.\n"
	"A NAME may also be a volume's device or a mount point.\n"
	"\n"
	"  --json         an array with an object for each volume\n"
	"  --prometheus   metrics for node_exporter's text files; then the volumes'\n"
	"                 health is a metric, and not in the exit status\n"
	"\n"
	"Example:\n"
	"  hybridcache status home\n";

static struct hc_text pages_text(uint64_t pages)
{
	return hc_size_text(pages * HC_PAGE_SIZE);
}

static char *cache_text(const struct report *r)
{
	return report_share(r) ? hc_format("%s:%u", report_cache(r), report_share(r)) :
				 hc_format("%s", report_cache(r) ?: "-");
}

static void print_list(const struct reports *reports)
{
	struct libscols_table *table = output_columns((const char *[]) {
		"NAME", "STATE", "MODE", ">SIZE", ">CACHED", ">DIRTY", ">HITS", "ORIGIN", "CACHE",
		NULL
	});

	for_each_report(r, reports) {
		char *cache HC_AUTOFREE = cache_text(r);
		const struct volume *volume = &r->volume;
		struct hc_text size = hc_size_text(volume->sectors * HC_SECTOR_SIZE);
		struct hc_text mode = settings_value(&volume->settings, "mode");
		struct hc_text cached = pages_text(r->stats.cached_pages);
		struct hc_text dirty = hc_size_text(report_dirty_bytes(r));
		struct hc_text hits = report_hit_ratio(&r->stats);
		bool known = report_has_stats(r);

		output_row(table, (const char *[]) {
			volume->name, report_state(r), volume->uncached ? "-" : mode.text,
			volume->number ? size.text : "-", known ? cached.text : "-",
			known ? dirty.text : "-", hits.text, volume->origin_name,
			cache
		});
	}
	output_table(table);
}

static const char *state_meaning(const struct report *r)
{
	if (report_trouble(r))
		return report_trouble(r);
	if (r->stats.state == HC_STATE_DIRTY)
		return "some data has yet to be written to the origin";
	if (r->stats.buffer_dirty_pages)
		return "the origin has everything but what is still in the buffer";
	if (report_has_stats(r))
		return "the origin has everything";
	if (!r->volume.number)
		return "\"hybridcache start\" starts it";
	return r->recorded ? "the origin serves alone; \"hybridcache start\" adds the cache" :
			     "it has been detached, and is gone once it is stopped";
}

static const char *pull_advice(const struct report *r)
{
	if (report_cache_removable(r))
		return "yes: the origin has all the data";
	if (report_share(r))
		return "no: it is shared; detach all of its volumes first";
	if (!r->volume.number)
		return "no: it may hold data that the origin lacks; \"hybridcache check\" tells";
	if (r->stats.origin_failed)
		return "no: the origin is not working, so the SSD may hold the only copy";
	if (r->volume.read_only)
		return "no: stop the volume first, and see \"hybridcache check\"";
	if (r->stats.state == HC_STATE_CLEAN)
		return "no: the next write makes it dirty; detach it, or set mode writethrough";
	return "no: it holds data that the origin lacks; \"hybridcache detach\" frees it";
}

static void add_wear(struct libscols_table *table, const struct report *r)
{
	unsigned int budget = settings_config(&r->volume.settings).wear_gb_per_day;
	const struct hc_stats *s = &r->stats;
	const char *effect = "";

	/* There is no cache, or the module is of a release that does not count. */
	if (!s->cache_life_write_bytes)
		return;
	output_fact(table, "SSD writes", "%s in the cache's life, %s in the last day",
		    hc_size_text(s->cache_life_write_bytes).text,
		    hc_size_text(s->cache_day_write_bytes).text);
	if (s->wear_level == HC_WEAR_SPARING)
		effect = "; less is cached";
	else if (s->wear_level == HC_WEAR_SPENT)
		effect = "; nothing new is cached, and writes go to the origin";
	if (budget)
		output_fact(table, "Wear budget", "%u GB a day, %s used%s", budget,
			    output_percent(s->cache_day_write_bytes, budget * 1000000000ULL).text,
			    effect);
}

static void add_scrub(struct libscols_table *table, const struct hc_stats *s)
{
	if (!s->scrub_running && !s->scrub_complete && !s->scrub_total_pages)
		return;
	output_fact(table, "Scrub", "%s, %s of %s checked; damaged: %s clean, %s dirty",
		    s->scrub_running ? "running" : s->scrub_complete ? "complete" : "stopped",
		    pages_text(s->scrub_checked_pages).text, pages_text(s->scrub_total_pages).text,
		    pages_text(s->scrub_bad_clean_pages).text,
		    pages_text(s->scrub_bad_dirty_pages).text);
}

static void add_stats(struct libscols_table *table, const struct report *r)
{
	const struct settings *settings = &r->volume.settings;
	struct hc_reason error = volume_attribute(&r->volume, "last_error");
	const struct hc_stats *s = &r->stats;
	uint64_t read = s->buffer_hits + s->read_hits + s->read_misses;

	output_fact(table, "Settings", "mode %s, placement %s, buffer %s",
		    settings_value(settings, "mode").text, settings_value(settings, "placement").text,
		    settings_value(settings, "buffer").text);
	output_fact(table, "RAM", "%s, with a buffer of %s", hc_size_text(s->ram_bytes).text,
		    pages_text(s->buffer_pages).text);
	output_fact(table, "Dirty", "%s on the cache, %s in the buffer",
		    pages_text(s->dirty_pages).text, pages_text(s->buffer_dirty_pages).text);
	if (s->pinned_pages)
		output_fact(table, "Pinned", "%s, of at most %s", pages_text(s->pinned_pages).text,
			    pages_text(s->max_pinned_pages).text);
	if (read)
		output_fact(table, "Read hits", "%s of %s: %s in the buffer, %s on the cache",
			    report_hit_ratio(s).text, pages_text(read).text,
			    output_percent(s->buffer_hits, read).text,
			    output_percent(s->read_hits, read).text);
	add_wear(table, r);
	add_scrub(table, s);
	if (s->lost_pages || s->unwritable_pages)
		output_fact(table, "In trouble", "%s lost, %s that the origin does not take",
			    pages_text(s->lost_pages).text, pages_text(s->unwritable_pages).text);
	if (s->index_max_runs)
		output_fact(table, "Index", "lean, %s, %s used", hc_size_text(s->index_bytes).text,
			    output_percent(s->index_runs, s->index_max_runs).text);
	output_fact(table, "Errors", "%" PRIu64 " checksum, %" PRIu64 " cache, %" PRIu64 " origin",
		    (uint64_t)s->checksum_errors, (uint64_t)s->cache_errors,
		    (uint64_t)s->origin_errors);
	if (volume_number(&r->volume, "writes_held"))
		output_fact(table, "Writes", "held, as by \"flush --freeze\"; the message release_writes ends that");
	if (error.text[0])
		output_fact(table, "Last error", "%s", error.text);
}

static void add_array(struct libscols_table *table, dev_t number, const char *role,
		      const char *risk)
{
	struct device array;

	if (!number)
		return;
	device_from_number(number, &array);
	output_fact(table, "Warning", "the mirror or RAID %s under the %s is degraded%s", array.path,
		    role, risk);
}

static void print_one(const struct report *r)
{
	struct libscols_table *table = output_facts();
	const struct volume *volume = &r->volume;

	output_fact(table, "Volume", "%s%s%s", volume->name, volume->read_only ? ", read-only" : "",
		    r->recorded ? "" : " (not recorded)");
	output_fact(table, "State", "%s: %s", report_state(r), state_meaning(r));
	if (volume->number)
		output_fact(table, "Origin", "%s, %s%s", volume->origin_name,
			    hc_size_text(volume->sectors * HC_SECTOR_SIZE).text,
			    volume->origin_gone ? ", missing" : "");
	else
		output_fact(table, "Origin", "%s", volume->origin_name);
	if (volume->cache.number)
		output_fact(table, "Cache", "%s, %s, %s used%s, format %u", volume->cache_name,
			    pages_text(r->stats.cache_pages).text,
			    output_percent(r->stats.cached_pages, r->stats.cache_pages).text,
			    volume->cache_gone ? ", missing" : "", volume_format(volume));
	else
		output_fact(table, "Cache", "%s", report_cache(r) ?: "none");
	if (volume->cache.share)
		output_fact(table, "Share", "number %u, with %s of the SSD", volume->cache.share,
			    output_percent(r->stats.cache_bytes, volume->cache.sectors * HC_SECTOR_SIZE).text);
	else if (report_share(r))
		output_fact(table, "Share", "number %u", report_share(r));
	add_array(table, r->origin_array, "origin", "");
	add_array(table, r->cache_array, "cache", report_cache_removable(r) ? "" :
		  "; mode writethrough keeps the data safe until it is repaired");
	if (report_has_stats(r))
		add_stats(table, r);
	if (report_cache(r) && !volume->cache_gone)
		output_fact(table, "Pull the SSD now?", "%s", pull_advice(r));
	output_table(table);
}

static void print_status(const struct reports *reports)
{
	for_each_report(report, reports) {
		if (report != reports->items)
			putchar('\n');
		print_one(report);
	}
}

static int show(int argc, char **argv, const char *help,
		void (*print_text)(const struct reports *reports), bool judge)
{
	static const struct option options[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "prometheus", no_argument, NULL, 'p' },
		{}
	};
	int option, format = 0, status;
	struct reports reports;

	while ((option = hc_next_option(argc, argv, options, help)) != -1) {
		if (format && format != option)
			hc_bad_usage("choose one of --json and --prometheus");
		format = option;
	}

	status = reports_take(&reports, argc - optind, argv + optind);
	if (status)
		goto out;
	if (format == 'j')
		reports_print_json(&reports);
	else if (format == 'p')
		reports_print_prometheus(&reports);
	else if (reports.nr)
		print_text(&reports);
	else if (!reports.incomplete)
		hc_note("There are no volumes; \"hybridcache create\" makes one.");

	status = reports.incomplete;
	/* A script would drop the metrics on a failure, just when they matter. */
	for_each_report(report, &reports)
		status |= judge && format != 'p' && !report_is_healthy(report);
out:
	free(reports.items);
	return status;
}

int hc_cmd_list(int argc, char **argv)
{
	return show(argc, argv, list_help, print_list, false);
}

int hc_cmd_status(int argc, char **argv)
{
	return show(argc, argv, status_help, print_status, true);
}
