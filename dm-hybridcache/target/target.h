/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The device-mapper target.
 *
 * Each table that is loaded makes an instance. A reload makes a second one while
 * the first is still writing, so instances with the same devices share the
 * running volume, and with it the engine.
 */
#ifndef HC_TARGET_TARGET_H
#define HC_TARGET_TARGET_H

#include <linux/bio.h>
#include <linux/blkdev.h>
#include <linux/device-mapper.h>
#include <linux/dm-ioctl.h>
#include <linux/mutex.h>
#include <linux/rwsem.h>
#include <linux/workqueue.h>

#include "engine/share.h"

#define DM_MSG_PREFIX "hybridcache"

/* A block device as a disk of the engine. */
struct hc_bdev {
	struct hc_disk disk;
	struct block_device *bdev;	/* the volume's instances keep it open */
	dev_t dev;
	bool stacked;			/* it lies on other devices, as md and dm do */
	char name[BDEVNAME_SIZE];
	struct bio_set bios;

	/* If set, I/O is submitted from here, so that a full queue holds up nothing else. */
	struct workqueue_struct *wq;
	struct work_struct work;
	spinlock_t lock;		/* guards @queued */
	struct list_head queued;
};

/* The long messages that a volume is working on. */
struct hc_calls {
	struct workqueue_struct *wq;
	struct rw_semaphore running;	/* shared by the threads while they use the engine */
	unsigned int suspends;
	spinlock_t lock;		/* guards @list */
	struct list_head list;
};

/* Writes that wait for the message "release_writes". */
struct hc_hold {
	spinlock_t lock;		/* guards these */
	bool on;
	struct bio_list bios;
};

/* A volume's part in a shared cache. */
struct hc_sharing {
	u32 number;			/* 0: its cache is its own */
	struct hc_shared_cache *cache;
	struct hc_share *share;
	struct delayed_work work;
	bool running;			/* guarded by the control lock */
};

struct hc_volume {
	/* Guarded by the register's lock. */
	struct list_head link;
	unsigned int instances;
	struct hc_engine *engine;	/* NULL while it is being opened */
	bool started;			/* the engine has run, or is about to */
	dev_t stranded_cache;		/* the previous table's, which could not be emptied */

	struct mapped_device *md;
	char name[DM_NAME_LEN];
	bool read_only;			/* its tables are */
	struct hc_bdev origin;
	struct hc_bdev cache;		/* its bdev is NULL if there is none */
	struct hc_sharing sharing;
	struct hc_calls calls;
	struct hc_hold hold;

	struct mutex control;		/* serialises calls to the engine, and guards these */
	unsigned int noio;		/* its holder's allocation flags */
	struct dm_target *live;		/* the instance that was resumed last */
	sector_t sectors;
	struct kobject *sysfs;

	spinlock_t error_lock;		/* guards @last_error */
	struct hc_reason last_error;
	struct work_struct event;
};

struct hc_instance {
	struct dm_dev *origin;
	struct dm_dev *cache;		/* or NULL */
	struct hc_config config;	/* as loaded; the engine has the present one */
	struct hc_volume *volume;
};

static inline struct hc_volume *hc_volume_of(const struct dm_target *ti)
{
	return ((struct hc_instance *)ti->private)->volume;
}

/* bdev.c */
/* Says which device it is. That is enough for the register, and for hc_bdev_exit(). */
void hc_bdev_name(struct hc_bdev *b, const struct dm_dev *dev);
int hc_bdev_init(struct hc_bdev *b, bool slow, struct hc_reason *why);
/* Reads the limits that may change in a device's life. The engine must be suspended. */
void hc_bdev_refresh(struct hc_bdev *b);
/* The size alone, which the engine looks at only in calls under the control lock. */
void hc_bdev_refresh_size(struct hc_bdev *b);
void hc_bdev_exit(struct hc_bdev *b);

/* map.c */
struct hc_bio {
	struct hc_request request;
	struct bvec_iter iter;
	bool remapped;			/* a read that went to the origin as it was */
};

extern const struct hc_host_ops hc_host_ops;
int hc_map(struct dm_target *ti, struct bio *bio);
int hc_end_io(struct dm_target *ti, struct bio *bio, blk_status_t *status);
void hc_hold_writes(struct hc_volume *v);
void hc_release_writes(struct hc_volume *v);

/* register.c */

/* Adds an instance to the running volume that has the same disks as @v, or else to @v. */
struct hc_volume *hc_register_join(struct hc_volume *v, struct hc_reason *why);
/* Returns whether that was the volume's last instance. */
bool hc_register_leave(struct hc_volume *v);
/* The volume's engine has been opened. */
void hc_register_engine(struct hc_volume *v, struct hc_engine *engine);
/* It is about to write, so later tables must share it. */
int hc_register_start(struct hc_volume *v, struct hc_reason *why);
/* The live table's volume, if it has other disks. It stays until this resume is over. */
struct hc_volume *hc_register_predecessor(struct hc_volume *successor);
/* From now on only a table with @cache may replace the successor. */
void hc_register_strand(struct hc_volume *successor, dev_t cache);
int hc_register_init(void);
void hc_register_exit(void);

/* volume.c */

/* The control lock. A resume needs it while I/O is stopped, so its holders allocate without I/O. */
void hc_volume_lock(struct hc_volume *v);
void hc_volume_unlock(struct hc_volume *v);

/* Finds the instance's volume, or opens a new one. Writes nothing. */
int hc_volume_get(struct dm_target *ti, struct hc_reason *why);
void hc_volume_put(struct dm_target *ti);
/* Makes the instance the live one, before its first resume. */
int hc_volume_take_over(struct dm_target *ti, struct hc_reason *why);
u64 hc_volume_ram_limit(struct hc_volume *v);
/* These two with the control lock held. */
int hc_volume_configure(struct hc_volume *v, const struct hc_config *config, struct hc_reason *why);
int hc_volume_resize_cache(struct hc_volume *v, u32 mb, struct hc_reason *why);
void hc_volume_health_changed(void *context);
void hc_volume_report(struct hc_volume *v, const struct hc_reason *why);
const char *hc_volume_name(const struct hc_volume *v, char name[DM_NAME_LEN]);

/* sharing.c. For a volume without a share, these do nothing. */
void hc_sharing_init(struct hc_volume *v, const struct hc_config *config);
/* Gives the disk that the engine is to use as its cache. */
int hc_sharing_open(struct hc_volume *v, const struct hc_config *config, struct hc_disk **cache,
		    struct hc_reason *why);
void hc_sharing_exit(struct hc_volume *v);
/* The rest need the control lock. */
int hc_sharing_commit(struct hc_volume *v, struct hc_reason *why);
void hc_sharing_run(struct hc_volume *v, bool running);
void hc_sharing_leave(struct hc_volume *v);
int hc_sharing_forget(struct hc_volume *v, unsigned int argc, char **argv, struct hc_reason *why);

/* table.c */
int hc_table_parse(struct dm_target *ti, unsigned int argc, char **argv, struct hc_reason *why);
void hc_status(struct dm_target *ti, status_type_t type, unsigned int flags, char *result,
	       unsigned int maxlen);

/* message.c */
int hc_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
	       unsigned int maxlen);

/* listing.c */
int hc_list_pages(struct hc_volume *v,
		  u32 (*list)(struct hc_engine *e, u64 *cursor, u64 *pages, u32 max),
		  unsigned int argc, char **argv, char *result, unsigned int maxlen,
		  struct hc_reason *why);
int hc_list_pins(struct hc_volume *v, unsigned int argc, char **argv, char *result,
		 unsigned int maxlen, struct hc_reason *why);

/* long-message.c */
struct hc_long_message {
	/* Must return soon after a signal. */
	int (*run)(struct hc_engine *e, const struct hc_long_message *m, struct hc_reason *why);
	u64 sector;
	u64 sectors;
};

/* Returns -ERESTARTNOINTR, which must reach the system call's caller, until it is done. */
int hc_long_message(struct dm_target *ti, const struct hc_long_message *message,
		    struct hc_reason *why);
/* Ends all calls. The engine must have been interrupted. */
void hc_calls_suspend(struct hc_calls *calls);
int hc_calls_init(struct hc_calls *calls);
void hc_calls_exit(struct hc_calls *calls);

/* sysfs.c. Adding and removing need the control lock. */
int hc_sysfs_init(void);
void hc_sysfs_exit(void);
void hc_sysfs_add(struct hc_volume *v);
void hc_sysfs_remove(struct hc_volume *v);

#endif
