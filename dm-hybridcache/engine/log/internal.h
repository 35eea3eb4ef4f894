/* SPDX-License-Identifier: GPL-2.0 */
#ifndef HC_ENGINE_LOG_INTERNAL_H
#define HC_ENGINE_LOG_INTERNAL_H

#include "engine/log/log.h"

/* A record in flight, or a summary. */
struct hc_record {
	struct hc_job job;
	struct hc_log *log;
	struct hc_header header;
	u32 position;
	u64 end;		/* where the log goes on */
	bool ended;
	void (*written)(void *owner, void *cookie);
	void *owner;
	void *own_blocks[HC_MAX_SUMMARY_BLOCKS];
	void *blocks[HC_MAX_IO_BLOCKS];
	void *cookies[HC_RECORD_SLOTS];
	bool summed[HC_RECORD_SLOTS];
};

enum hc_mark_set {
	HC_MARKS_INVALID,
	HC_MARKS_CLEAN,
	HC_NR_MARK_SETS
};

enum hc_segment_state {
	HC_SEGMENT_FREE,	/* in the chain, at or beyond the head */
	HC_SEGMENT_FULL,
	HC_SEGMENT_DOOMED,
	HC_SEGMENT_LEAVING,	/* it is being released */
	HC_SEGMENT_UNKNOWN,	/* outside the chain, and recovery has yet to look at it */
};

struct hc_segment {
	struct list_head link;		/* among those in its state, unless it is free */
	/* The tail must not pass this: its last manifest, or else the segment itself. */
	u64 stated;
	u8 state;
	bool parked;			/* beyond the limit, and never reached by the head */

	/* Its marks. */
	u16 groups[HC_NR_MARK_SETS];
	struct list_head links[HC_NR_MARK_SETS];	/* while it has groups */
	u64 ticket;					/* its place among the invalid ones */
};

/* All that is sized by the number of segments. */
struct hc_pool {
	struct hc_arena arena;
	struct hc_segment *segments;
	struct hc_unit *units;
	u32 *chain;			/* a ring, by the segments' numbers in the log */
	void *blocks[HC_CHAIN_BLOCKS];	/* for writing it */
};

struct hc_marks {
	struct list_head pending[HC_NR_MARK_SETS];
	bool due[HC_NR_MARK_SETS];	/* worth a record of their own */
	u64 last_ticket;
	u32 nr_cleaned;			/* since there were no clean marks pending */
	u32 ticks;			/* the same */
	u64 discards;			/* that there had been at the last tick */
	u32 discard_ticks;		/* for which invalid marks have been put off */
	struct hc_waitlist marked;	/* for the log's flush */
};

struct hc_range_mark {
	u64 page, nr;
	bool active;
	u64 ticket;			/* 0 until it has been appended */
};

/* What a checkpoint may write beside the superblock: the annexes, and this. */
#define HC_PART_PRINT	HC_NR_ANNEXES
#define HC_ALL_PARTS	(BIT(HC_PART_PRINT + 1) - 1)

struct hc_checkpoint {
	u64 requested, started, done;
	u32 first_copy;			/* not the one that recovery relied on */
	u32 step;
	u32 nr_blocks[HC_NR_ANNEXES + 1];	/* of each annex, and then of the superblock */
	struct hc_job job;
	void *blocks[HC_SUPER_BLOCKS];
	void *print[HC_PRINT_BLOCKS];
	unsigned int changed;		/* a bit for each part, since the last checkpoint began */
	u64 upgrade;			/* the one that first has format 2 */
};

enum hc_release_stage {
	HC_RELEASE_IDLE,
	HC_RELEASE_FLUSH,
	HC_RELEASE_CHECKPOINT,
	HC_RELEASE_PURGE,
	HC_RELEASE_READERS,
	HC_RELEASE_DISCARD,
};

struct hc_release {
	enum hc_release_stage stage;
	u64 start, end;		/* turns */
	u64 tail;		/* that it leaves */
	u64 ticket;
	u64 discarded;		/* up to this LSN */
	struct list_head segments;
	struct list_head readers;
	struct hc_job discard;
};

/* Giving up the segments at the end of the cache. */
struct hc_limit {
	u32 wanted;
	u32 segments;		/* in force */
	u32 nr_parked;
	u64 horizon;		/* the others lie before this */
};

/* What the counts in the superblock need beside them. */
struct hc_wear_meter {
	u64 day_blocks;		/* the sum of the hours */
	u64 ns;			/* the monotonic time at which its clock was right */
	u64 saved_hour;		/* of the last checkpoint */
};

/* Of a lean index, or zeroes. */
struct hc_run_limit {
	u32 limit;
	u32 wanted;		/* lower, if the cache was filled under a higher one */
};

struct hc_log {
	struct hc_context *ctx;
	struct hc_io_queue *io;
	struct hc_index *index;
	struct hc_super super;	/* what the next checkpoint writes */

	u64 flushed;
	u64 written;
	u64 head;
	u64 end;		/* the head may go this far */
	u64 chained;		/* and this far once the release has ended */
	bool failed;
	bool wedged;
	u64 head_at_tick;

	struct hc_record *records;	/* a ring, in the log's order */
	u32 nr_records;
	u32 oldest;
	u32 in_flight;

	/* The entries of the open segment. */
	void *summary[HC_MAX_SUMMARY_BLOCKS];
	u32 nr_entries;

	/* The first and the last point, beyond @flushed, that someone wants durable. */
	u64 first_wanted;
	u64 last_wanted;
	u64 flushing;		/* 0, or what the flush in flight covers */
	struct hc_job flush;

	struct hc_pool *pool;
	struct list_head full;		/* by stated */
	struct list_head doomed;	/* in the index's order, which is by stated too */
	u32 length;			/* see hc_log_set_length() */
	struct hc_limit limit;
	u32 usable_pages;		/* within that limit */
	struct hc_run_limit runs;
	struct hc_pins pins;

	struct hc_marks marks;
	struct hc_range_mark range;
	struct hc_checkpoint checkpoint;
	struct hc_release release;
	struct hc_wear_meter meter;
};

static inline u32 hc_segment_number(const struct hc_log *log, const struct hc_segment *segment)
{
	return segment - log->pool->segments;
}

static inline u32 hc_segment_position(const struct hc_log *log, const struct hc_segment *segment)
{
	return hc_segment_number(log, segment) << log->super.geometry.segment_shift;
}

static inline struct hc_segment *hc_segment_at(const struct hc_log *log, u32 position)
{
	return &log->pool->segments[position >> log->super.geometry.segment_shift];
}

/* The slots that one mark can name. */
static inline u32 hc_group_slots(const struct hc_geometry *g)
{
	return min_t(u32, g->segment_blocks, HC_MARK_SLOTS);
}

/* One copy of the superblock, and what belongs to it. */
struct hc_label {
	struct hc_arena arena;
	struct hc_super super;
	u32 copy;
	int error;
	bool overwritten;
	bool has_print, has_pins;
	u32 bad_copies;		/* of the two */
	void *blocks[HC_SUPER_BLOCKS];
	void *annexes[HC_NR_ANNEXES][HC_CHAIN_BLOCKS];
};

/* Returns the better copy, which is freed with its arena. */
struct hc_label *hc_label_read(struct hc_disk *cache, struct hc_reason *why);

/* chain.c. The chain is the worker's, and needs no lock. */
u32 *hc_chain_at(const struct hc_log *log, u64 lsn);
void hc_chain_append(struct hc_log *log, u32 segment);
/* Makes it the ring that begins at the tail. */
void hc_chain_reset(struct hc_log *log);
bool hc_chain_decode(struct hc_log *log, void *const *blocks);
/* Into the pool's blocks. Returns the number of runs. */
u32 hc_chain_encode(const struct hc_log *log, u64 tail);

/* segments.c */
u64 hc_pool_bytes(const struct hc_geometry *g);
/* All segments are free, and need no marks. */
void hc_pool_reset(struct hc_log *log);
void hc_segment_open(struct hc_log *log, u32 position, u64 lsn);
/* It is full, and the log says so in the segment of @lsn. */
void hc_segment_state(struct hc_log *log, struct hc_segment *segment, u64 lsn);

/* resize.c. Puts the wanted limit in force, and may drop the lock. */
void hc_limit_apply(struct hc_log *log);

/* Takes over the pins in @blocks, unless they make no sense. */
int hc_pins_load(struct hc_log *log, void *const *blocks);

/* What the parts of recovery share. */
struct hc_recovery {
	struct hc_log *log;
	struct hc_log_findings *found;
	const struct hc_geometry *g;
	struct hc_arena arena;
	struct hc_scan *scan;
	struct hc_loader *loader;
	u64 flushed;
	u64 end;		/* the log cannot reach beyond this */

	/* What the log says of the segments outside the chain. */
	struct hc_kept_group {
		u64 named, clean;
	} *groups;
	u32 *stamps;		/* the upper half of their references, plus 1; or 0 */
	bool lost_kept;		/* one of them is damaged, and the user has just accepted that */
	struct hc_discarded {
		u64 page, end;
		u64 lsn;	/* the entries before this are void */
	} *discarded;
	u32 nr_discarded, max_discarded;
};

int hc_log_recover(struct hc_log *log, struct hc_log_findings *found, struct hc_reason *why);

/* kept.c */
void hc_kept_init(struct hc_recovery *rc);
int hc_kept_load(struct hc_recovery *rc, struct hc_reason *why);

/* replay.c */
/* The entries of a header or a summary of the log. */
void hc_replay(struct hc_recovery *rc, void **blocks, const struct hc_header *header);
/* One that belongs to the segment at @position. */
void hc_replay_page(struct hc_recovery *rc, u32 position, const struct hc_entry *entry, bool cleaned);
/* Refuses the cache, unless the user accepts damage to the log at @lsn, or has done so. */
int hc_replay_damage(struct hc_recovery *rc, u64 lsn, u32 position, const char *what,
		     struct hc_reason *why);
void hc_replay_bad_summary(struct hc_recovery *rc, u32 position);

/* discard.c */
void hc_discard_add_mark(struct hc_log *log, struct hc_record *r);
void hc_discarded_note(struct hc_recovery *rc, const struct hc_entry *mark, u64 lsn);
void hc_discarded_apply(struct hc_recovery *rc);

/* manifest.c. They fill the record up to @limit entries. */
bool hc_manifests_due(const struct hc_log *log);
void hc_manifests_add(struct hc_log *log, struct hc_record *r, u32 limit);

void hc_log_flush_step(struct hc_log *log);
void hc_release_step(struct hc_log *log);
void hc_checkpoint_step(struct hc_log *log);

/* Once the log has been recovered. */
void hc_wear_open(struct hc_log *log);
/* So many blocks are about to be written: to the log, or as a checkpoint. */
void hc_wear_count(struct hc_log *log, u32 blocks);
void hc_wear_checkpoint(struct hc_log *log, u32 blocks);
/* Returns true if the hour has changed since the last checkpoint. */
bool hc_wear_tick(struct hc_log *log);

/* Returns true if someone waits for the marks that it has added. */
bool hc_marks_add(struct hc_log *log, struct hc_record *r);
/* The segment no longer needs marks of this kind. */
void hc_marks_forget(struct hc_log *log, struct hc_segment *segment, enum hc_mark_set set);
void hc_marks_tick(struct hc_log *log, bool writeback_idle, bool log_idle);

/* room.c */
void hc_room_step(struct hc_log *log);
void hc_room_tick(struct hc_log *log);

/* scan.c reads summaries ahead of their use, and the blocks of one segment on demand. */
struct hc_scan *hc_scan_create(struct hc_log *log);
void hc_scan_destroy(struct hc_scan *s);
/* The blocks from @position on, within one segment; NULL if any of them cannot be read. */
void **hc_scan_blocks(struct hc_scan *s, u32 position, u32 nr);
/* The blocks of a header that is valid for @lsn, or NULL. */
void **hc_scan_header(struct hc_scan *s, u32 position, u64 lsn, struct hc_header *header);
/* Is there such a header? The segment that has been loaded stays so. */
bool hc_scan_peek(struct hc_scan *s, u32 position, u64 lsn);

/*
 * The summary of the segment at @position can be asked for beforehand. Each has a
 * @number, and those of hc_scan_depth() consecutive numbers are held at a time. Its
 * blocks are returned unchecked, or NULL if they cannot be read.
 */
u32 hc_scan_depth(const struct hc_scan *s);
void hc_scan_ask(struct hc_scan *s, u64 number, u32 position);
void **hc_scan_summary_blocks(struct hc_scan *s, u64 number, u32 position);
/* The same if it is valid for the segment of @lsn. */
void **hc_scan_summary(struct hc_scan *s, u64 number, u32 position, u64 lsn, struct hc_header *header);

#endif
