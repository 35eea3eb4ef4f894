/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_VMALLOC_H
#define SHIM_LINUX_VMALLOC_H

#include <linux/slab.h>

#define __vmalloc(bytes, gfp)	kvmalloc(bytes, gfp)
#define vmalloc(bytes)		kvmalloc(bytes, GFP_KERNEL)
#define vzalloc(bytes)		kvzalloc(bytes, GFP_KERNEL)
#define vcalloc(n, size)	kvcalloc(n, size, GFP_KERNEL)
#define vfree(memory)		kvfree(memory)

#endif
