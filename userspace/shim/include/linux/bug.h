/* SPDX-License-Identifier: GPL-2.0 */
/* A warning is as fatal as a bug here, so that no test can overlook one. */
#ifndef SHIM_LINUX_BUG_H
#define SHIM_LINUX_BUG_H

#include <linux/build_bug.h>
#include <linux/types.h>

__noreturn __printf(3, 4) void shim_bug(const char *file, int line, const char *fmt, ...);

#define WARN(condition, ...) ({					\
	if (unlikely(condition))				\
		shim_bug(__FILE__, __LINE__, __VA_ARGS__);	\
	false;							\
})
#define WARN_ONCE(condition, ...)	WARN(condition, __VA_ARGS__)
#define WARN_ON(condition)		WARN(condition, "%s", #condition)
#define WARN_ON_ONCE(condition)		WARN(condition, "%s", #condition)
#define BUG_ON(condition)		((void)WARN(condition, "%s", #condition))
#define BUG()				shim_bug(__FILE__, __LINE__, "not to be reached")

#endif
