/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The log owns the cache device. It appends pages at its head, enters them in the
 * index, frees segments, and rebuilds the index when it is opened. It does not
 * decide what to append or to free.
 *
 *	tail ....... flushed ....... written ....... head ....... end
 *
 * A full segment is not lost when the tail passes it, if the log has a manifest of
 * its slots further on. So segments can be freed in any order. Format 1 has no
 * manifests, and its log is a ring.
 *
 * Many records may be in flight, and the cache may keep any of them in a power
 * cut. Recovery stops at the first that is not whole, so what survives is always
 * a prefix, and a record may count on all that was appended before it.
 *
 * After a write or a flush has failed, nothing more is appended, and the
 * superblocks are marked as abandoned if they can be.
 *
 * The engine's lock guards all of this. The functions for opening and for a halted
 * log sleep, and take the lock themselves.
 */
#ifndef HC_ENGINE_LOG_LOG_H
#define HC_ENGINE_LOG_LOG_H

#include "engine/index/index.h"
#include "engine/io/io.h"

/*
 * The free segments that it takes to append. Reclaim needs room to make room,
 * and clean pages never use up what writes may need.
 */
#define HC_ROOM_TO_RESCUE	0
#define HC_ROOM_TO_CARRY	1
#define HC_ROOM_TO_WRITE	3
#define HC_ROOM_TO_ADMIT	4

#define HC_SAMPLE_PAGES		32

/* What opening has found out. */
struct hc_log_findings {
	bool blank;		/* the first checkpoint formats the device */
	int flush_error;	/* the cache can be read, but not written */
	const char *stale;	/* why its clean entries cannot be trusted; or NULL */
	struct hc_damage damage;
	/* For each stretch of the cache, a reference to a page that has been written back; or 0. */
	u64 written_back[HC_SAMPLE_PAGES];
};

/* Keeps a segment from being reused while its slots are read. */
struct hc_log_reader {
	struct list_head link;
	u32 segment;
};

struct hc_unit {
	u64 lsn;		/* of its segment that was opened last */
	u32 nr_full;		/* segments, not counting the doomed ones */
};

/* Opening, which only reads. Without a cache, creating the log is all that it takes. */
u64 hc_log_bytes(const struct hc_geometry *g, const struct hc_limits *limits);
struct hc_log *hc_log_create(struct hc_context *ctx, struct hc_io_queue *io);
void hc_log_destroy(struct hc_log *log);
/* Errors as for hc_cache_identify(), unless the host lets a blank device be formatted. */
int hc_log_read_label(struct hc_log *log, struct hc_log_findings *found, struct hc_reason *why);
/* Fills the empty @index. Gives no reason for -ENOMEM. */
int hc_log_open(struct hc_log *log, struct hc_index *index, struct hc_log_findings *found,
		struct hc_reason *why);
/* Reads every record and live slot, and adds what it finds to @damage. */
int hc_log_verify(struct hc_log *log, struct hc_damage *damage);

/* Does the disk begin with a cache's superblock? */
bool hc_label_present(struct hc_disk *disk, void *block);
void hc_label_identity(const struct hc_super *super, struct hc_identity *identity);
/* The geometry that a blank cache would be given. */
int hc_label_geometry(const struct hc_config *config, const char *name, u64 sectors,
		      struct hc_geometry *g, struct hc_reason *why);

/* A halted log forgets all its entries, or the clean ones. A checkpoint makes that durable. */
void hc_log_empty(struct hc_log *log);
void hc_log_drop_clean(struct hc_log *log);

/* Gives the next checkpoint format 2, and returns its ticket. */
u64 hc_log_upgrade(struct hc_log *log);
/* Both superblocks have format 2. */
bool hc_log_is_pool(const struct hc_log *log);

/*
 * The log stops using the segments from @limit on, and a limit of nr_segments takes
 * that back. They are vacated once reclaim has had them all freed.
 */
void hc_log_set_limit(struct hc_log *log, u32 limit);
u32 hc_log_limit(const struct hc_log *log);
bool hc_log_vacated(const struct hc_log *log);

/*
 * Changing the number of segments. Preparing returns NULL for lack of memory. Resizing
 * needs a halted, vacated log, and leaves the old tables to be freed. Both sleep.
 */
struct hc_pool *hc_pool_create(const struct hc_geometry *g);
void hc_pool_destroy(struct hc_pool *pool);
struct hc_pool *hc_log_resize(struct hc_log *log, const struct hc_geometry *g, struct hc_pool *pool);

/* The pages that are pinned, as sorted ranges that do not touch. */
struct hc_pins {
	struct hc_arena arena;
	u32 nr;
	u64 pages;
	void *blocks[HC_PIN_BLOCKS];
};

const struct hc_pins *hc_log_pins(const struct hc_log *log);
/* The number of the first range that ends after @page, or pins->nr. */
u32 hc_pins_find(const struct hc_pins *pins, u64 page);
bool hc_log_pinned(const struct hc_log *log, u64 page, u64 end);
/* Fills @to, which is zeroes, and sleeps. -ENOSPC means too many ranges. */
int hc_pins_change(struct hc_pins *to, const struct hc_pins *from, const struct hc_range *ranges,
		   u32 nr, bool pin);
/* Exchanges the pins of a halted log, and returns a checkpoint's ticket. */
u64 hc_log_swap_pins(struct hc_log *log, struct hc_pins *pins);

/* Where it stands. */
const struct hc_super *hc_log_super(const struct hc_log *log);
const struct hc_geometry *hc_log_geometry(const struct hc_log *log);
u64 hc_log_flushed(const struct hc_log *log);
u64 hc_log_head(const struct hc_log *log);
/* Of an LSN between the tail and the head. For the worker, or whoever has halted it. */
u32 hc_log_position(const struct hc_log *log, u64 lsn);
/* There is a cache that may be written, and it has not failed. */
bool hc_log_usable(const struct hc_log *log);
bool hc_log_failed(const struct hc_log *log);
/* It has failed, and the last writes to it have yet to end. */
bool hc_log_failing(const struct hc_log *log);
void hc_log_fail(struct hc_log *log, const char *what, int error);

/*
 * Appending, for the worker. hc_log_begin_record() returns how many pages fit. A
 * page enters the index at once, so nobody may read its slot, or change @data,
 * until @written has been called with its @cookie. That happens after a failure,
 * too. Without a @crc the log makes the checksum. hc_log_can_append() and
 * hc_log_end_record() may drop the lock; the latter adds the marks that wait, and
 * returns false if the record was empty.
 */
bool hc_log_can_append(struct hc_log *log);
u32 hc_log_begin_record(struct hc_log *log, void (*written)(void *owner, void *cookie), void *owner);
void hc_log_add_page(struct hc_log *log, struct hc_slot slot, void *data, const u32 *crc,
		     void *cookie);
bool hc_log_end_record(struct hc_log *log);

/* Has all that has been appended flushed, and returns a ticket. */
u64 hc_log_flush(struct hc_log *log);
/* Also true once a cache that has failed is quiet. */
bool hc_log_is_flushed(const struct hc_log *log, u64 ticket);
/* Is the slot's entry durable? If not, a flush is asked for. */
bool hc_log_entry_durable(struct hc_log *log, struct hc_slot slot);

/* Marks. Reads stop using an invalidated slot at once, and recovery when its mark is durable. */
void hc_log_invalidate(struct hc_log *log, struct hc_slot slot);
void hc_log_mark_clean(struct hc_log *log, struct hc_slot slot);
/* For the statistics: the slot, if it is live, is about to stop being so. */
void hc_log_count_departure(struct hc_log *log, struct hc_slot slot);
/* Has the invalid marks appended and flushed soon, and returns a ticket. */
u64 hc_marks_hurry(struct hc_log *log);
bool hc_marks_appended(const struct hc_log *log, u64 ticket);
/* Has the clean marks appended soon. Returns true if none is left, or none can be. */
bool hc_marks_push_clean(struct hc_log *log);
bool hc_marks_pending(const struct hc_log *log);
/* Some marks are worth a record of their own. */
bool hc_marks_due(const struct hc_log *log);

/*
 * In format 2, one mark can void a whole range of pages. Once it is durable, the
 * caller empties their slots and ends the discard. It may also end one that is not
 * yet appended. There is one at a time, and no page in its range may be appended.
 */
void hc_log_discard_begin(struct hc_log *log, u64 page, u64 nr);
bool hc_log_discard_appended(const struct hc_log *log);
bool hc_log_discard_durable(const struct hc_log *log);
void hc_log_discard_end(struct hc_log *log);

/* Checkpoints. A request's ticket covers the superblock and the fingerprint as they are now. */
u64 hc_checkpoint_request(struct hc_log *log);
/* The same, to begin a run of the volume or to end one. The @first run draws a new epoch. */
u64 hc_checkpoint_unseal(struct hc_log *log, bool first);
u64 hc_checkpoint_seal(struct hc_log *log);
/* Also true if the cache has failed, once it has been marked as abandoned. */
bool hc_checkpoint_done(const struct hc_log *log, u64 ticket);
/* The origin's fingerprint. It is the worker's to change, or that of whoever has halted it. */
void *const *hc_checkpoint_fingerprint(const struct hc_log *log);
void hc_checkpoint_fingerprint_changed(struct hc_log *log);

/* Segments that the head has yet to enter; -1 if it has caught up with the tail. */
s64 hc_log_room(const struct hc_log *log);
/* Reclaim frees this many segments at a time, and aims for that much room. */
u32 hc_log_release_segments(const struct hc_geometry *g);
u32 hc_log_target_room(const struct hc_geometry *g);
/* It chooses this many at a time, and has at most so many doomed. */
u32 hc_log_doom_segments(const struct hc_geometry *g);
u32 hc_log_reach(const struct hc_geometry *g);

/* What the log needs of its index, which is not lean unless @max_runs is then set. */
struct hc_index_size hc_log_index_size(const struct hc_geometry *g, const struct hc_limits *limits,
				       u64 nr_pages);
/* The runs of a lean index that are kept free, and the fewest that it can have. @log may be NULL. */
u32 hc_log_spare_runs(const struct hc_geometry *g);
u32 hc_log_least_runs(const struct hc_log *log, const struct hc_geometry *g);
/* With a new index. If it holds more than are @wanted, that is reached by and by. */
void hc_log_limit_runs(struct hc_log *log, u32 wanted);
/* The pages for which the index has room, however scattered they are. */
u32 hc_log_sure_pages(const struct hc_log *log);

/* Gives the checksums that can be had, with a bit for each in @known. It sleeps, and runs alone. */
int hc_log_checksums(struct hc_log *log, const struct hc_slot *slots, u32 nr, u32 *crcs, u64 *known);
/* Slots that can be in use while there is that much room. */
u32 hc_log_usable_pages(const struct hc_geometry *g);

/*
 * The full segments that begin before the horizon can be freed at once. Manifests are
 * appended to keep it within @blocks of the head, as far as they cost no room; or
 * not at all if that is 0.
 */
u64 hc_log_horizon(const struct hc_log *log);
void hc_log_set_length(struct hc_log *log, u32 blocks);
const struct hc_unit *hc_log_units(const struct hc_log *log);

/*
 * A doomed segment joins the index's queue. One can always doom the segment that holds
 * the horizon back, if there is a full one. Of a unit, those from @first on are
 * doomed that lie before the horizon.
 */
bool hc_log_doom_oldest(struct hc_log *log);
void hc_log_doom_unit(struct hc_log *log, u32 unit, u32 first);

/* Frees the segments before @turn, whose pages must be clean or have newer entries. One at a time. */
void hc_log_release(struct hc_log *log, u64 turn);
bool hc_log_releasing(const struct hc_log *log);
/* The turn up to which segments have become room. */
u64 hc_log_freed(const struct hc_log *log);
void hc_log_begin_read(struct hc_log *log, struct hc_log_reader *reader, u32 position);
void hc_log_end_read(struct hc_log_reader *reader);
bool hc_log_awaits_readers(const struct hc_log *log);

/* The log only counts its writes. Keeping the budget is for those who append. */
enum hc_wear_level hc_wear_level(const struct hc_log *log);
u64 hc_wear_day_blocks(const struct hc_log *log);

/* No room can be made until the origin is repaired, so those who need some fail. */
void hc_log_set_wedged(struct hc_log *log, bool wedged);
bool hc_log_wedged(const struct hc_log *log);

/* May drop the lock. */
void hc_log_step(struct hc_log *log);
void hc_log_tick(struct hc_log *log, bool writeback_idle);

#endif
