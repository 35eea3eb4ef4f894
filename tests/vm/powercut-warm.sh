#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# After a power cut the cache is still warm, and knows which pages are dirty.
#
# kernels: 6.12

. tests/powercut/lib.sh

VOLUME=/dev/mapper/v
HOT_PAGES=4096
NEW_PAGES=64

# use_pages randread|randwrite PAGES
use_pages() {
	fio --name=job "--filename=$VOLUME" --direct=1 --ioengine=libaio --iodepth=16 \
		--bs=4k "--rw=$1" "--size=$(($2 * 4))k" --end_fsync=1 --output=/dev/null
}

cut_and_restart() {
	cut_power 1 hdd ssd
	reboot_pair
	make_volume v /dev/hdd /dev/ssd
}

# expect_warm PAGES: by its own count, and by what it asks of the origin.
expect_warm() {
	local before

	expect "$(volume_value v cached_pages)" -ge $(($1 * 9 / 10)) cached_pages
	before=$(disk_value hdd bytes_read)
	use_pages randread "$HOT_PAGES"
	expect $((($(disk_value hdd bytes_read) - before) / 4096)) -le $((HOT_PAGES / 10)) misses
}

# The pages come into the cache by randread or by randwrite.
clean_pages_stay_cached_and_clean() {
	local cached written

	make_pair 128 64 "cut_mode=$2"
	make_volume v /dev/hdd /dev/ssd buffer_mb 1
	use_pages "$1" "$HOT_PAGES"
	use_pages randread "$HOT_PAGES"
	dmsetup message v 0 drain
	use_pages randwrite "$NEW_PAGES"
	cached=$(volume_value v cached_pages)
	expect "$cached" -ge $((HOT_PAGES * 9 / 10)) "cached_pages before the cut"

	written=$(disk_value hdd bytes_written)
	cut_and_restart
	expect "$(volume_value v dirty_pages)" -le "$NEW_PAGES" dirty_pages
	expect_warm "$cached"
	# Write-back may have begun before dirty_pages was read.
	expect $((($(disk_value hdd bytes_written) - written) / 4096)) -le $((HOT_PAGES / 10))
}

has_no_dirty_pages() {
	(($(volume_value v dirty_pages) == 0))
}

# Nothing is flushed here after the pages have become clean.
an_idle_volume_remembers_its_write_back() {
	local cached written

	make_pair 128 64 cut_mode=lose
	make_volume v /dev/hdd /dev/ssd
	use_pages randwrite "$HOT_PAGES"
	wait_until 60 has_no_dirty_pages
	sleep 6
	cached=$(volume_value v cached_pages)

	written=$(disk_value hdd bytes_written)
	cut_and_restart
	expect "$(volume_value v dirty_pages)" -eq 0 dirty_pages
	expect_warm "$cached"
	expect "$(disk_value hdd bytes_written)" -eq "$written"
}

run_test clean_pages_stay_cached_and_clean randread lose
run_test clean_pages_stay_cached_and_clean randwrite tear
run_test an_idle_volume_remembers_its_write_back
finish
