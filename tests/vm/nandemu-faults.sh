#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The emulator's power cuts, bad sectors, bit flips, stalls and deaths.
#
# kernels: 6.12

. tests/powercut/lib.sh

# put DISK PAGE LETTER [DD-OPTION...]: fills 4 KiB.
put() {
	local blanks

	printf -v blanks %4096s ""
	echo -n "${blanks// /$3}" >"page-$BASHPID"
	dd if="page-$BASHPID" of="/dev/$1" bs=4k seek="$2" oflag=direct status=none "${@:4}"
}

# get DISK PAGE [PAGES]: prints a letter for each sector, and 0 for zeroes.
get() {
	dd if="/dev/$1" bs=4k skip="$2" count="${3:-1}" iflag=direct status=none |
		tr '\0' 0 | fold -w 512 | cut -c 1 | tr -d '\n'
}

is_holding() {
	[[ $(<"/sys/block/$1/inflight") == *[1-9]* ]]
}

a_cut_takes_what_was_not_flushed_from_all_its_disks() {
	local disk

	for disk in a b c; do
		make_disk "$disk" sata-ssd 8 volatile_mb=1 cut_mode=lose
		put "$disk" 0 a conv=fsync
		put "$disk" 0 b
	done
	cut_power 1 a b
	expect_failure "Input/output error" get a 0
	expect_failure "Input/output error" put b 0 c
	restore_power a b
	expect "$(get a 0) $(get b 0) $(get c 0)" = "aaaaaaaa aaaaaaaa bbbbbbbb"
	expect "$(disk_value a cut_lost_sectors)" -eq 8
}

a_discard_can_be_lost_until_it_is_flushed() {
	make_disk d ram 8 volatile_mb=1 cut_mode=lose
	put d 0 a
	put d 1 b conv=fsync
	blkdiscard -f --length 8k /dev/d
	cut_power 1 d
	restore_power d
	expect "$(get d 0 2)" = aaaaaaaabbbbbbbb
	blkdiscard -f --length 8k /dev/d
	sync /dev/d
	cut_power 1 d
	restore_power d
	expect "$(get d 0 2)" = 0000000000000000
}

a_full_cache_lets_the_oldest_writes_through() {
	make_disk d ram 8 volatile_mb=1 cut_mode=lose
	put d 0 a
	dd if=/dev/zero of=/dev/d bs=64k seek=1 count=20 oflag=direct status=none
	put d 1 b
	cut_power 1 d
	restore_power d
	expect "$(get d 0 2)" = aaaaaaaa00000000
}

# Prints what a cut leaves of 16 writes of a page each.
outcome() {
	make_disk d ram 8 volatile_mb=1 "cut_mode=$1"
	printf %65536s "" | tr ' ' x >pages
	dd if=pages of=/dev/d bs=4k oflag=direct status=none
	cut_power "$2" d
	restore_power d
	get d 0 16
	remove_disk d
}

the_mode_and_the_seed_decide_what_a_cut_leaves() {
	local whole='^(x{8}|0{8})+$' reordered torn

	expect_match "$(outcome keep 1)" '^x{128}$'
	reordered=$(outcome reorder 1)
	expect_match "$reordered" "$whole"
	expect_match "$reordered" 0x
	torn=$(outcome tear 1)
	[[ ! $torn =~ $whole ]] || fail "nothing was torn: $torn"
	expect "$(outcome tear 1)" = "$torn"
	expect "$(outcome tear 2)" != "$torn"
}

a_write_in_flight_is_lost_even_without_a_write_cache() {
	make_disk d hdd-7200 8 volatile_mb=1 cut_mode=lose
	put d 0 a
	set_disk d stall 1
	put d 1 b &
	wait_until 20 is_holding d
	cut_power 1 d
	expect_failure "" wait $!
	set_disk d stall 0
	restore_power d
	expect "$(get d 0 2)" = aaaaaaaa00000000
}

a_flush_does_not_cover_a_write_still_in_flight() {
	make_disk d ram 8 volatile_mb=1 cut_mode=lose
	put d 0 a
	set_disk d stall 1
	put d 1 b &
	wait_until 20 is_holding d
	sync /dev/d &
	wait_until 20 grep -qx 1 "$NANDEMU/d/flushes"
	set_disk d stall 0
	wait
	cut_power 1 d
	restore_power d
	expect "$(get d 0 2)" = aaaaaaaa00000000
}

a_bad_cut_is_refused_whole() {
	make_disk a ram 8 volatile_mb=1
	make_disk b ram 8
	expect_failure "b: a cut needs volatile_mb" cut_power 1 a b
	expect_failure '"c" is no device' cut_power 1 a c
	expect_failure "takes a seed" cut_power a
	expect "$(disk_value a dead)" -eq 0
}

bad_sectors_fail_only_the_requests_that_touch_them() {
	make_disk d ram 8
	set_disk d bad_reads "15 100-200"
	set_disk d bad_writes 16
	put d 1 a
	expect_failure "critical medium error" get d 1
	expect_failure "critical medium error" put d 2 b
	expect "$(get d 0)$(get d 2)" = 0000000000000000
	expect_failure "ranges of its sectors" set_disk d bad_reads 9-8
	expect_failure "ranges of its sectors" set_disk d bad_reads 16384
	expect "$(disk_value d bad_reads | xargs)" = "15-15 100-200"
	set_disk d bad_reads ""
	expect "$(get d 1)" = aaaaaaaa
}

a_flipped_bit_is_read_without_an_error() {
	make_disk d ram 8
	put d 0 a
	set_disk d flip_bit "1024 1"
	expect "$(get d 0)" = aacaaaaa
	expect_failure "flip_bit takes" set_disk d flip_bit "0 8"
}

a_dead_disk_returns_with_its_data() {
	make_disk d sata-ssd 8
	put d 0 a
	set_disk d dead 1
	expect_failure "Input/output error" put d 0 b
	expect_failure "Input/output error" sync /dev/d
	set_disk d dead 0
	expect "$(get d 0)" = aaaaaaaa
}

a_stalled_disk_can_be_switched_off() {
	make_disk d ram 8
	set_disk d stall 1
	put d 0 a &
	wait_until 20 is_holding d
	remove_disk d
	wait $!
}

run_test a_cut_takes_what_was_not_flushed_from_all_its_disks
run_test a_discard_can_be_lost_until_it_is_flushed
run_test a_full_cache_lets_the_oldest_writes_through
run_test the_mode_and_the_seed_decide_what_a_cut_leaves
run_test a_write_in_flight_is_lost_even_without_a_write_cache
run_test a_flush_does_not_cover_a_write_still_in_flight
run_test a_bad_cut_is_refused_whole
run_test bad_sectors_fail_only_the_requests_that_touch_them
run_test a_flipped_bit_is_read_without_an_error
run_test a_dead_disk_returns_with_its_data
run_test a_stalled_disk_can_be_switched_off
finish
