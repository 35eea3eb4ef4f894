// SPDX-License-Identifier: GPL-2.0
/* hybridcache warm */
#include "cli/commands/commands.h"
#include "cli/commands/selection.h"
#include "engine/disk.h"

static const char help[] =
	"Usage: hybridcache warm NAME PATH...\n"
	"       hybridcache warm NAME [--offset SIZE] [--length SIZE]\n"
	"\n"
	"Loads files and folders, or a range of the volume, into the cache, as far as the\n"
	"placement will have them. Their filesystem may lie on partitions, linear LVM\n"
	"volumes or LUKS on top of the volume.\n"
	"\n"
	SELECTION_OPTIONS_HELP
	"\n"
	"Example:\n"
	"  hybridcache warm vms /srv/vms/mail.img\n";

static int warm(const struct volume *volume, const struct extents *extents)
{
	uint64_t room = volume_number(volume, "cache_pages") * HC_PAGE_SIZE;

	if (!volume->cache.number)
		return hc_fail("volume \"%s\" has no cache", volume->name);
	if (extents->bytes > room)
		return hc_fail("%s does not fit into a cache of %s; choose fewer files or a shorter --length",
			       hc_size_text(extents->bytes).text, hc_size_text(room).text);
	if (ranges_warm(volume, extents))
		return HC_EXIT_FAILED;
	hc_note("Read %s. The cache now holds %s.", hc_size_text(extents->bytes).text,
		hc_size_text(volume_number(volume, "cached_pages") * HC_PAGE_SIZE).text);
	return 0;
}

int hc_cmd_warm(int argc, char **argv)
{
	struct selection selection = selection_parse(argc, argv, help);
	struct extents extents HC_CLEANUP(extents_free) = { 0 };
	struct volume volume;

	if (volume_get(selection.name, &volume) || volume_need_origin(&volume) ||
	    selection_locate(&selection, &volume, &extents))
		return HC_EXIT_FAILED;
	return warm(&volume, &extents);
}
