// SPDX-License-Identifier: GPL-2.0
/*
 * Messages that list something. The first line of a reply is the next cursor, or
 * "end". As many entries as fit follow, one a line.
 */
#include "target/target.h"

/* A u64 in decimal, and a space or a newline. */
#define NUMBER_SIZE	21

/* The entries are first written after room for the longest cursor. */
static int begin_reply(unsigned int argc, char **argv, u64 *cursor, char *result,
		       unsigned int maxlen, struct hc_reason *why)
{
	if (argc != 2 || kstrtou64(argv[1], 10, cursor))
		return hc_refuse(why, -EINVAL, "%s takes a cursor, which starts at 0", argv[0]);
	if (maxlen < 4 * NUMBER_SIZE)
		return hc_refuse(why, -ENOSPC, "there is no room for the reply");
	result[NUMBER_SIZE] = '\0';
	return 0;
}

/* Device-mapper takes a reply that fills its buffer for one that has been cut. */
static unsigned int room_for_numbers(unsigned int sz, unsigned int maxlen)
{
	return (maxlen - sz - 2) / NUMBER_SIZE;
}

static int end_reply(char *result, unsigned int sz, bool more, u64 cursor)
{
	char first_line[NUMBER_SIZE + 1] = "end\n";
	unsigned int length;

	if (more)
		snprintf(first_line, sizeof(first_line), "%llu\n", cursor);
	length = strlen(first_line);
	memmove(result + length, result + NUMBER_SIZE, sz - NUMBER_SIZE + 1);
	memcpy(result, first_line, length);
	return 1;
}

int hc_list_pages(struct hc_volume *v,
		  u32 (*list)(struct hc_engine *e, u64 *cursor, u64 *pages, u32 max),
		  unsigned int argc, char **argv, char *result, unsigned int maxlen,
		  struct hc_reason *why)
{
	unsigned int sz = NUMBER_SIZE;
	u64 cursor, pages[32];
	u32 i, nr;
	int r = begin_reply(argc, argv, &cursor, result, maxlen, why);

	if (r)
		return r;
	do {
		nr = min_t(u32, room_for_numbers(sz, maxlen), ARRAY_SIZE(pages));
		nr = list(v->engine, &cursor, pages, nr);
		for (i = 0; i < nr; i++)
			DMEMIT("%llu\n", pages[i]);
	} while (nr && room_for_numbers(sz, maxlen));
	return end_reply(result, sz, nr, cursor);
}

int hc_list_pins(struct hc_volume *v, unsigned int argc, char **argv, char *result,
		 unsigned int maxlen, struct hc_reason *why)
{
	unsigned int sz = NUMBER_SIZE;
	struct hc_range range;
	u64 cursor;
	bool more;
	int r = begin_reply(argc, argv, &cursor, result, maxlen, why);

	if (r)
		return r;
	hc_volume_lock(v);
	while ((more = hc_engine_next_pin(v->engine, cursor, &range)) &&
	       room_for_numbers(sz, maxlen) >= 2) {
		DMEMIT("%llu %llu\n", range.sector, range.sectors);
		cursor = range.sector + range.sectors;
	}
	hc_volume_unlock(v);
	return end_reply(result, sz, more, cursor);
}
