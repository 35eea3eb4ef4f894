// SPDX-License-Identifier: GPL-2.0
/*
 * The ranges of pages that stay on the cache. They are kept as the annex has them,
 * and a change makes a new list.
 */

#include <linux/sort.h>

#include "engine/log/internal.h"

struct span {
	u64 page, end;
};

static struct span span_at(const struct hc_pins *pins, u32 i)
{
	const struct hc_disk_pin *pin = hc_pin_at(pins->blocks, i);

	return (struct span) { le64_to_cpu(pin->page), le64_to_cpu(pin->end) };
}

const struct hc_pins *hc_log_pins(const struct hc_log *log)
{
	return &log->pins;
}

u32 hc_pins_find(const struct hc_pins *pins, u64 page)
{
	u32 low = 0, high = pins->nr;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (span_at(pins, middle).end > page)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

bool hc_log_pinned(const struct hc_log *log, u64 page, u64 end)
{
	u32 i = hc_pins_find(&log->pins, page);

	return i < log->pins.nr && span_at(&log->pins, i).page < end;
}

/* The span must not begin before the last one. */
static int add(struct hc_pins *pins, struct span span)
{
	if (span.page >= span.end)
		return 0;
	if (pins->nr && span.page <= span_at(pins, pins->nr - 1).end) {
		struct span last = span_at(pins, --pins->nr);

		pins->pages -= last.end - last.page;
		span.page = last.page;
		span.end = max(last.end, span.end);
	}
	if (pins->nr == HC_MAX_PINS)
		return -ENOSPC;

	if (!pins->blocks[hc_annex_blocks(HC_ANNEX_PINS, pins->nr + 1) - 1])
		hc_alloc_blocks(&pins->arena, pins->blocks + hc_annex_blocks(HC_ANNEX_PINS, pins->nr), 1);
	if (pins->arena.failed)
		return -ENOMEM;
	*hc_pin_at(pins->blocks, pins->nr++) = (struct hc_disk_pin) {
		cpu_to_le64(span.page), cpu_to_le64(span.end)
	};
	pins->pages += span.end - span.page;
	return 0;
}

static int unite(struct hc_pins *to, const struct hc_pins *from, const struct span *spans, u32 nr)
{
	u32 i = 0, k = 0;
	int r = 0;

	while (!r && (i < from->nr || k < nr))
		if (k == nr || (i < from->nr && span_at(from, i).page < spans[k].page))
			r = add(to, span_at(from, i++));
		else
			r = add(to, spans[k++]);
	return r;
}

static int subtract(struct hc_pins *to, const struct hc_pins *from, const struct span *spans, u32 nr)
{
	u64 cut_until = 0;
	u32 i, k = 0;
	int r = 0;

	for (i = 0; !r && i < from->nr; i++) {
		struct span old = span_at(from, i);

		for (; !r && k < nr && spans[k].page < old.end; k++) {
			old.page = max(old.page, cut_until);
			r = add(to, (struct span) { old.page, spans[k].page });
			cut_until = max(cut_until, spans[k].end);
		}
		old.page = max(old.page, cut_until);
		r = r ?: add(to, old);
	}
	return r;
}

static int compare(const void *a, const void *b)
{
	const struct span *x = a, *y = b;

	return x->page < y->page ? -1 : x->page > y->page;
}

int hc_pins_change(struct hc_pins *to, const struct hc_pins *from, const struct hc_range *ranges,
		   u32 nr, bool pin)
{
	struct hc_arena arena = {};
	struct span *spans = hc_alloc(&arena, nr, sizeof(*spans));
	u32 i;
	int r;

	if (!spans)
		return -ENOMEM;
	for (i = 0; i < nr; i++) {
		spans[i].page = ranges[i].sector / HC_PAGE_SECTORS;
		spans[i].end = ranges[i].sectors ?
			       DIV_ROUND_UP_ULL(ranges[i].sector + ranges[i].sectors, HC_PAGE_SECTORS) :
			       spans[i].page;
	}
	sort(spans, nr, sizeof(*spans), compare, NULL);
	r = pin ? unite(to, from, spans, nr) : subtract(to, from, spans, nr);
	hc_arena_free(arena);
	return r;
}

int hc_pins_load(struct hc_log *log, void *const *blocks)
{
	u64 last_end = 0;
	u32 i;
	int r = 0;

	for (i = 0; !r && i < log->super.annexes[HC_ANNEX_PINS].nr; i++) {
		const struct hc_disk_pin *pin = hc_pin_at(blocks, i);
		struct span span = { le64_to_cpu(pin->page), le64_to_cpu(pin->end) };

		if (span.page < last_end || span.end <= span.page || span.end > BIT_ULL(HC_PAGE_BITS))
			return -EBADMSG;
		r = add(&log->pins, span);
		last_end = span.end;
	}
	return r;
}

u64 hc_log_swap_pins(struct hc_log *log, struct hc_pins *pins)
{
	WARN_ON_ONCE(log->ctx->phase != HC_HALTED || !hc_checkpoint_done(log, log->checkpoint.requested));
	swap(log->pins, *pins);
	log->checkpoint.changed |= BIT(HC_ANNEX_PINS);
	return hc_checkpoint_request(log);
}
