# SPDX-License-Identifier: GPL-2.0

include dm-hybridcache/policy/objects.mk

POLICY_SRCS := $(hc-policy-objs:%.o=dm-hybridcache/%.c)
