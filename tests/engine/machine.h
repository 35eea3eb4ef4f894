/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Several volumes that share one SSD in memory. Volume number i has share i + 1.
 */
#ifndef TESTS_ENGINE_MACHINE_H
#define TESTS_ENGINE_MACHINE_H

#include "engine/share.h"
#include "volume.h"

struct machine {
	struct disk disk;
	struct hc_ssd *ssd;		/* NULL while no volume runs */
	u32 nr_volumes;
	struct volume volumes[HC_MAX_SHARES];
	struct hc_share *shares[HC_MAX_SHARES];
	struct hc_reason why;
};

/* No two origins are alike, and the SSD is blank. */
struct machine *machine_create(u32 ssd_mb, u32 nr_volumes, u64 origin_pages);
void machine_destroy(struct machine *m);

/* Does what the target does, and waits for room as that does. */
int machine_start(struct machine *m, u32 i);
void machine_stop(struct machine *m, u32 i);
void machine_stop_all(struct machine *m);
/* Drains the volume and frees its share. */
int machine_detach(struct machine *m, u32 i);

/* Lets a second pass for the running volumes, and tends their shares. */
int machine_tend(struct machine *m);

u32 machine_share_mb(struct machine *m, u32 i);

#endif
