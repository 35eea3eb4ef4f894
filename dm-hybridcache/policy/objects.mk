# SPDX-License-Identifier: GPL-2.0
#
# Read by both Kbuild and the Makefile. Paths start at dm-hybridcache/.

hc-policy-objs :=
