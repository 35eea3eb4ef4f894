/* SPDX-License-Identifier: GPL-2.0 */
/*
 * nandemu: block devices in RAM that take as long as real ones, wear like
 * them and fail like them.
 *
 *   configfs.c  a folder of attributes for each device, with attributes.c
 *   queue.c     the blk-mq driver
 *   store.c     the data
 *   undo.c      the volatile write cache
 *   faults.c    power cuts, death and bad sectors
 *   model/      when a request completes
 *   ftl/        what it does to the flash
 *
 * A request moves its data as it arrives, and is then held until the time that
 * the model gives.  Locks, outermost first: the one in configfs.c, which
 * serialises every attribute; dev->mutex; dev->lock; the one in undo.
 */
#ifndef NANDEMU_H
#define NANDEMU_H

#include <linux/blk-mq.h>
#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/wait.h>

#include "model/model.h"
#include "store.h"
#include "undo.h"

#define NANDEMU_MAX_BAD_RANGES	64

struct nandemu_bad_sectors {
	unsigned int count;
	struct {
		u64 first, last;
	} ranges[NANDEMU_MAX_BAD_RANGES];
};

/* The settings that mean nothing to the model.  X(name, lowest, highest) */
#define NANDEMU_OPTIONS(X)		\
	X(volatile_mb, 0, 65536)	\
	X(preallocate, 0, 1)

struct nandemu_options {
	NANDEMU_OPTIONS(NANDEMU_SETTING_FIELD)
};

/* A device that is switched on. */
struct nandemu_device {
	struct nandemu_config config;
	struct blk_mq_tag_set tags;
	struct gendisk *disk;
	struct nandemu_model *model;

	/* Held while a request arrives.  Covers preparing a command in the model. */
	struct mutex mutex;
	struct nandemu_store store;
	struct nandemu_undo undo;
	struct nandemu_bad_sectors bad[2];	/* for READ and for WRITE */

	/* Covers the rest, and the model's queue. */
	spinlock_t lock;
	struct hrtimer timer;
	u64 timer_due;
	unsigned int in_flight;
	wait_queue_head_t idle;
	bool stalled;

	/* Dead from this moment on.  Read without a lock; see faults.c. */
	unsigned long dies_at;
};

/* queue.c */
struct nandemu_device *nandemu_device_create(const char *name,
					     const struct nandemu_config *config,
					     const struct nandemu_options *options);
void nandemu_device_destroy(struct nandemu_device *dev);
void nandemu_stall(struct nandemu_device *dev, bool stalled);
/* Waits for the requests that a dead device had accepted to fail. */
void nandemu_wait_idle(struct nandemu_device *dev);

/* faults.c.  The caller serialises all but the two questions. */
bool nandemu_is_dead(const struct nandemu_device *dev);
bool nandemu_is_bad(const struct nandemu_bad_sectors *bad, u64 sector, u32 sectors);

/* A doomed device dies at the next strike, together with all the others. */
void nandemu_doom(struct nandemu_device *dev);
void nandemu_strike(void);
void nandemu_revive(struct nandemu_device *dev);
/* Empties the write cache of a dead device as a power cut does. */
void nandemu_lose_cache(struct nandemu_device *dev, enum nandemu_cut_mode mode,
			struct rnd_state *random);

/* @list is as in "8-15 4096", and is changed. */
int nandemu_set_bad(struct nandemu_device *dev, int direction, char *list);
int nandemu_flip_bit(struct nandemu_device *dev, u64 byte, unsigned int bit);

/* Splits off the next word of *@text, or returns NULL. */
static inline char *nandemu_next_word(char **text)
{
	char *word;

	do {
		word = strsep(text, " \t\r\n");
	} while (word && !*word);
	return word;
}

#endif
