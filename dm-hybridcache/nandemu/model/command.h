/* SPDX-License-Identifier: GPL-2.0 */
/* A request as the timing models see it: no data, and times in nanoseconds. */
#ifndef NANDEMU_COMMAND_H
#define NANDEMU_COMMAND_H

#include <linux/list.h>
#include <linux/types.h>

#define NANDEMU_NEVER	(~0ULL)

enum nandemu_op {
	NANDEMU_READ,
	NANDEMU_WRITE,
	NANDEMU_FLUSH,
	NANDEMU_DISCARD,
	NANDEMU_WRITE_ZEROES,
	NANDEMU_NR_OPS
};

struct nandemu_command {
	/* Set by the caller.  The range must lie within the device. */
	enum nandemu_op op;
	bool fua;
	u64 sector;
	u32 sectors;
	u64 issued;

	/* Set by the model.  The only error is -EROFS, from worn-out flash. */
	int error;
	u64 done;

	/* The model's own. */
	struct list_head node;
	u64 track;
	u32 angle;
	u8 parts;
	bool cached;
};

/* Adds @cmd to a list that is kept in order of completion. */
static inline void nandemu_command_finish(struct nandemu_command *cmd, u64 done,
					  struct list_head *finished)
{
	struct list_head *pos = finished->prev;

	cmd->done = done;
	while (pos != finished && list_entry(pos, struct nandemu_command, node)->done > done)
		pos = pos->prev;
	list_add(&cmd->node, pos);
}

#endif
