/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_MUTEX_H
#define SHIM_LINUX_MUTEX_H

#include <linux/bug.h>

/* There is one thread, so a mutex only checks that it is used properly. */
struct mutex {
	bool held;
};

#define mutex_init(m)		((m)->held = false)
#define mutex_destroy(m)	WARN_ON((m)->held)

static inline void mutex_lock(struct mutex *m)
{
	WARN_ON(m->held);
	m->held = true;
}

static inline void mutex_unlock(struct mutex *m)
{
	WARN_ON(!m->held);
	m->held = false;
}

#endif
