# SPDX-License-Identifier: GPL-2.0
#
# Read by both Kbuild and the Makefile. Paths start at dm-hybridcache/.

# These stand alone.
hc-engine-objs := $(addprefix engine/,config.o format.o index.o stream.o)

hc-engine-core-objs := $(addprefix engine/, \
	open.o label.o recover.o scan.o trust.o verify.o setup.o control.o stats.o list.o \
	worker.o io.o sync.o request.o read.o direct.o ahead.o write.o flush.o discard.o \
	buffer.o depart.o fill.o log.o append.o marks.o checkpoint.o failure.o \
	origin.o home.o fingerprint.o reclaim.o runs.o writeback.o pace.o plan.o)
