// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "sim/report/json.h"

struct json_object *new_object(void)
{
	return hc_must(json_object_new_object());
}

struct json_object *new_array(void)
{
	return hc_must(json_object_new_array());
}

void put_value(struct json_object *object, const char *name, struct json_object *value)
{
	if (json_object_object_add(object, name, value))
		hc_must(NULL);
}

void append_value(struct json_object *array, struct json_object *value)
{
	if (json_object_array_add(array, value))
		hc_must(NULL);
}

void put_text(struct json_object *object, const char *name, const char *text)
{
	char *safe = text ? sim_printable(text) : NULL;

	put_value(object, name, safe ? hc_must(json_object_new_string(safe)) : NULL);
	free(safe);
}

void put_count(struct json_object *object, const char *name, u64 count)
{
	put_value(object, name, hc_must(json_object_new_uint64(count)));
}

void put_real(struct json_object *object, const char *name, double real)
{
	char text[32];

	snprintf(text, sizeof(text), "%.10g", real);
	put_value(object, name,
		  isfinite(real) ? hc_must(json_object_new_double_s(real, text)) : NULL);
}

const char *get_text(const struct json_object *object, const char *name)
{
	return json_object_get_string(json_object_object_get(object, name));
}

double get_real(const struct json_object *object, const char *name)
{
	const struct json_object *value = json_object_object_get(object, name);

	return value ? json_object_get_double(value) : NAN;
}

void write_json(FILE *out, struct json_object *value)
{
	int flags = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED |
		    JSON_C_TO_STRING_NOSLASHESCAPE;

	fprintf(out, "%s\n", json_object_to_json_string_ext(value, flags));
}

static void put_totals(struct json_object *object, const struct trace_totals *totals)
{
	put_count(object, "requests", trace_transfers(totals));
	put_count(object, "reads", totals->requests[TRACE_READ]);
	put_count(object, "writes", totals->requests[TRACE_WRITE]);
	put_count(object, "flushes", totals->requests[TRACE_FLUSH]);
	put_count(object, "discards", totals->requests[TRACE_DISCARD]);
	put_count(object, "read_bytes", totals->bytes[TRACE_READ]);
	put_count(object, "write_bytes", totals->bytes[TRACE_WRITE]);
	put_count(object, "unaligned_requests", totals->unaligned);
	put_count(object, "extent_bytes", totals->end);
}

struct json_object *describe_trace(const struct trace *trace, u32 page_size)
{
	struct json_object *all = new_object(), *devices = new_array();
	unsigned int i;

	put_text(all, "trace", trace->name);
	put_text(all, "format", trace->format);
	put_totals(all, &trace->totals);
	put_real(all, "seconds", trace_seconds(trace));
	put_count(all, "page_size", page_size);
	put_count(all, "distinct_pages", trace_footprint(trace, page_size, 100));
	for (i = 0; i < trace->nr_devices; i++) {
		struct json_object *device = new_object();

		put_text(device, "name", trace->devices[i].name);
		put_totals(device, &trace->devices[i].totals);
		append_value(devices, device);
	}
	put_value(all, "devices", devices);
	return all;
}
