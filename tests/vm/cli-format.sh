#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12
#
# What format 2 brings: upgrading to it, resizing the cache, and pins.

# shellcheck source=tests/vm/cli.bash
. tests/vm/cli.bash

MIB=$((1 << 20))

message() {
	dmsetup message v 0 "$@"
}

# mount_dirty OPTION...: the file "data" is on the volume as mnt/file, and not on its origin.
mount_dirty() {
	mkfs.ext4 -q -b 4096 /dev/hdd
	hybridcache create v --origin /dev/hdd --placement mvfifo --sequential-kb 0 --buffer-mb 1 "$@"
	mkdir mnt
	mount -o noatime "$V" mnt
	write_data mnt/file
	expect_dirty
}

expect_dirty() {
	expect "$(volume_value v dirty_pages)" -ge 512 'dirty pages'
}

# restart [COMMAND...]: which runs while the volume is stopped.
restart() {
	umount mnt
	hybridcache stop v
	"$@"
	hybridcache start v
	mount -o noatime "$V" mnt
	has_data mnt/file
}

expect_whole_origin() {
	umount mnt
	hybridcache detach v
	e2fsck -fn /dev/hdd
	mount /dev/hdd mnt
	has_data mnt/file
}

upgrades_while_mounted() {
	make_disks
	mount_dirty --cache /dev/ssd --format 1
	expect "$(grep -c format volumes.conf || true)" = 0 'keys that an older release would refuse'
	expect_failure 'first run "hybridcache upgrade v"' hybridcache pin v mnt/file
	expect_failure 'first run "hybridcache upgrade v"' hybridcache shrink v --cache-size 16M
	expect_failure 'not supported' message pin 0 8
	expect_failure 'in use by volume "v"' hybridcache upgrade --cache /dev/ssd --yes
	restart
	expect_match "$(hybridcache status v)" 'Cache [^%]*% used, format 1'

	expect_match "$(hybridcache upgrade v 2>&1 </dev/null)" 'initramfs.*now has format 2'
	expect "$(volume_value v format_version)" = 2
	expect_dirty
	has_data mnt/file
	write_data mnt/file
	restart hybridcache check --cache /dev/ssd --origin /dev/hdd
	expect_match "$(hybridcache upgrade v)" 'format 2 already'
	expect_whole_origin
}

upgrades_a_stopped_volume() {
	make_disks
	mount_dirty --cache /dev/ssd --format 1
	restart hybridcache upgrade v --yes
	expect "$(volume_value v format_version)" = 2
	expect_dirty
}

# resize_device MIB
resize_device() {
	dmsetup reload cache --table "0 $(($1 * 2048)) linear /dev/ssd 0"
	dmsetup resume cache
}

expect_cache_mb() {
	expect "$(volume_value v cache_bytes)" = $(($1 * MIB)) 'bytes of cache'
}

grows_and_shrinks_while_mounted() {
	make_disk hdd ram 96
	make_disk ssd ram 48
	defer rm -rf /run/hybridcache
	make_mapping cache '0 40960 linear /dev/ssd 0'
	mount_dirty --cache /dev/mapper/cache
	expect_failure 'has only 20 MiB' hybridcache grow v --cache-size 21M
	resize_device 48
	expect_match "$(hybridcache grow v 2>&1)" 'cache has grown from 20 MiB to 48 MiB'
	expect_dirty

	# More than will be left, so that some of it must lie in the part that goes.
	head -c 18M /dev/urandom >large
	dd if=large of=mnt/large bs=1M oflag=direct conv=fsync status=none
	expect "$(volume_value v dirty_pages)" -gt 4096
	expect_failure 'busy' message resize_cache 16
	expect_failure 'smaller than 5 MiB' hybridcache shrink v --cache-size 4M
	expect_failure 'shrink" makes it smaller' hybridcache grow v --cache-size 16M
	until [[ -e enough ]]; do
		dd if=/dev/urandom of=mnt/busy bs=16k count=8 conv=fsync status=none
	done &
	expect_match "$(hybridcache shrink v --cache-size 16M)" 'as small as 16 MiB'
	touch enough
	wait $!
	resize_device 16
	blkdiscard -f -o 16M /dev/ssd
	dd if=mnt/large bs=1M iflag=direct status=none | cmp - large

	resize_device 48
	expect_match "$(hybridcache grow v 2>&1)" 'stays at the 16 MiB'
	write_data mnt/file
	resize_device 16
	restart
	resize_device 48
	hybridcache grow v
	expect_cache_mb 16
	expect_failure 'grow" makes it larger' hybridcache shrink v --cache-size 32M
	hybridcache grow v --cache-size 32M
	expect_cache_mb 32
	hybridcache grow v --cache-size all
	restart
	expect_cache_mb 48
	expect_whole_origin
	cmp mnt/large large
}

expect_cached() {
	local before

	before=$(disk_value hdd bytes_read)
	dd if="$1" bs=64k iflag=direct status=none | cmp - "$2"
	expect "$(($(disk_value hdd bytes_read) - before))" -lt 65536 'bytes read from the origin'
}

pins_last_through_floods_and_another_ssd() {
	local pins

	make_disks
	make_disk ssd2 ram 32
	mount_dirty --cache /dev/ssd --cache-size 16M
	mkdir mnt/folder
	head -c 3M /dev/urandom | tee kept >mnt/folder/kept
	sync
	hybridcache pin v mnt/folder
	pins=$(hybridcache pin v)
	expect_match "$pins" 'OFFSET +LENGTH +SIZE.* 31[0-9]{5} +3(\.0)? MiB'
	expect_failure 'pin' hybridcache pin v --offset 32M --length 6M
	expect_match "$(hybridcache status v)" 'Pinned +3(\.0)? MiB, of at most'

	dd if=/dev/zero of=mnt/flood bs=1M count=32 oflag=direct conv=fsync status=none
	write_data mnt/file
	restart
	expect "$(hybridcache pin v)" = "$pins"
	expect_cached mnt/folder/kept kept

	expect_failure 'can pin only 0' hybridcache replace v --cache /dev/ssd2 --format 1
	hybridcache replace v --cache /dev/ssd2
	expect "$(hybridcache pin v)" = "$pins"
	expect_cached mnt/folder/kept kept
	restart hybridcache replace v --cache /dev/ssd
	expect "$(hybridcache pin v)" = "$pins"

	hybridcache unpin v mnt/folder/kept
	expect "$(volume_value v pinned_pages)" = 1 "the folder's own block"
	hybridcache unpin v --offset 0
	expect "$(hybridcache pin v)" = ''
	expect_whole_origin
}

messages_take_many_pins_and_refuse_mistakes() {
	local words line

	origin_mb=128 make_disks
	create
	# More than one reply holds.
	mapfile -t words < <(seq -f $'%.0f\n8' 131072 16 179056)
	message pin "${words[@]}"
	expect "$(hybridcache pin v | sed -n '2p;$p;$=' | xargs)" = \
		'67108864 4096 4 KiB 91676672 4096 4 KiB 3001'
	message unpin 0 262144
	message pin 9 1 16 8
	expect_failure 'pairs of a first sector' message pin 0 8 64
	expect_failure '"64 x" is not' message pin 0 8 64 x
	expect_failure 'Invalid argument' message pin 0 8 262144 8
	expect_failure 'Invalid argument' message pin 0 8 16 18446744073709551615
	expect_failure 'vacate takes' message vacate 0
	expect_failure 'resize_cache takes' message resize_cache 1G
	expect_failure 'at most 32 MiB' message resize_cache 33
	dmsetup suspend v
	expect_failure 'is suspended' message pin 0 8
	dmsetup resume v
	expect "$(message list_pins 0 | xargs)" = 'end 8 16'

	hybridcache stop v
	hybridcache start v --read-only
	expect_match "$(hybridcache pin v)" ' 4096 +8192 '
	for line in 'unpin 8 8' 'vacate 16' 'resize_cache 0'; do
		expect_failure 'read-only' message "$line"
	done
}

run_test upgrades_while_mounted
run_test upgrades_a_stopped_volume
run_test grows_and_shrinks_while_mounted
run_test pins_last_through_floods_and_another_ssd
run_test messages_take_many_pins_and_refuse_mistakes
finish
