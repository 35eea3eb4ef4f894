# SPDX-License-Identifier: GPL-2.0

subdir-ccflags-y := -I$(src)/dm-hybridcache

parts := dm-hybridcache dm-hybridcache/nandemu
ifdef CONFIG_KUNIT
parts += tests/kunit
endif

obj-m += $(foreach p,$(parts),$(if $(wildcard $(src)/$(p)/Kbuild),$(p)/))
