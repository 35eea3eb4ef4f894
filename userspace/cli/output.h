/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tables for people and JSON for scripts. Names come from users and may hold any
 * bytes, so all text passes through here to be escaped.
 */
#ifndef HC_CLI_OUTPUT_H
#define HC_CLI_OUTPUT_H

#include <json.h>
#include <libsmartcols.h>

#include "cli/cli.h"

/* Takes headings and a final NULL. One that begins with '>' is aligned to the right. */
struct libscols_table *output_columns(const char * const *headings);

/* Takes a text for each column. */
void output_row(struct libscols_table *table, const char * const *cells);

/* A table of labels and their values, without headings. */
struct libscols_table *output_facts(void);
HC_PRINTF(3, 4) void output_fact(struct libscols_table *table, const char *label,
				 const char *fmt, ...);

/* These two print and free. */
void output_table(struct libscols_table *table);
void output_json(json_object *top);

/* A NULL @text becomes null. */
void output_add_text(json_object *object, const char *key, const char *text);
void output_add_number(json_object *object, const char *key, uint64_t number);
void output_add_flag(json_object *object, const char *key, bool flag);

/* Prints the value of a Prometheus label, with its quotes. */
void output_label(const char *text);

/* "97.3%", or "-" if @whole is 0. */
struct hc_text output_percent(uint64_t part, uint64_t whole);

#endif
