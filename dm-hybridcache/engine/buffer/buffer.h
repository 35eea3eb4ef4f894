/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The buffer is the volume's volatile write cache, and the staging area of all its
 * I/O. It keeps frames, and queues them by where they are bound. It knows no disk.
 *
 * A page has at most one frame, whose valid sectors are the page's newest. The
 * frame is also the page's lock: while it is being filled or written out, no
 * write to the page can begin, so a fill never lands on newer data and a
 * checksum holds until the disk has the data.
 *
 * A frame lives while the policy keeps it, a request holds it, or it has
 * somewhere to go. The engine's lock guards all of this.
 */
#ifndef HC_ENGINE_BUFFER_BUFFER_H
#define HC_ENGINE_BUFFER_BUFFER_H

#include "engine/base/context.h"

/* Where a frame is bound. Each route has a queue. */
enum hc_route {
	HC_ROUTE_NONE,
	HC_ROUTE_AHEAD,		/* clean, and waiting to be asked for */
	HC_ROUTE_AGING,		/* dirty, and staying for now */
	HC_ROUTE_GATHER,	/* to the origin, once its stream has brought more */
	HC_ROUTE_AROUND,	/* to the origin, around the log */
	HC_ROUTE_STUCK,		/* dirty, and neither disk would take it */
	HC_ROUTE_CARRY,		/* into the log again, ahead of reclaim */
	HC_ROUTE_LOG,		/* into the log: dirty, or metadata */
	HC_ROUTE_ADMIT,		/* into the log, clean, if it suits */
	HC_NR_ROUTES
};

/* Who asks for a frame; each can dig deeper into the free ones than the one before. */
enum hc_claim {
	HC_CLAIM_GUESS,
	HC_CLAIM_REQUEST,
	HC_CLAIM_CARRY,
	HC_CLAIM_WRITEBACK,
};

struct hc_frame {
	/* Only the buffer changes these. */
	struct hlist_node hash;		/* unhashed if free or private */
	struct list_head link;		/* in its route's queue, parked, or free */
	struct list_head dirty_link;
	void *data;
	u64 page;
	u64 dirtied;			/* its ticket among the dirty frames */
	u32 dirtied_tick;
	u8 claim;
	u8 route;
	bool writing:1;			/* to either disk, and off its queue */
	bool parked:1;			/* off its queue until something has happened */
	bool dirty:1;			/* newer than on either disk */
	bool stuck:1;			/* has been stuck since it became dirty */
	bool resident:1;		/* the policy holds it */

	/* The rest is for those who use the frame. */
	bool changing:1;		/* a write is copying into it */
	bool filling:1;
	bool offered:1;			/* the placement sees it before it is freed */
	bool guessed:1;			/* was read around a miss, and has not been asked for */
	bool zero:1;			/* was written whole by write-zeroes */
	bool may_unmap:1;		/* and that allowed the origin to free it */
	bool pad:1;			/* is to be completed before it goes to the origin */
	bool unwritable:1;		/* the origin has refused it since it became dirty */
	bool uncached:1;		/* its page is known to have no live slot */
	bool summed:1;			/* @crc is that of the data as it is now */
	struct list_head waiters;	/* requests */
	u32 holds;			/* by reads, which may wait meanwhile */
	u32 readers;			/* that are copying out of it */
	u8 valid;
	u8 bad;				/* sectors that could not be read */

	/* The fill in progress. */
	u8 fill_tier;
	u8 fill_mask;
	u8 fill_attempts;
	u8 wanted;
	u32 crc;			/* what a slot has to read as */
	u64 source;			/* a reference to the slot, or the page */
	struct list_head fill_link;
};

static inline bool hc_frame_busy(const struct hc_frame *f)
{
	return f->changing || f->filling || f->writing || f->readers;
}

struct hc_buffer_counts {
	u32 frames;
	u32 capacity;			/* of the policy */
	u32 resident;
	u32 dirty;
	u32 stuck;
	u32 parked;
	u32 for_writeback;
	u32 bound[HC_NR_ROUTES];
	u32 queued[HC_NR_ROUTES];	/* of those, the ones neither parked nor being written */
};

struct hc_frame_pool;

/* pool.c. A new buffer has no frames until a pool has been installed. */
u64 hc_buffer_bytes(const struct hc_limits *limits, u32 capacity);
struct hc_buffer *hc_buffer_create(struct hc_context *ctx);
void hc_buffer_free_pool(struct hc_buffer *b);
/* Makes a pool for new settings, or NULL if the old one will do. Its struct is from @arena. */
int hc_buffer_prepare(const struct hc_buffer *b, const struct hc_config *config, u32 capacity,
		      struct hc_arena *arena, struct hc_frame_pool **pool);
/* Empties the buffer, which nobody may be using, and leaves the old parts in @pool. Sleeps. */
void hc_buffer_install(struct hc_buffer *b, struct hc_frame_pool *pool);
void hc_frame_pool_free(struct hc_frame_pool *pool);

const struct hc_buffer_counts *hc_buffer_counts(const struct hc_buffer *b);
const struct hc_buffer_policy *hc_buffer_policy(const struct hc_buffer *b);
struct hc_frame *hc_buffer_frame(const struct hc_buffer *b, u32 number);

/* frame.c */
struct hc_frame *hc_frame_find(const struct hc_buffer *b, u64 page);
/* Returns NULL if there is none to spare, or the page is fenced. */
struct hc_frame *hc_frame_create(struct hc_buffer *b, u64 page, enum hc_claim claim);
/* The page's frame for a request, or NULL as above. */
struct hc_frame *hc_frame_get(struct hc_buffer *b, u64 page);
/* A private frame is not the page's: nobody else finds it or waits for it. */
struct hc_frame *hc_frame_create_private(struct hc_buffer *b, u64 page, enum hc_claim claim);
/* A user has let go of the frame: wakes who waited, and returns true if nothing keeps it. */
bool hc_frame_release(struct hc_buffer *b, struct hc_frame *f);
void hc_frame_free(struct hc_buffer *b, struct hc_frame *f);

/* No frame is created for the pages from @first up to @end, until the next call. */
void hc_buffer_fence(struct hc_buffer *b, u64 first, u64 end);
bool hc_buffer_fenced(const struct hc_buffer *b, u64 page);

/* Requests that wait for a free frame. The next is returned once it can have one, or never will. */
void hc_buffer_wait(struct hc_buffer *b, struct hc_request *rq);
struct hc_request *hc_buffer_next_waiter(struct hc_buffer *b);
bool hc_buffer_starved(const struct hc_buffer *b);
/* So many frames are stuck that a request should fail rather than wait for others to leave. */
bool hc_buffer_clogged(const struct hc_buffer *b);

/* Tells the policy of a reference, or has it evict early. Both return who has left it. */
const struct hc_victims *hc_buffer_reference(struct hc_buffer *b, struct hc_frame *f,
					     unsigned int flags);
const struct hc_victims *hc_buffer_evict(struct hc_buffer *b);
void hc_frame_leave_policy(struct hc_buffer *b, struct hc_frame *f);
void hc_buffer_forget(struct hc_buffer *b, u64 page);

/* queue.c */
void hc_frame_route(struct hc_buffer *b, struct hc_frame *f, enum hc_route route);
struct hc_frame *hc_buffer_first(struct hc_buffer *b, enum hc_route route);
void hc_frame_begin_write(struct hc_buffer *b, struct hc_frame *f);
void hc_frame_park(struct hc_buffer *b, struct hc_frame *f);
void hc_buffer_unpark(struct hc_buffer *b);
/* No frame has anywhere to go. */
bool hc_buffer_idle(const struct hc_buffer *b);

void hc_frame_set_dirty(struct hc_buffer *b, struct hc_frame *f);
void hc_frame_set_clean(struct hc_buffer *b, struct hc_frame *f);
/* The data stays in RAM, where reads find it, and flushes fail until it has gone out. */
void hc_frame_set_stuck(struct hc_buffer *b, struct hc_frame *f);
void hc_frame_unstick(struct hc_buffer *b, struct hc_frame *f);

/* A ticket for the frames that are dirty now; and, are those all written out or stuck? */
u64 hc_buffer_ticket(const struct hc_buffer *b);
bool hc_buffer_written(const struct hc_buffer *b, u64 ticket);
/* Returns true if the dirty frames should be written out, since one has grown old. */
bool hc_buffer_tick(struct hc_buffer *b);

#endif
