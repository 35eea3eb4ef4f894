/* SPDX-License-Identifier: GPL-2.0 */
/* The flags of an allocation. Only the first two have an effect here. */
#ifndef SHIM_LINUX_GFP_H
#define SHIM_LINUX_GFP_H

#include <linux/types.h>

#define __GFP_ZERO		1U
#define __GFP_NOFAIL		2U
#define __GFP_NOMEMALLOC	0U
#define __GFP_NORETRY		0U
#define __GFP_NOWARN		0U
#define __GFP_RETRY_MAYFAIL	0U
#define GFP_ATOMIC		0U
#define GFP_KERNEL		0U
#define GFP_NOIO		0U
#define GFP_NOWAIT		0U

#endif
