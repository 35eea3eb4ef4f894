# SPDX-License-Identifier: GPL-2.0

test-ceph:
	@tests/ceph/run $(TESTS)

.PHONY: test-ceph
