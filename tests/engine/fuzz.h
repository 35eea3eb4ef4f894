/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TESTS_ENGINE_FUZZ_H
#define TESTS_ENGINE_FUZZ_H

#include <linux/types.h>

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

/* How many inputs have ended in each way. */
struct fuzz_outcomes {
	u64 refused;
	u64 opened;
};

extern struct fuzz_outcomes fuzz_outcomes;

#endif
