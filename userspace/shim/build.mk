# SPDX-License-Identifier: GPL-2.0

# Link these into any program that has kernel code in it.
SHIM_SRCS := $(wildcard userspace/shim/*.c)
