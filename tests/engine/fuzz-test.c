// SPDX-License-Identifier: GPL-2.0
/*
 * The fuzzer's target on a fixed series of inputs, which needs no libFuzzer.
 */
#include <kunit/test.h>

#include "../kunit/nandemu-random.h"
#include "fuzz.h"

#define INPUTS	300

static void edited_metadata_is_refused_or_usable(struct kunit *test)
{
	u8 input[33];
	u64 state = 1;
	u32 i, j;

	for (i = 0; i < INPUTS; i++) {
		for (j = 0; j < sizeof(input); j++)
			input[j] = draw_below(&state, 256);
		LLVMFuzzerTestOneInput(input, 1 + draw_below(&state, sizeof(input)));
	}
	KUNIT_EXPECT_GT(test, fuzz_outcomes.refused, INPUTS / 10);
	KUNIT_EXPECT_GT(test, fuzz_outcomes.opened, INPUTS / 10);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(edited_metadata_is_refused_or_usable),
	{}
};

static struct kunit_suite suite = {
	.name = "fuzz",
	.test_cases = cases,
};

kunit_test_suite(suite);
