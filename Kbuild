# SPDX-License-Identifier: GPL-2.0

subdir-ccflags-y := -I$(src)/dm-hybridcache

obj-m += dm-hybridcache/ dm-hybridcache/nandemu/

# The sources that DKMS is given have no tests.
ifneq ($(wildcard $(src)/tests/kunit/Kbuild),)
obj-$(if $(CONFIG_KUNIT),m) += tests/kunit/
endif
