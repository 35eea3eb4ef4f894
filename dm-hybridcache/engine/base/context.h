/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What all layers share: the volume's settings and counters, the lock, and the
 * way to wake the worker. Documentation/design.rst has the map of the layers.
 *
 *	origin	the slow disk			page	4 KiB of the volume
 *	cache	the SSD, which holds the log	frame	RAM for a page
 *	buffer	the frames			slot	flash for a page
 *	ticket	a number to wait for		entry	what the log says of a slot
 *
 * One spinlock guards every layer, and no data is copied or checksummed under it.
 * Functions expect it to be held, except those that create or size
 * something, and those that say otherwise.
 *
 * Requests run in their caller's context until they have to wait. All else is
 * done by one worker, which takes a step in each layer in turn. It may sleep while
 * it submits an I/O, but never waits for one to end: a layer asks for what it
 * needs, and looks again on a later pass. Whoever may have let another part go on
 * calls hc_kick(). The end of an I/O does so by itself.
 */
#ifndef HC_ENGINE_BASE_CONTEXT_H
#define HC_ENGINE_BASE_CONTEXT_H

#include <linux/bitops.h>
#include <linux/bug.h>
#include <linux/kernel.h>
#include <linux/lockdep.h>
#include <linux/printk.h>
#include <linux/spinlock.h>
#include <linux/string.h>
#include <linux/workqueue.h>

#include "engine/base/memory.h"
#include "engine/engine.h"

#define HC_TICK_MS		500
#define HC_MAX_EXTENT_PAGES	64

enum hc_phase {
	HC_HALTED,	/* the worker writes checkpoints, and does nothing else */
	HC_RUNNING,
	HC_STOPPING,	/* it finishes what has been begun, and begins no more */
};

struct hc_limits {
	u32 spare_frames;	/* beyond the policy's, for pages on their way in or out */
	u32 carry_frames;	/* kept for reclaim, or without a cache for padding */
	u32 writeback_frames;	/* kept for write-back */
	u32 extent_pages;	/* in one fill, or one write to the origin */
	u32 stripe_pages;	/* of the origin; 0 if it has no stripes that are of use */
	u32 jobs;		/* of each kind */
};

struct hc_context {
	struct hc_host host;
	struct hc_limits limits;
	struct hc_arena arena;		/* the layers last as long as this */
	struct workqueue_struct *wq;
	struct work_struct worker;

	spinlock_t lock;
	bool kicked;			/* the worker must make another pass */
	struct list_head woken;		/* requests that can go on */
	struct hc_stats stats;		/* the counts; most levels are filled in on demand */
	struct hc_costs costs;
	u32 usable_pages;		/* of the log, which sets this */
	/* Only core/ changes these; the last three only while the engine is halted. */
	enum hc_phase phase;
	bool working;			/* the worker is in a pass */
	bool shutting_down;		/* every write is FUA, and write-back has ended */
	unsigned int drains;		/* in progress: no page becomes dirty on the cache */
	struct hc_config config;
	struct hc_placement *placement;	/* NULL without a cache */
	u64 sectors;
};

#define hc_err(ctx, fmt, ...) \
	pr_err_ratelimited("hybridcache: %s: " fmt "\n", (ctx)->host.name, ##__VA_ARGS__)
#define hc_warn(ctx, fmt, ...) \
	pr_warn_ratelimited("hybridcache: %s: " fmt "\n", (ctx)->host.name, ##__VA_ARGS__)

/* The value of @expr under the lock, for those who do not hold it. */
#define hc_locked(ctx, expr) ({			\
	typeof(+(expr)) __value;		\
						\
	spin_lock(&(ctx)->lock);		\
	__value = (expr);			\
	spin_unlock(&(ctx)->lock);		\
	__value;				\
})

static inline void hc_kick(struct hc_context *ctx)
{
	lockdep_assert_held(&ctx->lock);
	ctx->kicked = true;
}

/* Has the requests on a list of waiters run again. */
static inline void hc_wake(struct hc_context *ctx, struct list_head *waiters)
{
	list_splice_tail_init(waiters, &ctx->woken);
}

#define HC_ALL_SECTORS	0xff

/* The sectors of @page that lie between @start and @end. */
static inline u8 hc_sector_mask(u64 page, u64 start, u64 end)
{
	u64 first = page * HC_PAGE_SECTORS;
	unsigned int from = start > first ? start - first : 0;
	unsigned int to = min_t(u64, end - first, HC_PAGE_SECTORS);

	return (1U << to) - (1U << from);
}

/* The volume may end within its last page. */
static inline u8 hc_page_mask(const struct hc_context *ctx, u64 page)
{
	return hc_sector_mask(page, 0, ctx->sectors);
}

static inline u64 hc_volume_pages(const struct hc_context *ctx)
{
	return DIV_ROUND_UP_ULL(ctx->sectors, HC_PAGE_SECTORS);
}

#endif
