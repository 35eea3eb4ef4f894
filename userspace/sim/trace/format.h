/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Trace formats. A format turns one line into at most one event, and says what
 * is wrong with a line that it cannot take. Detection rests on just that: every
 * format tries the first lines, and the one that takes most of them wins.
 */
#ifndef SIM_TRACE_FORMAT_H
#define SIM_TRACE_FORMAT_H

#include "sim/trace/fields.h"

#define SECTOR_BYTES	512

/* A request before the limits have been checked. */
struct event {
	enum trace_op op;
	u64 time, offset, bytes;
	const char *host, *device;	/* each may be NULL */
	bool flush_first;
	bool fua;
	u8 rank;
	bool unusual;		/* valid, but no evidence for the format */
};

enum verdict {
	LINE_EVENT,
	LINE_OTHER,		/* belongs to the format, and is no request */
	LINE_TITLE,		/* text above the first request */
	LINE_BAD,
};

enum role {
	ROLE_TIME,
	ROLE_HOST,
	ROLE_DEVICE,
	ROLE_OP,
	ROLE_OFFSET,
	ROLE_SIZE,
	NR_ROLES,
	/* Columns that are not used. */
	ROLE_NUMBER = NR_ROLES,
	ROLE_ZERO,		/* a number that is 0 in the traces known */
	ROLE_TEXT,
};

/* How the operation is written. */
enum op_code {
	OP_WORD,
	OP_WORD_OR_NOTHING,	/* nothing: the request got no answer */
	OP_ONE_WRITES,
	OP_ODD_WRITES,
	OP_ODD_READS,
	OP_SCSI,
};

#define MAX_COLUMNS	10

/* A format that is a table. */
struct layout {
	struct {
		const char *name;
		enum role role;
	} columns[MAX_COLUMNS];
	enum op_code op_code;
	u64 time_unit;		/* in nanoseconds */
	u64 offset_unit;	/* in bytes */
	u64 size_unit;		/* with no such column, the size of every request */
	bool open_ended;	/* more columns may follow */
	bool doubled;		/* its separators may come in pairs */
	bool distinctive;	/* nothing else looks like it, whatever the values */

	/* From --columns: a column's name is its number, or is found in the header. */
	bool custom;
	const char *read_word, *write_word;
};

#define MAX_REQUEUED	64

/* A format at work on one file. */
struct parser {
	const struct format *format;
	char separator;
	bool started;		/* past the titles */
	char complaint[256];	/* about a bad line */
	struct fields fields;

	/* Tables. */
	const struct layout *layout;
	bool placed;
	unsigned int nr_columns;	/* of the layout */
	unsigned int places[MAX_COLUMNS];	/* the field of each */
	unsigned int least_fields, most_fields;
	u64 header_hash;
	bool named;		/* the header has all of the layout's names */
	bool contradicted;	/* the header has other things in these columns */

	/* fio. */
	unsigned int version;

	/* blkparse: requests that will be issued again. */
	u64 requeued[MAX_REQUEUED];
	unsigned int nr_requeued;
};

struct format {
	const char *name;
	enum verdict (*parse)(struct parser *parser, const char *line, struct event *event);
	struct layout layout;
};

__printf(2, 3) enum verdict parser_complain(struct parser *parser, const char *fmt, ...);

/* Splits at blanks and semicolons, into parser->fields. */
void parser_split_words(struct parser *parser, const char *line);

enum verdict parse_blkparse(struct parser *parser, const char *line, struct event *event);
enum verdict parse_iolog(struct parser *parser, const char *line, struct event *event);
enum verdict parse_table(struct parser *parser, const char *line, struct event *event);

/* NULL past the last. */
const struct format *format_at(unsigned int i);

/* Fills in @layout from the argument of --columns, which it cuts up and points into. */
void layout_from_columns(struct layout *layout, char *columns);

#endif
