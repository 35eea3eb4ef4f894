// SPDX-License-Identifier: GPL-2.0
/* The block device: requests in, data moved, completions out when they are due. */
#include <linux/highmem.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "compat.h"
#include "nandemu.h"

struct nandemu_request {
	struct nandemu_command cmd;
	blk_status_t status;
	struct nandemu_write *write;	/* its place in the undo log, if any */
	u64 flush_covers;
};

static bool describe(struct request *rq, struct nandemu_command *cmd)
{
	cmd->issued = ktime_get_ns();
	cmd->fua = rq->cmd_flags & REQ_FUA;
	cmd->sector = blk_rq_pos(rq);
	cmd->sectors = blk_rq_sectors(rq);

	switch (req_op(rq)) {
	case REQ_OP_READ:
		cmd->op = NANDEMU_READ;
		cmd->fua = false;
		return true;
	case REQ_OP_WRITE:
		cmd->op = NANDEMU_WRITE;
		return true;
	case REQ_OP_DISCARD:
		cmd->op = NANDEMU_DISCARD;
		return true;
	case REQ_OP_WRITE_ZEROES:
		cmd->op = NANDEMU_WRITE_ZEROES;
		return true;
	case REQ_OP_FLUSH:
		cmd->op = NANDEMU_FLUSH;
		cmd->sector = 0;
		cmd->sectors = 0;
		return true;
	default:
		return false;
	}
}

static int copy_data(struct nandemu_device *dev, struct request *rq)
{
	u64 position = (u64)blk_rq_pos(rq) << SECTOR_SHIFT;
	struct req_iterator iter;
	struct bio_vec bvec;
	int err = 0;

	rq_for_each_segment(bvec, rq, iter) {
		void *data = bvec_kmap_local(&bvec);

		if (req_op(rq) == REQ_OP_READ) {
			nandemu_store_read(&dev->store, position, data, bvec.bv_len);
			flush_dcache_page(bvec.bv_page);
		} else {
			err = nandemu_store_write(&dev->store, position, data, bvec.bv_len);
		}
		kunmap_local(data);
		if (err)
			return err;
		position += bvec.bv_len;
	}
	return 0;
}

static blk_status_t change_data(struct nandemu_device *dev, struct request *rq)
{
	struct nandemu_request *request = blk_mq_rq_to_pdu(rq);
	u64 position = request->cmd.sector << SECTOR_SHIFT;
	bool has_data = request->cmd.op == NANDEMU_WRITE;

	if (dev->undo.limit) {
		request->write = nandemu_undo_begin_write(&dev->undo, position, blk_rq_bytes(rq),
							  has_data);
		if (!request->write)
			return BLK_STS_RESOURCE;
	}
	if (!has_data) {
		nandemu_store_zero(&dev->store, position, blk_rq_bytes(rq));
	} else if (copy_data(dev, rq)) {
		if (request->write)
			nandemu_undo_end_write(&dev->undo, request->write, false);
		return BLK_STS_RESOURCE;
	}
	return BLK_STS_OK;
}

/* A real disk would refuse these, and the block layer does not look. */
static bool is_malformed(const struct nandemu_device *dev, const struct nandemu_command *cmd)
{
	u32 mask = (dev->config.logical_block_size >> SECTOR_SHIFT) - 1;

	return (cmd->sector | cmd->sectors) & mask ||
	       cmd->sector + cmd->sectors > dev->config.sectors;
}

static blk_status_t execute(struct nandemu_device *dev, struct request *rq)
{
	struct nandemu_request *request = blk_mq_rq_to_pdu(rq);
	const struct nandemu_command *cmd = &request->cmd;

	lockdep_assert_held(&dev->mutex);

	if (cmd->op == NANDEMU_FLUSH) {
		request->flush_covers = nandemu_undo_begin_flush(&dev->undo);
		return BLK_STS_OK;
	}
	if (cmd->op != NANDEMU_DISCARD &&
	    nandemu_is_bad(&dev->bad[rq_data_dir(rq)], cmd->sector, cmd->sectors))
		return BLK_STS_MEDIUM;
	if (cmd->op == NANDEMU_READ)
		return errno_to_blk_status(copy_data(dev, rq));
	if (nandemu_model_worn_out(dev->model))
		return BLK_STS_TARGET;
	return change_data(dev, rq);
}

/* Settles what a power cut would do to the request, before anyone hears of its end. */
static void conclude(struct nandemu_device *dev, struct nandemu_request *request, bool dead)
{
	const struct nandemu_command *cmd = &request->cmd;

	if (dead)
		request->status = BLK_STS_IOERR;
	if (request->write)
		nandemu_undo_end_write(&dev->undo, request->write,
				       !dead && (cmd->fua || !dev->config.write_cache));
	if (cmd->op == NANDEMU_FLUSH && !dead)
		nandemu_undo_end_flush(&dev->undo, request->flush_covers);
	if (!--dev->in_flight && dead)
		wake_up(&dev->idle);
}

/* Moves the requests that are due to @due, and sets the timer for the next. */
static void collect_due(struct nandemu_device *dev, u64 now, struct list_head *due)
{
	bool dead = nandemu_is_dead(dev);
	struct nandemu_command *cmd;
	u64 next;

	lockdep_assert_held(&dev->lock);

	if (dev->stalled && !dead)
		return;
	while ((cmd = nandemu_model_reap(dev->model, now))) {
		conclude(dev, container_of(cmd, struct nandemu_request, cmd), dead);
		list_add_tail(&cmd->node, due);
	}
	next = nandemu_model_next(dev->model);
	if (next < dev->timer_due) {
		dev->timer_due = next;
		hrtimer_start(&dev->timer, ns_to_ktime(next), HRTIMER_MODE_ABS);
	}
}

static void end_requests(struct list_head *due)
{
	struct nandemu_request *request, *next;

	list_for_each_entry_safe(request, next, due, cmd.node)
		blk_mq_end_request(blk_mq_rq_from_pdu(request), request->status);
}

static void end_due_requests(struct nandemu_device *dev)
{
	unsigned long flags;
	LIST_HEAD(due);

	spin_lock_irqsave(&dev->lock, flags);
	dev->timer_due = NANDEMU_NEVER;
	collect_due(dev, ktime_get_ns(), &due);
	spin_unlock_irqrestore(&dev->lock, flags);
	end_requests(&due);
}

static enum hrtimer_restart timer_fired(struct hrtimer *timer)
{
	end_due_requests(container_of(timer, struct nandemu_device, timer));
	return HRTIMER_NORESTART;
}

static void hold(struct nandemu_device *dev, struct nandemu_command *cmd, struct list_head *due)
{
	unsigned long flags;

	nandemu_model_prepare(dev->model, cmd);
	spin_lock_irqsave(&dev->lock, flags);
	dev->in_flight++;
	nandemu_model_queue(dev->model, cmd);
	collect_due(dev, cmd->issued, due);
	spin_unlock_irqrestore(&dev->lock, flags);
}

static blk_status_t nandemu_queue_rq(struct blk_mq_hw_ctx *hctx,
				     const struct blk_mq_queue_data *data)
{
	struct nandemu_request *request = blk_mq_rq_to_pdu(data->rq);
	struct nandemu_device *dev = hctx->queue->queuedata;
	blk_status_t status = BLK_STS_OK;
	LIST_HEAD(due);

	if (!describe(data->rq, &request->cmd))
		return BLK_STS_NOTSUPP;
	request->write = NULL;
	blk_mq_start_request(data->rq);

	mutex_lock(&dev->mutex);
	if (nandemu_is_dead(dev) || is_malformed(dev, &request->cmd)) {
		request->status = BLK_STS_IOERR;
		list_add(&request->cmd.node, &due);
	} else {
		request->status = execute(dev, data->rq);
		if (request->status == BLK_STS_RESOURCE)
			status = BLK_STS_RESOURCE;
		else
			hold(dev, &request->cmd, &due);
	}
	mutex_unlock(&dev->mutex);

	end_requests(&due);
	return status;
}

void nandemu_stall(struct nandemu_device *dev, bool stalled)
{
	spin_lock_irq(&dev->lock);
	dev->stalled = stalled;
	spin_unlock_irq(&dev->lock);
	end_due_requests(dev);
}

void nandemu_wait_idle(struct nandemu_device *dev)
{
	/* A request that found the device alive may not be counted yet. */
	mutex_lock(&dev->mutex);
	mutex_unlock(&dev->mutex);

	end_due_requests(dev);
	spin_lock_irq(&dev->lock);
	wait_event_lock_irq(dev->idle, !dev->in_flight, dev->lock);
	spin_unlock_irq(&dev->lock);
}

static const struct blk_mq_ops nandemu_mq_ops = {
	.queue_rq = nandemu_queue_rq,
};

static const struct block_device_operations nandemu_fops = {
	.owner = THIS_MODULE,
};

static struct gendisk *alloc_gendisk(struct nandemu_device *dev)
{
	const struct nandemu_config *config = &dev->config;
	u32 block_size = max(config->logical_block_size, config->physical_block_size);
	struct queue_limits limits = {
		.logical_block_size = config->logical_block_size,
		.physical_block_size = block_size,
		.max_hw_sectors = round_down(config->max_request_kb * 2, PAGE_SECTORS) ?:
				  PAGE_SECTORS,
		.max_segments = USHRT_MAX,
		.max_segment_size = UINT_MAX,
		.max_hw_discard_sectors = config->discard ? SZ_1G >> SECTOR_SHIFT : 0,
		.discard_granularity = config->discard ? block_size : 0,
		.max_write_zeroes_sectors = config->write_zeroes ? SZ_1G >> SECTOR_SHIFT : 0,
	};

	return nandemu_alloc_disk(&dev->tags, dev, &limits, config->medium == NANDEMU_DISK,
				  config->write_cache, config->write_cache && config->fua);
}

static int publish(struct nandemu_device *dev, const char *name)
{
	int err;

	dev->tags.ops = &nandemu_mq_ops;
	dev->tags.nr_hw_queues = 1;
	dev->tags.queue_depth = dev->config.queue_depth;
	dev->tags.numa_node = NUMA_NO_NODE;
	dev->tags.cmd_size = sizeof(struct nandemu_request);
	dev->tags.flags = NANDEMU_MQ_FLAGS;
	if (dev->config.medium != NANDEMU_DISK)
		dev->tags.flags |= BLK_MQ_F_NO_SCHED_BY_DEFAULT;
	err = blk_mq_alloc_tag_set(&dev->tags);
	if (err)
		return err;

	dev->disk = alloc_gendisk(dev);
	if (IS_ERR(dev->disk)) {
		err = PTR_ERR(dev->disk);
		goto free_tags;
	}
	dev->disk->fops = &nandemu_fops;
	strscpy(dev->disk->disk_name, name, sizeof(dev->disk->disk_name));
	set_capacity(dev->disk, dev->config.sectors);
	err = add_disk(dev->disk);
	if (!err)
		return 0;

	put_disk(dev->disk);
free_tags:
	blk_mq_free_tag_set(&dev->tags);
	return err;
}

static void free_device(struct nandemu_device *dev)
{
	hrtimer_cancel(&dev->timer);
	nandemu_undo_exit(&dev->undo);
	nandemu_store_exit(&dev->store);
	nandemu_model_destroy(dev->model);
	mutex_destroy(&dev->mutex);
	kfree(dev);
}

struct nandemu_device *nandemu_device_create(const char *name,
					     const struct nandemu_config *config,
					     const struct nandemu_options *options)
{
	struct nandemu_device *dev;
	int err;

	/* Sectors index xarrays. */
	if (config->sectors != (unsigned long)config->sectors)
		return ERR_PTR(-EFBIG);
	dev = kzalloc(sizeof(*dev), GFP_KERNEL);
	if (!dev)
		return ERR_PTR(-ENOMEM);

	dev->config = *config;
	mutex_init(&dev->mutex);
	spin_lock_init(&dev->lock);
	init_waitqueue_head(&dev->idle);
	nandemu_timer_setup(&dev->timer, timer_fired);
	dev->timer_due = NANDEMU_NEVER;
	nandemu_revive(dev);
	nandemu_store_init(&dev->store, options->volatile_mb || options->preallocate);
	nandemu_undo_init(&dev->undo, &dev->store, (u64)options->volatile_mb * SZ_1M);

	dev->model = nandemu_model_create(config);
	err = dev->model ? 0 : -ENOMEM;
	if (!err && options->preallocate)
		err = nandemu_store_fill(&dev->store, config->sectors << SECTOR_SHIFT);
	if (!err)
		err = publish(dev, name);
	if (err) {
		free_device(dev);
		return ERR_PTR(err);
	}
	return dev;
}

void nandemu_device_destroy(struct nandemu_device *dev)
{
	nandemu_stall(dev, false);
	del_gendisk(dev->disk);
	hrtimer_cancel(&dev->timer);
	put_disk(dev->disk);
	blk_mq_free_tag_set(&dev->tags);
	free_device(dev);
}
