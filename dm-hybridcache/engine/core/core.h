/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core puts the layers together, and implements engine/engine.h with them: it
 * opens, configures, suspends, drains and closes a volume, and runs the worker.
 *
 * It sees to it that opening writes nothing, that a cache is never used with an
 * origin that it has reason to distrust, and that settings change only while no
 * request or I/O is in flight. Its functions take the lock themselves.
 */
#ifndef HC_ENGINE_CORE_CORE_H
#define HC_ENGINE_CORE_CORE_H

#include <linux/wait.h>

#include "engine/request/request.h"

struct hc_engine {
	struct hc_context ctx;
	struct hc_io_queue *io;
	struct hc_index *index;
	struct hc_buffer *buffer;
	struct hc_log *log;
	struct hc_origin *origin;
	struct hc_transfer *transfer;
	struct hc_mover *mover;
	struct hc_requests *requests;

	struct delayed_work tick;
	wait_queue_head_t wait;		/* woken after each pass of the worker */

	/* The host's calls are serialised, and need no lock for these. */
	struct hc_log_findings found;
	u32 max_runs;			/* see struct hc_index_size */
	bool warned;			/* that the cache is stale */
	bool started;			/* has been resumed at least once */
	bool resumed;

	/* Guarded by the lock. */
	bool pausing;			/* the engine is halted, or about to be */
	bool interrupted;		/* drains give up */
	u32 health;			/* as last told to the host */
};

static inline void hc_lock(struct hc_engine *e) __acquires(&e->ctx.lock)
{
	spin_lock(&e->ctx.lock);
}

/* In slices, since a large buffer and a slow disk can outlast the hung task detector. */
#define hc_wait_until(e, condition)							\
	do {										\
	} while (!wait_event_timeout((e)->wait, hc_locked(&(e)->ctx, condition), 10 * HZ))

/* setup.c. The parts that depend on the configuration; NULL where the old ones will do. */
struct hc_setup {
	struct hc_arena arena;
	struct hc_frame_pool *pool;
	struct hc_placement *placement;
	u32 max_runs;
};

/* The runs that a lean index should have, or 0 for a full one. @e may be NULL. */
u32 hc_choose_runs(const struct hc_engine *e, const struct hc_config *config,
		   const struct hc_geometry *g, u64 ram_limit);
struct hc_index_size hc_index_size_for(const struct hc_engine *e, const struct hc_config *config,
				       const struct hc_geometry *g, u32 max_runs);

struct hc_limits hc_limits_for(const struct hc_config *config, const struct hc_disk *origin,
			       bool has_cache);
u64 hc_ram_needed(const struct hc_engine *e, const struct hc_config *config);
int hc_no_memory(const struct hc_engine *e, const struct hc_config *config, struct hc_reason *why);
int hc_setup_prepare(struct hc_engine *e, const struct hc_config *config, const struct hc_geometry *g,
		     u64 ram_limit, struct hc_setup *setup, struct hc_reason *why);
/* With the engine halted. Leaves the old parts in @setup. */
void hc_setup_apply(struct hc_engine *e, const struct hc_config *config, struct hc_setup *setup);
void hc_setup_free(struct hc_setup *setup);

/* stale.c */
int hc_stale_check(struct hc_engine *e, struct hc_reason *why);
/* Takes the origin's fingerprint anew, now that nobody else writes to it. */
void hc_take_fingerprint(struct hc_engine *e);

/* control.c */
void hc_engine_start(struct hc_engine *e);
void hc_engine_stop(struct hc_engine *e);
/* The same for an engine that may be suspended, and with its requests. */
void hc_engine_pause(struct hc_engine *e);
void hc_engine_unpause(struct hc_engine *e);
void hc_unlock_and_await_checkpoint(struct hc_engine *e, u64 ticket) __releases(&e->ctx.lock);
int hc_need_working_cache(struct hc_engine *e, struct hc_reason *why);
void hc_engine_unseal(struct hc_engine *e);
int hc_engine_seal(struct hc_engine *e);
/* Runs a request of the engine's own. Returns -EINTR if a suspend has come between. */
int hc_engine_run(struct hc_engine *e, struct hc_request rq);

/* reshape.c */
u32 hc_max_pinned(const struct hc_engine *e, const struct hc_geometry *g);

/* worker.c */
void hc_worker_init(struct hc_engine *e);
void hc_worker_start_ticking(struct hc_engine *e);

/* stats.c. With the lock held. */
enum hc_state hc_state(const struct hc_engine *e);

#endif
