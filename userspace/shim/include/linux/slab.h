/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_SLAB_H
#define SHIM_LINUX_SLAB_H

#include <linux/gfp.h>
#include <linux/overflow.h>

/*
 * Makes the @n-th allocation from now fail, counting from 1; 0 makes none fail.
 * Returns what was left of the previous count, so 0 if that failure happened.
 */
unsigned long shim_fail_allocation(unsigned long n);

/* As in the kernel, a power of two of bytes is aligned to its size, up to 4 KiB. */
void *kmalloc(size_t bytes, gfp_t gfp);
void kfree(const void *memory);
void *kmemdup(const void *from, size_t bytes, gfp_t gfp);
char *kstrdup(const char *text, gfp_t gfp);

#define kzalloc(bytes, gfp)		kmalloc(bytes, (gfp) | __GFP_ZERO)
#define kmalloc_array(n, size, gfp)	kmalloc(array_size(n, size), gfp)
#define kcalloc(n, size, gfp)		kzalloc(array_size(n, size), gfp)

void *kvmalloc(size_t bytes, gfp_t gfp);
#define kvfree(memory)			kfree(memory)
#define kvzalloc(bytes, gfp)		kvmalloc(bytes, (gfp) | __GFP_ZERO)
#define kvmalloc_array(n, size, gfp)	kvmalloc(array_size(n, size), gfp)
#define kvcalloc(n, size, gfp)		kvzalloc(array_size(n, size), gfp)

#endif
