# SPDX-License-Identifier: GPL-2.0

CHECK += $(filter-out tests/sim/lib.sh,$(wildcard tests/sim/*.sh))

sim-speed: hybridcache
	@tests/sim/speed

.PHONY: sim-speed
