# SPDX-License-Identifier: GPL-2.0

demo:
	@bench/demo/demo

bench:
	@bench/bench $(BENCH)

bench-apps:
	@bench/bench apps $(BENCH)

bench-ceph:
	@bench/bench ceph $(BENCH)

.PHONY: demo bench bench-apps bench-ceph
