# SPDX-License-Identifier: GPL-2.0

VERSION := 0.1.0

CLI_LIBS := devmapper blkid smartcols json-c
CLI_OWN_SRCS := $(wildcard userspace/cli/*.c)
CLI_SRCS := $(sort $(CLI_OWN_SRCS) $(SIM_SRCS) $(ENGINE_SRCS) $(SHIM_SRCS))

$(call both,$(CLI_OWN_SRCS)): BASE_FLAGS += -DHC_VERSION='"$(VERSION)"' \
	$(shell pkg-config --cflags $(CLI_LIBS))

hybridcache build/san/hybridcache: LDLIBS += $(shell pkg-config --libs $(CLI_LIBS)) $(SIM_LIBS)

hybridcache: $(call opt,$(CLI_SRCS))
	$(LINK)

build/san/hybridcache: $(call san,$(CLI_SRCS))
	$(LINK)

PROGRAMS += hybridcache
CHECK_DEPS += build/san/hybridcache
