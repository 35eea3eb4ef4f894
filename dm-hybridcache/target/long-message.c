// SPDX-License-Identifier: GPL-2.0
/*
 * Messages that can take hours, and yet block their sender.
 *
 * Device-mapper delivers a message inside an SRCU read section. "dmstats create"
 * stops all I/O and then waits for that section to end, so a sender must not stay
 * in it. The work is therefore done by a thread, while the sender waits a slice
 * at a time and restarts its system call in between.
 *
 * A sender need not come back: it may be killed, or its device renamed. Its call
 * is then abandoned, which interrupts the thread. If it was only late, as after a
 * suspend to RAM, it starts a new call. These messages can safely be repeated.
 */
#include <linux/freezer.h>
#include <linux/kthread.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "target/target.h"

#define SLICE		(HZ / 20)
#define MAX_ABSENCE	HZ

struct hc_call {
	struct hc_long_message message;
	struct hc_volume *volume;
	struct pid *sender;
	unsigned int suspends;		/* the volume's, when the call was made */

	/* Guarded by the lock of the volume's calls. */
	struct list_head link;
	bool attended;			/* the sender is in a slice */
	unsigned long left;		/* when it last left one */
	bool abandoned;

	struct work_struct supervisor;
	struct completion stop;		/* the thread has returned, or is to be interrupted */
	struct completion ended;	/* both have let go of the call */
	int result;
	struct hc_reason why;
};

static bool is_abandoned(struct hc_call *call)
{
	lockdep_assert_held(&call->volume->calls.lock);
	if (!call->attended && time_is_before_jiffies(call->left + MAX_ABSENCE))
		call->abandoned = true;
	return call->abandoned;
}

static int run(void *data)
{
	struct hc_call *call = data;
	struct hc_volume *v = call->volume;

	down_read(&v->calls.running);
	if (call->suspends == v->calls.suspends)
		call->result = call->message.run(v->engine, &call->message, &call->why);
	else
		call->result = hc_refuse(&call->why, -EINTR, "interrupted");
	up_read(&v->calls.running);
	complete(&call->stop);
	return 0;
}

static void wait_for_stop(struct hc_call *call)
{
	struct hc_calls *calls = &call->volume->calls;
	bool abandoned = false;

	while (!abandoned && !wait_for_completion_interruptible_timeout(&call->stop, MAX_ABSENCE)) {
		spin_lock(&calls->lock);
		abandoned = is_abandoned(call);
		spin_unlock(&calls->lock);
	}
}

/* Not the sender's work: making a thread can wait for I/O, and so can stopping it. */
static void supervise(struct work_struct *work)
{
	struct hc_call *call = container_of(work, struct hc_call, supervisor);
	struct task_struct *thread = kthread_create(run, call, "hybridcache_msg");

	if (IS_ERR(thread)) {
		call->result = hc_refuse(&call->why, PTR_ERR(thread), "cannot start a thread");
	} else {
		get_task_struct(thread);
		wake_up_process(thread);
		wait_for_stop(call);
		/* To the engine this looks like a signal. */
		kthread_stop(thread);
		put_task_struct(thread);
	}
	complete_all(&call->ended);
}

static void free_call(struct hc_call *call)
{
	list_del(&call->link);
	put_pid(call->sender);
	kfree(call);
}

static bool is_restart_of(const struct hc_call *call, const struct hc_long_message *message)
{
	return call->sender == task_pid(current) && call->message.run == message->run &&
	       call->message.sector == message->sector && call->message.sectors == message->sectors;
}

/* Finds the call that this sender has left, and frees those that nobody will come back for. */
static struct hc_call *rejoin(struct hc_calls *calls, const struct hc_long_message *message)
{
	struct hc_call *call, *next, *found = NULL;

	spin_lock(&calls->lock);
	list_for_each_entry_safe(call, next, &calls->list, link) {
		if (is_abandoned(call)) {
			if (completion_done(&call->ended))
				free_call(call);
		} else if (is_restart_of(call, message)) {
			call->attended = true;
			found = call;
		}
	}
	spin_unlock(&calls->lock);
	return found;
}

static struct hc_call *start(struct hc_volume *v, const struct hc_long_message *message)
{
	struct hc_call *call = kzalloc(sizeof(*call), GFP_NOIO);

	if (!call)
		return NULL;
	call->message = *message;
	call->volume = v;
	call->sender = get_pid(task_pid(current));
	call->suspends = READ_ONCE(v->calls.suspends);
	call->attended = true;
	INIT_WORK(&call->supervisor, supervise);
	init_completion(&call->stop);
	init_completion(&call->ended);

	spin_lock(&v->calls.lock);
	list_add(&call->link, &v->calls.list);
	spin_unlock(&v->calls.lock);
	queue_work(v->calls.wq, &call->supervisor);
	return call;
}

/* The freezers of the system and of a cgroup wake a task as a signal does. */
static bool is_being_frozen(void)
{
	return freezing(current) || READ_ONCE(current->jobctl) & JOBCTL_TRAP_FREEZE;
}

static int wait_a_slice(struct hc_call *call, struct hc_reason *why)
{
	long r = wait_for_completion_interruptible_timeout(&call->ended, SLICE);
	struct hc_calls *calls = &call->volume->calls;

	spin_lock(&calls->lock);
	call->attended = false;
	call->left = jiffies;
	if (r > 0) {
		r = call->result;
		*why = call->why;
		free_call(call);
	} else if (r < 0 && !is_being_frozen()) {
		r = hc_refuse(why, -EINTR, "interrupted");
		call->abandoned = true;
		complete(&call->stop);
	} else {
		r = restart_syscall();
	}
	spin_unlock(&calls->lock);
	return r;
}

int hc_long_message(struct dm_target *ti, const struct hc_long_message *message,
		    struct hc_reason *why)
{
	struct hc_volume *v = hc_volume_of(ti);
	struct hc_call *call = rejoin(&v->calls, message);

	if (!call && dm_suspended(ti))
		return hc_refuse(why, -EINTR, "interrupted");
	call = call ?: start(v, message);
	return call ? wait_a_slice(call, why) : hc_refuse(why, -ENOMEM, "not enough RAM");
}

/* It does not wait for a thread that is still being made, which may need I/O. */
void hc_calls_suspend(struct hc_calls *calls)
{
	down_write(&calls->running);
	WRITE_ONCE(calls->suspends, calls->suspends + 1);
	up_write(&calls->running);
}

int hc_calls_init(struct hc_calls *calls)
{
	init_rwsem(&calls->running);
	spin_lock_init(&calls->lock);
	INIT_LIST_HEAD(&calls->list);
	calls->wq = alloc_workqueue("hybridcache_calls", WQ_UNBOUND, 0);
	return calls->wq ? 0 : -ENOMEM;
}

void hc_calls_exit(struct hc_calls *calls)
{
	struct hc_call *call, *next;

	destroy_workqueue(calls->wq);
	list_for_each_entry_safe(call, next, &calls->list, link)
		free_call(call);
}
