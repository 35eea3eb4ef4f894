/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The configuration file, which has a line for each volume:
 *
 *	NAME ORIGIN CACHE [KEY=VALUE...]	# comment
 *
 * A mistake spoils its own line only, so that one typo does not keep every
 * volume from starting. A change replaces the file atomically, and keeps the
 * other lines and all comments as they were.
 *
 * The file errs on the safe side of the volume: it gets a higher generation
 * before the origin runs alone, and says "writeback" for as long as the cache
 * may be dirty. Boot relies on both when the cache is not there to ask.
 */
#ifndef HC_CLI_CONF_H
#define HC_CLI_CONF_H

#include <stdio.h>

#include "cli/conf/settings.h"

#define CONF_NAME_SIZE		65
#define CONF_DEVICE_SIZE	256
#define CONF_UUID_SIZE		37
#define CONF_WAIT_SECONDS	30
#define CONF_NO_CACHE		"-"

struct conf_volume {
	char name[CONF_NAME_SIZE];
	char origin[CONF_DEVICE_SIZE];
	char cache[CONF_DEVICE_SIZE];
	struct settings settings;

	/* The command's own keys. */
	uint64_t generation;
	char cache_uuid[CONF_UUID_SIZE];	/* "" until the cache is formatted */
	uint64_t drained_below;			/* see conf_cache_is_drained() */
	uint64_t wait_seconds;			/* for the cache, at boot */
	bool initramfs;				/* it starts before the root is mounted */
	bool hidden_early;			/* the initramfs only hides its origin */

	/* Where it was read. */
	unsigned int line;
	size_t start, end;			/* of its words in the file */
	struct hc_reason error;			/* "" if the line is good */
};

struct conf {
	char *text;
	size_t nr;
	struct conf_volume *volumes;
};

#define for_each_conf_volume(v, conf) \
	for (struct conf_volume *v = (conf)->volumes; v != (conf)->volumes + (conf)->nr; v++)

const char *conf_path(void);

/* False if the environment has chosen another file. */
bool conf_is_for_boot(void);

/* A missing file is an empty one. Bad lines do not make it fail: see conf_check(). */
int conf_load(struct conf *conf);
/* Takes what it can from a file that conf_load() refuses: enough to keep origins hidden. */
void conf_salvage(struct conf *conf);
void conf_free(struct conf *conf);

/* NULL if there is none. */
struct conf_volume *conf_find(const struct conf *conf, const char *name);

/* Fails, naming the line, if the volume's line is bad. */
int conf_check(const struct conf_volume *volume);

/* Fails if conf_store() would, for lack of a folder that can be written. */
int conf_need_writable(void);

/* Adds or replaces the volume's line, and brings the initramfs up to date with it. */
int conf_store(const struct conf_volume *volume);
int conf_remove(const char *name);

/* Whether the part that updates the initramfs is installed. */
bool conf_can_update_initramfs(void);
int conf_update_initramfs(void);
/* Even if the file has not changed, so that it gets the installed module and command. */
int conf_rebuild_initramfs(void);

/* The rest is about one line, and touches no file. */

void conf_volume_init(struct conf_volume *volume);

/* Names go into unit names and paths as they are, so few characters will do. */
bool conf_name_is_valid(const char *name, struct hc_reason *why);

bool conf_set_key(struct conf_volume *volume, const char *key, const char *value,
		  struct hc_reason *why);

/* Reads the line at @text, and returns the length of its words: 0 if it has none. */
size_t conf_parse_line(const char *text, struct conf_volume *volume);
void conf_print_line(FILE *out, const struct conf_volume *volume);

/* The value of the key "initramfs". */
const char *conf_initramfs_text(const struct conf_volume *volume);

bool conf_has_cache(const struct conf_volume *volume);

/* So that the cache is not trusted any more: the origin runs, or will run, without it. */
void conf_raise_generation(struct conf_volume *volume);

/*
 * Whether a cache of this generation has been drained, but could not be marked
 * clean. A cache that starts again takes a higher generation.
 */
bool conf_cache_is_drained(const struct conf_volume *volume, uint64_t cache_generation);

/* Whether the origin may lack data, for all that the file knows. */
bool conf_may_be_dirty(const struct conf_volume *volume);

#endif
