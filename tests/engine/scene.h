/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where the directed tests begin: a running volume whose log holds the clean
 * pages and then the dirty ones, a record for each. Four segments are full, and
 * the last of the dirty pages lie in the open one.
 */
#ifndef TESTS_ENGINE_SCENE_H
#define TESTS_ENGINE_SCENE_H

#include <kunit/test.h>

#include "volume.h"

#define ORIGIN_PAGES	512
#define FIRST_CLEAN	300
#define NR_CLEAN	40
#define FIRST_DIRTY	400
#define NR_DIRTY	104
#define LAST_DIRTY	(FIRST_DIRTY + NR_DIRTY - 1)

/* For a suite's init and exit. The test's priv is the volume. */
int scene_init(struct kunit *test);
void scene_exit(struct kunit *test);

/* Until scene_exit(). Writers then outrun reclaim, and the log runs out of room. */
void slow_down_cache(struct volume *v);

/* Opening fails with @error and a reason that has @words in it, and writes nothing. */
void expect_refusal(struct kunit *test, int error, const char *words);

/* The volume starts with this many pages on its cache, and reads as expected. */
void expect_start(struct kunit *test, u64 clean, u64 dirty);

/* The volume starts empty, and reads as its bare origin. */
void expect_origin_alone(struct kunit *test);

#endif
