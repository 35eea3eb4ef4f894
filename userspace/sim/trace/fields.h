/* SPDX-License-Identifier: GPL-2.0 */
/* A line as fields, and a field as a number. */
#ifndef SIM_TRACE_FIELDS_H
#define SIM_TRACE_FIELDS_H

#include "sim/trace/trace.h"

#define MAX_FIELDS	64

/* As a separator: any run of spaces and tabs. */
#define BLANKS		' '

struct fields {
	unsigned int nr;	/* without empty ones at the end, and at most MAX_FIELDS */
	const char *at[MAX_FIELDS];	/* without quotes and surrounding blanks */
	char text[TRACE_MAX_LINE + 2];
};

void fields_split(struct fields *fields, const char *line, char separator);
void fields_drop_empty(struct fields *fields);

/* Both give ~0 for a number that is too large to hold, which no limit lets pass. */
bool field_integer(const char *text, u64 *value);
/* A decimal fraction, multiplied by @unit. */
bool field_decimal(const char *text, u64 unit, u64 *value);

static inline u64 saturating_product(u64 a, u64 b)
{
	u64 product;

	return __builtin_mul_overflow(a, b, &product) ? ~0ULL : product;
}

#endif
