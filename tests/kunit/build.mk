# SPDX-License-Identifier: GPL-2.0
#
# Each NAME-test.c is a program. The other files here are helpers to all.

include $(filter-out $(MAKEFILE_LIST),$(wildcard dm-hybridcache/*/objects.mk))
include tests/kunit/objects.mk

KUNIT_SUITES := $(wildcard tests/kunit/*-test.c)
KUNIT_HELPERS := $(filter-out $(KUNIT_SUITES),$(wildcard tests/kunit/*.c))
KUNIT_PROGRAMS := $(KUNIT_SUITES:%.c=build/san/%)

build/san/tests/kunit/tested.a: $(call san,$(hc-tested-objs:%.o=dm-hybridcache/%.c) \
					   $(KUNIT_HELPERS) $(SHIM_SRCS))
	$(call say,AR,$@)
	@mkdir -p $(@D) && rm -f $@
	$(Q)$(AR) qcsT $@ $^

$(KUNIT_PROGRAMS): %: %.o $(call san,userspace/shim/kunit/main.c) build/san/tests/kunit/tested.a
	$(LINK)

CHECK += $(KUNIT_PROGRAMS)
