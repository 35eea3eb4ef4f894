#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12 debug
#
# Two volumes on one SSD, with dmsetup alone.

# shellcheck source=tests/vm/lib.sh
. tests/vm/lib.sh

start_both() {
	make_volume a /dev/hdda /dev/ssd share 1 buffer_mb 1 sequential_kb 0 "$@"
	make_volume b /dev/hddb /dev/ssd share 2 buffer_mb 1 sequential_kb 0
}

make_disks() {
	make_disk hdda ram 64
	make_disk hddb ram 64
	make_disk ssd ram 48 write_cache=1 volatile_mb=16
	head -c 4M /dev/urandom >a.data
	head -c 4M /dev/urandom >b.data
}

# put NAME
put() {
	dd if="$1.data" of="/dev/mapper/$1" bs=64k seek=64 oflag=direct conv=fsync status=none
}

# has NAME [DEVICE]
has() {
	dd if="${2:-/dev/mapper/$1}" bs=64k skip=64 count=64 iflag=direct status=none | cmp - "$1.data"
}

# size_is NAME OPERATOR MIB
size_is() {
	test "$(volume_value "$1" cache_bytes)" "$2" $(($3 << 20))
}

room_moves_and_data_survives_a_power_cut() {
	make_disks
	start_both share_min_percent 70
	wait_until 120 size_is a -ge 32
	put a
	put b
	dmsetup message a 0 share_min_percent 0 share_max_percent 25
	dmsetup message b 0 share_min_percent 60
	until size_is b -ge 28; do
		put a
		has b
	done

	echo "1 ssd" >"$NANDEMU/power_cut"
	dmsetup remove a b
	echo 0 >"$NANDEMU/ssd/dead"
	start_both
	has a
	has b
}

a_stalled_origin_holds_up_no_other() {
	make_disks
	start_both share_max_percent 25
	put a
	echo 1 >"$NANDEMU/hdda/stall"
	dd if=/dev/mapper/a of=/dev/null bs=4k skip=9000 count=1 iflag=direct status=none &
	dmsetup message b 0 share_min_percent 50
	put b
	wait_until 120 size_is b -ge 23
	dmsetup remove b
	make_volume b /dev/hddb /dev/ssd share 2
	has b
	echo 0 >"$NANDEMU/hdda/stall"
	wait $!
}

a_table_without_the_cache_frees_the_share() {
	make_disks
	make_disk hddc ram 64
	start_both
	put a
	expect_failure 'in use by volume "a"' make_volume c /dev/hddc /dev/ssd share 1
	expect_failure 'in use by volume' make_volume c /dev/hddc /dev/ssd
	expect_failure 'no fixed size' dmsetup message a 0 resize_cache 16
	expect_failure 'is in use' dmsetup message b 0 forget_share 1

	dmsetup message a 0 drain
	dmsetup reload a --table "$(volume_table /dev/hdda -)"
	dmsetup resume a
	has a /dev/hdda
	make_volume c /dev/hddc /dev/ssd share 1
	cmp -n 8M /dev/mapper/c /dev/zero

	dmsetup remove b c
	expect_failure 'is shared' make_volume c /dev/hddc /dev/ssd
}

run_test room_moves_and_data_survives_a_power_cut
run_test a_stalled_origin_holds_up_no_other
run_test a_table_without_the_cache_frees_the_share
finish
