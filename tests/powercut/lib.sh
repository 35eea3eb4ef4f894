# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For the guest tests that set faults or cut the power; takes the place of
# tests/vm/lib.sh.

. tests/vm/lib.sh

# set_disk NAME ATTRIBUTE VALUE
set_disk() {
	echo "$3" >"$NANDEMU/$1/$2"
}

# cut_power SEED DISK...
cut_power() {
	echo "$*" >"$NANDEMU/power_cut"
}

restore_power() {
	local disk

	for disk; do
		set_disk "$disk" dead 0
	done
}

# The programs that write until a cut and verify after it; see their sources.
raw() {
	"$TOP/build/opt/tests/powercut/raw" "$@"
}

files() {
	"$TOP/build/opt/tests/powercut/files" "$@"
}

# pick VARIABLE CHOICE...: by $RANDOM, which a subshell would seed anew.
pick() {
	local choices=("${@:2}")

	printf -v "$1" %s "${choices[RANDOM % ${#choices[@]}]}"
}

# make_pair ORIGIN_MB CACHE_MB [ATTRIBUTE=VALUE...]: /dev/hdd and /dev/ssd, quick
# but slow enough to have requests in flight. hdd.A=V or ssd.A=V sets just one.
make_pair() {
	local hdd=(rpm=30000 stroke_mb=1000000 track_seek_us=100 discard=1) ssd=() setting

	for setting in volatile_mb=64 "${@:3}"; do
		[[ $setting == ssd.* ]] || hdd+=("${setting#hdd.}")
		[[ $setting == hdd.* ]] || ssd+=("${setting#ssd.}")
	done
	make_disk hdd hdd-7200 "$1" write_cache=1 "${hdd[@]}"
	make_disk ssd sata-ssd "$2" "${ssd[@]}"
}

# Draws the disks' sector sizes and write caches.
make_drawn_pair() {
	local hdd_block ssd_block hdd_cache ssd_cache ssd_fua

	pick hdd_block 512 512 4096
	pick ssd_block 512 512 4096
	pick hdd_cache 1 1 1 0
	pick ssd_cache 1 1 1 0
	pick ssd_fua 0 1
	set -- "$@" "hdd.logical_block_size=$hdd_block" "hdd.write_cache=$hdd_cache" \
		"ssd.logical_block_size=$ssd_block" "ssd.write_cache=$ssd_cache" "ssd.fua=$ssd_fua"
	echo "disks: $*"
	make_pair "$@"
}

# Starts /dev/mapper/v on the pair, with other settings each time.
start_drawn_volume() {
	local mode placement buffer buffer_mb

	pick mode writeback writeback writeback writeback writethrough writearound
	pick placement adaptive adaptive adaptive mvfifo gr gsc conservative optimistic hybrid
	pick buffer casa casa lru hbm
	pick buffer_mb 1 4
	set -- mode "$mode" placement "$placement" buffer "$buffer" buffer_mb "$buffer_mb"
	echo "volume: $*"
	make_volume v /dev/hdd /dev/ssd "$@"
}

# The volume goes while the disks are dead, so nothing of its end reaches them.
reboot_pair() {
	dmsetup remove --retry v
	restore_power hdd ssd
}

# run_seeds CUTS_EACH DEFAULT_CUTS FUNCTION [ARGUMENT...]: runs FUNCTION with one
# seed after another, from $SEED on, until there have been $CUTS cuts.
run_seeds() {
	local seed first=${SEED:-1} failed

	for ((seed = first; (seed - first) * $1 < ${CUTS:-$2}; seed++)); do
		failed=$tests_failed
		run_test "${@:3}" "$seed"
		((failed == tests_failed)) ||
			echo "# replay: tests/rig/vm --kernel $RIG_KERNEL --" \
				"env SEED=$seed CUTS=$1 CUTS_EACH=$1 $0 ${4-}"
	done
}
