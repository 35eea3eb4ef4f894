# SPDX-License-Identifier: GPL-2.0

build/opt/tests/policy/speed: $(call opt,tests/policy/speed.c $(POLICY_SRCS) $(SHIM_SRCS))
	$(LINK)

policy-speed: build/opt/tests/policy/speed
	$(Q)$<

.PHONY: policy-speed
