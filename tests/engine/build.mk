# SPDX-License-Identifier: GPL-2.0
#
# The whole engine on disks in memory. Each NAME-test.c is a program, written
# like a KUnit suite but for user space alone.
#
#   make fuzz [FUZZ_SECONDS=120]   libFuzzer on the metadata parser and recovery
#   build/fuzz/recovery FILE       replays an input that it has saved

ENGINE_TEST_SRCS := $(addprefix tests/engine/,disk.c volume.c) $(ENGINE_SRCS) $(SHIM_SRCS)
ENGINE_TESTS := $(patsubst %.c,build/san/%,$(wildcard tests/engine/*-test.c))

$(ENGINE_TESTS): %: %.o $(call san,tests/engine/scene.c userspace/shim/kunit/main.c \
				   $(ENGINE_TEST_SRCS))
	$(LINK)

build/san/tests/engine/fuzz-test: $(call san,tests/engine/fuzz.c)
$(filter build/san/tests/engine/share%,$(ENGINE_TESTS)): $(call san,tests/engine/machine.c)
build/san/tests/engine/fixture-test: LDLIBS += -larchive

build/san/tests/engine/make-fixture: $(call san,tests/engine/make-fixture.c tests/engine/machine.c \
						 $(ENGINE_TEST_SRCS))
	$(LINK)

CHECK += $(ENGINE_TESTS)
CHECK_DEPS += build/san/tests/engine/make-fixture

FUZZ_SECONDS ?= 120
FUZZ_OBJS := $(patsubst %.c,build/fuzz/%.o,tests/engine/fuzz.c $(ENGINE_TEST_SRCS))

build/fuzz/%: override CC = clang
build/fuzz/%: WERROR =
# Only the engine's own branches guide the search.
build/fuzz/dm-hybridcache/engine/%: COVERAGE = -fsanitize=fuzzer-no-link

build/fuzz/%.o: %.c
	$(call COMPILE,$(SAN_FLAGS) $(COVERAGE))

build/fuzz/recovery: LDFLAGS += $(SAN_FLAGS) -fsanitize=fuzzer
build/fuzz/recovery: $(FUZZ_OBJS)
	$(LINK)

-include $(wildcard $(FUZZ_OBJS:.o=.d))

fuzz:
	@tests/rig/packages build fuzz
	@$(MAKE) -s $(JOBS) build/fuzz/recovery
	@mkdir -p build/fuzz/corpus
	build/fuzz/recovery -max_total_time=$(FUZZ_SECONDS) -max_len=129 -len_control=0 \
		-timeout=20 -artifact_prefix=build/fuzz/ build/fuzz/corpus

.PHONY: fuzz
