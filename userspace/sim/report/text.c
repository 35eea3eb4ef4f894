// SPDX-License-Identifier: GPL-2.0
/* Results as a table and as CSV. */
#include <libsmartcols/libsmartcols.h>

#include "sim/report/report.h"

void write_table(FILE *out, struct json_object *rows, const struct columns *columns)
{
	struct libscols_table *table = hc_must(scols_new_table());
	const struct json_object *row;
	unsigned int c;
	size_t i;

	scols_table_set_stream(table, out);
	/* Fitting the terminal would cut digits off. */
	scols_table_set_termforce(table, SCOLS_TERMFORCE_NEVER);
	scols_table_set_column_separator(table, "  ");
	for (c = 0; c < columns->nr; c++) {
		const struct field *field = columns->at[c];

		hc_must(scols_table_new_column(table, column_heading(columns, c), 0,
					       field->kind == FIELD_TEXT ? 0 : SCOLS_FL_RIGHT));
	}
	for_each_row(row, i, rows) {
		struct libscols_line *line = hc_must(scols_table_new_line(table, NULL));

		for (c = 0; c < columns->nr; c++) {
			if (scols_line_set_data(line, c, field_text(row, columns->at[c]).text))
				hc_must(NULL);
		}
	}
	scols_print_table(table);
	scols_unref_table(table);
}

static void write_csv_text(FILE *out, const char *text)
{
	bool quoted = strpbrk(text, "\",; ");

	if (quoted)
		fputc('"', out);
	/* A spreadsheet would take it for a formula. */
	if (*text && strchr("=+-@", text[strspn(text, " ")]))
		fputc('\'', out);
	for (; *text; text++) {
		if (*text == '"')
			fputc('"', out);
		fputc(*text, out);
	}
	if (quoted)
		fputc('"', out);
}

void write_csv(FILE *out, struct json_object *rows, const struct columns *columns)
{
	const struct json_object *row;
	unsigned int c;
	size_t i;

	for (c = 0; c < columns->nr; c++)
		fprintf(out, "%s%c", columns->at[c]->name, c + 1 < columns->nr ? ',' : '\n');
	for_each_row(row, i, rows) {
		for (c = 0; c < columns->nr; c++) {
			const char *text = get_text(row, columns->at[c]->name) ?: "";

			if (columns->at[c]->kind == FIELD_TEXT)
				write_csv_text(out, text);
			else
				fputs(text, out);
			fputc(c + 1 < columns->nr ? ',' : '\n', out);
		}
	}
}
