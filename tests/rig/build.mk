# SPDX-License-Identifier: GPL-2.0

CHECK += tests/rig/run-tests-test
