# SPDX-License-Identifier: GPL-2.0
# The files that know nothing of the block layer, and build in user space too.

nandemu-model-objs := $(addprefix nandemu/model/,config.o disk.o flash.o model.o profiles.o raid.o)
nandemu-model-objs += $(addprefix nandemu/ftl/,area.o array.o dies.o ftl.o merge.o table.o)
nandemu-model-objs += $(addprefix nandemu/ftl/,bast.o block.o dftl.o fast.o page.o)
