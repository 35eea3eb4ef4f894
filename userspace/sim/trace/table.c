// SPDX-License-Identifier: GPL-2.0
/*
 * Formats that are tables, one request to a row.
 *
 * A header that has all of the format's own column names says where they are.
 * Any other header is passed over, unless its words show that the file is some
 * other table of the same shape.
 */
#include <ctype.h>

#include "sim/trace/format.h"

/* Case, blanks and punctuation do not count in a name. */
static bool same_name(const char *a, const char *b)
{
	for (;; a++, b++) {
		a += strspn(a, " _-./");
		b += strspn(b, " _-./");
		if (tolower((unsigned char)*a) != tolower((unsigned char)*b))
			return false;
		if (!*a)
			return true;
	}
}

/* @words ends with NULL. */
static bool among(const char *name, const char * const *words)
{
	for (; *words; words++) {
		if (same_name(name, *words))
			return true;
	}
	return false;
}

#define AMONG(name, ...) among(name, (const char * const []){ __VA_ARGS__, NULL })

/* Whether a column with this heading cannot be what the layout has there. */
static bool contradicts(const struct layout *layout, enum role role, const char *heading)
{
	bool in_bytes = (role == ROLE_OFFSET ? layout->offset_unit : layout->size_unit) == 1;

	if (AMONG(heading, "time", "timestamp", "ts"))
		return role != ROLE_TIME && role < NR_ROLES;
	if (AMONG(heading, "op", "opcode", "operation", "rw", "type", "iotype"))
		return role != ROLE_OP;
	if (AMONG(heading, "offset", "address", "start"))
		return role != ROLE_OFFSET;
	if (AMONG(heading, "lba", "lbn", "sector", "block", "page"))
		return role != ROLE_OFFSET || in_bytes;
	if (AMONG(heading, "size", "length", "len"))
		return role != ROLE_SIZE && role < NR_ROLES;
	if (AMONG(heading, "sectors", "blocks"))
		return role != ROLE_SIZE || in_bytes;
	if (AMONG(heading, "bytes"))
		return role < NR_ROLES && (role != ROLE_SIZE || !in_bytes);
	return false;
}

static bool find_heading(const struct fields *header, const char *name, unsigned int *place)
{
	for (*place = 0; *place < header->nr; ++*place) {
		if (same_name(header->at[*place], name))
			return true;
	}
	return false;
}

/* Finds the layout's columns by their place, or in @header. Returns the name of one missing. */
static const char *place_columns(struct parser *parser, const struct fields *header)
{
	const struct layout *layout = parser->layout;
	unsigned int places[MAX_COLUMNS] = {};
	unsigned int i, least = 0;

	for (i = 0; i < MAX_COLUMNS && layout->columns[i].name; i++) {
		const char *name = layout->columns[i].name;
		u64 number;

		if (layout->custom && field_integer(name, &number) && number - 1 < MAX_FIELDS)
			places[i] = number - 1;
		else if (!layout->custom && !header)
			places[i] = i;
		else if (!header || !find_heading(header, name, &places[i]))
			return name;
		least = max(least, places[i] + 1);
	}
	memcpy(parser->places, places, i * sizeof(*places));
	parser->nr_columns = i;
	parser->least_fields = least;
	parser->most_fields = header ? header->nr : layout->open_ended ? MAX_FIELDS : least;
	parser->most_fields = max(parser->most_fields, least);
	parser->placed = true;
	return NULL;
}

static bool names_columns(const struct layout *layout)
{
	unsigned int i;
	u64 number;

	for (i = 0; i < MAX_COLUMNS && layout->columns[i].name; i++) {
		if (!field_integer(layout->columns[i].name, &number))
			return true;
	}
	return false;
}

static u64 hash_fields(const struct fields *fields)
{
	unsigned int i;
	const char *s;
	u64 hash = 1;

	for (i = 0; i < fields->nr; i++) {
		for (s = fields->at[i]; *s; s++)
			hash = sim_mix(hash + tolower((unsigned char)*s));
	}
	return hash;
}

static void take_title(struct parser *parser)
{
	const struct fields *fields = &parser->fields;
	const struct layout *layout = parser->layout;
	unsigned int i;

	parser->header_hash = hash_fields(fields);
	parser->contradicted = false;
	if (names_columns(layout) && !place_columns(parser, fields)) {
		parser->named = true;
		return;
	}
	if (layout->custom || fields->nr != parser->nr_columns)
		return;
	for (i = 0; i < fields->nr; i++)
		parser->contradicted |= contradicts(layout, layout->columns[i].role, fields->at[i]);
}

/* A damaged first row must not pass for a title. */
static bool looks_like_title(const struct parser *parser)
{
	const struct fields *fields = &parser->fields;
	unsigned int i, numbers = 0;
	u64 number;

	for (i = 0; i < fields->nr; i++)
		numbers += field_decimal(fields->at[i], 1, &number);
	if (parser->layout->custom && fields->nr >= parser->least_fields && parser->placed)
		return !numbers;
	if (isdigit((unsigned char)fields->at[0][0]) && numbers)
		return false;
	return 2 * numbers < fields->nr || fields->nr < parser->least_fields;
}

static bool op_from_word(const struct layout *layout, const char *word, enum trace_op *op)
{
	if (layout->read_word && !strcasecmp(word, layout->read_word))
		*op = TRACE_READ;
	else if (layout->write_word && !strcasecmp(word, layout->write_word))
		*op = TRACE_WRITE;
	else if (!strcasecmp(word, "r") || !strcasecmp(word, "read"))
		*op = TRACE_READ;
	else if (!strcasecmp(word, "w") || !strcasecmp(word, "write"))
		*op = TRACE_WRITE;
	else if (layout->custom && AMONG(word, "f", "flush", "sync"))
		*op = TRACE_FLUSH;
	else if (layout->custom && AMONG(word, "d", "discard", "trim"))
		*op = TRACE_DISCARD;
	else
		return false;
	return true;
}

static bool hex_byte(const char *text, unsigned long *value)
{
	char *rest;

	*value = strtoul(text, &rest, 16);
	return isxdigit((unsigned char)*text) && !*rest && *value <= 0xff;
}

static bool op_from_scsi(const char *text, enum trace_op *op)
{
	unsigned long code;

	if (!hex_byte(text, &code))
		return false;
	/* Each in its lengths of 6, 10, 12 and 16 bytes. */
	if (code == 0x08 || code == 0x28 || code == 0xa8 || code == 0x88)
		*op = TRACE_READ;
	else if (code == 0x0a || code == 0x2a || code == 0xaa || code == 0x8a)
		*op = TRACE_WRITE;
	else if (code == 0x35 || code == 0x91)
		*op = TRACE_FLUSH;
	else
		return false;
	return true;
}

/* Returns what the field should have been, or NULL if it is good. */
static const char *take_op(const struct layout *layout, const char *text, struct event *event)
{
	unsigned long flags;
	u64 number;

	switch (layout->op_code) {
	case OP_ONE_WRITES:
		if (!field_integer(text, &number) || number > 1)
			return "0 or 1";
		event->op = number ? TRACE_WRITE : TRACE_READ;
		return NULL;
	case OP_ODD_WRITES:
	case OP_ODD_READS:
		if (field_integer(text, &number) && number < 100)
			flags = number;
		else if (!hex_byte(text, &flags))
			return "a byte of flags";
		event->op = (flags & 1) == (layout->op_code == OP_ODD_WRITES) ? TRACE_WRITE :
									     TRACE_READ;
		return NULL;
	case OP_SCSI:
		return op_from_scsi(text, &event->op) ? NULL : "a SCSI read, write or flush";
	default:
		if (op_from_word(layout, text, &event->op))
			return NULL;
		return layout->custom ? "a read or a write; name them with read= and write=" :
					"a read or a write";
	}
}

static const char *take_bytes(const struct layout *layout, const char *text, u64 unit,
			      u64 *bytes, struct event *event)
{
	if (!field_integer(text, bytes))
		return "a whole number";
	*bytes = saturating_product(*bytes, unit);
	event->unusual |= !layout->distinctive && *bytes % SECTOR_BYTES;
	return NULL;
}

static const char *take_field(const struct layout *layout, enum role role, const char *text,
			      struct event *event)
{
	u64 number;

	switch (role) {
	case ROLE_TIME:
		return field_decimal(text, layout->time_unit, &event->time) ? NULL : "a time";
	case ROLE_HOST:
		event->host = text;
		return NULL;
	case ROLE_DEVICE:
		event->device = text;
		if (layout->custom)
			return NULL;
		if (!field_integer(text, &number))
			return "a whole number";
		event->unusual |= number > 65535 && !layout->distinctive;
		return NULL;
	case ROLE_OP:
		return take_op(layout, text, event);
	case ROLE_OFFSET:
		return take_bytes(layout, text, layout->offset_unit, &event->offset, event);
	case ROLE_SIZE:
		return take_bytes(layout, text, layout->size_unit, &event->bytes, event);
	case ROLE_NUMBER:
	case ROLE_ZERO:
		if (!field_decimal(text, 1, &number))
			return "a number";
		event->unusual |= role == ROLE_ZERO && number;
		return NULL;
	default:
		return NULL;
	}
}

static enum verdict take_row(struct parser *parser, struct event *event)
{
	const struct layout *layout = parser->layout;
	const struct fields *fields = &parser->fields;
	bool answered = true;
	unsigned int i;

	if (!parser->placed)
		return parser_complain(parser, "no header above this line has a column \"%s\"",
				       place_columns(parser, NULL));
	if (fields->nr < parser->least_fields || fields->nr > parser->most_fields)
		return parser_complain(parser, "%u field%s, where %u are expected", fields->nr,
				       fields->nr == 1 ? "" : "s",
				       clamp(fields->nr, parser->least_fields,
					     parser->most_fields));
	event->bytes = layout->size_unit;
	for (i = 0; i < parser->nr_columns; i++) {
		const char *text = fields->at[parser->places[i]];
		enum role role = layout->columns[i].role;
		const char *wanted;

		if (role == ROLE_OP && layout->op_code == OP_WORD_OR_NOTHING && !*text) {
			answered = false;
			continue;
		}
		wanted = take_field(layout, role, text, event);
		if (wanted)
			return parser_complain(parser, "\"%.40s\" in column %s is not %s", text,
					       layout->columns[i].name, wanted);
	}
	event->unusual |= parser->contradicted || (!event->bytes && event->op != TRACE_FLUSH);
	if (!answered)
		event->bytes = 0;
	return LINE_EVENT;
}

enum verdict parse_table(struct parser *parser, const char *line, struct event *event)
{
	if (!parser->placed)
		place_columns(parser, NULL);
	fields_split(&parser->fields, line, parser->separator);
	if (parser->layout->doubled)
		fields_drop_empty(&parser->fields);
	if (take_row(parser, event) == LINE_EVENT)
		return LINE_EVENT;
	/* Files that have been joined repeat their header. */
	if (parser->started)
		return hash_fields(&parser->fields) == parser->header_hash ? LINE_OTHER : LINE_BAD;
	if (!looks_like_title(parser))
		return LINE_BAD;
	take_title(parser);
	return LINE_TITLE;
}
