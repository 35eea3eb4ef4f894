/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_CONTAINER_OF_H
#define SHIM_LINUX_CONTAINER_OF_H

#include <linux/types.h>

/* The comparison, which is never evaluated, makes the compiler check the pointer's type. */
#define container_of(pointer, type, member)					\
	((type *)((char *)(pointer) - offsetof(type, member) -			\
		  0 * sizeof((pointer) == &((type *)NULL)->member)))

#endif
