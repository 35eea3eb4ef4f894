/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Belady's OPT, "A Study of Replacement Algorithms for a Virtual-Storage
 * Computer", 1966: the victim is the page whose next reference is farthest off.
 * No policy that admits every page misses less often. It does not bound writes.
 */
#ifndef SIM_PAGES_BELADY_H
#define SIM_PAGES_BELADY_H

#include "sim/pages/heap.h"
#include "sim/trace/trace.h"

struct belady {
	u32 *next;		/* for each reference, the next to its page; 0 if none */
	struct heap frames;	/* the victim is on top */
};

void belady_init(struct belady *belady, const struct trace *trace, u32 page_size, u32 nr_frames);
void belady_exit(struct belady *belady);

/* Reference number @index of the trace has reached @frame. */
void belady_reference(struct belady *belady, u64 index, u32 frame, u64 page, bool dirty);

#endif
