# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
#
# The suite "ceph" ("make bench-ceph") runs jobs of the suite "fio" with an RBD
# image as the origin, on a cluster that it starts and stops. By default these
# are commit and zipf-mixed, on the stacks origin, bcache and hybridcache. Ceph
# cannot run on virtual time, so runs follow the real clock, one at a time, and
# none is kept.
#
#   --fio OPTION=VALUE, --origin-mb N, --cache-mb N, --cache-profile P
#                       as in the suite "fio"

# The other suite finds its files through SUITE.
# shellcheck source=bench/fio/suite.sh
SUITE=$TOP/bench/fio . "$TOP/bench/fio/suite.sh"

SUITE_OPTIONS=(--fio --origin-mb --cache-mb --cache-profile)
CLUSTER=$TOP/tests/ceph/cluster

work=$TOP/build/bench-ceph
workload=commit,zipf-mixed stack=origin,bcache,hybridcache

prepare() {
	! is_among ram "${workloads[@]}" || bad_usage "only the suite \"fio\" measures RAM"
	prepare_guests "$TOP/bench/fio/measure" "$SUITE/guest"
	jobs=1 emulated=
	[[ -z $only_report ]] || return 0

	unset CEPH_ARGS CEPH_KEYRING
	CEPH_CONF=$("$CLUSTER" start)
	export CEPH_CONF
	trap '"$CLUSTER" stop' EXIT
	# A part of an image that was never written is read at no cost.
	head -c "${origin_mb}M" /dev/urandom | rbd import --no-progress - bench
}

measure() {
	job "$1" >"$3/job.fio"
	"$RIG/vm" --no-build --kernel "$kernel" --results "$3" --cpus 1 --timeout 3600 \
		--mem $((origin_mb + cache_mb + 1024)) --rbd bench -- bench/ceph/guest
}

report() {
	awk -v format=full -f "$TOP/bench/fio/results.awk" -f "$TOP/bench/fio/report.awk" "$results"
	echo $'\nThe bare disk is the RBD image, and the SSD is emulated. These figures follow'
	echo 'the real clock, so they depend on this machine and on whatever else it is doing.'
}
