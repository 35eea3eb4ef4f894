/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One SSD for several volumes.
 *
 * The SSD is cut into extents, and a table says which of them make up each share. To
 * its engine a share is a disk like any other, with a cache of its own. So volumes
 * have nothing in common but the table and the SSD's flushes, and none waits for another.
 *
 * All calls sleep. Those for one share are made one at a time.
 */
#ifndef HC_ENGINE_SHARE_H
#define HC_ENGINE_SHARE_H

#include "engine/engine.h"

/* hc_share_tend() expects to be called about this often. */
#define HC_TEND_MS	1000

struct hc_ssd;
struct hc_share;

/* Reads the table. A blank disk gets an empty one, in RAM. There may be only one writer. */
int hc_ssd_open(struct hc_disk *disk, struct hc_ssd **ssd, struct hc_reason *why);
void hc_ssd_close(struct hc_ssd *ssd);

/* In sectors; 0 if there is no such share. They are numbered from 1. */
u64 hc_ssd_share_size(struct hc_ssd *ssd, u32 number);

/* Frees a share that is not open, and whose cache has been made blank. */
int hc_ssd_forget(struct hc_ssd *ssd, struct hc_disk *disk, u32 number, struct hc_reason *why);

/*
 * Opens the share that @config names, which does its I/O through @disk. Writes nothing.
 * A new one reads as blank. Returns -EAGAIN if running volumes have yet to make room for it.
 */
int hc_share_open(struct hc_ssd *ssd, struct hc_disk *disk, const struct hc_config *config,
		  bool may_add, struct hc_share **share, struct hc_reason *why);
void hc_share_close(struct hc_share *share);

struct hc_disk *hc_share_disk(struct hc_share *share);

/* Writes the table. This comes before an engine formats the share, or it is tended. */
int hc_share_commit(struct hc_share *share, struct hc_reason *why);

/* Frees the share, whose engine has been retired. */
int hc_share_leave(struct hc_share *share, struct hc_reason *why);

/*
 * Takes a step towards the size that the share's running engine has earned. It counts
 * as a call to that engine. @ram_limit is as in struct hc_host.
 */
int hc_share_tend(struct hc_share *share, struct hc_engine *e, u64 ram_limit, struct hc_reason *why);

#endif
