# SPDX-License-Identifier: GPL-2.0

CRASH_SRCS := $(wildcard tests/crash/*.c) $(ENGINE_SRCS) $(SHIM_SRCS)

build/san/crash: $(call san,$(CRASH_SRCS))
	$(LINK)

# For long runs.
build/opt/crash: $(call opt,$(CRASH_SRCS))
	$(LINK)

CHECK += build/san/crash

.PHONY: crash-mutants
crash-mutants: $(call opt,$(CRASH_SRCS))
	$(Q)COMPILER="$(CC) $(BASE_FLAGS) $(SHIM_FLAGS) $(CFLAGS)" tests/crash/mutants $^
