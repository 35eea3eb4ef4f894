# SPDX-License-Identifier: GPL-2.0

bench-apps:
	@tests/apps/bench $(BENCH)

.PHONY: bench-apps
