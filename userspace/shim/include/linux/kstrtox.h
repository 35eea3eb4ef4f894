/* SPDX-License-Identifier: GPL-2.0 */
/* A number and at most a newline; otherwise -EINVAL or -ERANGE, and @result is left alone. */
#ifndef SHIM_LINUX_KSTRTOX_H
#define SHIM_LINUX_KSTRTOX_H

#include <linux/errno.h>
#include <linux/types.h>

int kstrtou64(const char *text, unsigned int base, u64 *result);
int kstrtou32(const char *text, unsigned int base, u32 *result);
int kstrtos64(const char *text, unsigned int base, s64 *result);
int kstrtos32(const char *text, unsigned int base, s32 *result);
int kstrtobool(const char *text, bool *result);

#define kstrtoull	kstrtou64
#define kstrtouint	kstrtou32
#define kstrtoll	kstrtos64
#define kstrtoint	kstrtos32

#endif
