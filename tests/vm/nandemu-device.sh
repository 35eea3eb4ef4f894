#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The emulator as a block device: its settings, its data and its counters.
#
# kernels: 6.1 6.12

. tests/powercut/lib.sh

queue_value() {
	echo "$(<"/sys/block/$1/queue/$2")"
}

# holds DISK FILE [OFFSET]: the disk has the file's contents there.
holds() {
	dd if="/dev/$1" iflag=direct,skip_bytes,count_bytes bs=1M status=none \
		skip="${3:-0}" count="$(stat -c %s "$2")" | cmp - "$2"
}

reads_back_what_was_written() {
	make_disk d "$1" 8 "${@:2}"
	head -c 3M /dev/urandom >data
	dd if=data of=/dev/d bs=12k oflag=direct,seek_bytes seek=1536 conv=fsync status=none
	holds d data 1536
	expect "$(disk_value d bytes_written)" -eq $((3 << 20))
	expect "$(disk_value d writes)" -eq 256
}

settings_become_the_queue_limits() {
	make_disk d hdd-7200 8 physical_block_size=4096 max_request_kb=8 queue_depth=4
	expect "$(blockdev --getss --getpbsz --getsz /dev/d | xargs)" = "512 4096 16384"
	expect "$(queue_value d max_hw_sectors_kb)" -eq 8
	expect "$(</sys/block/d/mq/0/nr_tags)" -eq 4
	expect "$(queue_value d rotational)" -eq 1
	expect "$(queue_value d write_cache)" = "write through"
	expect "$(queue_value d discard_max_bytes)" -eq 0

	make_disk e nvme-ssd 8 logical_block_size=4096 sectors=8200
	expect "$(blockdev --getss --getpbsz --getsz /dev/e | xargs)" = "4096 4096 8200"
	expect "$(queue_value e rotational)" -eq 0
	expect "$(queue_value e write_cache)" = "write back"
	expect "$(queue_value e fua)" -eq 1
	expect "$(queue_value e discard_max_bytes)" -gt 0
}

huge_devices_take_little_memory() {
	local last=$((($2 - 1) << 20))

	make_disk d "$1" "$2" "${@:3}"
	head -c 1M /dev/urandom >data
	dd if=data of=/dev/d bs=1M seek=$(($2 - 1)) oflag=direct status=none
	dd if=/dev/zero of=/dev/d bs=1M count=1 oflag=direct status=none
	holds d data "$last"
	expect "$(disk_value d bytes_stored)" -eq $((1 << 20))
}

clearing_a_range_gives_zeroes_and_frees_memory() {
	make_disk d sata-ssd 3145728
	head -c 1M /dev/urandom >data
	dd if=data of=/dev/d bs=1M oflag=direct status=none
	blkdiscard -f "$@" --offset 512 --length 8G /dev/d
	truncate -s 512 data
	truncate -s 1M data
	holds d data
	expect "$(disk_value d bytes_stored)" -eq 4096
	expect "$(disk_value d bytes_written)" -eq $((1 << 20))
}

preallocated_memory_stays() {
	make_disk d ram 8 preallocate=1
	blkdiscard -f /dev/d
	expect "$(disk_value d bytes_stored)" -eq $((8 << 20))
	expect_failure ENOMEM\|-12 make_disk e ram 1048576 preallocate=1
}

merges_are_counted() {
	make_disk d slc-2k 8 ftl=bast filled=1
	dd if=/dev/zero of=/dev/d bs=128k count=3 oflag=direct status=none
	expect "$(disk_value d switch_merges)" -eq 3
	expect "$(disk_value d erases)" -eq 3
	expect "$(disk_value d programs)" -eq 192
	expect "$(disk_value d write_amplification)" = 1.000
}

worn_out_flash_can_only_be_read() {
	make_disk d slc-2k 1 endurance=2 program_us=0 erase_us=0
	head -c 1M /dev/urandom >data
	wear_out() {
		while dd if=data of=/dev/d bs=1M oflag=direct status=none; do :; done
		false
	}
	expect_failure "Remote I/O error" wear_out
	holds d data
}

bad_settings_are_refused_with_the_reason() {
	make_disk d ram 1
	expect_failure "write 0 to power" set_disk d size_mb 2
	set_disk d power 0
	test ! -e /dev/d
	expect_failure "no profile is called \"floppy\"" set_disk d profile floppy
	expect_failure "no ftl is called" set_disk d ftl nftl
	expect_failure "dies takes a number from 1 to 128" set_disk d dies 0
	expect_failure "size_mb takes a number" set_disk d size_mb 99999999999999999999
	expect_failure "write 1 to power" set_disk d dead 1
	set_disk d logical_block_size 1000
	expect_failure "not a power of two" set_disk d power 1
	set_disk d profile sata-ssd
	set_disk d size_mb $((100 << 20))
	expect_failure "raise page_size" set_disk d power 1
	expect_failure "letters, digits" mkdir "$NANDEMU/a b"
	expect_failure "/dev/null exists" make_disk null ram 1
}

an_open_device_can_be_removed() {
	make_disk d hdd-7200 8
	exec 3</dev/d
	rmdir "$NANDEMU/d"
	expect "$(head -c 1 <&3 | wc -c)" -eq 0
	exec 3<&-
	rmmod nandemu
}

run_test reads_back_what_was_written ram
run_test reads_back_what_was_written hdd-7200 write_cache=1
run_test reads_back_what_was_written sata-ssd ftl=dftl
run_test settings_become_the_queue_limits
run_test huge_devices_take_little_memory hdd-7200 $((100 << 20))
run_test huge_devices_take_little_memory sata-ssd $((3 << 20)) filled=1
run_test clearing_a_range_gives_zeroes_and_frees_memory
run_test clearing_a_range_gives_zeroes_and_frees_memory --zeroout
run_test preallocated_memory_stays
run_test merges_are_counted
run_test worn_out_flash_can_only_be_read
run_test bad_settings_are_refused_with_the_reason
run_test an_open_device_can_be_removed
finish
