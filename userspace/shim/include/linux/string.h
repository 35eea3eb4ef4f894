/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_STRING_H
#define SHIM_LINUX_STRING_H

#include <linux/errno.h>
#include <linux/types.h>
#include <string.h>

/* The index of @text among @n strings, which a NULL ends early, or -EINVAL. */
int match_string(const char *const *array, size_t n, const char *text);

/* The first byte that is not @c, or NULL. */
void *memchr_inv(const void *start, int c, size_t bytes);

/* The length copied, or -E2BIG if it had to be cut. */
ssize_t strscpy(char *to, const char *from, size_t size);

/* Equal but for a final newline. */
bool sysfs_streq(const char *a, const char *b);

#endif
