# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The guest's half of ../shared.sh.
# shellcheck disable=SC2034

FOLDERS=(/mnt/one /mnt/two /root)

step_shared_create() {
	local name

	for name in one two; do
		mkfs.ext4 -q -L "$name" "$DISK-$name"
		hybridcache create "$name" --origin "$DISK-$name" --cache "$DISK-ssd" --share \
			--placement mvfifo
		echo "LABEL=$name /mnt/$name ext4 x-systemd.device-timeout=0,nofail 0 2" >>/etc/fstab
		mkdir "/mnt/$name"
		mount "/dev/mapper/$name" "/mnt/$name"
	done
	hybridcache create root --origin "$DISK-root" --cache "$DISK-ssd" --share --at-boot
	hybridcache set root wait_seconds 900
	add_files
}

all_are_up() {
	is_on / /dev/mapper/root
	eventually is_on /mnt/one /dev/mapper/one
	eventually is_on /mnt/two /dev/mapper/two
	hybridcache status
	check_files
}

step_shared_late() {
	all_are_up
	[[ $(udevadm info --query=property "$DISK-ssd") == *ID_FS_TYPE=hybridcache_cache* ]]
	add_files
	has_state one dirty
	echo cut the power
	sleep infinity
}

step_shared_missing() {
	is_on / /dev/mapper/root
	eventually is_on /mnt/two /dev/mapper/two
	has_state one stopped
	[[ $(hybridcache check --cache "$DISK-ssd" --share-number 1) == *'dirty, not stopped in order'* ]]
	add_files /mnt/two /root
	echo plug in one
	all_are_up
}
