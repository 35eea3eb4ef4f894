// SPDX-License-Identifier: GPL-2.0
/* Reports for programs: JSON, and Prometheus's text format. */
#include <inttypes.h>
#include <string.h>

#include "cli/report/output.h"
#include "cli/report/report.h"
#include "common/json.h"
#include "engine/disk.h"

static struct json_object *json_settings(const struct report *report)
{
	struct json_object *settings = new_object();

	for (int i = 0; hc_config_key(i); i++)
		if (settings_key_is_live(hc_config_key(i)))
			put_text(settings, hc_config_key(i),
				 settings_value(&report->volume.settings, hc_config_key(i)).text);
	return settings;
}

static void add_running(struct json_object *object, const struct report *report)
{
	struct json_object *stats = new_object();

	put_text(object, "cache_uuid", volume_attribute(&report->volume, "cache_uuid").text);
	put_text(object, "last_error", volume_attribute(&report->volume, "last_error").text);
	put_count(object, "dirty_bytes", report_dirty_bytes(report));
	for (const struct stat_info *info = stat_infos; info->name; info++)
		put_count(stats, info->name, stat_get(&report->stats, info));
	put_value(object, "stats", stats);
}

void reports_print_json(const struct reports *reports)
{
	struct json_object *array = new_array();

	for_each_report(report, reports) {
		struct json_object *object = new_object();

		put_text(object, "name", report->volume.name);
		put_text(object, "state", report_state(report));
		put_flag(object, "healthy", report_is_healthy(report));
		put_flag(object, "recorded", report->recorded);
		put_text(object, "origin", report->volume.origin_name);
		put_text(object, "cache", report_cache(report));
		put_count(object, "share", report_share(report));
		put_flag(object, "origin_missing", report->volume.origin_gone);
		put_flag(object, "cache_missing", report->volume.cache_gone);
		put_flag(object, "origin_array_degraded", report->origin_array);
		put_flag(object, "cache_array_degraded", report->cache_array);
		put_flag(object, "read_only", report->volume.read_only);
		put_flag(object, "cache_removable", report_cache_removable(report));
		if (report->volume.number)
			put_count(object, "size_bytes", report->volume.sectors * HC_SECTOR_SIZE);
		put_value(object, "settings", json_settings(report));
		if (report_has_stats(report))
			add_running(object, report);
		append_value(array, object);
	}
	write_json(stdout, array);
	json_object_put(array);
}

static void begin_metric(const char *metric, const char *type, const char *help)
{
	printf("# HELP hybridcache_%s %s\n# TYPE hybridcache_%s %s\n", metric, help, metric, type);
}

/* Leaves the labels open. */
static void begin_sample(const char *metric, const struct report *report)
{
	printf("hybridcache_%s{volume=", metric);
	output_label(report->volume.name);
}

static void add_label(const char *name, const char *value)
{
	printf(",%s=", name);
	output_label(value);
}

static void print_flags(const struct reports *reports, const char *metric, const char *help,
			bool (*flag)(const struct report *report))
{
	begin_metric(metric, "gauge", help);
	for_each_report(report, reports) {
		begin_sample(metric, report);
		printf("} %d\n", flag(report));
	}
}

static void print_info(const struct reports *reports)
{
	static const char * const keys[] = { "mode", "placement", "buffer", NULL };

	begin_metric("info", "gauge", "The volume's devices and main settings.");
	for_each_report(report, reports) {
		begin_sample("info", report);
		add_label("origin", report->volume.origin_name);
		add_label("cache", report_cache(report) ?: "");
		for (const char * const *key = keys; *key; key++)
			add_label(*key, settings_value(&report->volume.settings, *key).text);
		if (report_share(report))
			add_label("share", settings_value(&report->volume.settings, "share").text);
		puts("} 1");
	}
}

static void print_states(const struct reports *reports)
{
	static const char * const states[] = {
		"clean", "dirty", "degraded", "failed", "uncached", "stopped", NULL
	};

	begin_metric("state", "gauge", "1 for the state that the volume is in.");
	for_each_report(report, reports) {
		for (const char * const *state = states; *state; state++) {
			begin_sample("state", report);
			add_label("state", *state);
			printf("} %d\n", !strcmp(*state, report_state(report)));
		}
	}
}

/* By Prometheus's conventions a count ends in _total, and time is in seconds. */
static void print_stat(const struct reports *reports, const struct stat_info *info)
{
	bool counts = info->offset >= offsetof(struct hc_stats, reads);
	int length = strlen(info->name);
	bool time = length > 3 && !strcmp(info->name + length - 3, "_ns");
	char metric[64], help[96];

	snprintf(metric, sizeof(metric), "%.*s%s%s", time ? length - 3 : length, info->name,
		 time ? "_seconds" : "", counts ? "_total" : "");
	snprintf(help, sizeof(help), "From the volume's sysfs file %s.", info->name);
	begin_metric(metric, counts ? "counter" : "gauge", help);
	for_each_report(report, reports) {
		uint64_t value = stat_get(&report->stats, info);

		if (!report_has_stats(report))
			continue;
		begin_sample(metric, report);
		if (time)
			printf("} %.6f\n", value / 1e9);
		else
			printf("} %" PRIu64 "\n", value);
	}
}

static bool origin_array_degraded(const struct report *report)
{
	return report->origin_array;
}

static bool cache_array_degraded(const struct report *report)
{
	return report->cache_array;
}

void reports_print_prometheus(const struct reports *reports)
{
	print_info(reports);
	print_states(reports);
	print_flags(reports, "healthy", "1 if the volume runs as it was set up to.",
		    report_is_healthy);
	print_flags(reports, "cache_removable", "1 if pulling the SSD now would lose nothing.",
		    report_cache_removable);
	print_flags(reports, "origin_array_degraded", "1 if a RAID under the origin lacks a disk.",
		    origin_array_degraded);
	print_flags(reports, "cache_array_degraded", "1 if a RAID under the cache lacks a disk.",
		    cache_array_degraded);
	for (const struct stat_info *info = stat_infos; info->name; info++)
		print_stat(reports, info);
}
