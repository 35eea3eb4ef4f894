/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_WAIT_H
#define SHIM_LINUX_WAIT_H

#include <linux/errno.h>
#include <linux/jiffies.h>
#include <shim/loop.h>

/* A waiter tests its condition after every step of the loop, so it needs no waking. */
typedef struct {
	char unused;
} wait_queue_head_t;

#define init_waitqueue_head(queue)	((void)(queue))
#define wake_up_all(queue)		((void)(queue))

#define wait_event_timeout(queue, condition, timeout) ({	\
	while (!(condition))					\
		shim_wait();					\
	1;							\
})

#define wait_event_interruptible(queue, condition) ({		\
	bool __met;						\
								\
	while (!(__met = (condition)) && !shim_take_signal())	\
		shim_wait();					\
	__met ? 0 : -EINTR;					\
})

#endif
