# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Completion for hybridcache. Commands and options come from its own help.

_hybridcache_words() {
	local tool=$1 command=${COMP_WORDS[1]} word=$2 before=$3

	if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
		"$tool" --help | sed -n 's/^  \([a-z]\+\)  .*/\1/p'
		return
	fi
	# What follows is another program's command line.
	if [[ $command == flush && " ${COMP_WORDS[*]:0:COMP_CWORD} " == *' -- '* ]]; then
		[[ $before != -- ]] || compgen -c -- "$word"
		return
	fi
	case ${before#--} in
	timeout | interval | count | offset | length | share-number) ;;
	mode) printf '%s\n' writeback writethrough writearound ;;
	placement) printf '%s\n' adaptive mvfifo gr gsc conservative optimistic hybrid ;;
	buffer)
		printf '%s\n' lru fifo mru lfu clock arc frc cflru lru-wsr ccf-lru ad-lru cfdc ref \
			casa sawc cf-arc cost-aware fab bplru lb-clock bpac lar hbm \
			dbl lru-k cfdc-k cflru-dynamic
		;;
	format) printf '%s\n' 1 2 ;;
	cache-size) [[ $command != grow ]] || echo all ;;
	stale) printf '%s\n' keep discard ;;
	origin | cache | device) [[ $word ]] || printf '%s\n' /dev/disk /dev/[hmnsv]* ;;
	*)
		if [[ $word == -* ]]; then
			"$tool" "$command" --help | sed '/^Example/,$d' | grep -oe '--[a-z][a-z-]*'
			echo --help
		elif [[ $command == set ]] && ((COMP_CWORD > 2)); then
			"$tool" set "${COMP_WORDS[2]}" | cut -d= -f1
		elif [[ $command =~ ^(start|stop|list|status|top|flush|scrub|detach)$ ||
			($COMP_CWORD == 2 && $command =~ ^(set|warm|pin|unpin|grow|shrink|upgrade|replace)$) ]]; then
			grep -o '^[[:alnum:]_][[:alnum:]_.-]*' \
				"${HYBRIDCACHE_CONFIG:-/etc/hybridcache/volumes.conf}"
			for volume in /sys/block/dm-*/hybridcache; do
				cat "${volume%/*}/dm/name"
			done
		fi
		;;
	esac
}

_hybridcache() {
	local candidate

	# Not with compgen -W, which would expand whatever a volume's name holds.
	COMPREPLY=()
	while read -r candidate; do
		[[ $candidate == "$2"* ]] && COMPREPLY+=("$(printf %q "$candidate")")
	done < <(_hybridcache_words "$@" 2>/dev/null | sort -u)
	return 0
}

complete -o default -F _hybridcache hybridcache
