# SPDX-License-Identifier: GPL-2.0

TARGET_TEST_PROGRAMS := build/opt/tests/target/load build/opt/tests/target/hog

$(TARGET_TEST_PROGRAMS): %: %.o $(call opt,tests/powercut/common.c)
	$(LINK)
build/opt/tests/target/load: LDLIBS += -pthread

NO_SHIM += tests/target/%.c
GUEST_PROGRAMS += $(TARGET_TEST_PROGRAMS)
