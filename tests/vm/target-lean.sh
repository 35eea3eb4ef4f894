#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12
#
# A lean index, whose reads fetch their checksums from the log.

# shellcheck source=tests/vm/target.bash
. tests/vm/target.bash

data_is_verified_across_a_restart() {
	make_disk hdd ram 64
	make_disk ssd ram 400
	# shellcheck disable=SC2034
	PAGES=16384
	start index_mb 1 sequential_kb 0
	expect_value index_max_runs -gt 0
	expect_value index_bytes -le $((1 << 20))
	load write /dev/mapper/v 0 8192
	mix 1000
	stop
	start index_mb 1 sequential_kb 0
	check
	expect_value read_hits -gt 4096
	expect_value checksum_errors -eq 0
	drain_and_check
}

run_test data_is_verified_across_a_restart
finish
