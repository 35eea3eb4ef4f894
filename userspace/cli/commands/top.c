// SPDX-License-Identifier: GPL-2.0
/* hybridcache top */
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/report/output.h"
#include "cli/report/report.h"
#include "engine/disk.h"

#define SECONDS_PER_DAY	86400
#define CLEAR_SCREEN	"\033[H\033[J"

static const char help[] =
	"Usage: hybridcache top [NAME...] [--interval SECONDS] [--count N]\n"
	"\n"
	"Shows running volumes live: hits, throughput and latency of each tier, dirty\n"
	"data, migrations and the SSD's wear. The key q or Ctrl-C ends it. Into a file or\n"
	"a pipe it prints one view after another. A NAME may also be a volume's device or\n"
	"a mount point.\n"
	"\n"
	"  --interval SECONDS   between views (2)\n"
	"  --count N            end after so many views\n"
	"\n"
	"Example:\n"
	"  hybridcache top home --interval 5\n";

struct sample {
	struct reports reports;
	double time;
};

/* What one tier did in an interval. */
struct traffic {
	uint64_t count, bytes, ns;
};

static struct hc_text rate_text(uint64_t bytes, double seconds)
{
	struct hc_text rate = hc_size_text(bytes / seconds);

	strcat(rate.text, "/s");
	return rate;
}

static struct hc_text count_text(uint64_t count, double seconds)
{
	struct hc_text rate;

	snprintf(rate.text, sizeof(rate.text), "%.0f", count / seconds);
	return rate;
}

static struct hc_text latency_text(struct traffic t)
{
	return t.count && t.ns ? hc_duration_text(t.ns / 1e9 / t.count) : (struct hc_text){ "-" };
}

static void add_tier(struct libscols_table *table, const char *name, struct hc_text share,
		     struct traffic read, struct traffic written, double seconds)
{
	output_row(table, (const char *[]) {
		name, share.text,
		count_text(read.count, seconds).text, rate_text(read.bytes, seconds).text,
		latency_text(read).text,
		count_text(written.count, seconds).text, rate_text(written.bytes, seconds).text,
		latency_text(written).text
	});
}

static void print_tiers(const struct hc_stats *d, double seconds)
{
	struct libscols_table *table = output_columns((const char *[]) {
		"TIER", ">SERVED", ">READS/S", ">READ", ">LATENCY", ">WRITES/S", ">WRITTEN",
		">LATENCY", NULL
	});
	uint64_t read = d->buffer_hits + d->read_hits + d->read_misses;

	add_tier(table, "buffer", output_percent(d->buffer_hits, read),
		 (struct traffic){ d->buffer_hits, d->buffer_hits * HC_PAGE_SIZE, 0 },
		 (struct traffic){ d->written_pages, d->written_pages * HC_PAGE_SIZE, 0 }, seconds);
	add_tier(table, "cache", output_percent(d->read_hits, read),
		 (struct traffic){ d->cache_reads, d->cache_read_bytes, d->cache_read_ns },
		 (struct traffic){ d->cache_writes, d->cache_write_bytes, d->cache_write_ns },
		 seconds);
	add_tier(table, "origin", output_percent(d->read_misses, read),
		 (struct traffic){ d->origin_reads, d->origin_read_bytes, d->origin_read_ns },
		 (struct traffic){ d->origin_writes, d->origin_write_bytes, d->origin_write_ns },
		 seconds);
	output_table(table);
}

/* The counts since an earlier sample, or since the volume started if it has done so meanwhile. */
static struct hc_stats since(const struct report *now, const struct sample *earlier)
{
	struct hc_stats d = now->stats;

	for_each_report(then, &earlier->reports) {
		if (strcmp(then->volume.name, now->volume.name))
			continue;
		for (const struct stat_info *info = stat_infos; info->name; info++)
			if (stat_get(&d, info) >= stat_get(&then->stats, info))
				stat_set(&d, info, stat_get(&d, info) - stat_get(&then->stats, info));
	}
	return d;
}

static void print_volume(const struct report *r, const struct sample *first,
			 const struct sample *last, double now)
{
	double seconds = now - last->time;
	double daily = since(r, first).cache_write_bytes / (now - first->time) * SECONDS_PER_DAY;
	uint64_t cache_bytes = r->volume.cache.sectors * HC_SECTOR_SIZE;
	struct libscols_table *table = output_facts();
	struct hc_stats d = since(r, last);

	output_fact(table, "Volume", "%s: %s, %s", r->volume.name, report_state(r),
		    settings_value(&r->volume.settings, "mode").text);
	if (report_trouble(r))
		output_fact(table, "Trouble", "%s", report_trouble(r));
	output_fact(table, "Requests/s", "%s reads, %s writes, %s flushes",
		    count_text(d.reads, seconds).text, count_text(d.writes, seconds).text,
		    count_text(d.flushes, seconds).text);
	output_fact(table, "Hit ratio", "%s now, %s since the start", report_hit_ratio(&d).text,
		    report_hit_ratio(&r->stats).text);
	output_fact(table, "Dirty", "%s, written back at %s", hc_size_text(report_dirty_bytes(r)).text,
		    rate_text(d.written_back_pages * HC_PAGE_SIZE, seconds).text);
	if (report_share(r))
		output_fact(table, "Share", "%s, or %s of the SSD", hc_size_text(r->stats.cache_bytes).text,
			    output_percent(r->stats.cache_bytes, cache_bytes).text);
	if (cache_bytes) {
		output_fact(table, "Migrations/s", "%s to the cache, %s to the origin",
			    count_text(d.migrations_to_cache, seconds).text,
			    count_text(d.migrations_to_origin, seconds).text);
		output_fact(table, "SSD writes", "%s a day, or %.1f times its size, at the pace of the last %s",
			    hc_size_text(daily).text, daily / cache_bytes,
			    hc_duration_text(now - first->time).text);
	}
	output_table(table);
	putchar('\n');
	print_tiers(&d, seconds);
	putchar('\n');
}

static int take(struct sample *sample, int nr_names, char **names)
{
	int status = reports_take(&sample->reports, nr_names, names);

	sample->time = hc_now();
	for_each_report(report, &sample->reports)
		if (report_has_stats(report))
			return status;
	return status ?: hc_fail("no volume is running with its cache; see \"hybridcache list\"");
}

/* Lets single keys through, if the command is in the foreground of a terminal. */
static bool take_keyboard(struct termios *old)
{
	struct termios keys;

	if (!isatty(STDOUT_FILENO) || tcgetpgrp(STDIN_FILENO) != getpgrp() ||
	    tcgetattr(STDIN_FILENO, old))
		return false;
	keys = *old;
	keys.c_lflag &= ~(ICANON | ECHO);
	keys.c_cc[VMIN] = 1;
	keys.c_cc[VTIME] = 0;
	return !tcsetattr(STDIN_FILENO, TCSANOW, &keys);
}

/* Returns false if the user has had enough. */
static bool pause_for(double seconds, bool keyboard)
{
	struct pollfd input = { .fd = keyboard ? STDIN_FILENO : -1, .events = POLLIN };
	double end = hc_now() + seconds;
	char key;

	for (; seconds > 0 && !hc_interrupted(); seconds = end - hc_now())
		if (poll(&input, 1, seconds * 1000 + 1) > 0 &&
		    (read(input.fd, &key, 1) != 1 || key == 'q' || key == 'Q'))
			return false;
	return !hc_interrupted();
}

static int watch(int nr_names, char **names, double interval, uint64_t count)
{
	struct sample first, last = { 0 }, now;
	int status = take(&first, nr_names, names);
	struct termios terminal;
	bool keyboard;

	hc_catch_interrupts();
	keyboard = take_keyboard(&terminal);
	while (!status && count-- && pause_for(interval, keyboard)) {
		status = take(&now, nr_names, names);
		if (!status && isatty(STDOUT_FILENO))
			fputs(CLEAR_SCREEN, stdout);
		for_each_report(report, &now.reports)
			if (!status && report_has_stats(report))
				print_volume(report, &first, last.time ? &last : &first, now.time);
		fflush(stdout);
		free(last.reports.items);
		last = now;
	}
	if (keyboard)
		tcsetattr(STDIN_FILENO, TCSANOW, &terminal);
	free(first.reports.items);
	free(last.reports.items);
	return status;
}

int hc_cmd_top(int argc, char **argv)
{
	static const struct option options[] = {
		{ "interval", required_argument, NULL, 'i' },
		{ "count", required_argument, NULL, 'c' },
		{}
	};
	uint64_t count = UINT64_MAX;
	double interval = 2;
	char *end;
	int option;

	while ((option = hc_next_option(argc, argv, options, help)) != -1) {
		if (option == 'c' && (!hc_parse_number(optarg, &count) || !count))
			hc_bad_usage("--count takes a number above 0, not \"%s\"", optarg);
		if (option != 'i')
			continue;
		interval = strtod(optarg, &end);
		if (*end || !(interval >= 0.1 && interval <= SECONDS_PER_DAY))
			hc_bad_usage("--interval takes 0.1 to %d seconds, not \"%s\"", SECONDS_PER_DAY,
				     optarg);
	}
	return watch(argc - optind, argv + optind, interval, count);
}
