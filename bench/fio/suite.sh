# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2153,SC2154
#
# The suite "fio" ("make bench") runs the jobs in fio-jobs/. By default they are
# commit, sustained, zipf-mixed, zoned-mixed, burst, hot-read, after-scan,
# seq-read, seq-write and ram, and for the SSD's wear commit-hot, read-twice,
# read-tenfold, new-set, fit-read and fit-rewrite. There are also small-files (on
# ext4), seq-read-dirty, seq-write-dirty, hot-read-dirty and lone-read.
#
#   --traces DIR        instead, replay each trace under DIR at depth 8
#   --fio OPTION=VALUE  change that option wherever a job has it, such as
#                       rwmixread=30 or random_distribution=zipf:0.9:0.5
#   --origin-mb N       2048; 8192 makes the cache 1/32 of it
#   --cache-mb N        256
#   --origin-profile P  hdd-7200
#   --cache-profile P   sata-ssd; or nvme-ssd
#   --open-cas DIR      the source of Open CAS, with OCF in its folder "ocf";
#                       without it, open-cas and open-cas-acp are left out.
#                       It needs --kernel 6.12
#   --publish NAME      put the table in Documentation/performance.rst, in place
#                       of the one with that name; "main" redraws the plot too
#
#   --origin DEV --cache DEV   measure on this machine, on two real devices,
#                       whose data is DESTROYED. Needs root and the module
#                       installed, and asks for their names again.

# shellcheck source=bench/fio/devices.sh
. "$SUITE/devices.sh"

SUITE_OPTIONS=(--{traces,fio,open-cas,publish} --{origin,cache}{,-mb,-profile})
SUITE_FLAGS=()
# RAM is measured with caches of these sizes, in MiB.
RAM_SIZES=(128 1280)
PAGE=$TOP/Documentation/performance.rst

work=$TOP/build/bench kept=$CACHE/bench
workload=commit,sustained,zipf-mixed,zoned-mixed,burst,hot-read,after-scan,seq-read,seq-write,ram
workload+=,commit-hot,read-twice,read-tenfold,new-set,fit-read,fit-rewrite
traces='' origin='' cache='' fio_options=()
origin_mb=2048 cache_mb=256 origin_profile=hdd-7200 cache_profile=sata-ssd
declare -A trace_files=()

check_suite() {
	local name

	check_positive "$origin_mb" "$cache_mb"
	for name in "${workloads[@]}"; do
		[[ $name == ram || -f $TOP/fio-jobs/$name.fio ]] ||
			bad_usage "no workload is called \"$name\""
	done
	for name in "${fio_options[@]}"; do
		if [[ ! $name =~ ^[a-z_]+= ]] || ! grep -q "^${name%%=*}=" "$TOP"/fio-jobs/*.fio; then
			bad_usage "--fio $name: no job sets that option"
		fi
	done
	[[ ${origin:+1} == "${cache:+1}" ]] || bad_usage "--origin and --cache go together"
	[[ -z $open_cas || -f $open_cas/version && -d $open_cas/ocf/src ]] ||
		bad_usage "$open_cas does not hold the source of Open CAS and of OCF"
	[[ -z $open_cas || $kernel != 6.1 ]] ||
		bad_usage "Open CAS does not build for Linux 6.1; add --kernel 6.12"
	[[ -z $open_cas || -z $origin ]] || bad_usage "Open CAS is measured only on emulated disks"
	[[ -z $publish ]] || grep -qxF ".. begin $publish" "$PAGE" ||
		bad_usage "performance.rst has no line \".. begin $publish\""
}

# Turns each trace into a log that fio can replay, and makes it a workload.
pack_traces() {
	local file name

	[[ -d $traces ]] || die "$traces is not a folder"
	make -s -C "$TOP" hybridcache
	mkdir -p "$work/traces"
	workloads=()
	while IFS= read -r -d '' file; do
		name=${file##*/}
		name=${name%%.*}
		name=trace-${name//[^A-Za-z0-9_-]/_}
		[[ -z ${trace_files[$name]-} ]] || name+=-${#workloads[@]}
		trace_files[$name]=$work/traces/$name.iolog
		# bcache takes the origin's first sectors for itself.
		rm -f "${trace_files[$name]}"
		"$TOP/hybridcache" trace --trace "$file" --iolog "${trace_files[$name]}" \
			--target /nonexistent --origin-size $((origin_mb - 1))M >&2
		workloads+=("$name")
	done < <(find -L "$traces" -type f ! -name '.*' ! -iname 'README*' -print0 | sort -z)
	((${#workloads[@]})) || die "$traces holds no traces"
}

prepare() {
	[[ -z $traces ]] || pack_traces
	if [[ $origin ]]; then
		prepare_devices
		jobs=1 emulated=
	else
		prepare_guests "$SUITE"/{measure,emulated}
		[[ -z $open_cas ]] || open_cas=$(open_cas_folder "$kernel_dir" "$open_cas")
	fi
}

# The runs that make up a workload.
parts() {
	if [[ $1 == ram ]]; then echo "${RAM_SIZES[@]/#/ram-}"; else echo "$1"; fi
}

# applies PART STACK
applies() {
	[[ $1 != ram-* || $2 != @(origin|cache) ]] || return
	if [[ $origin ]]; then
		applies_to_devices "$@"
	else
		runs_in_guest "$2"
	fi
}

# job PART
job() {
	case $1 in
	ram-*) sed "s/@SIZE@/${1#ram-}m/" "$SUITE/ram.fio" ;;
	trace-*) cat "$SUITE/trace.fio" ;;
	*) cat "$TOP/fio-jobs/$1.fio" ;;
	esac | CHANGES=$(printf '%s\n' "${fio_options[@]}") awk -F= '
		BEGIN {
			for (n = split(ENVIRON["CHANGES"], change, "\n"); n; n--)
				line[substr(change[n], 1, index(change[n], "=") - 1)] = change[n]
		}
		/^[^#]/ { print ($1 in line) ? line[$1] : $0 }'
}

# settings PART STACK
settings() {
	local STACK=$2 SECTOR=4096 TABLE_KEYS='' WRITEBOOST_KO='' OPEN_CAS=$open_cas
	local ORIGIN_MB=$origin_mb ORIGIN_PROFILE=$origin_profile
	local CACHE_MB=$cache_mb CACHE_PROFILE=$cache_profile

	[[ $2 != cache ]] || CACHE_MB=$origin_mb
	[[ $2 != hybridcache* ]] || TABLE_KEYS=$table
	[[ $origin || $2 != dm-writeboost ]] || WRITEBOOST_KO=$(writeboost_module "$kernel_dir")
	case $1 in
	trace-*) SECTOR=512 ;;
	read-tenfold)
		ORIGIN_MB=$((origin_mb < 10 * cache_mb ? origin_mb / 10 * 10 : 10 * cache_mb))
		[[ $2 == cache ]] || CACHE_MB=$((ORIGIN_MB / 10))
		;;
	ram-*)
		ORIGIN_MB=2048 ORIGIN_PROFILE=ram CACHE_MB=${1#ram-} CACHE_PROFILE=ram
		# The buffer is a choice, not a cost of the cache's size.
		[[ $2 != hybridcache || $table == *buffer_mb* ]] || TABLE_KEYS+=" buffer_mb 4"
		;;
	esac
	print_variables STACK SECTOR TABLE_KEYS WRITEBOOST_KO {ORIGIN,CACHE}_{MB,PROFILE}
	[[ $2 != open-cas* ]] || print_variables OPEN_CAS
}

request() {
	settings "$@"
	job "$1"
	cat "${trace_files[$1]-/dev/null}"
}

own_folder() {
	echo "$work/${origin:+devices/}$1/$2"
}

measure() {
	local status=0

	job "$1" >"$3/job.fio"
	[[ $1 != trace-* ]] || cp "${trace_files[$1]}" "$3/trace.iolog"
	if [[ $origin ]]; then
		"$SUITE/measure" "$3" "$origin" "$cache"
	else
		# The emulated disks keep their data in the guest's RAM.
		guest "$3" --timeout 3600 --mem $((origin_mb + cache_mb + 1024)) -- bench/fio/emulated
	fi || status=$?
	rm -f "$3/trace.iolog"
	return "$status"
}

shown() {
	[[ $3 == "$kept"/* ]] || is_among "$2" "${stacks[@]}"
}

result_lines() {
	local amplification=- wear=''

	[[ ! -e $3/write-amplification ]] || amplification=$(<"$3/write-amplification")
	[[ ! -e $3/wear ]] || wear=$(<"$3/wear")
	echo "$1 $2 $(<"$3/result") $amplification $wear"
}

# report [FORMAT [PROGRAM]]
report() {
	awk -v format="${1:-full}" -f "$SUITE/results.awk" -f "$SUITE/${2:-report}.awk" "$results"
}

conclude() {
	local format=brief tables

	[[ $publish ]] || return 0
	if [[ $publish == main ]]; then
		format=full
		report svg plot >"${PAGE%.rst}.svg"
	fi
	tables=$(report "$format")
	publish_section "$PAGE" "$publish" "$tables"
}
