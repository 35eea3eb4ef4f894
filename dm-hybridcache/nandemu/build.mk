# SPDX-License-Identifier: GPL-2.0

include dm-hybridcache/nandemu/objects.mk

NANDEMU_SRCS := $(nandemu-model-objs:%.o=dm-hybridcache/%.c)
