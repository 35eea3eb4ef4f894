// SPDX-License-Identifier: GPL-2.0
/*
 * Marks tell recovery that earlier entries have become clean or void.
 *
 * A mark names up to 64 neighbouring slots. A segment remembers which of its
 * groups of slots need one, and the slots' states give the bits when the record
 * is made, so any number of marks can be pending without any memory.
 *
 * No request waits for a clean mark: without it recovery takes the page for
 * dirty, and writes the same data back again.
 */
#include "engine/log/internal.h"
#include "engine/trace.h"

/* A busy log is given clean marks of their own at least this often, once write-back rests. */
#define CLEAN_MARK_TICKS	(30 * 1000 / HC_TICK_MS)

/* While discards keep coming, the marks that nobody waits for are put off for up to this long. */
#define DISCARD_MARK_TICKS	(60 * 1000 / HC_TICK_MS)

static_assert(HC_MAX_SEGMENT_BLOCKS / HC_MARK_SLOTS <= 16);

static void need_mark(struct hc_log *log, struct hc_slot slot, enum hc_mark_set set)
{
	struct hc_marks *m = &log->marks;
	struct hc_segment *segment = hc_segment_at(log, slot.position);
	u32 offset = hc_lsn_offset(&log->super.geometry, slot.position);

	if (!segment->groups[set]) {
		list_add_tail(&segment->links[set], &m->pending[set]);
		if (set == HC_MARKS_INVALID)
			segment->ticket = ++m->last_ticket;
	}
	segment->groups[set] |= BIT(offset / HC_MARK_SLOTS);
}

void hc_log_count_departure(struct hc_log *log, struct hc_slot slot)
{
	if (!hc_slot_live(slot))
		return;
	log->ctx->stats.migrations_to_origin++;
	trace_hybridcache_leave(log->ctx->host.name, slot.page, hc_slot_dirty(slot));
}

void hc_log_invalidate(struct hc_log *log, struct hc_slot slot)
{
	lockdep_assert_held(&log->ctx->lock);
	hc_log_count_departure(log, slot);
	if (!hc_log_usable(log)) {
		hc_index_set_state(log->index, slot, HC_SLOT_EMPTY);
	} else if (slot.state < HC_SLOT_INVALID) {
		hc_index_set_state(log->index, slot, HC_SLOT_INVALID);
		need_mark(log, slot, HC_MARKS_INVALID);
	}
}

void hc_log_mark_clean(struct hc_log *log, struct hc_slot slot)
{
	WARN_ON_ONCE(slot.state != HC_SLOT_WRITTEN || slot.lost);
	hc_index_set_state(log->index, slot, HC_SLOT_CLEAN);
	need_mark(log, slot, HC_MARKS_CLEAN);
	log->marks.nr_cleaned++;
}

/* Returns NULL if no mark of this kind is pending, or the log has failed. */
static struct hc_segment *first_pending(const struct hc_log *log, enum hc_mark_set set)
{
	const struct list_head *pending = &log->marks.pending[set];

	if (log->failed || list_empty(pending))
		return NULL;
	return container_of(pending->next - set, struct hc_segment, links[0]);
}

static void set_due(struct hc_log *log, enum hc_mark_set set)
{
	if (log->marks.due[set] || !first_pending(log, set))
		return;
	log->marks.due[set] = true;
	hc_kick(log->ctx);
}

u64 hc_marks_hurry(struct hc_log *log)
{
	set_due(log, HC_MARKS_INVALID);
	return log->marks.last_ticket;
}

bool hc_marks_appended(const struct hc_log *log, u64 ticket)
{
	const struct hc_segment *segment = first_pending(log, HC_MARKS_INVALID);

	return !segment || segment->ticket > ticket;
}

bool hc_marks_push_clean(struct hc_log *log)
{
	set_due(log, HC_MARKS_CLEAN);
	return hc_log_wedged(log) || !first_pending(log, HC_MARKS_CLEAN);
}

bool hc_marks_pending(const struct hc_log *log)
{
	return first_pending(log, HC_MARKS_INVALID) || first_pending(log, HC_MARKS_CLEAN);
}

bool hc_marks_due(const struct hc_log *log)
{
	return log->marks.due[HC_MARKS_INVALID] || log->marks.due[HC_MARKS_CLEAN] ||
	       !hc_log_discard_appended(log) || hc_manifests_due(log);
}

static void clear_groups(struct hc_log *log, struct hc_segment *segment,
			 enum hc_mark_set set, u16 groups)
{
	struct hc_marks *m = &log->marks;

	if (!(segment->groups[set] & groups))
		return;
	segment->groups[set] &= ~groups;
	if (segment->groups[set])
		return;

	list_del(&segment->links[set]);
	if (m->due[set])
		hc_kick(log->ctx);
	if (!list_empty(&m->pending[set]))
		return;
	m->due[set] = false;
	if (set == HC_MARKS_CLEAN) {
		m->nr_cleaned = 0;
		m->ticks = 0;
	}
}

static void add_mark(struct hc_log *log, struct hc_record *r, enum hc_mark_set set)
{
	struct hc_segment *segment = first_pending(log, set);
	u32 group = __ffs(segment->groups[set]);
	u32 position = hc_segment_position(log, segment) + group * HC_MARK_SLOTS;
	u64 reference = hc_index_reference(log->index, position);
	bool clean = set == HC_MARKS_CLEAN;
	struct hc_entry entry = {
		.kind = clean ? HC_MARK_CLEAN : HC_MARK_INVALID,
		.first = reference,
		.slots = hc_index_select(log->index, position,
					 BIT(clean ? HC_SLOT_CLEAN : HC_SLOT_INVALID)),
	};

	clear_groups(log, segment, set, BIT(group));
	if (!entry.slots)
		return;
	if (!hc_log_is_pool(log)) {
		entry.kind = clean ? HC_MARK_CLEAN_LSN : HC_MARK_INVALID_LSN;
		entry.first = hc_index_lsn(log->index, position);
	}
	hc_entry_encode(r->blocks, r->header.nr_entries++, &entry);
	if (clean)
		return;

	hc_index_set_states(log->index, position, entry.slots, HC_SLOT_MARKED);
	hc_waitlist_add(&log->marks.marked, (struct hc_waiter) {
		.first = reference, .slots = entry.slots, .ticket = r->header.lsn + 1
	});
}

bool hc_marks_add(struct hc_log *log, struct hc_record *r)
{
	const struct hc_geometry *g = &log->super.geometry;
	u32 blocks = g->record_blocks - hc_lsn_offset(g, log->head) - 1;
	u32 entries = g->summary_entries - log->nr_entries;
	u32 spare = entries - min(entries, blocks);	/* that no page of the segment will need */
	u32 riding, limit = min(entries, HC_ENTRIES_IN(1));
	struct hc_marks *m = &log->marks;
	bool wanted = m->due[HC_MARKS_INVALID];

	if (r->header.nr_entries < limit && !hc_log_discard_appended(log)) {
		hc_discard_add_mark(log, r);
		wanted = true;
	}
	while (r->header.nr_entries < limit && first_pending(log, HC_MARKS_INVALID)) {
		if (m->marked.nr == m->marked.size) {
			hc_log_flush(log);
			break;
		}
		add_mark(log, r, HC_MARKS_INVALID);
	}

	riding = r->header.nr_entries ? min(limit, r->header.nr_slots + spare) : 0;
	hc_manifests_add(log, r, hc_manifests_due(log) ? limit : riding);
	if (!m->due[HC_MARKS_CLEAN])
		limit = riding;
	while (r->header.nr_entries < limit && first_pending(log, HC_MARKS_CLEAN))
		add_mark(log, r, HC_MARKS_CLEAN);
	return wanted;
}

void hc_marks_forget(struct hc_log *log, struct hc_segment *segment, enum hc_mark_set set)
{
	clear_groups(log, segment, set, U16_MAX);
}

/*
 * Clean marks ride in entries that a segment has to spare. In records of their
 * own they use up the log, so that waits until a mark covers many pages. So do
 * the marks of a large discard, which comes in many pieces.
 */
void hc_marks_tick(struct hc_log *log, bool writeback_idle, bool log_idle)
{
	struct hc_marks *m = &log->marks;

	if (m->discards == log->ctx->stats.discards || ++m->discard_ticks == DISCARD_MARK_TICKS) {
		m->discard_ticks = 0;
		hc_marks_hurry(log);
	}
	m->discards = log->ctx->stats.discards;
	if (list_empty(&m->pending[HC_MARKS_CLEAN]))
		return;
	m->ticks++;
	if (m->nr_cleaned >= log->super.geometry.log_blocks / 8 ||
	    (writeback_idle && (log_idle || m->ticks >= CLEAN_MARK_TICKS)))
		hc_marks_push_clean(log);
}

bool hc_log_discard_durable(const struct hc_log *log)
{
	return hc_log_discard_appended(log) && hc_log_is_flushed(log, log->range.ticket);
}
