# SPDX-License-Identifier: GPL-2.0

POWERCUT_PROGRAMS := build/opt/tests/powercut/raw build/opt/tests/powercut/files

$(POWERCUT_PROGRAMS): %: %.o $(call opt,tests/powercut/common.c)
	$(LINK)

NO_SHIM += tests/powercut/%.c
GUEST_PROGRAMS += $(POWERCUT_PROGRAMS)
