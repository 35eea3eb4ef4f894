/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The calls to device-mapper. Unlike the rest of the command these print
 * nothing, and return 0 or a negative errno, since only the caller can say what
 * a failure means.
 */
#ifndef HC_CLI_MAPPER_H
#define HC_CLI_MAPPER_H

#include "cli/system/system.h"

#define MAPPER_TARGET		"hybridcache"
/* Marks the devices that the command has made, whatever their target. */
#define MAPPER_UUID_PREFIX	"HYBRIDCACHE-"
#define MAPPER_NAME_SIZE	128

/* A table of one line. */
struct mapper_table {
	uint64_t sectors;
	char target[16];
	char params[4096];
	bool read_only;
};

/* These load dm-hybridcache if need be. The second is false too if the kernel has no target. */
bool mapper_has_target(void);
bool mapper_knows_format_2(void);

int mapper_create(const char *name, const struct mapper_table *table);
int mapper_create_with_uuid(const char *name, const char *uuid, const struct mapper_table *table);
int mapper_remove(const char *name);
int mapper_get_table(const char *name, struct mapper_table *table, int *open_count);

/* A line of a table or of its status. A table's can hold a key, so keep no copy of @params. */
struct mapper_line {
	uint64_t start, sectors;
	char *target, *params;
};

typedef void (mapper_line_fn)(const struct mapper_line *line, void *context);

int mapper_walk_table(const char *name, mapper_line_fn *take, void *context);
int mapper_walk_status(const char *name, mapper_line_fn *take, void *context);

/* Loads a table for the next resume to put in place; mapper_clear() drops it. */
int mapper_load(const char *name, const struct mapper_table *table);
int mapper_clear(const char *name);

/* Leaves a filesystem on the device unfrozen, since the caller may be running from it. */
int mapper_suspend(const char *name);
int mapper_resume(const char *name);

/* If @reply is not NULL, the caller frees what it gets. */
int mapper_message(const char *name, const char *message, char **reply);

#endif
