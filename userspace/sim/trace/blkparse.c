// SPDX-License-Identifier: GPL-2.0
/*
 * blkparse's default output:
 *
 *	major,minor cpu sequence time pid action RWBS sector + count [process]
 *
 * A request shows at each stage that it passes, and which stages there are
 * depends on the device and on the filter. So the stages are ranked, and the
 * best that a device has at all is the one that counts for it.
 */
#include <ctype.h>

#include "sim/trace/format.h"

enum { DEVICE, CPU, SEQUENCE, TIME, PID, ACTION, RWBS, SECTOR, PLUS, COUNT };

/* From the worst: get request, complete, insert, queue, issue. */
static const char ranked_actions[] = "GCIQD";

static bool is_device(const char *text)
{
	size_t major = strspn(text, "0123456789");

	return major && text[major] == ',' && isdigit((unsigned char)text[major + 1]);
}

static bool is_summary(const struct fields *fields)
{
	static const char * const openings[] = {
		"Reads", "Read", "Writes", "Write", "PC", "IO", "Total", "Throughput", "Events",
		"Skips:", "Input", "Allocation", "Dispatch", "Completion", "Trace",
	};
	const char *last = fields->at[fields->nr - 1];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(openings); i++) {
		if (!strcasecmp(fields->at[0], openings[i]))
			return true;
	}
	/* The headings "CPU0 (8,0):" and "process (pid)". */
	return !strncasecmp(fields->at[0], "CPU", 3) || last[strlen(last) - 1] == ')';
}

/* An F before the operation is a flush, and one after it is FUA. */
static bool take_rwbs(const char *rwbs, struct event *event)
{
	if (rwbs[strspn(rwbs, "FRWDNASMEBUfrwdnasmebu")])
		return false;
	event->flush_first = toupper((unsigned char)*rwbs) == 'F';
	rwbs += event->flush_first;
	event->fua = *rwbs && toupper((unsigned char)rwbs[1]) == 'F';
	switch (toupper((unsigned char)*rwbs)) {
	case 'R':
		event->op = TRACE_READ;
		break;
	case 'W':
		event->op = TRACE_WRITE;
		break;
	case 'D':
		event->op = TRACE_DISCARD;
		break;
	default:
		event->op = TRACE_FLUSH;
	}
	return true;
}

static u64 identity(const struct event *event)
{
	u64 hash = sim_mix(event->offset + event->op);
	const char *s;

	for (s = event->device; *s; s++)
		hash = sim_mix(hash + *s);
	return hash;
}

static void note_requeue(struct parser *parser, const struct event *event)
{
	if (parser->nr_requeued == MAX_REQUEUED)
		memmove(parser->requeued, parser->requeued + 1,
			--parser->nr_requeued * sizeof(*parser->requeued));
	parser->requeued[parser->nr_requeued++] = identity(event);
}

static bool was_requeued(struct parser *parser, const struct event *event)
{
	unsigned int i;

	for (i = 0; i < parser->nr_requeued; i++) {
		if (parser->requeued[i] == identity(event)) {
			parser->requeued[i] = parser->requeued[--parser->nr_requeued];
			return true;
		}
	}
	return false;
}

/* Flushes and SCSI commands have no range, but end in brackets all the same. */
static bool take_range(const struct fields *fields, struct event *event)
{
	const char * const *at = fields->at;
	u64 sector, count;

	if (fields->nr > COUNT && !strcmp(at[PLUS], "+")) {
		if (!field_integer(at[SECTOR], &sector) || !field_integer(at[COUNT], &count))
			return false;
		event->offset = count ? saturating_product(sector, SECTOR_BYTES) : 0;
		event->bytes = saturating_product(count, SECTOR_BYTES);
		return true;
	}
	return (fields->nr > SECTOR && strchr("[(", *at[SECTOR])) ||
	       (fields->nr > PLUS && strchr("[(", *at[PLUS]));
}

enum verdict parse_blkparse(struct parser *parser, const char *line, struct event *event)
{
	const struct fields *fields = &parser->fields;
	const char * const *at = fields->at;
	const char *ranked;
	char action;

	parser_split_words(parser, line);
	if (!fields->nr || !is_device(at[DEVICE])) {
		if (!parser->started && !(fields->nr && isdigit((unsigned char)*at[0])))
			return LINE_TITLE;
		if (fields->nr && is_summary(fields))
			return LINE_OTHER;
		return parser_complain(parser, "neither an event nor part of the summary");
	}
	if (fields->nr <= RWBS)
		return parser_complain(parser, "the event is cut short");
	if (!field_decimal(at[TIME], 1000000000, &event->time))
		return parser_complain(parser, "\"%.40s\" is not a time", at[TIME]);
	action = toupper((unsigned char)*at[ACTION]);
	if (!action || !strchr("ABCDFGIMPQRSTUX", action) || strlen(at[ACTION]) > 2)
		return parser_complain(parser, "\"%.40s\" is not an action", at[ACTION]);
	ranked = strchr(ranked_actions, action);
	if (at[ACTION][1] || (!ranked && action != 'R'))
		return LINE_OTHER;

	event->device = at[DEVICE];
	if (!take_rwbs(at[RWBS], event))
		return parser_complain(parser, "\"%.40s\" is not an RWBS field", at[RWBS]);
	if (!take_range(fields, event))
		return parser_complain(parser, "no \"sector + count\" follows %.40s", at[RWBS]);
	if (!event->bytes || event->op == TRACE_FLUSH) {
		if (!event->flush_first)
			return LINE_OTHER;
		event->op = TRACE_FLUSH;
		event->flush_first = false;
	}
	if (action == 'R') {
		note_requeue(parser, event);
		return LINE_OTHER;
	}
	if (action == 'D' && was_requeued(parser, event))
		return LINE_OTHER;
	event->rank = ranked - ranked_actions;
	return LINE_EVENT;
}
