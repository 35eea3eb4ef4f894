// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <stdlib.h>

/* Per thread, so that simulations that run side by side leave one another alone. */
static __thread unsigned long until_failure;

unsigned long shim_fail_allocation(unsigned long n)
{
	swap(n, until_failure);
	return n;
}

/* An @alignment of 0 leaves it to the C library, which zeroes large areas lazily. */
static void *allocate(size_t bytes, size_t alignment, gfp_t gfp)
{
	void *memory;

	if (bytes > SSIZE_MAX || (!(gfp & __GFP_NOFAIL) && until_failure && !--until_failure))
		return NULL;
	if (alignment) {
		memory = aligned_alloc(alignment, bytes);
		if (memory && (gfp & __GFP_ZERO))
			memset(memory, 0, bytes);
	} else {
		memory = gfp & __GFP_ZERO ? calloc(1, bytes) : malloc(bytes);
	}
	if (!memory && (gfp & __GFP_NOFAIL)) {
		fputs("out of memory\n", stderr);
		exit(EXIT_FAILURE);
	}
	return memory;
}

void *kvmalloc(size_t bytes, gfp_t gfp)
{
	return allocate(bytes, 0, gfp);
}

void *kmalloc(size_t bytes, gfp_t gfp)
{
	return allocate(bytes, is_power_of_2(bytes) ? min_t(size_t, bytes, SZ_4K) : 0, gfp);
}

void kfree(const void *memory)
{
	free((void *)memory);
}

void *kmemdup(const void *from, size_t bytes, gfp_t gfp)
{
	void *to = kmalloc(bytes, gfp);

	return to ? memcpy(to, from, bytes) : NULL;
}

char *kstrdup(const char *text, gfp_t gfp)
{
	return text ? kmemdup(text, strlen(text) + 1, gfp) : NULL;
}
