/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The transfer layer moves pages between frames and the two disks. It fills frames
 * from either disk, asks the placement where a page goes when it leaves RAM, and
 * appends it to the log or writes it around the log.
 *
 * It verifies all that it reads from the cache, and keeps the rules for the order
 * of writes in Documentation/design.rst. A dirty frame stays dirty until a disk has
 * taken it. The engine's lock guards all of this.
 */
#ifndef HC_ENGINE_TRANSFER_TRANSFER_H
#define HC_ENGINE_TRANSFER_TRANSFER_H

#include "engine/origin/origin.h"

/* The layers that this one and those above it stand on. */
struct hc_stores {
	struct hc_context *ctx;
	struct hc_io_queue *io;
	struct hc_index *index;
	struct hc_buffer *buffer;
	struct hc_log *log;
	struct hc_origin *origin;
};

/* With a lean index, @lookup_blocks are those of a summary. */
u64 hc_transfer_bytes(const struct hc_limits *limits, u32 lookup_blocks);
struct hc_transfer *hc_transfer_create(const struct hc_stores *stores);

/*
 * A fill ends in a work item of its own, so that checksums are verified on many
 * CPUs. That item then calls @filled with the lock held, which must drop it.
 */
void hc_transfer_set_completion(struct hc_transfer *t, void (*filled)(void *owner), void *owner);

/* The first attempt may be shared with neighbours; the others are not. */
#define HC_FILL_ATTEMPTS	3

/*
 * Reads the sectors that the frame lacks: from the page's slot if that has any of
 * them, and otherwise from the origin. The fill may end without the @wanted ones,
 * as when the slot was partial or has been reclaimed meanwhile. Whoever waited for
 * the frame then looks again.
 */
void hc_fill_queue(struct hc_transfer *t, struct hc_frame *f, u8 wanted);
/* Starts the reads for the queued frames. Due before the lock is dropped. */
void hc_fill_start(struct hc_transfer *t);
bool hc_fill_uses_origin(const struct hc_transfer *t);
/*
 * A disk serves what is near its head first, so a stream or a sweep can keep a lone
 * read waiting. While this is true they send the origin no more. The read's end kicks.
 */
bool hc_fill_overdue(const struct hc_transfer *t);

/* Written pages may go into the log and stay there. */
bool hc_keeps_dirty(const struct hc_transfer *t);

/* Lets go of a frame. If nothing else keeps it, it is offered to the placement or freed. */
void hc_frame_put(struct hc_transfer *t, struct hc_frame *f);
/* Tells the buffer policy of a reference, and sends its victims on their way. */
void hc_transfer_reference(struct hc_transfer *t, struct hc_frame *f, unsigned int flags);
/* Asks the placement about a frame that has no route, or is aging. */
void hc_frame_place(struct hc_transfer *t, struct hc_frame *f);
/* How many clean pages have been sent to the log to take the place of outdated ones. */
u64 hc_transfer_successors(const struct hc_transfer *t);
/* Has all dirty frames written out, stuck ones too. Returns a ticket of the buffer. */
u64 hc_transfer_push(struct hc_transfer *t);
/* Sends one frame on its way, if it is dirty and has been staying. @f may be NULL. */
void hc_frame_push(struct hc_transfer *t, struct hc_frame *f);

/* Pages that have been read or written as metadata are admitted and carried, until forgotten. */
u64 hc_metadata_bytes(const struct hc_geometry *g);
void hc_metadata_note(struct hc_transfer *t, const struct hc_request *rq);
void hc_metadata_forget(struct hc_transfer *t, u64 page);
/* It is such a page, or is pinned. */
bool hc_page_preferred(const struct hc_transfer *t, u64 page);

/* A stream's dirty frames are gathered, and go around the log in long writes. */
void hc_gather_add(struct hc_transfer *t, struct hc_frame *f);
void hc_gather_end(struct hc_transfer *t);
u64 hc_transfer_writes_around(const struct hc_transfer *t);

/* Frames bound for the log wait for a group to share an append, unless they are hurried. */
void hc_group_add(struct hc_transfer *t, struct hc_frame *f, enum hc_route route);
void hc_group_hurry(struct hc_transfer *t);
/* Counts the requests that wait for single frames. While there is one, no frame waits for a group. */
void hc_group_await(struct hc_transfer *t, int change);
/* How many new pages have asked for room in the log. The worker can be woken at a number. */
u64 hc_group_new_pages(const struct hc_transfer *t);
void hc_group_wake_at(struct hc_transfer *t, u64 new_pages);

/*
 * Returns true, once, after the cache has failed, having sent what RAM still holds
 * of the unflushed entries to the origin. Sets @lost if that was not all of them.
 */
bool hc_transfer_rescue(struct hc_transfer *t, bool *lost);

/* The worker's steps: to the origin, and to the log. The second may drop the lock. */
void hc_transfer_step(struct hc_transfer *t);
void hc_append_step(struct hc_transfer *t);
void hc_transfer_tick(struct hc_transfer *t);

#endif
