// SPDX-License-Identifier: GPL-2.0
/*
 * Drawing what happens next: a work item, the end of an I/O, a request, a tick
 * of the engine's clock, or the crash.
 */
#include <linux/kernel.h>
#include <linux/ktime.h>
#include <shim/loop.h>

#include "crash.h"

#define MAX_NESTING	3

/* Beyond these without a request's end, the engine is taken to be going round in circles. */
#define MAX_STEPS	300000
#define MAX_TICKS	200

enum event { WORK, ORIGIN, CACHE, REQUEST, TICK, NR_EVENTS };

static u32 weights[NR_EVENTS];
static u32 preempt_one_in, nesting;
static u32 steps_to_crash, steps_in_vain, ticks_in_vain;
static u64 ended_before;
static bool preempted;

void schedule_new_life(u32 steps)
{
	enum event event;

	for (event = 0; event < TICK; event++)
		weights[event] = pick(20, 100, 100, 500);
	weights[TICK] = pick(0, 0, 1, 4);
	preempt_one_in = pick(3, 10, 100000);
	world.origin.slow_flushes = pick(0, 0, 8, 80);
	world.cache.slow_flushes = pick(0, 0, 8, 80);
	world.origin.straggler_one_in = pick(8, 1000);
	world.cache.straggler_one_in = pick(20, 1000);
	steps_to_crash = steps;
	steps_in_vain = 0;
	ticks_in_vain = 0;
}

void schedule_crash(void)
{
	bool power_stays_on = one_in(5);

	note("*** %s", power_stays_on ? "crash" : "power cut");
	world.label_whole &= !world.cache.annex_ahead &&
			     !disk_unsettled_below(&world.cache, HC_LABEL_BYTES / SECTOR);
	disk_crash(&world.origin, power_stays_on);
	disk_crash(&world.cache, power_stays_on);
	model_crash();
	world.crashed = true;
	world.budget = 0;
	steps_to_crash = 0;
}

static bool tick(void)
{
	if (shim_next_timer_ns() == U64_MAX)
		return false;
	note("tick");
	shim_advance_ns(shim_next_timer_ns() - ktime_get_ns());
	return true;
}

/* Returns false if nothing can happen but a tick. */
static bool happen(void)
{
	const bool possible[NR_EVENTS] = {
		[WORK] = shim_work_pending(),
		[ORIGIN] = world.origin.nr_pending,
		[CACHE] = world.cache.nr_pending,
		[REQUEST] = workload_can_submit(),
		[TICK] = true,
	};
	enum event event;
	u32 total = 0, n;

	for (event = 0; event < TICK; event++)
		total += possible[event] * weights[event];
	if (!total)
		return false;
	for (n = draw(total + weights[TICK]), event = 0; n >= possible[event] * weights[event];
	     event++)
		n -= possible[event] * weights[event];

	if (event == WORK)
		shim_run_work(draw(8));
	else if (event == REQUEST)
		workload_submit();
	else if (event == TICK)
		tick();
	else
		disk_step(event == ORIGIN ? &world.origin : &world.cache);
	return true;
}

static void preempt(void)
{
	if (nesting == MAX_NESTING || !one_in(preempt_one_in))
		return;
	nesting++;
	do
		preempted |= happen();
	while (one_in(2));
	nesting--;
}

static bool count_and_happen(void)
{
	if (world.nr_ended != ended_before) {
		ended_before = world.nr_ended;
		steps_in_vain = 0;
		ticks_in_vain = 0;
	}
	if (++steps_in_vain > MAX_STEPS)
		fail("the engine is busy, and gets nowhere");
	if (!steps_to_crash || --steps_to_crash)
		return happen();
	schedule_crash();
	return true;
}

/* On sound disks nothing may wait for the clock: that would be a lost wake-up. */
void schedule_step(void)
{
	bool again = preempted;

	/* What is waited for may have happened just after the waiter looked. */
	preempted = false;
	if (count_and_happen() || again)
		return;
	if ((!world.faulty && !world.crashed) || ++ticks_in_vain > MAX_TICKS || !tick())
		fail("the engine has stalled, with %u requests in flight", world.in_flight);
}

void schedule_requests(bool wait)
{
	while (world.budget || (wait && world.in_flight))
		schedule_step();
}

void schedule_idle(u32 ms)
{
	u64 end = ktime_get_ns() + ms * 1000000ULL;

	while (!world.crashed && (count_and_happen() || (ktime_get_ns() < end && tick())))
		;
}

void schedule_fast_disks(void)
{
	weights[TICK] = 0;
}

void schedule_init(void)
{
	shim_preempt = preempt;
	shim_scheduler = schedule_step;
}
