#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Reading the configuration file, and what udev is told from it.

# shellcheck source=tests/sim/lib.sh
. tests/sim/lib.sh
export HYBRIDCACHE_CONFIG=volumes.conf

RELEASED=$PWD/tests/cli/released.conf
LINE='t-home PARTUUID=ab-01 /dev/disk/by-id/ssd mode=writethrough initramfs=yes generation=3'

# reads FORMAT: with the line for %s, the file means just that line.
reads() {
	# shellcheck disable=SC2059
	printf "$1" "$LINE" >volumes.conf
	same "$(hybridcache boot list)" "$LINE"
}

reads_ordinary_variations() {
	reads '%s'
	reads '\xef\xbb\xbf%s\r\n'
	reads '\xef\xbb\xbf# caf\xe9\r\n\r\n  \t%s  # "why\r\n\r\n'
	reads '# old Mac\r%s\r'
	reads '# joined\n\xef\xbb\xbf%s\n'
	reads "%.0s${LINE// /\\t}\n"
	reads "%.0s${LINE// /\\xc2\\xa0 }\n"
	reads "%.0s${LINE/ab-01/\"ab-01\"}\n"
}

reads_what_releases_have_written() {
	cp "$RELEASED" volumes.conf
	same "$(hybridcache boot list)" "$(grep ^t- volumes.conf)"
}

# mistake LINE REGEX
mistake() {
	local status=0

	printf '# comment\r\n\r\n%s\r\n%s\r\n' "$1" "$LINE" >volumes.conf
	hybridcache list --json >out 2>err || status=$?
	same "$status" 1
	[[ $(<err) =~ volumes.conf:3:\ .*$2 ]] || fail "$1: $(<err)"
	holds 'any(.name == "t-home")' <out
}

a_mistake_names_its_line_and_spares_the_others() {
	mistake 'a /x' 'expected a name, an origin and a cache'
	mistake 'a sdb -' 'full path'
	mistake 'a /x mode=writeback' 'the cache is a full path'
	mistake 'a /x /y mode = writeback' 'KEY=VALUE'
	mistake 'a /x /y mdoe=writeback' 'did you mean "mode"'
	mistake 'a /x /y mode=fast' fast
	mistake 'a /x /y generation=-1' 'takes a number'
	mistake 'a /x /y cache_uuid=12' 'takes a UUID'
	mistake 'a /x /y stale=discard' 'one start only'
	mistake 'a "/x /y' 'quote'
	mistake 'a;b /x /y' 'bad name'
	mistake "a /$(printf %0300d 0) /y" 'longer than'
}

trusts_neither_of_two_lines_with_one_name() {
	printf '%s\n' "$LINE" "$LINE" >volumes.conf
	refused 1 'conf:1: line 2 has the name "t-home" too' status t-home
	refused 1 'conf:1' boot list
}

refuses_what_is_no_such_file() {
	iconv -t UTF-16 <<<"$LINE" >volumes.conf
	refused 1 'save it as UTF-8' status t-home
	HYBRIDCACHE_CONFIG=/dev/zero refused 1 'larger than' status t-home
	seq -f 'v%g /x /y' 2000 >volumes.conf
	refused 1 'conf:1025: more than 1024' status t-home
}

reports_a_stopped_volume() {
	printf '%s\n' "$LINE" 't-back /x /y' >volumes.conf
	hybridcache list t-home t-back --json |
		holds 'map([.name, .state, .healthy, .cache_removable, .settings.mode]) ==
			[["t-back", "stopped", false, false, "writeback"],
			 ["t-home", "stopped", false, true, "writethrough"]]'
	if hybridcache status t-back >out; then fail 'a stopped volume passed for healthy'; fi
	grep -q 'SSD now? *no: it may hold data' out
	hybridcache status t-back --prometheus | grep -x 'hybridcache_healthy{volume="t-back"} 0'
	refused 1 'did you mean "t-home"' status t-hmoe
}

escapes_paths() {
	printf 't-odd /a\\b\xff\xc3\xa9\x1b -\n' >volumes.conf
	hybridcache list t-odd --json | holds '.[0].origin == "/a\\b\\xffé\\x1b"'
	hybridcache list t-odd --prometheus | grep -F 'origin="/a\\b\\xffé\\x1b"'
	same "$(hybridcache list t-odd | tr -dc '\033')" ''
}

tells_udev_what_a_disk_is() {
	local links='/dev/disk/by-uuid/7 /dev/disk/by-partuuid/ab-01 /dev/disk/by-label/x /dev/disk/by-id/y'

	echo "$LINE bad=key" >volumes.conf
	same "$(ID_PART_ENTRY_UUID=ab-01 DEVLINKS=$links hybridcache boot udev)" \
		"HYBRIDCACHE_VOLUME=t-home
HYBRIDCACHE_ROLE=origin
HYBRIDCACHE_LINKS=disk/by-partuuid/ab-01 disk/by-id/y"
	DEVLINKS='/dev/a /dev/disk/by-id/ssd' hybridcache boot udev | grep -x HYBRIDCACHE_ROLE=cache
	same "$(DEVLINKS=/dev/disk/by-id/ssd-part1 hybridcache boot udev)" ''

	iconv -t UTF-16 <<<"$LINE" >volumes.conf
	ID_PART_ENTRY_UUID=ab-01 hybridcache boot udev | grep -x HYBRIDCACHE_ROLE=origin

	printf '%s\n' 't-v UUID=7 -' 'a;b UUID=8 -' >volumes.conf
	same "$(ID_FS_UUID=7 DM_NAME=t-v hybridcache boot udev)" ''
	same "$(ID_FS_UUID=8 hybridcache boot udev)" ''
}

run_test reads_ordinary_variations
run_test reads_what_releases_have_written
run_test a_mistake_names_its_line_and_spares_the_others
run_test trusts_neither_of_two_lines_with_one_name
run_test refuses_what_is_no_such_file
run_test reports_a_stopped_volume
run_test escapes_paths
run_test tells_udev_what_a_disk_is
finish
