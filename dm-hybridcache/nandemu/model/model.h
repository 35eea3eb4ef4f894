/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A device's timing and wear, without its data.
 *
 * The model has no clock, no locks and no knowledge of the block layer: the
 * caller says what time it is.  So the driver runs it from hrtimers, and the
 * simulator and the tests run the same code on a clock of their own.
 *
 * One request at a time:
 *
 *	struct nandemu_config config = { .sectors = n };
 *
 *	nandemu_config_load(&config, "slc-2k");
 *	config.ftl = ftl_find("bast");
 *	model = nandemu_model_create(&config);
 *	nandemu_model_run(model, &cmd);		cmd.done is the next cmd.issued
 *
 * Many at a time: prepare and queue each, and call nandemu_model_reap() when
 * the time that nandemu_model_next() gave has come.  Time must not go back.
 */
#ifndef NANDEMU_MODEL_H
#define NANDEMU_MODEL_H

#include "../ftl/ftl.h"
#include "command.h"
#include "config.h"

struct nandemu_model;

struct nandemu_stats {
	u64 requests[NANDEMU_NR_OPS];
	u64 bytes[NANDEMU_NR_OPS];
	u64 fua_writes;
	u64 seeks;
	struct ftl_stats ftl;	/* all zero unless the medium is flash */
};

/* NULL if memory is short or nandemu_config_check() objects. */
struct nandemu_model *nandemu_model_create(const struct nandemu_config *config);
void nandemu_model_destroy(struct nandemu_model *model);

/*
 * Preparing may sleep, and the three calls after it never do.  The two groups
 * share no state that changes, so each may have a lock of its own.
 */
void nandemu_model_prepare(struct nandemu_model *model, struct nandemu_command *cmd);

void nandemu_model_queue(struct nandemu_model *model, struct nandemu_command *cmd);
/* When there is next something to do, or NANDEMU_NEVER. */
u64 nandemu_model_next(const struct nandemu_model *model);
/* A command that has completed by @now, or NULL. */
struct nandemu_command *nandemu_model_reap(struct nandemu_model *model, u64 now);

/* Takes @cmd from issue to completion.  No other may be outstanding. */
void nandemu_model_run(struct nandemu_model *model, struct nandemu_command *cmd);

/* Whether writes now fail.  This and the statistics go with preparing. */
bool nandemu_model_worn_out(const struct nandemu_model *model);
void nandemu_model_stats(const struct nandemu_model *model, struct nandemu_stats *stats);

#endif
