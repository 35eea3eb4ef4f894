/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A volume as the commands that change it see it: its line in the configuration
 * file, if it is recorded, and its device, if it is running. A lock under /run
 * keeps two commands, or a command and udev's service, from crossing.
 */
#ifndef HC_CLI_MANAGED_H
#define HC_CLI_MANAGED_H

#include "cli/volume/volume.h"

struct managed {
	struct volume live;
	struct conf_volume conf;
	bool recorded;
	FILE *lock;
};

/* These need root. The first succeeds even if there is no such volume. */
int managed_open_any(struct managed *m, const char *name);
int managed_open(struct managed *m, const char *name);
void managed_close(struct managed *m);

/* Takes the lock alone, if it is free. Either way managed_close() has to follow. */
bool managed_try_lock(struct managed *m, const char *name);

/* Writes m->conf to the file, unless the volume is not recorded. */
int managed_store(const struct managed *m);

/* Records that the cache must not be trusted any more: the origin runs alone. */
int managed_distrust_cache(struct managed *m);

/* Records what the running volume knows and the file does not, such as a dead cache. */
int managed_catch_up(struct managed *m);

/* Whether its cache seems dirty only because it took no writes when it was drained. */
bool managed_cache_is_drained(const struct managed *m);

/* The keys for its table: those of the file, with the generation and @stale, or NULL. */
struct settings managed_settings(const struct managed *m, const char *stale);

/* Finds its cache, or says in @why that it is not there or is another's. */
bool managed_find_cache(const struct managed *m, struct device *cache, struct hc_reason *why);

/* Whether its origin may lack data. It asks the cache if that is there, and the file otherwise. */
bool managed_may_lack_data(const struct managed *m);

struct start_options {
	const char *stale;	/* "keep", "discard" or NULL */
	unsigned int format;	/* for a blank cache; 0: the newest */
	bool read_only;		/* nothing is written, not even to the file */
	bool without_cache;
	bool force;		/* without it even if it may be dirty */
	bool fall_back;		/* to the origin alone, where that is safe */
};

/* Adds the format of @options, which is never recorded: an older release would refuse the key. */
void managed_add_format(struct settings *settings, const struct start_options *options);

/* Starts it, or gives an uncached one its cache back. */
int managed_start(struct managed *m, const struct start_options *options);

/* Loads the table, or tells the kernel's reason for refusing it. @cache may be NULL. */
int managed_load(struct managed *m, const struct device *origin, const struct device *cache,
		 const struct start_options *options);

/* Fails with advice unless the kernel has the target. */
int managed_need_module(void);

/* What udev's service is to do with a volume until the next boot. */
enum managed_hold {
	HOLD_NONE,
	HOLD_MANUAL,	/* the user has stopped it, or its cache: leave it so */
	HOLD_PENDING,	/* its origin was in use when it was created: do not even hide that */
};

void managed_set_hold(const char *name, enum managed_hold hold);
enum managed_hold managed_get_hold(const char *name);

#endif
