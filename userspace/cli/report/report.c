// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "cli/report/output.h"
#include "cli/report/report.h"
#include "cli/system/stack.h"
#include "engine/disk.h"

static struct report *find(const struct reports *reports, const char *name)
{
	for (size_t i = 0; i < reports->nr; i++)
		if (!strcmp(reports->items[i].volume.name, name))
			return &reports->items[i];
	return NULL;
}

static struct report *add(struct reports *reports)
{
	reports->items = hc_must(reallocarray(reports->items, reports->nr + 1,
					      sizeof(*reports->items)));
	return memset(&reports->items[reports->nr++], 0, sizeof(*reports->items));
}

static bool is_wanted(const char *name, int nr_names, char **names)
{
	for (int i = 0; i < nr_names; i++)
		if (!strcmp(name, names[i]))
			return true;
	return !nr_names;
}

static int add_running(struct reports *reports, dev_t number)
{
	struct report *report = add(reports);
	struct volume *volume = &report->volume;
	struct hc_stats *stats = &report->stats;

	if (volume_read(number, volume))
		return HC_EXIT_FAILED;
	report->origin_array = stack_degraded_array(volume->origin.number);
	if (volume->cache.number)
		report->cache_array = stack_degraded_array(volume->cache.number);
	if (!report_has_stats(report))
		return 0;
	volume_stats(volume, stats);
	/* The kernel learns of a missing disk only from its next I/O. */
	if (volume->origin_gone || (volume->cache_gone && stats->dirty_pages))
		stats->state = HC_STATE_FAILED;
	else if (volume->cache_gone && stats->state != HC_STATE_FAILED)
		stats->state = HC_STATE_DEGRADED;
	stats->origin_failed |= volume->origin_gone;
	stats->cache_failed |= volume->cache_gone;
	return 0;
}

static void add_recorded(struct reports *reports, const struct conf_volume *line)
{
	struct report *report = find(reports, line->name) ?: add(reports);
	struct volume *volume = &report->volume;

	report->recorded = true;
	if (report_has_stats(report))
		return;
	COPY_TEXT(volume->name, line->name);
	if (!volume->number)
		COPY_TEXT(volume->origin_name, line->origin);
	if (conf_has_cache(line))
		COPY_TEXT(volume->cache_name, line->cache);
	volume->settings = line->settings;
}

static int by_name(const void *a, const void *b)
{
	return strcmp(((const struct report *)a)->volume.name,
		      ((const struct report *)b)->volume.name);
}

static int not_found(const char *word)
{
	return strchr(word, '/') ? hc_fail("%s is not on a running volume", word) :
				   volume_unknown(word);
}

static int take_named(struct reports *reports, int nr_names, char **names)
{
	dev_t *running HC_AUTOFREE = volume_list();
	struct conf conf HC_CLEANUP(conf_free) = { 0 };

	*reports = (struct reports){ .incomplete = conf_load(&conf) };
	for (const dev_t *number = running; *number; number++) {
		char name[MAPPER_NAME_SIZE];

		if (sysfs_read(*number, "dm/name", name, sizeof(name)) &&
		    is_wanted(name, nr_names, names) && add_running(reports, *number))
			return HC_EXIT_FAILED;
	}
	for_each_conf_volume(line, &conf) {
		if (!is_wanted(line->name, nr_names, names))
			continue;
		if (conf_check(line))
			reports->incomplete = true;
		else
			add_recorded(reports, line);
	}

	for (int i = 0; i < nr_names; i++)
		if (!find(reports, names[i]))
			return reports->incomplete ? HC_EXIT_FAILED : not_found(names[i]);
	if (reports->nr)
		qsort(reports->items, reports->nr, sizeof(*reports->items), by_name);
	return 0;
}

int reports_take(struct reports *reports, int nr_words, char **words)
{
	char **names HC_AUTOFREE = hc_must(calloc(nr_words + 1, sizeof(*names)));
	int status;

	for (int i = 0; i < nr_words; i++)
		names[i] = volume_name_of(words[i]);
	status = take_named(reports, nr_words, names);
	for (int i = 0; i < nr_words; i++)
		free(names[i]);
	return status;
}

bool report_has_stats(const struct report *report)
{
	return report->volume.number && !report->volume.uncached;
}

const char *report_state(const struct report *report)
{
	if (report->volume.origin_gone)
		return hc_state_name(HC_STATE_FAILED);
	if (report_has_stats(report))
		return hc_state_name(report->stats.state);
	return report->volume.number ? "uncached" : "stopped";
}

const char *report_trouble(const struct report *report)
{
	const struct hc_stats *stats = &report->stats;

	if (report->volume.origin_gone)
		return "the origin is missing; connect it, and run \"hybridcache start\"";
	if (stats->origin_failed)
		return "the origin answers no I/O; check its cables, and see \"dmesg\"";
	if (report->volume.cache_gone && stats->dirty_pages)
		return "the cache is missing, with data that the origin lacks; connect it, and run \"hybridcache start\"";
	if (stats->state == HC_STATE_FAILED)
		return "some data cannot be read, or cannot be written to the origin";
	if (stats->state == HC_STATE_DEGRADED)
		return "the cache has failed; the origin has everything and serves alone";
	return NULL;
}

bool report_is_healthy(const struct report *report)
{
	if (!report_has_stats(report))
		return !report->recorded && !report->volume.origin_gone;
	return report->stats.state == HC_STATE_CLEAN || report->stats.state == HC_STATE_DIRTY;
}

unsigned int report_share(const struct report *report)
{
	return settings_config(&report->volume.settings).share;
}

bool report_cache_removable(const struct report *report)
{
	enum hc_state state = report->stats.state;

	/* Its other volumes have a say. */
	if (report_share(report))
		return false;
	if (!report_cache(report) || report->volume.uncached || state == HC_STATE_DEGRADED)
		return true;
	return state == HC_STATE_CLEAN && !settings_write_back(&report->volume.settings);
}

const char *report_cache(const struct report *report)
{
	return report->volume.cache_name[0] ? report->volume.cache_name : NULL;
}

uint64_t report_dirty_bytes(const struct report *report)
{
	return (report->stats.dirty_pages + report->stats.buffer_dirty_pages) * HC_PAGE_SIZE;
}

struct hc_text report_hit_ratio(const struct hc_stats *stats)
{
	uint64_t hits = stats->buffer_hits + stats->read_hits;

	return output_percent(hits, hits + stats->read_misses);
}
