/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Results are gathered as JSON objects, and every other form of output is
 * made from those. A field that does not apply is null.
 */
#ifndef SIM_REPORT_JSON_H
#define SIM_REPORT_JSON_H

#include <json-c/json.h>

#include "sim/trace/trace.h"

struct json_object *new_object(void);
struct json_object *new_array(void);

/* These take over @value, which may be NULL. */
void put_value(struct json_object *object, const char *name, struct json_object *value);
void append_value(struct json_object *array, struct json_object *value);

void put_text(struct json_object *object, const char *name, const char *text);
void put_count(struct json_object *object, const char *name, u64 count);
/* Null for NAN. */
void put_real(struct json_object *object, const char *name, double real);

/* NULL, or NAN, for null. */
const char *get_text(const struct json_object *object, const char *name);
double get_real(const struct json_object *object, const char *name);

void write_json(FILE *out, struct json_object *value);

/* What a trace holds, as "hybridcache trace --json" prints it. */
struct json_object *describe_trace(const struct trace *trace, u32 page_size);

#endif
