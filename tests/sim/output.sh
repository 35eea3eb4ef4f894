#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Sweeps, the forms of output, and mistakes on the command line.

. tests/sim/lib.sh

SMALL=(--workload 't8282,pages=1000,steps=2000')

a_sweep_has_every_combination() {
	local sweep=(sim "${SMALL[@]}" --buffer 'lru,cflru' --buffer-pages '10,80KiB'
		--set 'cflru_window_percent=0,90' --json)

	hybridcache "${sweep[@]}" --jobs 1 >one
	hybridcache "${sweep[@]}" --jobs 5 | cmp - one
	holds 'map([.buffer, .buffer_pages, .settings]) | unique | length == 8' <one
	holds 'map(.buffer_pages) | unique == [10, 20]' <one
	# With no window CFLRU is LRU.
	holds 'map(.relative_time == 1) == [true, true, true, true, true, true, false, false]' <one
}

sizes_may_be_shares() {
	hybridcache sim --workload loop,pages=1000 --limit 5000 --buffer-pages 1.5% \
		--cache-pages 50% --json | holds '.[0] | [.buffer_pages, .cache_pages] == [15, 500]'
}

the_forms_agree() {
	local written

	written=$(hybridcache sim "${SMALL[@]}" --json | jq '.[0].origin_written_pages')
	same "$(hybridcache sim "${SMALL[@]}" --csv --fields buffer,origin_written_pages,erases)" \
		"buffer,origin_written_pages,erases"$'\n'"casa,$written,"
	hybridcache sim "${SMALL[@]}" | grep -qE "^casa +1024 .* $written "
}

a_name_stays_text() {
	local name=$'=1+1,"<b>&\e[2J\xff'

	echo 1,a,0,Write,0,512,1 >"$name"
	hybridcache sim --trace "$name" --json | holds '.[0].trace == "=1+1,\"<b>&?[2J?"'
	same "$(hybridcache sim --trace "$name" --csv --fields trace)" \
		$'trace\n"\'=1+1,""<b>&?[2J?"'
	hybridcache sim --trace "$name" --html page --fields trace >table
	grep -qF '=1+1,"<b>&?[2J?' table
	same "$(grep -cF '=1+1,&#34;&#60;b&#62;&#38;?[2J?' page)" 2
}

a_page_stands_alone() {
	hybridcache sim "${SMALL[@]}" --buffer lru,arc --buffer-pages 10,100 --html - >page
	same "$(grep -c '^<svg' page)" 6
	same "$(grep -ciE '<script|<link|src=|href=|url\(|\bnan\b' page || true)" 0
}

a_plot_has_a_point_for_each_run() {
	hybridcache sim "${SMALL[@]}" --buffer lru,arc --buffer-pages 10,50,100 --svg plot \
		--plot buffer_hit_ratio >table
	same "$(grep -c '^<circle' plot)" 6
	grep -qF "<title>arc: $(awk '$1 == "arc" && $2 == 50 { print $3 }' table)</title>" plot
}

mistakes_are_named() {
	refused 2 'either --trace FILE or --workload' sim
	refused 2 'unknown buffer policy "cflur"; did you mean "cflru"' sim --buffer lru,cflur
	refused 2 'unknown placement' sim --placement best
	refused 2 'unknown workload' sim --workload t8283
	refused 2 'unknown key of a profile' sim --origin-profile slc-2k,die=2
	refused 2 'amounts above 0' sim --buffer-pages 0
	refused 2 'above the limit' sim "${SMALL[@]}" --buffer-pages 99999999999
	refused 2 'power of two' sim --page-size 3000
	refused 2 'cflru_window_percent' sim --set cflru_window_percent=101
	refused 2 'only with --model engine' sim --set mode=writethrough
	refused 2 'needs flash' sim "${SMALL[@]}" --ftl bast --origin-profile hdd-7200
	refused 2 'more than 10000 runs' sim --buffer all --buffer-pages "$(seq -s, 500)"
	refused 1 'warm-up would take all' sim "${SMALL[@]}" --warmup 2000
}

a_failed_run_fails_the_sweep() {
	refused 1 'worn out' sim --workload all-writes,pages=1000,steps=20000 --buffer lru,arc \
		--buffer-pages 1 --origin-profile slc-2k,endurance=2
}

run_test a_sweep_has_every_combination
run_test sizes_may_be_shares
run_test the_forms_agree
run_test a_name_stays_text
run_test a_page_stands_alone
run_test a_plot_has_a_point_for_each_run
run_test mistakes_are_named
run_test a_failed_run_fails_the_sweep
finish
