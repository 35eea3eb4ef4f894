#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Help, mistakes on the command line, completion and installation. Every command
# here ends before it would look at a device.

# shellcheck source=tests/sim/lib.sh
. tests/sim/lib.sh
top=$PWD
export HYBRIDCACHE_CONFIG=volumes.conf

commands() {
	hybridcache --help | sed -n '/^  help /d; s/^  \([a-z]\+\)  .*/\1/p'
}

every_command_has_help_and_is_in_the_man_page() {
	local command count=0

	for command in $(commands); do
		hybridcache "$command" --help >help
		grep -q "^Usage: hybridcache $command" help
		sed -n '/^Example/,$p' help | grep "hybridcache $command"
		grep -qE "^\.BI? \"?$command\b" "$top/userspace/cli/hybridcache.8"
		count=$((count + 1))
	done
	((count >= 14))
	same "$(hybridcache help detach)" "$(hybridcache detach -h)"
}

suggests_what_was_meant() {
	refused 2 'did you mean "status"' stauts
	refused 2 'did you mean "origin"' create v --orgin x
	refused 2 'did you mean "writethrough"' create v --origin x --mode write-through
	refused 2 'did you mean "adaptive"' set v placement adaptve
	refused 2 'did you mean "buffer_mb"' set v bufer_mb=4
	refused 2 'unknown command "frobnicate".See' frobnicate
}

refuses_wrong_usage() {
	refused 2 Usage
	refused 2 'name is missing' create --origin x
	refused 2 'origin is missing' create v
	refused 2 'needs a value' create v --origin
	refused 2 'takes no value' create v --origin x --force=1
	refused 2 'unexpected "w"' create v w --origin x
	refused 2 'add a unit' create v --origin x --cache y --cache-size 64
	refused 2 'takes a size' create v --origin x --cache y --cache-size lots
	refused 2 'cache is missing' import v --origin x
	refused 2 'takes keep or discard' import v --origin x --cache y --stale both
	refused 2 'cache is missing' replace v
	refused 2 'unknown option "--mode"' replace v --cache y --mode writeback
	refused 2 'format takes 1 or 2' replace v --cache y --format 3
	refused 2 'format goes with --cache' create v --origin x --format 1
	refused 2 'cache-size is missing' shrink v
	refused 2 'add a unit' shrink v --cache-size 64
	refused 2 'takes a size' grow v --cache-size half
	refused 2 'or --cache, is missing' upgrade
	refused 2 'unexpected "v"' upgrade v --cache y
	refused 2 'unexpected "file"' pin v file --offset 0
	refused 2 'offset 0 removes all' unpin v
	refused 2 'choose one' start v --read-only --without-cache
	refused 2 'goes with --without-cache' start v --force
	refused 2 'name the volume' start --all --stale discard
	refused 2 'name one volume' detach --all --force
	refused 2 'takes one volume and a command' flush v --freeze
	refused 2 'takes one volume and a command' flush v w --freeze -- true
	refused 2 'goes with --freeze' flush v -- true
	refused 2 'timeout takes' flush v --freeze --timeout soon -- true
	refused 2 'cannot be changed' set v generation 3
	refused 2 'needs a value' set v mode
	refused 2 'choose one' list --json --prometheus
	refused 2 'interval takes' top --interval nan
}

# says REGEX ARGUMENT...: whatever else it makes of the arguments.
says() {
	hybridcache "${@:2}" >out 2>notes || true
	[[ $(<notes) =~ $1 ]] || fail "${*:2}: \"$(<notes)\", wanted \"$1\""
}

notices_repeated_options() {
	refused 2 'origin is given twice, as "a" and "b"' create v --origin a --orig=b
	refused 2 'cache is given twice' check --cache a --cache b
	refused 2 'origin is given twice' drain --cache a --origin b --origin c
	refused 2 'stale is given twice' start v --stale keep --stale discard
	says 'Warning: --origin is given twice; "b" counts.*bad name' create . --origin a --origin b --yes
	says 'Warning: --mode is given twice; "writeback" counts' \
		create . --mode writethrough --mode writeback
	says 'Warning: --buffer-size and --buffer-mb' create . --buffer-size 8M --buffer-mb 16
	says 'Warning: mode is given twice; "writeback" counts' set a/b mode=writearound mode writeback
	says 'Warning: --count is given twice' top --count 1 --count 2 --interval 0
	says 'Warning: --limit is given twice' trace --limit 1 --limit 2
	refused 1 '^hybridcache: a: No such file' check --cache a --cache a
	says '^[^W]*$' sim --buffer lru --buffer arc
}

refuses_odd_names() {
	local name

	for name in 'a b' a/b 'a"b' $'a\nb' .a '' 'é' control "$(printf %065d 0)"; do
		refused 2 name create --origin x -- "$name"
	done
	refused 2 'bad name "a\?\[2J"' create $'a\e[2J' --origin x
}

fails_if_the_output_cannot_be_written() {
	local status=0

	hybridcache --version >/dev/full || status=$?
	same "$status" 1
}

completions() {
	COMP_WORDS=(hybridcache "$@")
	COMP_CWORD=$#
	_hybridcache hybridcache "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	echo "${COMPREPLY[*]}"
}

completes() {
	local key value

	# shellcheck source=userspace/cli/completion.bash
	. "$top/userspace/cli/completion.bash"
	printf '# comment\nhome /x /y\n' >volumes.conf
	same "$(completions sta)" 'start status'
	same "$(completions create v --cache)" '--cache --cache-size'
	same "$(completions detach other ho)" home
	same "$(completions detach home --e)" --erase
	same "$(completions replace ho) $(completions import v --r)" 'home --read-only'
	same "$(completions pin ho) $(completions shrink ho) $(completions upgrade --c)" 'home home --cache'
	same "$(completions grow home --cache-size a) $(completions create v --format '')" 'all 1 2'
	same "$(completions start home --r)" --read-only
	same "$(completions flush home --)" '--all --freeze --help --timeout'
	same "$(completions flush home --freeze -- sha256su)" sha256sum
	same "$(completions flush home --freeze -- sha256sum ho)" ''
	for key in mode placement buffer; do
		for value in $(completions create v "--$key" ''); do
			echo "$key-$value /x /y $key=$value"
		done
	done >volumes.conf
	hybridcache list >/dev/null
	refused 2 'choose from' create v --buffer none
	same "$(completions create v --buffer '')" \
		"$(sed -n 's/.*choose from //; s/, /\n/gp' refused.err | sort | xargs)"
}

installs_under_destdir_and_prefix() {
	MAKEFLAGS='' make -s -C "$top" install-tools install-dkms DESTDIR="$PWD/dest" PREFIX=/opt/hc
	same "$(find dest -type f ! -path 'dest/opt/hc/*')" ''
	dest/opt/hc/sbin/hybridcache --version
	same "$(grep -rIl '@[A-Z]\+@' dest)" ''
	grep -q '"/opt/hc/sbin/hybridcache boot udev"' dest/opt/hc/lib/udev/rules.d/*.rules
	test -e dest/opt/hc/usr/src/dm-hybridcache-*/dm-hybridcache/engine/engine.h
}

uninstalls_only_its_own_and_not_under_a_volume() {
	local make=(env MAKEFLAGS='' make -s -C "$top" DESTDIR="$PWD/a dest")
	local conf='a dest/etc/hybridcache/volumes.conf' updates='a dest/lib/modules/6.1/updates'

	"${make[@]}" install-tools install-dkms
	install -D /dev/stdin "$conf" <<<'home /dev/sdb /dev/sdc'
	mkdir -p "$updates"
	touch "$updates"/{dm-hybridcache,nandemu,other}.ko
	"${make[@]}" uninstall 2>error && return 1
	grep -q 'still recorded' error
	test -x 'a dest/usr/local/sbin/hybridcache'

	echo '# home /dev/sdb /dev/sdc' >"$conf"
	"${make[@]}" uninstall
	same "$(find 'a dest' -type f | sort)" "$conf"$'\n'"$updates/other.ko"
}

run_test every_command_has_help_and_is_in_the_man_page
run_test suggests_what_was_meant
run_test refuses_wrong_usage
run_test notices_repeated_options
run_test refuses_odd_names
run_test fails_if_the_output_cannot_be_written
run_test completes
run_test installs_under_destdir_and_prefix
run_test uninstalls_only_its_own_and_not_under_a_volume
finish
