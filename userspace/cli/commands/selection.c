// SPDX-License-Identifier: GPL-2.0
#include <linux/minmax.h>

#include "cli/commands/selection.h"
#include "cli/system/files.h"
#include "engine/disk.h"

struct selection selection_parse(int argc, char **argv, const char *help)
{
	static const struct option options[] = {
		{ "offset", required_argument, NULL, 'o' },
		{ "length", required_argument, NULL, 'l' },
		{}
	};
	struct selection s = { .length = UINT64_MAX };
	int option;

	while ((option = hc_next_option(argc, argv, options, help)) != -1) {
		s.given = true;
		if (option == 'o')
			s.offset = hc_size_option("offset", optarg);
		else
			s.length = hc_size_option("length", optarg);
	}
	hc_expect_arguments(argc, argv, 1, s.given ? 1 : argc, "the volume's name");
	s.name = argv[optind];
	if (optind + 1 < argc) {
		s.paths = argv + optind + 1;
		s.given = true;
	}
	return s;
}

int selection_locate(const struct selection *s, const struct volume *volume,
		     struct extents *extents)
{
	uint64_t size = volume->sectors * HC_SECTOR_SIZE;

	if (s->paths)
		return files_locate(s->paths, volume->number, extents);
	if (s->offset >= size)
		return hc_fail("--offset is past the end of volume \"%s\", which has %s",
			       volume->name, hc_size_text(size).text);
	if (s->length)
		extents_add(extents, s->offset, min(s->length, size - s->offset));
	return 0;
}
