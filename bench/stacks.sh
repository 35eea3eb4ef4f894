# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# How each contender is set up. start_NAME builds it from the devices $origin
# and $cache, for requests that are multiples of $SECTOR bytes, and names the
# result in $volume. All the caches run in write-back mode.

# shellcheck disable=SC2154,SC2034

# Mappings made so far, last first.
mappings=()

# Prints a device's folder.
sysfs() {
	stat -Lc /sys/dev/block/%Hr:%Lr "$1"
}

settle() {
	[[ ! -e /run/udev/control ]] || udevadm settle
}

# await COMMAND...
await() {
	local try

	for ((try = 0; try < 600; try++)); do
		"$@" && return
		sleep 0.2
	done
	echo "gave up waiting for: $*" >&2
	return 1
}

# map NAME TABLE: makes /dev/mapper/hcbench-NAME.
map() {
	dmsetup create "hcbench-$1" --table "$2"
	mappings=("hcbench-$1" "${mappings[@]}")
}

unmap_last() {
	dmsetup remove --retry "${mappings[0]}"
	mappings=("${mappings[@]:1}")
}

# map_volume TARGET ARGUMENT...
map_volume() {
	map volume "0 $(blockdev --getsz "$origin") $*"
	volume=/dev/mapper/hcbench-volume
}

start_origin() {
	volume=$origin
}

start_cache() {
	volume=$cache
}

start_hybridcache() {
	local words

	read -r -a words <<<"$TABLE_KEYS"
	modprobe dm-hybridcache
	map_volume hybridcache "$origin" "$cache" ${words[0]:+"${#words[@]}" "${words[@]}"}
}

# One busy volume of four, whose other origins are never used.
start_hybridcache-shared() {
	local number

	modprobe -a dm-hybridcache dm-zero
	for number in 2 3 4; do
		map "idle-origin$number" "0 $((1 << 21)) zero"
		map "idle$number" \
			"0 $((1 << 21)) hybridcache /dev/mapper/hcbench-idle-origin$number $cache 2 share $number"
	done
	TABLE_KEYS="$TABLE_KEYS share 1" start_hybridcache
}

# The same SSD, cut into four fixed parts.
start_hybridcache-slice() {
	TABLE_KEYS="$TABLE_KEYS cache_mb $((CACHE_MB / 4))" start_hybridcache
}

start_dm-cache() {
	local sectors metadata

	sectors=$(blockdev --getsz "$cache")
	# 4 MiB, and 32 bytes for each block of 32 KiB, in whole MiB.
	metadata=$(((4 + sectors / 2048 / 1024) * 2048))
	modprobe -a dm-cache dm-cache-smq
	map metadata "0 $metadata linear $cache 0"
	map blocks "0 $((sectors - metadata)) linear $cache $metadata"
	map_volume cache /dev/mapper/hcbench-{metadata,blocks} "$origin" \
		64 2 writeback metadata2 smq 0
}

start_dm-writecache() {
	modprobe dm-writecache
	map_volume writecache s "$origin" "$cache" "$SECTOR" 0
}

start_dm-writeboost() {
	if [[ ${WRITEBOOST_KO-} ]]; then
		modprobe libcrc32c
		[[ -d /sys/module/dm_writeboost ]] || insmod "$WRITEBOOST_KO"
	else
		modprobe dm-writeboost
	fi
	map_volume writeboost "$origin" "$cache" \
		4 writeback_threshold 70 read_cache_threshold 127
}

start_bcache() {
	local device dir

	modprobe bcache
	make-bcache --block "$SECTOR" --bucket 256k --writeback \
		--bdev "$origin" --cache "$cache" >/dev/null
	settle
	for device in "$cache" "$origin"; do
		[[ -d $(sysfs "$device")/bcache ]] || echo "$device" >/sys/fs/bcache/register
	done
	dir=$(sysfs "$origin")/bcache
	await test -e "$dir/dev" -a -e "$dir/cache"
	# Otherwise it sends requests to the disk whenever the SSD has a queue.
	echo 0 >"$dir/cache/congested_read_threshold_us"
	echo 0 >"$dir/cache/congested_write_threshold_us"
	volume=/dev/$(basename "$(realpath "$dir/dev")")
}

stop_bcache() {
	local backing caching

	backing=$(sysfs "$origin")/bcache
	caching=$(sysfs "$cache")/bcache
	[[ ! -d $backing ]] || echo 1 >"$backing/stop"
	await test ! -d "$backing"
	[[ ! -d $caching ]] || echo 1 >"$caching/set/stop"
	await test ! -d "$caching"
}

casadm() {
	"$OPEN_CAS/casadm/casadm" "$@" >/dev/null
}

# It takes no other name for a device than a link in /dev/disk/by-id.
start_open-cas() {
	local ids=/dev/disk/by-id

	insmod "$OPEN_CAS/modules/cas_bd/cas_bd.ko"
	insmod "$OPEN_CAS/modules/cas_cache/cas_cache.ko"
	mkdir -p "$ids"
	ln -sf "$(realpath "$cache")" "$ids/hcbench-cache"
	ln -sf "$(realpath "$origin")" "$ids/hcbench-origin"
	casadm --start-cache --cache-id 1 --cache-mode wb --force --cache-device "$ids/hcbench-cache"
	casadm --add-core --cache-id 1 --core-device "$ids/hcbench-origin"
	volume=/dev/cas1-1
}

start_open-cas-acp() {
	start_open-cas
	casadm --set-param --name cleaning --cache-id 1 --policy acp
}

stop_open-cas() {
	casadm --stop-cache --cache-id 1 --no-data-flush
	volume=''
}
