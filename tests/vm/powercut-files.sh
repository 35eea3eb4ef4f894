#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Cuts the power under ext4 and XFS on a volume. What fsync promised must be
# there, and the filesystem must be sound. SEED and CUTS, which is for each of
# the two, are as in powercut-raw.sh.
#
# kernels: 6.12

. tests/powercut/lib.sh

CUTS_EACH=${CUTS_EACH:-2}
VOLUME=/dev/mapper/v

make_ext4() {
	mkfs.ext4 -q -b 4096 -E nodiscard "$VOLUME" 64M
}

check_ext4() {
	e2fsck -fn "$1"
}

make_xfs() {
	mkfs.xfs -qK "$VOLUME"
}

check_xfs() {
	xfs_repair -n "$1"
}

synced_files_survive() {
	local cut

	RANDOM=$2
	# XFS takes no less than 300 MiB.
	make_drawn_pair 304 16
	start_drawn_volume
	"make_$1"
	mkdir mnt
	mount -t "$1" "$VOLUME" mnt
	for ((cut = 0; cut < CUTS_EACH; cut++)); do
		files write mnt state "$RANDOM" 1500 "hdd ssd"
		umount mnt
		reboot_pair
		start_drawn_volume
		mount -t "$1" "$VOLUME" mnt
		files verify mnt state
	done
	umount mnt
	dmsetup message v 0 drain
	dmsetup remove v
	"check_$1" /dev/hdd
}

run_seeds "$CUTS_EACH" 2 synced_files_survive ext4
run_seeds "$CUTS_EACH" 2 synced_files_survive xfs
finish
