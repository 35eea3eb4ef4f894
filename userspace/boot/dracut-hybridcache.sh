#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# For dracut, which sources it whenever udev has settled: starts each volume
# whose origin has appeared. The udev rule keeps that origin from being mounted.

for volume in $(hybridcache boot waiting); do
	until hybridcache boot start "$volume" 2>/dev/console; do
		emergency_shell -n hybridcache \
			"Start volume $volume as shown above, then type \"exit\" to go on booting."
	done
done
