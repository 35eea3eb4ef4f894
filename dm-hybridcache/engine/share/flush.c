// SPDX-License-Identifier: GPL-2.0
/*
 * The SSD is given one flush at a time. Those that arrive meanwhile share the next.
 */
#include "compat.h"
#include "engine/share/internal.h"

/* Once the last I/O has been ended, the flusher may be gone. */
static void flushed(struct hc_io *flush)
{
	struct hc_flusher *f = container_of(flush, struct hc_flusher, io);
	int error = flush->error;
	struct hc_io *io, *next;
	unsigned long flags;
	LIST_HEAD(covered);
	bool more;

	spin_lock_irqsave(&f->lock, flags);
	list_splice_init(&f->covered, &covered);
	more = !list_empty(&f->waiting);
	f->busy = more;
	spin_unlock_irqrestore(&f->lock, flags);

	if (more)
		queue_work(f->wq, &f->work);
	list_for_each_entry_safe(io, next, &covered, link) {
		io->error = error;
		io->end(io);
	}
}

static void start_flush(struct work_struct *work)
{
	struct hc_flusher *f = container_of(work, struct hc_flusher, work);
	struct hc_disk *disk;
	unsigned long flags;

	spin_lock_irqsave(&f->lock, flags);
	list_splice_init(&f->waiting, &f->covered);
	disk = f->disk;
	spin_unlock_irqrestore(&f->lock, flags);

	f->io = (struct hc_io) { .op = HC_OP_FLUSH, .end = flushed };
	disk->submit(disk, &f->io);
}

void hc_flusher_submit(struct hc_flusher *f, struct hc_disk *disk, struct hc_io *io)
{
	unsigned long flags;
	bool was_busy;

	spin_lock_irqsave(&f->lock, flags);
	list_add_tail(&io->link, &f->waiting);
	f->disk = disk;
	was_busy = f->busy;
	f->busy = true;
	spin_unlock_irqrestore(&f->lock, flags);

	if (!was_busy)
		start_flush(&f->work);
}

int hc_flusher_init(struct hc_flusher *f)
{
	spin_lock_init(&f->lock);
	INIT_LIST_HEAD(&f->covered);
	INIT_LIST_HEAD(&f->waiting);
	INIT_WORK(&f->work, start_flush);
	f->wq = alloc_workqueue("hybridcache_flush", WQ_MEM_RECLAIM | WQ_HIGHPRI | WQ_PERCPU, 0);
	return f->wq ? 0 : -ENOMEM;
}

void hc_flusher_exit(struct hc_flusher *f)
{
	if (f->wq)
		destroy_workqueue(f->wq);
}
