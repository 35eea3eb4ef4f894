# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The root and two other disks on one shared SSD.
# shellcheck disable=SC2154

step_shared_create() {
	truncate -s 1G root.img
	truncate -s 64M one.img two.img
	truncate -s 128M ssd.img
	with_files mkfs.ext4 -q -U "$ROOT_UUID" -d files root.img </dev/null
	power_on 6.12 root one two ssd
	await_success
}

step_shared_late() {
	power_on 6.12 two one root
	await 'Volume "root" waits'
	plug_in ssd
	await '^cut the power'
	pull_the_plug
}

step_shared_missing() {
	power_on 6.12 ssd root two
	await '^plug in one'
	plug_in one
	await_success
}
