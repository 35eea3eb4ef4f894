#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The programs that judge a power cut pass an honest disk and catch a false one.
#
# kernels: 6.12

. tests/powercut/lib.sh

# Told this, the block layer drops flushes and FUA, but the cache is still there.
ignore_flushes() {
	echo "write through" >"/sys/block/$1/queue/write_cache"
}

an_honest_disk_passes() {
	local seed

	make_pair 8 8 "${@:2}"
	for seed in 1 2 3 4 5 6; do
		raw write "/dev/$1" state "$seed" 300 "$1"
		restore_power "$1"
		raw verify "/dev/$1" state
	done
	expect "$(disk_value "$1" cut_lost_sectors)" -gt 0
}

ignored_flushes_are_caught() {
	make_pair 8 8 cut_mode=lose
	ignore_flushes ssd
	raw write /dev/ssd state 1 1000 ssd
	restore_power ssd
	expect_failure "a flushed write is lost" raw verify /dev/ssd state
}

one_changed_bit_is_caught() {
	make_pair 8 8
	raw verify /dev/ssd state
	set_disk ssd flip_bit "$((1000 * 512 + 77)) 3"
	expect_failure "sector 1000: it changed without a write" raw verify /dev/ssd state
}

a_lost_write_that_comes_back_is_caught() {
	make_pair 8 8 cut_mode=keep
	ignore_flushes ssd
	raw write /dev/ssd state 2 300 ssd
	restore_power ssd
	dd if=/dev/ssd of=image bs=1M iflag=direct status=none
	blkdiscard -f /dev/ssd
	expect_failure "a flushed write is lost" raw verify /dev/ssd state
	raw verify /dev/ssd state
	dd if=image of=/dev/ssd bs=1M oflag=direct status=none
	expect_failure "it changed without a write" raw verify /dev/ssd state
}

a_stale_read_is_caught() {
	make_pair 8 8
	raw write /dev/ssd state 1 1000 ssd
	restore_power ssd
	raw verify /dev/ssd state
	blkdiscard -f /dev/ssd
	expect_failure "a read was wrong" raw write /dev/ssd state 2 300 ssd
}

cut_under_ext4() {
	make_pair 8 64 cut_mode=lose
	mkfs.ext4 -q /dev/ssd
	mkdir mnt
	mount -o "$1" /dev/ssd mnt
	files write mnt state 1 100 ssd
	umount mnt
	restore_power ssd
	mount /dev/ssd mnt
}

synced_files_pass() {
	cut_under_ext4 barrier
	files verify mnt state
}

a_filesystem_without_barriers_is_caught() {
	cut_under_ext4 nobarrier
	expect_failure "file [0-9]+|journal" files verify mnt state
}

run_test an_honest_disk_passes ssd
run_test an_honest_disk_passes ssd fua=0 logical_block_size=4096 cut_mode=tear
run_test an_honest_disk_passes hdd
run_test ignored_flushes_are_caught
run_test one_changed_bit_is_caught
run_test a_lost_write_that_comes_back_is_caught
run_test a_stale_read_is_caught
run_test synced_files_pass
run_test a_filesystem_without_barriers_is_caught
finish
