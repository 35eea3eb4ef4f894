#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12
#
# "hybridcache advise" on a disk at work.

. tests/vm/lib.sh

# start_advice OPTION...
start_advice() {
	make_disk hdd ram 64
	hybridcache advise --device /dev/hdd --seconds 600 --json "$@" >advice &
	adviser=$!
	wait_until 60 is_recording
}

# blktrace makes its files before it starts, and the kernel says nothing when it does.
is_recording() {
	[[ -e /sys/kernel/debug/block/hdd/trace0 ]] && sleep 2
}

requests() {
	echo "$(($(disk_value hdd reads) + $(disk_value hdd writes)))"
}

records_each_request_and_adds_none() {
	local before

	start_advice --save recording
	before=$(requests)
	dd if=/dev/zero of=/dev/hdd bs=4k count=30 oflag=direct conv=fsync
	dd if=/dev/hdd of=/dev/null bs=8k count=20 iflag=direct
	kill -TERM "$adviser"
	wait "$adviser"
	expect "$(jq -c '[.reads, .writes, .flushes, .distinct_pages, .verdict]' advice)" = \
		'[20,30,1,40,"too-short"]'
	expect "$(requests)" -eq $((before + 50))
	expect "$(hybridcache trace --trace recording --json | jq .requests)" -eq 50
	expect "$(wc -l <recording)" -eq 51
	expect_failure 'No such file' ls /sys/kernel/debug/block/hdd/trace0
}

an_idle_disk_is_no_trace() {
	make_disk hdd ram 64
	expect_failure 'had no requests' hybridcache advise --device /dev/hdd --seconds 1
}

run_test records_each_request_and_adds_none
run_test an_idle_disk_is_no_trace
finish
