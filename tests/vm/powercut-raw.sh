#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Cuts the power under raw I/O on a volume. What was flushed must survive, and
# after recovery no sector may change: not by eviction, another cut or a drain.
# For a long run, with new disks after every 25 cuts:
#
#	tests/rig/vm --timeout 36000 -- env CUTS=1000 CUTS_EACH=25 tests/vm/powercut-raw.sh
#
# kernels: 6.12

. tests/powercut/lib.sh

CUTS_EACH=${CUTS_EACH:-4}
VOLUME=/dev/mapper/v

cut_while_idle() {
	cut_power "$RANDOM" hdd ssd
	reboot_pair
	start_drawn_volume
}

# Only the cuts under writes are counted; those while idle come on top.
sectors_survive() {
	local cut

	RANDOM=$1
	# The cache is small enough to wrap within a cut or two.
	make_drawn_pair 24 16
	start_drawn_volume
	for ((cut = 0; cut < CUTS_EACH; cut++)); do
		raw write "$VOLUME" state "$RANDOM" "$(scaled 800 400)" "hdd ssd"
		reboot_pair
		start_drawn_volume
		((RANDOM % 4)) || cut_while_idle
		raw verify "$VOLUME" state
		if ((RANDOM % 4 == 0)); then
			cut_while_idle
			raw verify "$VOLUME" state
		fi
		expect "$(volume_value v lost_pages)" -eq 0
	done

	dmsetup message v 0 drain
	cut_power "$RANDOM" hdd ssd
	reboot_pair
	raw verify /dev/hdd state
}

run_seeds "$CUTS_EACH" 4 sectors_survive
finish
