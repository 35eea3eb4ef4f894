# SPDX-License-Identifier: GPL-2.0
# The files that know nothing of the block layer, and build in user space too.

NANDEMU_SRCS := $(wildcard dm-hybridcache/nandemu/model/*.c dm-hybridcache/nandemu/ftl/*.c)
