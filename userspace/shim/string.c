// SPDX-License-Identifier: GPL-2.0
#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <stdlib.h>

int match_string(const char *const *array, size_t n, const char *text)
{
	size_t i;

	for (i = 0; i < n && array[i]; i++)
		if (!strcmp(array[i], text))
			return i;
	return -EINVAL;
}

void *memchr_inv(const void *start, int c, size_t bytes)
{
	const u8 *byte = start;

	/* Memory that equals itself shifted by one is all alike, and memcmp() is fast. */
	if (!bytes || (*byte == (u8)c && !memcmp(byte, byte + 1, bytes - 1)))
		return NULL;
	while (*byte == (u8)c)
		byte++;
	return (void *)byte;
}

ssize_t strscpy(char *to, const char *from, size_t size)
{
	size_t length = strnlen(from, size);
	size_t copied = min(length, size - 1);

	if (size) {
		memcpy(to, from, copied);
		to[copied] = '\0';
	}
	return length < size ? (ssize_t)length : -E2BIG;
}

static bool at_end(const char *text)
{
	return !*text || !strcmp(text, "\n");
}

bool sysfs_streq(const char *a, const char *b)
{
	for (; *a && *a == *b; a++)
		b++;
	return at_end(a) && at_end(b);
}

/* strtoull() alone would let blanks and a sign through. */
static int parse_digits(const char *text, unsigned int base, u64 limit, u64 *result)
{
	char *end;
	u64 value;

	if (!isalnum((unsigned char)*text))
		return -EINVAL;
	errno = 0;
	value = strtoull(text, &end, base);
	if (errno == ERANGE)
		return -ERANGE;
	if (end == text || !at_end(end))
		return -EINVAL;
	if (value > limit)
		return -ERANGE;
	*result = value;
	return 0;
}

static int parse_signed(const char *text, unsigned int base, u64 limit, s64 *result)
{
	bool negative = *text == '-';
	u64 value;
	int error = parse_digits(text + (negative || *text == '+'), base, limit + negative, &value);

	if (!error)
		*result = negative ? -value : value;
	return error;
}

int kstrtou64(const char *text, unsigned int base, u64 *result)
{
	return parse_digits(text + (*text == '+'), base, U64_MAX, result);
}

int kstrtou32(const char *text, unsigned int base, u32 *result)
{
	u64 value;
	int error = parse_digits(text + (*text == '+'), base, U32_MAX, &value);

	if (!error)
		*result = value;
	return error;
}

int kstrtos64(const char *text, unsigned int base, s64 *result)
{
	return parse_signed(text, base, S64_MAX, result);
}

int kstrtos32(const char *text, unsigned int base, s32 *result)
{
	s64 value;
	int error = parse_signed(text, base, S32_MAX, &value);

	if (!error)
		*result = value;
	return error;
}

int kstrtobool(const char *text, bool *result)
{
	if (!text || !*text)
		return -EINVAL;
	if (strchr("1yYtT", *text) || !strncasecmp(text, "on", 2))
		*result = true;
	else if (strchr("0nNfF", *text) || !strncasecmp(text, "of", 2))
		*result = false;
	else
		return -EINVAL;
	return 0;
}
