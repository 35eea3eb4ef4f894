/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A volume's statistics. Each is a file in sysfs under the same name.
 */
#ifndef HC_ENGINE_STATS_H
#define HC_ENGINE_STATS_H

#include <linux/types.h>

enum hc_state {
	HC_STATE_CLEAN,		/* the cache holds nothing that the origin lacks */
	HC_STATE_DIRTY,
	HC_STATE_DEGRADED,	/* the cache has failed; the origin has everything */
	HC_STATE_FAILED,	/* some data cannot be read, or cannot be written to the origin */
};

/* How far the budget for writes to the cache has been used. */
enum hc_wear_level {
	HC_WEAR_FREE,
	HC_WEAR_SPARING,	/* only clean pages that have proved useful are written */
	HC_WEAR_SPENT,		/* no clean page is, and writes go around the cache */
};

/* Levels first, then counts since activation. Hits and misses are in pages. */
#define HC_STATS(X)			\
	X(format_version)		\
	X(cache_bytes)			\
	X(cache_pages)			\
	X(cached_pages)			\
	X(dirty_pages)			\
	X(pinned_pages)			\
	X(max_pinned_pages)		\
	X(cache_failed)			\
	X(origin_failed)		\
	X(lost_pages)			\
	X(unwritable_pages)		\
	X(buffer_pages)			\
	X(buffered_pages)		\
	X(buffer_dirty_pages)		\
	X(ram_bytes)			\
	X(index_bytes)			\
	X(index_runs)			\
	X(index_max_runs)		\
	X(buffer_tau)			\
	X(buffer_threshold)		\
	X(buffer_p)			\
	X(buffer_lambda)		\
	X(cost_cache_read)		\
	X(cost_cache_write)		\
	X(cost_origin_read)		\
	X(cost_origin_write)		\
	X(activation_read_bytes)	\
	X(cache_life_write_bytes)	\
	X(cache_day_write_bytes)	\
	X(wear_level)			\
	X(scrub_running)		\
	X(scrub_complete)		\
	X(scrub_total_pages)		\
	X(scrub_checked_pages)		\
	X(scrub_bad_clean_pages)	\
	X(scrub_bad_dirty_pages)	\
	X(reads)			\
	X(writes)			\
	X(flushes)			\
	X(discards)			\
	X(buffer_hits)			\
	X(buffer_write_hits)		\
	X(read_hits)			\
	X(read_misses)			\
	X(written_pages)		\
	X(bypassed_pages)		\
	X(read_around_pages)		\
	X(read_around_hits)		\
	X(read_ahead_pages)		\
	X(migrations_to_cache)		\
	X(migrations_to_origin)		\
	X(carried_pages)		\
	X(written_back_pages)		\
	X(checksum_errors)		\
	X(cache_reads)			\
	X(cache_read_bytes)		\
	X(cache_read_ns)		\
	X(cache_writes)			\
	X(cache_write_bytes)		\
	X(cache_write_ns)		\
	X(cache_flushes)		\
	X(cache_errors)			\
	X(origin_reads)			\
	X(origin_read_bytes)		\
	X(origin_read_ns)		\
	X(origin_writes)		\
	X(origin_write_bytes)		\
	X(origin_write_ns)		\
	X(origin_flushes)		\
	X(origin_errors)

struct hc_stats {
	enum hc_state state;
#define HC_STAT_MEMBER(name) u64 name;
	HC_STATS(HC_STAT_MEMBER)
#undef HC_STAT_MEMBER
};

const char *hc_state_name(enum hc_state state);

#endif
