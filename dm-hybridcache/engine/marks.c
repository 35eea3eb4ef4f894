// SPDX-License-Identifier: GPL-2.0
/*
 * Taking slots from dirty to clean, and from dying to empty.
 */
#include <linux/build_bug.h>

#include "engine/core.h"
#include "engine/trace.h"

/* A busy log is given clean marks of their own at least this often, once write-back rests. */
#define CLEAN_MARK_TICKS	(30 * 1000 / HC_TICK_MS)

static_assert(HC_MAX_SEGMENT_BLOCKS / HC_MARK_SLOTS <= 16);

static void waitlist_add(struct hc_waitlist *w, u64 first, u64 slots, u64 ticket)
{
	if (!WARN_ON_ONCE(w->nr == w->size))
		w->ring[(w->oldest + w->nr++) % w->size] = (struct hc_waiter) {
			.first = first, .slots = slots, .ticket = ticket
		};
}

/* Calls @fn for the slots, still in the index, whose tickets are up to @ticket. */
static void waitlist_run(struct hc_engine *e, struct hc_waitlist *w, u64 ticket,
			 void (*fn)(struct hc_engine *e, struct hc_slot *slot))
{
	for (; w->nr && w->ring[w->oldest].ticket <= ticket; w->nr--) {
		struct hc_waiter *waiter = &w->ring[w->oldest];
		u64 bits;

		for (bits = waiter->slots; bits; bits &= bits - 1) {
			struct hc_slot *slot;

			slot = hc_index_recall(&e->index, waiter->first + __ffs64(bits));
			if (slot)
				fn(e, slot);
		}
		w->oldest = (w->oldest + 1) % w->size;
	}
}

static void need_mark(struct hc_engine *e, struct hc_slot *slot, enum hc_mark_set set)
{
	struct hc_marks *m = &e->marks;
	struct hc_mark_segment *segment = &m->segments[hc_index_segment(&e->index, slot)];
	u32 offset = hc_lsn_offset(hc_geometry(e), slot - e->index.slots);

	if (!segment->groups[set]) {
		list_add_tail(&segment->links[set], &m->pending[set]);
		if (set == HC_MARKS_INVALID)
			segment->ticket = ++m->last_ticket;
	}
	segment->groups[set] |= BIT(offset / HC_MARK_SLOTS);
}

static void leave_cache(struct hc_engine *e, const struct hc_slot *slot)
{
	if (!hc_slot_live(slot))
		return;
	e->stats.migrations_to_origin++;
	trace_hybridcache_leave(e->host.name, slot->is.page, hc_slot_dirty(slot));
}

void hc_slot_kill(struct hc_engine *e, struct hc_slot *slot)
{
	lockdep_assert_held(&e->lock);
	leave_cache(e, slot);
	if (e->log.failed) {
		hc_index_remove(&e->index, slot);
	} else if (slot->is.state < HC_SLOT_DYING) {
		hc_index_set_state(&e->index, slot, HC_SLOT_DYING);
		need_mark(e, slot, HC_MARKS_INVALID);
	}
}

void hc_slot_await_origin(struct hc_engine *e, struct hc_slot *slot, enum hc_slot_state state)
{
	struct hc_slot_info info = slot->is;

	if (state == HC_SLOT_REPLACED)
		leave_cache(e, slot);
	info.state = state;
	info.unreadable = false;
	info.unwritable = false;
	info.shunned = false;
	hc_index_update(&e->index, slot, info);
	waitlist_add(&e->marks.written, hc_index_lsn(&e->index, slot), 1, e->origin.completed);
}

u32 hc_marks_origin_room(const struct hc_engine *e)
{
	return e->marks.written.size - e->marks.written.nr;
}

static void origin_has_it(struct hc_engine *e, struct hc_slot *slot)
{
	if (slot->is.state == HC_SLOT_REPLACED ||
	    (slot->is.state == HC_SLOT_WRITTEN && e->log.failed)) {
		hc_slot_kill(e, slot);
	} else if (slot->is.state == HC_SLOT_WRITTEN) {
		hc_index_set_state(&e->index, slot, HC_SLOT_CLEAN);
		need_mark(e, slot, HC_MARKS_CLEAN);
		e->marks.nr_cleaned++;
	}
}

static void origin_may_lack_it(struct hc_engine *e, struct hc_slot *slot)
{
	struct hc_frame *f = hc_frame_find(e, slot->is.page);
	struct hc_slot_info info = slot->is;

	if (info.state != HC_SLOT_WRITTEN && info.state != HC_SLOT_REPLACED)
		return;

	/* The data that replaced the entry is lost, unless it is still in RAM. */
	if (info.state == HC_SLOT_REPLACED && f && f->valid && !f->dirty) {
		hc_frame_set_dirty(e, f);
		hc_frame_route(e, f, HC_ROUTE_LOG);
	}
	info.state = HC_SLOT_DIRTY;
	info.unwritable = true;
	info.shunned = true;
	hc_index_update(&e->index, slot, info);
}

void hc_marks_origin_flushed(struct hc_engine *e, bool failed)
{
	waitlist_run(e, &e->marks.written, e->origin.flushed,
		     failed ? origin_may_lack_it : origin_has_it);
}

static void mark_is_durable(struct hc_engine *e, struct hc_slot *slot)
{
	hc_index_remove(&e->index, slot);
}

void hc_marks_log_flushed(struct hc_engine *e)
{
	waitlist_run(e, &e->marks.buried, e->log.flushed, mark_is_durable);
}

static void set_due(struct hc_engine *e, enum hc_mark_set set)
{
	if (e->marks.due[set] || !hc_logging(e) || list_empty(&e->marks.pending[set]))
		return;
	e->marks.due[set] = true;
	hc_kick(e);
}

u64 hc_marks_hurry(struct hc_engine *e)
{
	set_due(e, HC_MARKS_INVALID);
	return e->marks.last_ticket;
}

void hc_marks_push_clean(struct hc_engine *e)
{
	set_due(e, HC_MARKS_CLEAN);
}

static struct hc_mark_segment *first_pending(const struct hc_marks *m, enum hc_mark_set set)
{
	if (list_empty(&m->pending[set]))
		return NULL;
	return container_of(m->pending[set].next - set, struct hc_mark_segment, links[0]);
}

bool hc_marks_logged(const struct hc_engine *e, u64 ticket)
{
	const struct hc_mark_segment *segment;

	if (!hc_logging(e))
		return true;
	segment = first_pending(&e->marks, HC_MARKS_INVALID);
	return !segment || segment->ticket > ticket;
}

bool hc_marks_due(const struct hc_engine *e)
{
	return e->marks.due[HC_MARKS_INVALID] || e->marks.due[HC_MARKS_CLEAN];
}

static void clear_groups(struct hc_engine *e, struct hc_mark_segment *segment,
			 enum hc_mark_set set, u16 groups)
{
	struct hc_marks *m = &e->marks;

	if (!(segment->groups[set] & groups))
		return;
	segment->groups[set] &= ~groups;
	if (segment->groups[set])
		return;

	list_del(&segment->links[set]);
	if (m->due[set])
		hc_kick(e);
	if (!list_empty(&m->pending[set]))
		return;
	m->due[set] = false;
	if (set == HC_MARKS_CLEAN) {
		m->nr_cleaned = 0;
		m->ticks = 0;
	}
}

static void add_mark(struct hc_engine *e, struct hc_record *r, enum hc_mark_set set)
{
	const struct hc_geometry *g = hc_geometry(e);
	struct hc_mark_segment *segment = first_pending(&e->marks, set);
	u32 group = __ffs(segment->groups[set]);
	u32 i, nr = min_t(u32, g->segment_blocks, HC_MARK_SLOTS);
	struct hc_slot *slots = &e->index.slots[(segment - e->marks.segments) * g->segment_blocks +
						group * HC_MARK_SLOTS];
	struct hc_entry entry = {
		.kind = set == HC_MARKS_CLEAN ? HC_MARK_CLEAN : HC_MARK_INVALID,
		.first = hc_index_lsn(&e->index, slots),
	};

	for (i = 0; i < nr; i++) {
		if (slots[i].is.state != (set == HC_MARKS_CLEAN ? HC_SLOT_CLEAN : HC_SLOT_DYING))
			continue;
		entry.slots |= BIT_ULL(i);
		if (set == HC_MARKS_INVALID)
			hc_index_set_state(&e->index, &slots[i], HC_SLOT_BURIED);
	}
	clear_groups(e, segment, set, BIT(group));
	if (!entry.slots)
		return;

	hc_entry_encode(r->blocks, r->header.nr_entries++, &entry);
	if (set == HC_MARKS_INVALID)
		waitlist_add(&e->marks.buried, entry.first, entry.slots, r->header.lsn + 1);
}

bool hc_marks_add(struct hc_engine *e, struct hc_record *r, u32 limit, u32 spare)
{
	struct hc_marks *m = &e->marks;
	bool wanted = m->due[HC_MARKS_INVALID];

	while (r->header.nr_entries < limit && first_pending(m, HC_MARKS_INVALID)) {
		if (m->buried.nr == m->buried.size) {
			hc_log_want_flush(e, e->log.head);
			break;
		}
		add_mark(e, r, HC_MARKS_INVALID);
	}

	if (!m->due[HC_MARKS_CLEAN])
		limit = r->header.nr_entries ? min(limit, r->header.nr_slots + spare) : 0;
	while (r->header.nr_entries < limit && first_pending(m, HC_MARKS_CLEAN))
		add_mark(e, r, HC_MARKS_CLEAN);
	return wanted;
}

void hc_marks_purge(struct hc_engine *e, u64 lsn)
{
	struct hc_slot *slots = hc_index_at(&e->index, lsn);
	struct hc_mark_segment *segment = &e->marks.segments[hc_index_segment(&e->index, slots)];
	u32 i;

	for (i = 0; i < hc_geometry(e)->record_blocks; i++) {
		if (slots[i].is.state == HC_SLOT_EMPTY)
			continue;
		leave_cache(e, &slots[i]);
		hc_index_remove(&e->index, &slots[i]);
	}
	for (i = 0; i < HC_NR_MARK_SETS; i++)
		clear_groups(e, segment, i, U16_MAX);
}

/*
 * Clean marks ride in entries that a segment has to spare. In records of their
 * own they use up the log, so that waits until a mark covers many pages.
 */
void hc_marks_tick(struct hc_engine *e)
{
	struct hc_marks *m = &e->marks;

	hc_marks_hurry(e);
	if (list_empty(&m->pending[HC_MARKS_CLEAN]))
		return;
	m->ticks++;
	if (m->nr_cleaned >= hc_geometry(e)->log_blocks / 8 ||
	    (e->writeback.idle_ticks && (e->log.idle_ticks || m->ticks >= CLEAN_MARK_TICKS)))
		hc_marks_push_clean(e);
}

static u32 waitlist_size(u32 spare_frames)
{
	return 4 * spare_frames;
}

u64 hc_marks_bytes(const struct hc_geometry *g, u32 spare_frames)
{
	return (u64)g->nr_segments * sizeof(struct hc_mark_segment) +
	       2 * waitlist_size(spare_frames) * sizeof(struct hc_waiter);
}

static int waitlist_init(struct hc_waitlist *w, u32 size)
{
	w->size = size;
	w->ring = hc_alloc_array(size, sizeof(*w->ring));
	return w->ring ? 0 : -ENOMEM;
}

int hc_marks_init(struct hc_engine *e)
{
	u32 size = waitlist_size(e->limits.spare_frames);
	struct hc_marks *m = &e->marks;

	INIT_LIST_HEAD(&m->pending[HC_MARKS_INVALID]);
	INIT_LIST_HEAD(&m->pending[HC_MARKS_CLEAN]);
	m->segments = hc_alloc_array(hc_geometry(e)->nr_segments, sizeof(*m->segments));
	if (!m->segments)
		return -ENOMEM;
	return waitlist_init(&m->buried, size) ?: waitlist_init(&m->written, size);
}

void hc_marks_exit(struct hc_engine *e)
{
	kvfree(e->marks.segments);
	kvfree(e->marks.buried.ring);
	kvfree(e->marks.written.ring);
}
