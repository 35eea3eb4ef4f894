/* SPDX-License-Identifier: GPL-2.0 */
#ifndef HC_ENGINE_SHARE_INTERNAL_H
#define HC_ENGINE_SHARE_INTERNAL_H

#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "engine/format/table.h"
#include "engine/io/io.h"
#include "engine/share.h"

/* What a share asks for, in extents. One that does not run keeps what it has. */
struct hc_claim {
	u64 expires;		/* it counts as running until then; 0 before its first claim */
	u32 least, most;
	u32 goal;		/* while it is shrinking; otherwise 0 */
	u64 earned;		/* in pages, and fading */
};

/* What the SSD knows of a share, open or not. */
struct hc_holding {
	u32 nr_extents;
	u32 users;
	bool fresh;		/* it has room, but is not in the table yet */
	struct hc_claim claim;
};

struct hc_flusher {
	struct workqueue_struct *wq;
	struct work_struct work;
	struct hc_io io;

	spinlock_t lock;		/* guards these */
	bool busy;
	struct list_head covered, waiting;
	struct hc_disk *disk;		/* of the last one that is waiting */
};

struct hc_ssd {
	struct hc_arena arena;
	struct hc_flusher flusher;
	struct hc_layout layout;

	struct mutex lock;		/* guards the rest, and is held across the table's I/O */
	u32 nr_extents, nr_free;
	struct hc_table *table;
	struct hc_holding holdings[HC_MAX_SHARES];
	u64 now;			/* of the latest claim */
	u64 asked;			/* pages, since the earnings last faded */
	void *blocks[HC_TABLE_BLOCKS];
	void *zeroes;
	u32 first_copy;
	bool blank;
	bool failed;			/* the table could not be written, so it stays as it is */
};

struct hc_share {
	struct hc_disk disk;
	struct hc_disk *below;
	struct hc_ssd *ssd;
	struct hc_holding *holding;
	char name[96];

	/* Only those beyond the engine's end change, so its I/O needs no lock. */
	u16 extents[HC_MAX_EXTENTS];

	/* As of the last hc_share_tend(). */
	struct hc_stats stats;
	u64 rest_until;
	u64 give_up_at;
};

static inline u32 hc_share_number(const struct hc_share *share)
{
	return share->holding - share->ssd->holdings + 1;
}

/* ssd.c. These need the lock. */
u32 hc_ssd_least_extents(const struct hc_ssd *ssd);
void hc_ssd_follow_disk(struct hc_ssd *ssd, const struct hc_disk *disk);
/* In RAM. There must be enough free extents. */
void hc_ssd_allot(struct hc_ssd *ssd, u32 number, u32 nr_extents);
int hc_ssd_write(struct hc_ssd *ssd, struct hc_disk *disk, struct hc_reason *why);

/* share.c. Makes the share's disk what the table says. It needs the lock. */
void hc_share_map(struct hc_share *share);

/* flush.c */
int hc_flusher_init(struct hc_flusher *f);
void hc_flusher_exit(struct hc_flusher *f);
void hc_flusher_submit(struct hc_flusher *f, struct hc_disk *disk, struct hc_io *io);

/* balance.c. These need the lock. */
void hc_balance_earn(struct hc_ssd *ssd, struct hc_claim *claim, u64 asked, u64 earned);
/* The number of extents that the share should have next. */
u32 hc_balance_next(const struct hc_ssd *ssd, const struct hc_holding *holding);
/* The number that a new share gets, or 0 if there is no room. */
u32 hc_balance_first(const struct hc_ssd *ssd);
/* Will running volumes make room for a new one? */
bool hc_balance_can_yield(const struct hc_ssd *ssd);

#endif
