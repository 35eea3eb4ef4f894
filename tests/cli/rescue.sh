#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# check, drain and upgrade, on image files.

# shellcheck source=tests/sim/lib.sh
. tests/sim/lib.sh
write_volume=$PWD/build/san/tests/cli/write-volume
export HYBRIDCACHE_CONFIG=volumes.conf

# Leaves 600 dirty pages on "cache", and in "wanted" what the volume holds. Each
# page has the words "page N of the volume". The origin ends in a part of a page.
make_dirty() {
	seq 1200000 >origin
	truncate -s $((8 * 1048576 + 1536)) origin
	cp origin wanted
	truncate -s 32M cache
	"$write_volume" origin cache wanted 600 "$@"
}

# Runs the command, and fails if it wrote to an image.
reading_only() {
	local before

	before=$(cksum origin cache)
	"$@"
	same "$(cksum origin cache)" "$before"
}

check() {
	hybridcache check --json --cache cache "$@"
}

drains_after() {
	make_dirty "$1"
	reading_only check --origin origin >before
	holds ".state == \"dirty\" and .dirty_bytes == 600 * 4096 and .pages_checked >= 600 and
		.origin_accepted and .stopped_cleanly == (\"$1\" == \"stop\")" <before
	hybridcache check --cache cache | grep '^Dirty *2.3 MiB'

	hybridcache drain --cache cache --origin origin
	cmp origin wanted
	check --origin origin | holds ".state == \"clean\" and .dirty_bytes == 0 and
		.cached_bytes >= 600 * 4096 and .cache_uuid == $(jq .cache_uuid before)"
	hybridcache drain --cache cache --origin origin
	cmp origin wanted
}

upgrades_after() {
	make_dirty "$1" 1
	check >before
	holds '.format_version == 1' <before
	reading_only refused 1 'older kernel, initramfs.*nothing was changed' upgrade --cache cache </dev/null
	reading_only refused 1 origin upgrade --cache origin --yes

	hybridcache upgrade --cache cache --yes
	hybridcache check --cache cache | grep '^Cache .*format 2'
	check --origin origin | holds ".origin_accepted and .dirty_bytes == 600 * 4096 and
		.cached_bytes == $(jq .cached_bytes before) and .cache_uuid == $(jq .cache_uuid before)"
	reading_only hybridcache upgrade --cache cache | grep already
	hybridcache drain --cache cache --origin origin
	cmp origin wanted
}

a_bad_page_costs_that_page_alone() {
	local offset text page

	make_dirty stop
	IFS=: read -r offset text < <(grep -aob 'page [0-9]* of the volume' cache | sed -n 300p)
	page=${text//[^0-9]/}
	printf X | dd of=cache bs=1 seek="$offset" conv=notrunc status=none
	dd if=origin of=wanted bs=4k skip="$page" seek="$page" count=1 conv=notrunc status=none

	if check >out; then fail 'the damage was not seen'; fi
	holds '.bad_dirty_pages == 1 and .bad_clean_pages == 0' <out
	if hybridcache drain --cache cache --origin origin >out; then fail 'the loss was not told'; fi
	same "$(<out)" "$((page * 8))-$((page * 8 + 7))"
	cmp origin wanted
}

does_without_a_superblock() {
	make_dirty stop
	dd if=/dev/zero of=cache bs=4k count=1 conv=notrunc status=none
	if check >out; then fail 'the damage was not seen'; fi
	holds '.bad_superblocks == 1 and .dirty_bytes == 600 * 4096' <out
	hybridcache drain --cache cache --origin origin
	cmp origin wanted
}

refuses_the_wrong_disks() {
	make_dirty stop
	head -c "$(stat -c %s origin)" /dev/urandom >other
	cp other other.before
	truncate -s 32M blank
	reading_only refused 1 other drain --cache cache --origin other
	cmp other other.before
	reading_only refused 1 origin drain --cache origin --origin cache
	reading_only refused 1 overlap drain --cache cache --origin ./cache
	refused 1 blank check --cache blank
	refused 1 'No such file' check --cache nothing
	refused 1 'not a block device or an image' check --cache .
	: >empty
	refused 1 empty check --cache empty
	head -c 20M cache >short
	refused 1 short check --cache short
	if check --origin other >out; then fail 'another origin was accepted'; fi
	holds '.origin_accepted == false and .dirty_bytes > 0' <out
}

names_what_it_finds_and_sees_swapped_disks() {
	local command

	make_dirty stop
	truncate -s 8M 'my disk'
	PATH=$PATH:/usr/sbin mkfs.ext4 -q -L photos 'my disk'
	for command in check drain; do
		refused 1 "holds ext4 labelled \"photos\".*swapped.*check --cache cache --origin 'my disk'" \
			"$command" --cache 'my disk' --origin cache
		[[ ! $(<refused.err) =~ zero|discard ]] || fail "$(<refused.err)"
	done
	refused 1 'holds ext4 labelled "photos".*Nothing has been changed' check --cache 'my disk'
}

gives_the_harmless_step_first() {
	make_dirty stop
	head -c 4M origin >shrunk
	refused 1 '8192 sectors.*16387 sectors.*that size again.*check --cache.*--stale discard$' \
		drain --cache cache --origin shrunk
	echo changed | dd of=origin conv=notrunc status=none
	refused 1 'check --cache.*copy both.*--stale keep.*--stale discard$' \
		drain --cache cache --origin origin
}

refuses_an_image_that_another_drain_has() {
	make_dirty stop 1
	exec 9<cache
	flock 9
	reading_only refused 1 'locked by another' drain --cache cache --origin origin
	reading_only refused 1 'locked by another' upgrade --cache cache --yes
}

# asks_if_the_origin_ran_alone CHOICE RESULT
asks_if_the_origin_ran_alone() {
	make_dirty stop
	cp origin old
	echo "v /x /y generation=9 cache_uuid=$(check | jq -r .cache_uuid)" >volumes.conf
	reading_only refused 1 'stale keep or --stale discard' drain --cache cache --origin origin
	hybridcache drain --cache cache --origin origin --stale "$1"
	cmp origin "$2"
	check --origin origin | holds '.state == "clean"'
}

run_test drains_after stop
run_test drains_after crash
run_test upgrades_after stop
run_test upgrades_after crash
run_test a_bad_page_costs_that_page_alone
run_test does_without_a_superblock
run_test refuses_the_wrong_disks
run_test names_what_it_finds_and_sees_swapped_disks
run_test gives_the_harmless_step_first
run_test refuses_an_image_that_another_drain_has
run_test asks_if_the_origin_ran_alone keep wanted
run_test asks_if_the_origin_ran_alone discard old
finish
