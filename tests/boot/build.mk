# SPDX-License-Identifier: GPL-2.0
#
#   make test-boot [BOOT=<options and steps>]   see tests/boot/run --help

test-boot:
	@tests/boot/run $(BOOT)

.PHONY: test-boot
