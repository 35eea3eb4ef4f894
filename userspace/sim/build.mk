# SPDX-License-Identifier: GPL-2.0

# The simulator is linked into the hybridcache command.
SIM_SRCS := $(wildcard userspace/sim/*.c userspace/sim/*/*.c) $(POLICY_SRCS) $(NANDEMU_SRCS)
SIM_LIBS := -larchive -lm
