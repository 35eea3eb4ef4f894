/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Placements: which disk does a page go to, and may it stay there?
 *
 * A page is on the cache while the log has a live entry for it. It gets there
 * when place() says so, and it ages out when reclaim reaches its slot, unless
 * it has earned a second chance or is resident.
 */
#ifndef HC_POLICY_PLACEMENT_H
#define HC_POLICY_PLACEMENT_H

#include "policy/buffer.h"

enum hc_tier {
	HC_TIER_BUFFER,
	HC_TIER_CACHE,
	HC_TIER_ORIGIN,
};

struct hc_placement_setup {
	u64 volume_pages;
	u32 cache_pages;	/* slots in the log */
	u32 max_residents;	/* fewer, since carrying them forward needs slack */
	u32 buffer_pages;
	const struct hc_costs *costs;	/* outlives the placement; may change between calls */
	const struct hc_buffer_params *params;	/* likewise; NULL for the defaults */
};

/* A page that is being evicted from the buffer, or written out by a flush. */
struct hc_departure {
	u64 page;
	bool dirty;		/* newer than on either disk */
	bool cached;		/* the log has a live entry for it */
	bool guessed;		/* read around a miss, and not asked for yet */
	bool room;		/* the log can take it without pushing a page out */
	bool spacious;		/* and a quarter of the log is free besides */
};

/* Each placement embeds this in its own state. */
struct hc_placement {
	const struct hc_placement_type *type;
};

/* The functions below place() are optional. */
struct hc_placement_type {
	const char *name;

	/* Departing pages wait until this many can share an append. */
	unsigned int group_pages;
	/* A short group is filled with the buffer's next victims. */
	bool fills_group;
	/* A page that was read from its slot is carried forward once. */
	bool second_chance;
	/* Or else this many more times for each read, up to 7, even if it is written anew. */
	unsigned int laps_per_read;
	/* Dirty pages go home in sweeps, not only when reclaim reaches them. */
	bool sweeps;
	/* Long sequential runs go to the origin, unseen by policies. */
	bool bypasses_streams;
	/* The cached pages that follow a run of reads are fetched before they are asked for. */
	bool reads_ahead;
	/* A filesystem's metadata always enters the cache, and is carried forward. */
	bool prefers_metadata;

	/* Segments are freed by what they hold, and not first in, first out. */
	bool keeps_segments;

	/* The RAM that it would take. */
	u64 (*bytes)(const struct hc_placement_setup *setup);
	/* Returns NULL for lack of memory. */
	struct hc_placement *(*create)(const struct hc_placement_type *type,
				       const struct hc_placement_setup *setup);
	void (*destroy)(struct hc_placement *p);

	/*
	 * Returns HC_TIER_CACHE or HC_TIER_ORIGIN. The origin, for a cached
	 * page, takes it off the cache.
	 */
	enum hc_tier (*place)(struct hc_placement *p, const struct hc_departure *d);

	/*
	 * A logical reference. @source is the disk that is read for it, or the
	 * buffer if none is, as for every write. @cached is as in a departure.
	 */
	void (*reference)(struct hc_placement *p, u64 page, bool write, enum hc_tier source,
			  bool cached);

	/*
	 * Asked of cached pages only, which include those that the log held
	 * before this placement was created. A resident page is carried
	 * forward and left out of sweeps.
	 */
	bool (*resident)(struct hc_placement *p, u64 page);

	/* The page was discarded or overwritten by a stream, and is not cached any more. */
	void (*forget)(struct hc_placement *p, u64 page);

	/*
	 * A read begins at a cached page that is not in the buffer. True lets it
	 * pass the buffer by, unseen by the buffer policy.
	 */
	bool (*skips_buffer)(struct hc_placement *p, u64 page);

	/* A read belongs to a stream. True has it served like any other read. */
	bool (*wants_stream)(struct hc_placement *p, u64 page, u32 pages);

	/* On a read miss: the size of the aligned extent to read, a power of two, in pages. */
	unsigned int (*read_around)(struct hc_placement *p, u64 page);

	/* Due with read_around(). A guessed page that is refused waits in RAM for a moment. */
	bool (*caches_guess)(struct hc_placement *p, u64 page);

	/* The laps for which a page is carried forward that enters the cache after a miss. */
	unsigned int (*first_chances)(struct hc_placement *p);

	/* Asked for each clean newcomer. True costs a few of the oldest pages their chances. */
	bool (*succeeds_old_pages)(struct hc_placement *p, u64 page);

	/* A guessed page has been asked for. */
	void (*guessed_right)(struct hc_placement *p, u64 page);
};

extern const struct hc_placement_type hc_placement_adaptive;
extern const struct hc_placement_type hc_placement_mvfifo;
extern const struct hc_placement_type hc_placement_gr;
extern const struct hc_placement_type hc_placement_gsc;
extern const struct hc_placement_type hc_placement_conservative;
extern const struct hc_placement_type hc_placement_optimistic;
extern const struct hc_placement_type hc_placement_hybrid;

/* Returns NULL past the last placement. */
const struct hc_placement_type *hc_placement_type_at(unsigned int i);

#endif
