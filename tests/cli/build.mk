# SPDX-License-Identifier: GPL-2.0

build/san/tests/cli/write-volume: LDLIBS += $(shell pkg-config --libs blkid)
build/san/tests/cli/write-volume: $(call san,tests/cli/write-volume.c $(CLI_ENGINE_SRCS) \
		$(addprefix userspace/cli/,device.c file-disk.c messages.c system.c units.c))
	$(LINK)

build/san/tests/cli/helpers-test: $(call san,tests/cli/helpers-test.c $(CLI_ENGINE_SRCS) \
		$(addprefix userspace/cli/,conf.c conf-line.c messages.c options.c settings.c \
					   system.c units.c))
	$(LINK)

CHECK += build/san/tests/cli/helpers-test $(wildcard tests/cli/*.sh)
CHECK_DEPS += build/san/tests/cli/write-volume hybridcache build/hybridcache-early
