// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/slab.h>

#include "disk.h"
#include "flash.h"
#include "model.h"
#include "raid.h"

struct nandemu_model {
	struct nandemu_config config;
	struct nandemu_stats stats;
	struct list_head finished;	/* in order of completion */
	struct nandemu_flash flash;	/* zeroed unless it is the medium */
	struct nandemu_disk disk;	/* likewise */
	struct nandemu_raid raid;	/* in its place, if there are several */
};

static int init_medium(struct nandemu_model *model)
{
	const struct nandemu_config *config = &model->config;

	if (config->medium == NANDEMU_FLASH)
		return nandemu_flash_init(&model->flash, config);
	if (config->disks > 1)
		return nandemu_raid_init(&model->raid, config, &model->finished);
	if (config->medium == NANDEMU_DISK)
		nandemu_disk_init(&model->disk, config, &model->finished);
	return 0;
}

struct nandemu_model *nandemu_model_create(const struct nandemu_config *config)
{
	struct nandemu_model *model;

	if (nandemu_config_check(config))
		return NULL;
	model = kvzalloc(sizeof(*model), GFP_KERNEL);
	if (!model)
		return NULL;
	model->config = *config;
	INIT_LIST_HEAD(&model->finished);
	if (init_medium(model)) {
		nandemu_model_destroy(model);
		return NULL;
	}
	return model;
}

void nandemu_model_destroy(struct nandemu_model *model)
{
	if (!model)
		return;
	nandemu_flash_exit(&model->flash);
	nandemu_raid_exit(&model->raid);
	kvfree(model);
}

void nandemu_model_prepare(struct nandemu_model *model, struct nandemu_command *cmd)
{
	model->stats.requests[cmd->op]++;
	model->stats.bytes[cmd->op] += (u64)cmd->sectors << NANDEMU_SECTOR_SHIFT;
	model->stats.fua_writes += cmd->fua;

	cmd->error = 0;
	cmd->done = cmd->issued;
	if (model->config.medium == NANDEMU_FLASH)
		nandemu_flash_execute(&model->flash, cmd);
}

void nandemu_model_queue(struct nandemu_model *model, struct nandemu_command *cmd)
{
	if (model->raid.nr_disks)
		nandemu_raid_queue(&model->raid, cmd);
	else if (model->config.medium == NANDEMU_DISK)
		nandemu_disk_queue(&model->disk, cmd);
	else
		nandemu_command_finish(cmd, cmd->done, &model->finished);
}

static struct nandemu_command *first_finished(const struct nandemu_model *model)
{
	if (list_empty(&model->finished))
		return NULL;
	return list_first_entry(&model->finished, struct nandemu_command, node);
}

u64 nandemu_model_next(const struct nandemu_model *model)
{
	const struct nandemu_command *cmd = first_finished(model);
	u64 next = model->raid.nr_disks ? nandemu_raid_next(&model->raid) :
					  nandemu_disk_next(&model->disk);

	return cmd ? min(cmd->done, next) : next;
}

struct nandemu_command *nandemu_model_reap(struct nandemu_model *model, u64 now)
{
	struct nandemu_command *cmd;

	if (model->raid.nr_disks)
		nandemu_raid_advance(&model->raid, now);
	else if (model->config.medium == NANDEMU_DISK)
		nandemu_disk_advance(&model->disk, now);
	cmd = first_finished(model);
	if (!cmd || cmd->done > now)
		return NULL;
	list_del(&cmd->node);
	return cmd;
}

void nandemu_model_run(struct nandemu_model *model, struct nandemu_command *cmd)
{
	nandemu_model_prepare(model, cmd);
	nandemu_model_queue(model, cmd);
	while (!nandemu_model_reap(model, nandemu_model_next(model)))
		;
}

bool nandemu_model_worn_out(const struct nandemu_model *model)
{
	return model->flash.ftl && ftl_worn_out(model->flash.ftl);
}

void nandemu_model_stats(const struct nandemu_model *model, struct nandemu_stats *stats)
{
	*stats = model->stats;
	stats->seeks = model->disk.seeks + nandemu_raid_seeks(&model->raid);
	if (model->flash.ftl)
		ftl_get_stats(model->flash.ftl, &stats->ftl);
}
