// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "cli/output.h"

struct libscols_table *output_columns(const char * const *headings)
{
	struct libscols_table *table = hc_must(scols_new_table());

	scols_table_set_column_separator(table, "  ");
	/* To fit a terminal the library would hide or cut what the user asked for. */
	scols_table_set_termforce(table, SCOLS_TERMFORCE_NEVER);
	for (; *headings; headings++) {
		bool right = **headings == '>';

		hc_must(scols_table_new_column(table, *headings + right, 0,
					       right ? SCOLS_FL_RIGHT : 0));
	}
	return table;
}

void output_row(struct libscols_table *table, const char * const *cells)
{
	struct libscols_line *line = hc_must(scols_table_new_line(table, NULL));

	for (size_t i = 0; i < scols_table_get_ncols(table); i++)
		scols_line_set_data(line, i, cells[i]);
}

struct libscols_table *output_facts(void)
{
	struct libscols_table *table = output_columns((const char *[]){ "LABEL", "VALUE", NULL });

	scols_table_enable_noheadings(table, 1);
	return table;
}

void output_fact(struct libscols_table *table, const char *label, const char *fmt, ...)
{
	char value[1024];
	va_list args;

	va_start(args, fmt);
	vsnprintf(value, sizeof(value), fmt, args);
	va_end(args);
	output_row(table, (const char *[]){ label, value });
}

void output_table(struct libscols_table *table)
{
	scols_print_table(table);
	scols_unref_table(table);
}

void output_json(json_object *top)
{
	puts(json_object_to_json_string_ext(top, JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED |
					    JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(top);
}

/* The length of the printable UTF-8 character at @c, or 0 if there is none. */
static size_t character_length(const unsigned char *c)
{
	size_t length = *c >= 0xf0 ? 4 : *c >= 0xe0 ? 3 : 2;
	/* The second byte's limits rule out long forms, surrogates and codes past Unicode. */
	unsigned char low = *c == 0xe0 ? 0xa0 : *c == 0xf0 ? 0x90 : 0x80;
	unsigned char high = *c == 0xed ? 0x9f : *c == 0xf4 ? 0x8f : 0xbf;

	if (*c < 0x80)
		return *c >= ' ' && *c != 0x7f;
	if (*c < 0xc2 || *c > 0xf4 || c[1] < low || c[1] > high)
		return 0;
	for (size_t i = 2; i < length; i++)
		if ((c[i] & 0xc0) != 0x80)
			return 0;
	return length;
}

/* JSON and Prometheus want UTF-8, so other bytes are spelled as udev does: \xNN. */
static char *printable(const char *text)
{
	char *copy = hc_must(calloc(strlen(text) + 1, 4)), *end = copy;
	const unsigned char *c = (const unsigned char *)text;

	while (*c) {
		size_t length = character_length(c);

		if (length)
			end = mempcpy(end, c, length);
		else
			end += sprintf(end, "\\x%02x", *c);
		c += length ?: 1;
	}
	return copy;
}

void output_add_text(json_object *object, const char *key, const char *text)
{
	char *safe HC_AUTOFREE = text ? printable(text) : NULL;

	json_object_object_add(object, key, safe ? json_object_new_string(safe) : NULL);
}

void output_add_number(json_object *object, const char *key, uint64_t number)
{
	json_object_object_add(object, key, json_object_new_uint64(number));
}

void output_add_flag(json_object *object, const char *key, bool flag)
{
	json_object_object_add(object, key, json_object_new_boolean(flag));
}

void output_label(const char *text)
{
	char *safe HC_AUTOFREE = printable(text);

	putchar('"');
	for (const char *c = safe; *c; c++) {
		if (*c == '"' || *c == '\\')
			putchar('\\');
		putchar(*c);
	}
	putchar('"');
}

struct hc_text output_percent(uint64_t part, uint64_t whole)
{
	struct hc_text percent = { "-" };

	if (whole)
		snprintf(percent.text, sizeof(percent.text), "%.1f%%", 100.0 * part / whole);
	return percent;
}
