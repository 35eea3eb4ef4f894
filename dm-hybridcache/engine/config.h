/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A volume's settings, and the keys that name them in a table line, in a
 * message and on the command line.
 */
#ifndef HC_ENGINE_CONFIG_H
#define HC_ENGINE_CONFIG_H

#include "policy/buffer.h"
#include "policy/placement.h"

enum hc_mode {
	HC_MODE_WRITEBACK,
	HC_MODE_WRITETHROUGH,
	HC_MODE_WRITEAROUND,
};

/* What to do with a dirty cache whose origin has been written without it. */
enum hc_stale {
	HC_STALE_REFUSE,
	HC_STALE_KEEP,		/* its dirty pages override the origin */
	HC_STALE_DISCARD,	/* give them up; accepts any origin */
};

#define HC_MAX_SHARES	64

struct hc_config {
	enum hc_mode mode;
	const struct hc_placement_type *placement;
	const struct hc_buffer_type *buffer;
	struct hc_buffer_params buffer_params;
	struct hc_costs costs;	/* all 0: measure them */
	u32 buffer_mb;		/* 0: by the size of the cache */
	u32 buffer_age_ms;	/* how long the buffer may hold dirty data */
	u32 dirty_percent;	/* of the cache, where the placement sweeps */
	u32 sequential_kb;	/* a run this long is a stream; 0: none is */
	u32 cache_discard;	/* discard free segments */
	u32 writeback_delay_s;	/* how long write-back leaves an unused origin alone */
	u32 wear_gb_per_day;	/* of 10^9 bytes, written to the cache; 0: no limit */
	u32 index_mb;		/* 0: as much as it takes, if there is so much. It counts from the next start. */
	u32 share_min_percent;	/* of a shared cache */
	u32 share_max_percent;	/* this one wins */

	/* These count when a cache is opened, so no message sets them. */
	u64 generation;		/* 0: not checked */
	enum hc_stale stale;
	u32 cache_mb;		/* how much of a blank cache to format; 0: all */
	u32 format;		/* that a blank cache is given */
	u32 share;		/* the volume's number on a shared cache; 0: it is not shared */
	/* No keys: they let simulations run very small volumes. 0: the default. */
	u32 buffer_pages;
	u32 spare_frames;	/* at least 8 */
	u32 segment_pages;	/* a new size of the cache then counts these, and not MiB */
	u32 unit_pages;
	u32 index_runs;
	u32 discard_mark_slots;
	u32 wear_pages_per_day;
};

/* Why something was refused, in words for the user. */
struct hc_reason {
	char text[448];
};

/* Fills in @why and returns @error. */
__printf(3, 4) int hc_refuse(struct hc_reason *why, int error, const char *fmt, ...);

void hc_config_init(struct hc_config *config);

/* @live refuses the keys that only a table line may have. */
int hc_config_set(struct hc_config *config, const char *key, const char *value, bool live,
		  struct hc_reason *why);

/* The name of key number @i, or NULL past the last. */
const char *hc_config_key(unsigned int i);

#define HC_CONFIG_VALUE_SIZE	48

/* Prints the value of key number @i as hc_config_set() takes it. */
void hc_config_get(const struct hc_config *config, unsigned int i,
		   char value[HC_CONFIG_VALUE_SIZE]);

#endif
