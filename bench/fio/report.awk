# SPDX-License-Identifier: GPL-2.0
#
# Prints the results as tables that are also reStructuredText. With
# format=brief, only the speeds.

function put(text) {
	cell[rows, ++column] = text
	if (length(text) > width[column])
		width[column] = length(text)
	if (column > columns)
		columns = column
}

function new_row(label) {
	rows++
	column = 0
	put(label)
}

function new_table(label, caches_only,	i) {
	split("", cell)
	split("", width)
	rows = columns = 0
	new_row(label)
	for (i = 1; i <= stacks; i++)
		if (!caches_only || title[stack[i]] == stack[i])
			put(title[stack[i]])
}

function rule(	c, line, bar) {
	for (c = 1; c <= columns; c++) {
		bar = sprintf("%" width[c] "s", "")
		gsub(/ /, "=", bar)
		line = line (c > 1 ? "  " : "") bar
	}
	print line
}

function print_table(caption,	r, c, line) {
	print (tables++ ? "\n" : "") caption ":\n"
	rule()
	for (r = 1; r <= rows; r++) {
		line = sprintf("%-" width[1] "s", cell[r, 1])
		for (c = 2; c <= columns; c++)
			line = line sprintf("  %" width[c] "s", cell[r, c])
		sub(/ +$/, "", line)
		print line
		if (r == 1)
			rule()
	}
	rule()
}

function figure(x, decimals) {
	return decimals && x < 100 ? sprintf("%." decimals "f", x) : whole(x)
}

function put_figures(name, values, decimals, caches_only,	i) {
	for (i = 1; i <= stacks; i++)
		if (!caches_only || title[stack[i]] == stack[i])
			put((name, stack[i]) in values ? figure(values[name, stack[i]], decimals) : "")
}

function has_figures(name, values,	i) {
	for (i = 1; i <= stacks; i++)
		if ((name, stack[i]) in values)
			return 1
	return 0
}

function table(caption, values, decimals, caches_only,	w) {
	new_table("Workload", caches_only)
	for (w = 1; w <= workloads; w++) {
		if (!has_figures(workload[w], values))
			continue
		new_row(workload[w])
		put_figures(workload[w], values, decimals, caches_only)
	}
	if (rows > 1 && columns > 1)
		print_table(caption)
}

function speed_row(name,	best) {
	new_row(name (is_stream(name) ? " (MB/s)" : ""))
	put_figures(name, speed)
	best = best_peer(name)
	if (best && (name, "hybridcache") in speed)
		put(sprintf("%.2f", speed[name, "hybridcache"] / best))
}

# Only for a stack that has replayed every trace.
function average_traces(name,	i, w, n, sum) {
	for (i = 1; i <= stacks; i++) {
		n = sum = 0
		for (w = 1; w <= workloads; w++)
			if ((workload[w], stack[i]) in speed) {
				n++
				sum += log(speed[workload[w], stack[i]])
			}
		if (n == workloads)
			speed[name, stack[i]] = exp(sum / n)
	}
}

function speed_table(	w) {
	new_table("Workload")
	for (w = 1; w <= workloads && !best_peer(workload[w]); w++)
		;
	if ("hybridcache" in present && w <= workloads)
		put("to best peer")
	for (w = 1; w <= workloads; w++)
		speed_row(workload[w])
	if (workloads > 1 && workload[1] ~ /^trace-/) {
		average_traces("geometric mean")
		speed_row("geometric mean")
	}
	print_table("Requests a second")
}

function ram_table(	i, s, mib, slope) {
	for (i = 1; i <= stacks; i++) {
		s = stack[i]
		if (!((small, s) in ram_kb && (large, s) in ram_kb))
			continue
		mib[small, s] = ram_kb[small, s] / 1024
		mib[large, s] = ram_kb[large, s] / 1024
		slope["", s] = (ram_kb[large, s] - ram_kb[small, s]) * 4 / (large - small)
	}
	new_table("RAM", 1)
	new_row("MiB, " whole(small) " MiB cache")
	put_figures(small, mib, 1, 1)
	new_row("MiB, " whole(large) " MiB cache")
	put_figures(large, mib, 1, 1)
	new_row("bytes per further 4 KiB")
	put_figures("", slope, 1, 1)
	print_table("RAM in use")
}

END {
	list_stacks()
	if (workloads)
		speed_table()
	if (format == "brief")
		exit
	if (workloads) {
		table("99th-percentile latency, in ms", p99, 2)
		table("MiB written to the SSD", written, 0, 1)
		table("The SSD's own write amplification", amplification, 2, 1)
		table("Bytes of flash written for each byte written, or read if none is", wear, 2, 1)
		table("Hit ratio, in percent", hits, 1, 1)
	}
	if (small < large)
		ram_table()
}
