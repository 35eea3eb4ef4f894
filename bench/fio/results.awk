# SPDX-License-Identifier: GPL-2.0
#
# Reads the benchmark's results for report.awk and plot.awk. A line holds a
# workload, a stack, IOPS, MB/s, p99 in microseconds, MiB written to the SSD,
# KiB of RAM and the SSD's write amplification; then, if they were measured, the
# bytes written, read and programmed, and the reads of the volume and of the origin.

BEGIN {
	known = split("origin cache bcache dm-cache dm-writecache dm-writeboost " \
		      "open-cas open-cas-acp hybridcache-slice hybridcache-shared hybridcache", order)
	for (i = 1; i <= known; i++)
		title[order[i]] = order[i]
	title["origin"] = "bare disk"
	title["cache"] = "bare SSD"
}

{ present[$2] = 1 }

$1 ~ /^ram-/ {
	size = substr($1, 5) + 0
	if (!small || size < small)
		small = size
	if (size > large)
		large = size
	ram_kb[size, $2] = $7
	next
}

{
	if (!($1 in seen))
		workload[++workloads] = $1
	seen[$1] = 1
	speed[$1, $2] = is_stream($1) ? $4 : $3
	p99[$1, $2] = $5 / 1000
	written[$1, $2] = $6
	if ($8 != "-")
		amplification[$1, $2] = $8
	if ($9 + $10)
		wear[$1, $2] = $11 / ($9 ? $9 : $10)
	# A stream's requests are split on their way to the origin.
	if ($12 && !is_stream($1))
		hits[$1, $2] = $13 < $12 ? 100 * (1 - $13 / $12) : 0
}

function is_stream(name) {
	return name ~ /^seq-/
}

function is_peer(name) {
	return name !~ /^(origin|cache|hybridcache.*)$/
}

function list_stacks(	i) {
	for (i = 1; i <= known; i++)
		if (order[i] in present)
			stack[++stacks] = order[i]
}

function best_peer(name,	i, best) {
	for (i = 1; i <= stacks; i++)
		if (is_peer(stack[i]) && (name, stack[i]) in speed && speed[name, stack[i]] > best)
			best = speed[name, stack[i]]
	return best
}

# 12345.6 becomes 12,346.
function whole(x,	text, tail) {
	text = sprintf("%.0f", x)
	while (text ~ /[0-9][0-9][0-9][0-9]/) {
		tail = "," substr(text, length(text) - 2) tail
		text = substr(text, 1, length(text) - 3)
	}
	return text tail
}
