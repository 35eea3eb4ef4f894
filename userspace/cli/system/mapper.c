// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <libdevmapper.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/system/mapper.h"

static void destroy_task(struct dm_task **task)
{
	if (*task)
		dm_task_destroy(*task);
}

static void log_nothing(int level, const char *file, int line, int error, const char *fmt, ...)
{
}

static void load_module(const char *name, const char *folder)
{
	if (access(folder, F_OK))
		system_run((char *[]){ "modprobe", "--quiet", (char *)name, NULL });
}

/* Returns NULL if the kernel has no device-mapper. */
static struct dm_task *new_task(int type, const char *name)
{
	struct dm_task *task;

	dm_log_with_errno_init(log_nothing);
	/* Names come from sysfs, as the kernel has them. */
	dm_set_name_mangling_mode(DM_STRING_MANGLING_NONE);
	load_module("dm-mod", "/sys/class/misc/device-mapper");

	task = dm_task_create(type);
	if (task && name && !dm_task_set_name(task, name)) {
		dm_task_destroy(task);
		return NULL;
	}
	return task;
}

static int run(struct dm_task *task)
{
	if (!task)
		return -ENODEV;
	return dm_task_run(task) ? 0 : -(dm_task_get_errno(task) ?: EINVAL);
}

/* Returns once the device's nodes are as they should be, with or without udev. */
static int run_and_settle(struct dm_task *task)
{
	uint32_t cookie = 0;
	int error;

	if (!task || !dm_task_set_cookie(task, &cookie, 0))
		return -ENODEV;
	error = run(task);
	dm_udev_wait(cookie);
	return error;
}

static bool has_target_version(uint32_t major, uint32_t minor)
{
	struct dm_task *task HC_CLEANUP(destroy_task) = new_task(DM_DEVICE_LIST_VERSIONS, NULL);
	const struct dm_versions *target;

	load_module("dm-hybridcache", "/sys/module/dm_hybridcache");
	if (run(task))
		return false;
	for (target = dm_task_get_versions(task); strcmp(target->name, MAPPER_TARGET);
	     target = (const void *)((const char *)target + target->next))
		if (!target->next)
			return false;
	return target->version[0] > major ||
	       (target->version[0] == major && target->version[1] >= minor);
}

bool mapper_has_target(void)
{
	return has_target_version(0, 0);
}

bool mapper_knows_format_2(void)
{
	return has_target_version(1, 2);
}

/* In steps, since the library's own create loses the constructor's errno. */
int mapper_create_with_uuid(const char *name, const char *uuid, const struct mapper_table *table)
{
	struct dm_task *task HC_CLEANUP(destroy_task) = new_task(DM_DEVICE_CREATE, name);
	int error;

	if (task && !dm_task_set_uuid(task, uuid))
		return -EINVAL;
	error = run(task);
	if (error)
		return error;
	error = mapper_load(name, table) ?: mapper_resume(name);
	if (error)
		mapper_remove(name);
	return error;
}

int mapper_create(const char *name, const struct mapper_table *table)
{
	char *uuid HC_AUTOFREE = hc_format(MAPPER_UUID_PREFIX "%s", name);

	return mapper_create_with_uuid(name, uuid, table);
}

int mapper_remove(const char *name)
{
	struct dm_task *task HC_CLEANUP(destroy_task) = new_task(DM_DEVICE_REMOVE, name);

	/* udev may have it open for a moment. */
	if (task)
		dm_task_retry_remove(task);
	return run_and_settle(task);
}

int mapper_get_table(const char *name, struct mapper_table *table, int *open_count)
{
	struct dm_task *task HC_CLEANUP(destroy_task) = new_task(DM_DEVICE_TABLE, name);
	char *target = NULL, *params = NULL;
	int error = run(task);
	struct dm_info info;
	uint64_t start;

	if (error)
		return error;
	if (!dm_task_get_info(task, &info) || !info.exists || info.target_count != 1)
		return -ENXIO;
	dm_get_next_target(task, NULL, &start, &table->sectors, &target, &params);
	if (!target || !COPY_TEXT(table->target, target) || !COPY_TEXT(table->params, params))
		return -EOVERFLOW;
	*open_count = info.open_count;
	return 0;
}

static int walk(int type, const char *name, mapper_line_fn *take, void *context)
{
	struct dm_task *task HC_CLEANUP(destroy_task) = new_task(type, name);
	struct mapper_line line;
	void *next = NULL;
	int error;

	if (task && !(dm_task_no_flush(task) && dm_task_secure_data(task)))
		return -EINVAL;
	error = run(task);
	if (error)
		return error;
	do {
		next = dm_get_next_target(task, next, &line.start, &line.sectors, &line.target,
					  &line.params);
		if (!line.target)
			return -ENXIO;
		take(&line, context);
	} while (next);
	return 0;
}

int mapper_walk_table(const char *name, mapper_line_fn *take, void *context)
{
	return walk(DM_DEVICE_TABLE, name, take, context);
}

int mapper_walk_status(const char *name, mapper_line_fn *take, void *context)
{
	return walk(DM_DEVICE_STATUS, name, take, context);
}

int mapper_load(const char *name, const struct mapper_table *table)
{
	struct dm_task *task HC_CLEANUP(destroy_task) = new_task(DM_DEVICE_RELOAD, name);

	if (task && !dm_task_add_target(task, 0, table->sectors, table->target, table->params))
		return -ENOMEM;
	if (task && table->read_only)
		dm_task_set_ro(task);
	return run(task);
}

int mapper_clear(const char *name)
{
	struct dm_task *task HC_CLEANUP(destroy_task) = new_task(DM_DEVICE_CLEAR, name);

	return run(task);
}

int mapper_suspend(const char *name)
{
	struct dm_task *task HC_CLEANUP(destroy_task) = new_task(DM_DEVICE_SUSPEND, name);

	if (task)
		dm_task_skip_lockfs(task);
	return run(task);
}

int mapper_resume(const char *name)
{
	struct dm_task *task HC_CLEANUP(destroy_task) = new_task(DM_DEVICE_RESUME, name);

	if (task)
		dm_task_skip_lockfs(task);
	return run_and_settle(task);
}

int mapper_message(const char *name, const char *message, char **reply)
{
	struct dm_task *task HC_CLEANUP(destroy_task) = new_task(DM_DEVICE_TARGET_MSG, name);
	int error;

	if (task && !(dm_task_set_sector(task, 0) && dm_task_set_message(task, message)))
		return -ENOMEM;
	error = run(task);
	if (!error && reply)
		*reply = hc_must(strdup(dm_task_get_message_response(task) ?: ""));
	return error;
}
