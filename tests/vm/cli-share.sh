#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12
#
# The command, with the volumes a, b and c on one SSD.

# shellcheck source=tests/vm/cli.bash
. tests/vm/cli.bash

make_disks() {
	local name

	for name in a b c; do
		make_disk "hdd$name" ram 32
		head -c 1M /dev/urandom >"/dev/hdd$name"
	done
	make_disk ssd ram 48
	defer rm -rf /run/hybridcache
}

# join NAME: its origin lacks the file NAME.data, which the volume has.
join() {
	hybridcache create "$1" --origin "/dev/hdd$1" --cache /dev/ssd --share --placement mvfifo
	write_data "/dev/mapper/$1"
	mv data "$1.data"
}

# has_its_data NAME [DEVICE]
has_its_data() {
	cp "$1.data" data
	has_data "${2:-/dev/mapper/$1}"
}

volumes_come_and_go() {
	make_disks
	join a
	expect_failure '--share would join' hybridcache create b --origin /dev/hddb --cache /dev/ssd
	join b
	join c
	expect_match "$(hybridcache list)" '/dev/ssd:1.*/dev/ssd:2.*/dev/ssd:3'
	expect_match "$(hybridcache status b)" 'Share +number 2, with [0-9.]+% of the SSD'
	expect_match "$(hybridcache status b --prometheus)" 'share="2"'
	expect "$(hybridcache list c --json | jq '.[0].share')" = 3
	expect_failure 'follows its use' hybridcache shrink a --cache-size 16M
	expect_failure 'only the last' hybridcache detach a --erase

	hybridcache stop --all
	hybridcache start c a
	hybridcache detach b
	has_its_data b /dev/hddb
	hybridcache detach a
	has_its_data a /dev/hdda
	join b
	expect "$(volume_value b share)" = 1
	has_its_data c

	hybridcache stop c
	hybridcache detach b c
	has_its_data c /dev/hddc
	is_blank
}

a_stopped_share_is_rescued_beside_a_running_one() {
	make_disks
	join a
	join b
	hybridcache stop b
	expect "$(hybridcache check --cache /dev/ssd --json | jq -c 'map([.share, .dirty_bytes])')" = \
		'[[2,2097152]]'
	expect_failure 'in use by volume "a"' hybridcache check --cache /dev/ssd --share-number 1

	# As on another machine.
	sed -i '/^b /d' volumes.conf
	expect_failure 'none of its shares fits' hybridcache drain --cache /dev/ssd --origin /dev/hddc
	hybridcache import b --origin /dev/hddb --cache /dev/ssd
	has_its_data b
	hybridcache stop b
	hybridcache drain --cache /dev/ssd --origin /dev/hddb
	has_its_data b /dev/hddb
	has_its_data a

	sed -i '/^b /d' volumes.conf
	hybridcache import old --origin /dev/hddc --cache /dev/ssd --share-number 2 --stale discard
	hybridcache detach old
	hybridcache stop a
	expect "$(hybridcache check --cache /dev/ssd --json | jq -c 'map(.share)')" = '[1]'
	rm volumes.conf
	expect_failure 'not yet written' hybridcache create c --origin /dev/hddc --cache /dev/ssd --yes
}

a_cache_of_one_volume_is_not_joined() {
	make_disks
	make_disk ssd2 ram 32
	hybridcache create a --origin /dev/hdda --cache /dev/ssd2
	expect_failure 'in use by volume "a"' \
		hybridcache create b --origin /dev/hddb --cache /dev/ssd2 --share
	join b
	hybridcache replace a --cache /dev/ssd --share
	expect "$(volume_value a share)" = 2
	hybridcache replace b --cache /dev/ssd2
	has_its_data b
	expect "$(grep -c share= volumes.conf)" = 1
}

run_test volumes_come_and_go
run_test a_stopped_share_is_rescued_beside_a_running_one
run_test a_cache_of_one_volume_is_not_joined
finish
