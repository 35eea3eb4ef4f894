# SPDX-License-Identifier: GPL-2.0
#
#   make [KDIR=<kernel headers>]  dm-hybridcache.ko, nandemu.ko and hybridcache
#   make modules | programs       one half of that
#   make demo                     a volume at work, in a guest
#   make check [TESTS=...]        the tests that need no guest
#   make test [TESTS=...] [KERNELS="6.1 6.12 latest debug"]   all tests
#   make test-cross [MACHINES="armhf s390x arm64"]   on other processors
#   make test-ceph [TESTS=...]    in front of Ceph
#   make lint
#   make fuzz [FUZZ_SECONDS=120]
#   make bench [BENCH=<options>]  see bench/bench --help
#   make bench-apps [BENCH=<options>]  see bench/bench apps --help
#   make bench-ceph [BENCH=<options>]  see bench/bench ceph --help
#   make papers [TRACES=<folder>] see bench/papers/papers --help
#   make clean
#
# Everything that is generated lies under build/, but for those three files.
#
# Modules are built by Kbuild, in a tree of links, build/kernel/<release>, so
# that one checkout serves several kernels. Sources name one another from
# dm-hybridcache/, as in #include "engine/log/log.h".
#
# In user space any x.c can be built as build/opt/x.o, optimised, or as
# build/san/x.o, with ASan and UBSan. Each part describes itself in a build.mk:
#
#   build/san/x-test: $(call san,tests/x.c $(ENGINE_SRCS))   or $(call opt,...)
#   	$(LINK)                      links $^, with the sanitizers if need be
#   build/san/x-test: LDLIBS += -lm
#   $(call both,a.c): CPPFLAGS += -DX   flags for both flavours of a file
#   NO_SHIM += dir/%.c    these see the system's <linux/...>, not the shim's
#   PROGRAMS += x         built by "make"
#   CHECK += x            a program or script that prints TAP, run from the top
#                         folder by "make check"
#   CHECK_DEPS += x       built before any of those runs
#   GUEST_PROGRAMS += x   built before a guest boots

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:
MAKEFLAGS += --no-print-directory

# V=1 shows the commands.
Q := $(if $(filter 1,$(V)),,@)
SILENT := $(findstring s,$(filter-out --%,$(firstword $(MAKEFLAGS))))
say = $(if $(Q),$(if $(SILENT),,@printf '  %-7s %s\n' $(1) $(2)))

# User space

CFLAGS ?= -O2 -g
WERROR ?= -Werror
# The two exceptions are the kernel's own.
WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wno-sign-compare $(WERROR)
BASE_FLAGS := -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	      -Idm-hybridcache -Iuserspace
# Kernel code counts on the kernel's dialect of C.
SHIM_FLAGS := -Iuserspace/shim/include -fno-strict-aliasing
SAN_FLAGS := -O1 -fno-omit-frame-pointer -fsanitize=address,undefined \
	     -fno-sanitize-recover=all
# The tests start many short programs, and these start sooner.
SAN_LDFLAGS ?= -static-libasan -static-libubsan

opt = $(patsubst %.c,build/opt/%.o,$(1))
san = $(patsubst %.c,build/san/%.o,$(1))
both = $(call opt,$(1)) $(call san,$(1))

define COMPILE
$(call say,CC,$@)
@mkdir -p $(@D)
$(Q)$(CC) $(BASE_FLAGS) $(if $(filter $(NO_SHIM),$<),,$(SHIM_FLAGS)) \
	$(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(1) -MMD -MP -c -o $@ $<
endef

define LINK
$(call say,LD,$@)
@mkdir -p $(@D)
$(Q)$(CC) $(CFLAGS) $(if $(filter build/san/%,$^),$(SAN_FLAGS) $(SAN_LDFLAGS)) $(LDFLAGS) \
	-o $@ $(filter %.o %.a,$^) $(LDLIBS)
endef

build/opt/%.o: %.c
	$(call COMPILE)

build/san/%.o: %.c
	$(call COMPILE,$(SAN_FLAGS))

# The shim comes first and the tests last, since each uses the lists before it.
include $(wildcard userspace/shim/build.mk dm-hybridcache/build.mk \
		   dm-hybridcache/*/build.mk userspace/sim/build.mk)
include $(filter-out $(MAKEFILE_LIST),$(wildcard userspace/*/build.mk))
include $(wildcard tests/*/build.mk bench/build.mk bench/*/build.mk)
-include $(shell find build/opt build/san -name '*.d' 2>/dev/null)

# Modules

KDIR ?= /lib/modules/$(shell uname -r)/build
KERNEL_RELEASE = $(shell cut -s -d'"' -f2 \
			 $(KDIR)/include/generated/utsrelease.h 2>/dev/null)
MODULE_DIR ?= build/kernel/$(KERNEL_RELEASE)
MODULE_SRCS = Kbuild $(shell find dm-hybridcache tests/kunit \
			     -name Kbuild -o -name objects.mk -o -name '*.[ch]' ! -name '*.mod.c')

# Builds in MODULE_DIR and leaves the top folder alone.
kbuild:
	$(if $(KERNEL_RELEASE),,$(error $(KDIR) holds no kernel headers; \
		install them, name them with KDIR=, or try \
		KDIR=$$(tests/rig/kernel 6.12)/build))
	@mkdir -p $(MODULE_DIR)
	@find $(MODULE_DIR) -xtype l -delete
	@for f in $(MODULE_SRCS); do \
		[ -e $(MODULE_DIR)/$$f ] && continue; \
		mkdir -p $(MODULE_DIR)/$$(dirname $$f) && \
		ln -sr $$f $(MODULE_DIR)/$$f || exit; \
	done
	$(Q)$(MAKE) -C $(KDIR) M=$(abspath $(MODULE_DIR)) modules

modules: kbuild
	$(Q)find $(MODULE_DIR)/dm-hybridcache -name '*.ko' -exec cp {} . \;

all: modules programs
programs: $(PROGRAMS)
guest-programs: $(PROGRAMS) $(GUEST_PROGRAMS)
check-programs: $(CHECK) $(CHECK_DEPS)

# Tests

JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
KERNELS ?= 6.1 6.12 latest debug
RUN_TESTS = tests/rig/run-tests $(TESTS:%=--only '%') $(CHECK)

check:
	@$(MAKE) -s $(JOBS) check-programs
	@$(RUN_TESTS)

test:
	@tests/rig/packages $(KERNELS:%=--kernel %) build guest test
	@$(MAKE) -s $(JOBS) check-programs
	@$(RUN_TESTS) $(KERNELS:%=--kernel %) \
		$(if $(filter 6.12,$(KERNELS)),tests/target/shutdown tests/rig/vm-test)

lint:
	@tests/rig/lint

clean:
	rm -rf build hybridcache *.ko

.PHONY: all kbuild modules programs guest-programs check-programs check test \
	lint clean
