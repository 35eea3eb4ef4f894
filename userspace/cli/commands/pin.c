// SPDX-License-Identifier: GPL-2.0
/* hybridcache pin, unpin */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/selection.h"
#include "cli/report/output.h"
#include "engine/disk.h"

static const char pin_help[] =
	"Usage: hybridcache pin NAME PATH...\n"
	"       hybridcache pin NAME [--offset SIZE] [--length SIZE]\n"
	"       hybridcache pin NAME\n"
	"\n"
	"Loads files and folders, or a range of the volume, into the cache, and keeps them\n"
	"there, also across restarts. Up to half of the cache can be pinned. With a name\n"
	"alone, it lists the ranges that are pinned.\n"
	"\n"
	"A pin holds the place on the volume where a file is now. It does not follow data\n"
	"that is added or written elsewhere, and it stays when the file is deleted.\n"
	"\n"
	SELECTION_OPTIONS_HELP
	"\n"
	"Example:\n"
	"  hybridcache pin vms /srv/vms/mail.img\n";

static const char unpin_help[] =
	"Usage: hybridcache unpin NAME PATH...\n"
	"       hybridcache unpin NAME [--offset SIZE] [--length SIZE]\n"
	"\n"
	"Lets the cache drop files and folders, or a range of the volume, like any other\n"
	"data. --offset 0 alone removes all pins, those of deleted files too.\n"
	"\n"
	SELECTION_OPTIONS_HELP
	"\n"
	"Example:\n"
	"  hybridcache unpin vms /srv/vms/mail.img\n";

static uint64_t pinned_bytes(const struct volume *volume)
{
	return volume_number(volume, "pinned_pages") * HC_PAGE_SIZE;
}

static void tell_total(const struct volume *volume)
{
	hc_note("Volume \"%s\" has %s pinned, of at most %s.", volume->name,
		hc_size_text(pinned_bytes(volume)).text,
		hc_size_text(volume_number(volume, "max_pinned_pages") * HC_PAGE_SIZE).text);
}

static int list(const char *name)
{
	struct extents pins HC_CLEANUP(extents_free) = { 0 };
	struct libscols_table *table;
	struct volume volume;

	if (volume_get_running(name, &volume) || volume_need_format_2(&volume, "pin data") ||
	    ranges_pinned(&volume, &pins))
		return HC_EXIT_FAILED;

	table = output_columns((const char *[]){ ">OFFSET", ">LENGTH", ">SIZE", NULL });
	for (size_t i = 0; i < pins.nr; i++) {
		char *offset HC_AUTOFREE = hc_format("%" PRIu64, pins.items[i].start);
		char *length HC_AUTOFREE = hc_format("%" PRIu64, pins.items[i].length);
		struct hc_text size = hc_size_text(pins.items[i].length);

		output_row(table, (const char *[]){ offset, length, size.text });
	}
	output_table(table);
	tell_total(&volume);
	return 0;
}

static int locate(const struct selection *selection, struct volume *volume, struct extents *extents)
{
	if (volume_get(selection->name, volume) || volume_need_format_2(volume, "pin data"))
		return HC_EXIT_FAILED;
	return selection_locate(selection, volume, extents);
}

int hc_cmd_pin(int argc, char **argv)
{
	struct selection selection = selection_parse(argc, argv, pin_help);
	struct extents extents HC_CLEANUP(extents_free) = { 0 };
	struct volume volume;

	if (!selection.given)
		return list(selection.name);
	if (locate(&selection, &volume, &extents) || volume_need_origin(&volume))
		return HC_EXIT_FAILED;
	if (!extents.nr)
		return hc_fail("there is nothing to pin: %s",
			       selection.paths ? "these files have no data on the volume" : "--length is 0");
	if (ranges_pin(&volume, &extents))
		return HC_EXIT_FAILED;
	tell_total(&volume);
	return ranges_warm_pins(&volume, &extents);
}

int hc_cmd_unpin(int argc, char **argv)
{
	struct selection selection = selection_parse(argc, argv, unpin_help);
	struct extents extents HC_CLEANUP(extents_free) = { 0 };
	struct volume volume;
	uint64_t before;

	if (!selection.given)
		hc_bad_usage("name files or a range; --offset 0 removes all pins");
	if (locate(&selection, &volume, &extents))
		return HC_EXIT_FAILED;
	before = pinned_bytes(&volume);
	if (ranges_unpin(&volume, &extents))
		return HC_EXIT_FAILED;
	if (pinned_bytes(&volume) == before)
		hc_note("None of that was pinned.");
	tell_total(&volume);
	return 0;
}
