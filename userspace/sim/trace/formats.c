// SPDX-License-Identifier: GPL-2.0
/* The formats that have a name, and the one that users describe. */
#include <stdarg.h>

#include "sim/trace/format.h"

#define NS	1ULL
#define US	1000ULL
#define MS	1000000ULL
#define SECONDS	1000000000ULL

static const struct format formats[] = {
	{ .name = "blkparse", .parse = parse_blkparse },
	{ .name = "fio", .parse = parse_iolog },
	{ "msr", parse_table, {
		.columns = {
			{ "timestamp", ROLE_TIME }, { "hostname", ROLE_HOST },
			{ "disknumber", ROLE_DEVICE }, { "type", ROLE_OP },
			{ "offset", ROLE_OFFSET }, { "size", ROLE_SIZE },
			{ "responsetime", ROLE_NUMBER },
		},
		.time_unit = 100 * NS, .offset_unit = 1, .size_unit = 1, .distinctive = true,
	} },
	{ "spc", parse_table, {
		.columns = {
			{ "asu", ROLE_DEVICE }, { "lba", ROLE_OFFSET }, { "size", ROLE_SIZE },
			{ "opcode", ROLE_OP }, { "timestamp", ROLE_TIME },
		},
		.time_unit = SECONDS, .offset_unit = SECTOR_BYTES, .size_unit = 1,
		.open_ended = true,
	} },
	{ "systor", parse_table, {
		.columns = {
			{ "timestamp", ROLE_TIME }, { "response", ROLE_TEXT },
			{ "iotype", ROLE_OP }, { "lun", ROLE_DEVICE },
			{ "offset", ROLE_OFFSET }, { "size", ROLE_SIZE },
		},
		.op_code = OP_WORD_OR_NOTHING,
		.time_unit = SECONDS, .offset_unit = 1, .size_unit = 1,
	} },
	{ "alibaba", parse_table, {
		.columns = {
			{ "device_id", ROLE_DEVICE }, { "opcode", ROLE_OP },
			{ "offset", ROLE_OFFSET }, { "length", ROLE_SIZE },
			{ "timestamp", ROLE_TIME },
		},
		.time_unit = US, .offset_unit = 1, .size_unit = 1,
	} },
	{ "tencent", parse_table, {
		.columns = {
			{ "timestamp", ROLE_TIME }, { "offset", ROLE_OFFSET },
			{ "size", ROLE_SIZE }, { "iotype", ROLE_OP }, { "volumeid", ROLE_DEVICE },
		},
		.op_code = OP_ONE_WRITES,
		.time_unit = SECONDS, .offset_unit = SECTOR_BYTES, .size_unit = SECTOR_BYTES,
	} },
	{ "fiu", parse_table, {
		.columns = {
			{ "timestamp", ROLE_TIME }, { "pid", ROLE_NUMBER },
			{ "process", ROLE_TEXT }, { "lba", ROLE_OFFSET }, { "size", ROLE_SIZE },
			{ "op", ROLE_OP }, { "major", ROLE_HOST }, { "minor", ROLE_DEVICE },
			{ "md5", ROLE_TEXT },
		},
		.time_unit = NS, .offset_unit = SECTOR_BYTES, .size_unit = SECTOR_BYTES,
		.open_ended = true,
	} },
	{ "disksim", parse_table, {
		.columns = {
			{ "time", ROLE_TIME }, { "device", ROLE_DEVICE }, { "start", ROLE_OFFSET },
			{ "size", ROLE_SIZE }, { "flags", ROLE_OP },
		},
		.op_code = OP_ODD_READS,
		.time_unit = MS, .offset_unit = SECTOR_BYTES, .size_unit = SECTOR_BYTES,
	} },
	{ "arc", parse_table, {
		.columns = {
			{ "start", ROLE_OFFSET }, { "count", ROLE_SIZE }, { "unused", ROLE_ZERO },
			{ "seqno", ROLE_NUMBER },
		},
		.offset_unit = SECTOR_BYTES, .size_unit = SECTOR_BYTES,
	} },
	{ "cloudphysics", parse_table, {
		.columns = {
			{ "version", ROLE_NUMBER }, { "time", ROLE_TIME }, { "op", ROLE_OP },
			{ "size", ROLE_SIZE }, { "lbn", ROLE_OFFSET },
		},
		.op_code = OP_SCSI,
		.time_unit = SECONDS, .offset_unit = SECTOR_BYTES, .size_unit = 1,
	} },
	{ "nexus5", parse_table, {
		.columns = {
			{ "start", ROLE_OFFSET }, { "sectors", ROLE_SIZE },
			{ "bytes", ROLE_NUMBER }, { "flags", ROLE_OP }, { "t_queued", ROLE_TIME },
			{ "t_fetched", ROLE_NUMBER }, { "t_issued", ROLE_NUMBER },
			{ "t_done", ROLE_NUMBER },
		},
		.op_code = OP_ODD_WRITES, .doubled = true,
		.time_unit = SECONDS, .offset_unit = SECTOR_BYTES, .size_unit = SECTOR_BYTES,
	} },
	{ "flash-dbsim", parse_table, {
		.columns = { { "page", ROLE_OFFSET }, { "op", ROLE_OP } },
		.op_code = OP_ONE_WRITES,
		.offset_unit = 2048, .size_unit = 2048,
	} },
	{ "csv", parse_table, { .custom = true } },
};

const struct format *format_at(unsigned int i)
{
	return i < ARRAY_SIZE(formats) ? &formats[i] : NULL;
}

enum verdict parser_complain(struct parser *parser, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(parser->complaint, sizeof(parser->complaint), fmt, args);
	va_end(args);
	return LINE_BAD;
}

void parser_split_words(struct parser *parser, const char *line)
{
	char copy[TRACE_MAX_LINE + 1];
	char *s;

	if (strchr(line, ';')) {
		snprintf(copy, sizeof(copy), "%s", line);
		for (s = copy; (s = strchr(s, ';'));)
			*s = ' ';
		line = copy;
	}
	fields_split(&parser->fields, line, BLANKS);
}

static u64 time_unit(const char *unit)
{
	static const char * const names[] = { "ns", "us", "ms", "s", NULL };
	static const u64 units[] = { NS, US, MS, SECONDS };

	return units[sim_choose("unit of time", unit ?: "s", sim_listed_name, names)];
}

static u64 byte_unit(const char *unit)
{
	if (!unit || !strcmp(unit, "bytes"))
		return 1;
	if (!strcmp(unit, "sectors"))
		return SECTOR_BYTES;
	return sim_parse_number("--columns: a unit other than bytes or sectors", unit, 1, SZ_1G);
}

static void add_column(struct layout *layout, unsigned int nr, enum role role, char *value)
{
	const char *name = strsep(&value, ":");

	layout->columns[nr].name = name;
	layout->columns[nr].role = role;
	if (role == ROLE_TIME)
		layout->time_unit = time_unit(value);
	else if (role == ROLE_OFFSET)
		layout->offset_unit = byte_unit(value);
	else if (role == ROLE_SIZE)
		layout->size_unit = byte_unit(value);
	else if (value)
		hc_bad_usage("--columns: only offset, size and time have a unit");
	if (!name[strspn(name, "0123456789")])
		sim_parse_number("--columns", name, 1, MAX_FIELDS);
}

void layout_from_columns(struct layout *layout, char *columns)
{
	static const char * const keys[] = {
		[ROLE_TIME] = "time", [ROLE_HOST] = "host", [ROLE_DEVICE] = "device",
		[ROLE_OP] = "op", [ROLE_OFFSET] = "offset", [ROLE_SIZE] = "size",
		[NR_ROLES] = "read", "write", NULL
	};
	unsigned int nr = 0, seen = 0;
	char *key, *value;

	*layout = (struct layout){ .custom = true, .open_ended = true, .distinctive = true };
	while (sim_next_pair("--columns", &columns, &key, &value)) {
		unsigned int role = sim_choose("key of --columns", key, sim_listed_name, keys);

		if (seen & 1U << role)
			hc_bad_usage("--columns: %s is given twice", key);
		seen |= 1U << role;
		if (role < NR_ROLES)
			add_column(layout, nr++, role, value);
		else if (role == NR_ROLES)
			layout->read_word = value;
		else
			layout->write_word = value;
	}
	if (!layout->offset_unit)
		hc_bad_usage("--columns must name the offset, as in offset=3:sectors");
	if (!layout->size_unit && layout->offset_unit == 1)
		hc_bad_usage("--columns must name the size, unless offsets are in a larger unit");
	if (!layout->size_unit)
		layout->size_unit = layout->offset_unit;
}
