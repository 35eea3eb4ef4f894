// SPDX-License-Identifier: GPL-2.0
#include "sim/trace/fields.h"

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static bool separates(char c, char separator)
{
	return separator == BLANKS ? is_blank(c) : c == separator;
}

/* Copies up to the closing quote, and returns what follows it. */
static const char *copy_quoted(const char *from, char **to)
{
	for (; *from; from++) {
		if (*from == '"' && *++from != '"')
			break;
		*(*to)++ = *from;
	}
	return from;
}

void fields_split(struct fields *fields, const char *line, char separator)
{
	char *to = fields->text;
	unsigned int nr = 0;

	fields->nr = 0;
	while (nr < MAX_FIELDS) {
		char *start = to;

		while (is_blank(*line) && (separator == BLANKS || *line != separator))
			line++;
		if (*line == '"')
			line = copy_quoted(line + 1, &to);
		while (*line && !separates(*line, separator))
			*to++ = *line++;
		while (to > start && is_blank(to[-1]))
			to--;
		*to++ = 0;
		while (is_blank(*start))
			start++;
		fields->at[nr++] = start;
		if (*start)
			fields->nr = nr;
		if (!*line++)
			break;
	}
}

void fields_drop_empty(struct fields *fields)
{
	unsigned int i, nr = 0;

	for (i = 0; i < fields->nr; i++) {
		if (*fields->at[i])
			fields->at[nr++] = fields->at[i];
	}
	fields->nr = nr;
}

static const char *take_digits(const char *s, u64 *value)
{
	u64 sum = 0;

	for (; is_digit(*s); s++) {
		if (__builtin_mul_overflow(sum, 10, &sum) ||
		    __builtin_add_overflow(sum, *s - '0', &sum))
			sum = ~0ULL;
	}
	*value = sum;
	return s;
}

bool field_integer(const char *text, u64 *value)
{
	const char *rest = take_digits(text, value);

	if (rest == text)
		return false;
	/* Data frames write 4096.0. With three zeros the point may group thousands. */
	return !*rest || ((*rest == '.' || *rest == ',') &&
			  (!strcmp(rest + 1, "0") || !strcmp(rest + 1, "00")));
}

static bool scientific(const char *text, u64 unit, u64 *value)
{
	long double number;
	char *rest;

	number = strtold(text, &rest) * unit;
	*value = number < 0x1p64L ? (u64)number : ~0ULL;
	return !*rest;
}

bool field_decimal(const char *text, u64 unit, u64 *value)
{
	const char *s = take_digits(text, value);
	bool any = s != text;
	u64 fraction = 0, place = unit;

	if (*s == '.' || *s == ',') {
		for (s++; is_digit(*s); s++) {
			place /= 10;
			fraction += (*s - '0') * place;
			any = true;
		}
	}
	if (any && (*s == 'e' || *s == 'E'))
		return scientific(text, unit, value);
	if (__builtin_add_overflow(saturating_product(*value, unit), fraction, value))
		*value = ~0ULL;
	return any && !*s;
}
