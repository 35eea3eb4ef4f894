/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Giving an origin a cache, as create, import and replace do: what has been asked
 * for, what has been found out, and the steps that they share, in their order.
 */
#ifndef HC_CLI_PLAN_H
#define HC_CLI_PLAN_H

#include "cli/volume/managed.h"
#include "engine/engine.h"

struct plan {
	const char *name, *origin_name, *cache_name;
	struct settings settings;
	struct start_options start;
	uint64_t cache_bytes;		/* 0: all of it */
	bool temporary, at_boot, dry_run, force, yes, defaults;
	bool shares;			/* it is to get a share of the cache */
	unsigned int share_number;	/* of the one that is to be imported, or 0 */
	bool replaces, erase;		/* the volume has a cache already; erase that */
	uint64_t pinned_bytes;		/* on that cache, which the new one must have room for */

	struct device origin, cache;
	struct conf_volume earlier;	/* the keys that it takes over, or the defaults */
	struct hc_text old_contents;	/* of the cache; "" if it is blank */
	struct hc_identity identity;	/* these two are of a cache that is imported */
	uint64_t dirty_bytes;
};

static inline const struct device *cache_of(const struct plan *plan)
{
	return plan->cache_name ? &plan->cache : NULL;
}

/* Takes the name, those of the shared @options that the command has, and perhaps --KEY VALUE. */
void plan_parse(struct plan *plan, int argc, char **argv, const struct option *options,
		bool with_keys, const char *help);

/* plan-check.c. These find the devices, and make every check without writing anything. */
int plan_check_create(struct plan *plan, const struct managed *m);
int plan_check_import(struct plan *plan, const struct managed *m);
int plan_check_replace(struct plan *plan, const struct managed *m);

/* The name under which boot will find the device. */
void plan_name_device(const struct plan *plan, const struct device *device, const char *typed,
		      char name[CONF_DEVICE_SIZE]);
/* Fills in the line of a new volume. */
int plan_describe(const struct plan *plan, struct conf_volume *conf);

void plan_explain(const struct plan *plan);
int plan_show_dry_run(const struct plan *plan, const struct managed *m);

/* Makes the cache blank, if the user agrees. */
int plan_erase_cache(const struct plan *plan, struct wiped *wiped);
/* That, and records and starts a new volume. */
int plan_carry_out(const struct plan *plan, struct managed *m);

#endif
