/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What list, status and top know of volumes at one moment. Taking it reads no
 * disk, and waits for no other command.
 */
#ifndef HC_CLI_REPORT_H
#define HC_CLI_REPORT_H

#include "cli/volume/volume.h"

/* For a stopped volume, @volume has the devices and settings of the configuration file. */
struct report {
	struct volume volume;
	struct hc_stats stats;		/* all 0 unless report_has_stats() */
	bool recorded;
	dev_t origin_array, cache_array;	/* one under that disk that is degraded, or 0 */
};

struct reports {
	struct report *items;
	size_t nr;
	bool incomplete;		/* a line of the file is bad, and the user has been told */
};

#define for_each_report(r, reports) \
	for (const struct report *r = (reports)->items; r != (reports)->items + (reports)->nr; r++)

/*
 * Takes the volumes that volume_name_of() makes of the words, or without words all
 * that are running or recorded, sorted by name. The caller frees reports->items,
 * even after a failure.
 */
int reports_take(struct reports *reports, int nr_words, char **words);

bool report_has_stats(const struct report *report);

/* The target's state, "uncached" or "stopped". A missing disk counts as a failed one. */
const char *report_state(const struct report *report);

/* Why it is degraded or failed, or NULL. */
const char *report_trouble(const struct report *report);

/* Whether it runs as it was set up to. */
bool report_is_healthy(const struct report *report);

/* Whether the SSD could be pulled this moment, and nothing be lost. */
bool report_cache_removable(const struct report *report);

/* NULL if it has none. */
const char *report_cache(const struct report *report);

uint64_t report_dirty_bytes(const struct report *report);

/* Of the pages that were read, in the buffer or on the cache. */
struct hc_text report_hit_ratio(const struct hc_stats *stats);

void reports_print_json(const struct reports *reports);
void reports_print_prometheus(const struct reports *reports);

/* Its number on a shared cache, or 0. */
unsigned int report_share(const struct report *report);

#endif
