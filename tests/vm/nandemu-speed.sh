#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The block devices are as fast as the disks that they stand for, to a fifth.
# Time is virtual, so the figures do not depend on the machine. They are left
# in /results/nandemu-speed.txt.
#
# kernels: 6.12
# vm-options: --virtual-time

. tests/vm/lib.sh

# measure FIO-OPTION...: prints requests a second, or MB/s if they are large.
measure() {
	fio --name=job --filename=/dev/d --direct=1 --ioengine=libaio --bs=4k \
		--zero_buffers --norandommap --minimal "$@" | awk -F';' '{
			kib = $7 + $48; requests = $8 + $49
			print (kib > 8 * requests ? int(kib * 1.024 / 1000) : requests)
		}'
}

# reaches PROFILE MB FIGURE FIO-OPTION...
reaches() {
	local figure

	make_disk d "$1" "$2" filled=1
	figure=$(measure "${@:4}")
	echo "$1: $figure for $3: ${*:4}" >>/results/nandemu-speed.txt
	expect $((figure * 10)) -ge $(($3 * 8))
	expect $((figure * 10)) -le $(($3 * 12))
}

# The clock jumps when a file is first read, so fio must have run before.
fio_runs() {
	make_disk d ram 1
	expect "$(measure)" -gt 0
	: >/results/nandemu-speed.txt
}

commit=(--rw=randwrite --ioengine=psync --fdatasync=1 --size=64m --io_size=2m)
stream=(--bs=1m --iodepth=4 --size=64m)

run_test fio_runs
run_test reaches hdd-7200 2048 160 "${commit[@]}"
run_test reaches hdd-7200 2048 188 --rw=randwrite --iodepth=32 --io_size=8m
run_test reaches hdd-7200 2048 440 --rw=randread --iodepth=32 --size=128m --io_size=8m
run_test reaches hdd-7200 2048 2481 --rw=write:60k --iodepth=32 --io_size=8m
run_test reaches hdd-7200 2048 186 --rw=read "${stream[@]}"
run_test reaches hdd-7200 2048 186 --rw=write "${stream[@]}"
run_test reaches sata-ssd 256 879 "${commit[@]}"
run_test reaches sata-ssd 256 11111 --rw=randread --io_size=8m
run_test reaches sata-ssd 256 75851 --rw=randread --iodepth=32 --io_size=32m
run_test reaches sata-ssd 256 14000 --rw=randwrite --iodepth=32 --io_size=32m --end_fsync=1
run_test reaches sata-ssd 256 550 --rw=read "${stream[@]}"
run_test reaches sata-ssd 256 550 --rw=write "${stream[@]}"
finish
