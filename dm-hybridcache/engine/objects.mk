# SPDX-License-Identifier: GPL-2.0
#
# Read by both Kbuild and the Makefile. Paths start at dm-hybridcache/.

# From the bottom up. A layer calls only those before it, and "make lint" checks that.
hc-layers := base format io map index buffer log origin transfer mover request core share

hc-base := config.o memory.o
hc-format := format.o table.o
hc-io := job.o sync.o
hc-map := pool.o shape.o map.o rebuild.o
hc-index := index.o runs.o size.o window.o load.o waitlist.o
hc-buffer := pool.o frame.o queue.o
hc-log := open.o label.o scan.o recover.o replay.o kept.o verify.o head.o marks.o manifest.o \
	  discard.o checkpoint.o chain.o segments.o tail.o room.o resize.o pins.o wear.o
hc-origin := origin.o extent.o fingerprint.o clean.o
hc-transfer := transfer.o fill.o lookup.o evict.o group.o append.o around.o rescue.o metadata.o
hc-mover := mover.o writeback.o sweep.o throttle.o delay.o victims.o reclaim.o runs.o scrub.o
hc-request := request.o wait.o read.o direct.o ahead.o write.o flush.o discard.o stream.o
hc-core := open.o setup.o stale.o control.o drain.o reshape.o worker.o stats.o list.o
hc-share := ssd.o share.o flush.o balance.o tend.o

hc-objs-of = $(foreach layer,$(1),$(addprefix engine/$(layer)/,$(hc-$(layer))))
hc-engine-objs := $(call hc-objs-of,$(hc-layers))
