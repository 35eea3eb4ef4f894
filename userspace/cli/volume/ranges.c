// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <string.h>

#include <linux/math.h>
#include <linux/minmax.h>

#include "cli/volume/ranges.h"
#include "engine/engine.h"

/* For one message: little enough that the bar moves and a suspend need not wait long. */
#define STEP_BYTES	(16 << 20)

int ranges_warm(const struct volume *volume, const struct extents *extents)
{
	struct hc_progress progress;
	uint64_t done = 0;
	int status = 0;

	hc_progress_start(&progress, "Warming");
	for (size_t i = 0; i < extents->nr && !status; i++) {
		uint64_t at = extents->items[i].start, end = at + extents->items[i].length;

		while (at < end && !status) {
			uint64_t bytes = min_t(uint64_t, end - at, STEP_BYTES);
			uint64_t first = at / HC_SECTOR_SIZE;

			at += bytes;
			done += bytes;
			status = volume_message(volume, "warm %" PRIu64 " %" PRIu64, first,
						DIV_ROUND_UP(at, HC_SECTOR_SIZE) - first);
			hc_progress_update(&progress, done, extents->bytes);
		}
	}
	hc_progress_end(&progress);
	return status;
}

int ranges_warm_pins(const struct volume *volume, const struct extents *extents)
{
	if (!ranges_warm(volume, extents))
		return 0;
	hc_note("The pins are set all the same. The rest of their data enters the cache when it is used.");
	return HC_EXIT_FAILED;
}

static void take_pin(char *entry, void *pins)
{
	uint64_t sector, sectors;

	if (hc_parse_number(strsep(&entry, " "), &sector) && entry && hc_parse_number(entry, &sectors))
		extents_add(pins, sector * HC_SECTOR_SIZE, sectors * HC_SECTOR_SIZE);
}

int ranges_pinned(const struct volume *volume, struct extents *pins)
{
	return volume_walk_list(volume, "list_pins", take_pin, pins);
}

static int send_ranges(const struct volume *volume, const char *verb, const struct extent *items,
		       size_t nr)
{
	char *words HC_AUTOFREE = NULL;
	size_t length;
	FILE *out = hc_must(open_memstream(&words, &length));

	for (const struct extent *e = items; e < items + nr; e++) {
		uint64_t first = e->start / HC_SECTOR_SIZE;

		fprintf(out, " %" PRIu64 " %" PRIu64, first,
			DIV_ROUND_UP(e->start + e->length, HC_SECTOR_SIZE) - first);
	}
	if (fclose(out))
		return hc_fail("not enough RAM");
	return volume_message(volume, "%s%s", verb, words);
}

int ranges_pin(const struct volume *volume, const struct extents *extents)
{
	if (extents->nr > HC_MAX_PINS)
		return hc_fail("the data lies in %zu separate ranges, and at most %u can be pinned; choose fewer files, or defragment them",
			       extents->nr, HC_MAX_PINS);
	return send_ranges(volume, "pin", extents->items, extents->nr);
}

int ranges_unpin(const struct volume *volume, const struct extents *extents)
{
	for (size_t i = 0; i < extents->nr; i += HC_MAX_PINS)
		if (send_ranges(volume, "unpin", extents->items + i,
				min_t(size_t, extents->nr - i, HC_MAX_PINS)))
			return HC_EXIT_FAILED;
	return 0;
}
