/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slot in 16 bits.
 *
 *	usual		| 0 | kind: 4 bits | chances: 3 bits | valid: 8 bits	|
 *	lost sectors	| 1 | replaced | unreadable | sectors: 13 bits		|
 *
 * In the second form each sector is a digit in base 3: absent, valid or lost.
 */
#ifndef HC_ENGINE_INDEX_PACK_H
#define HC_ENGINE_INDEX_PACK_H

#include <linux/bits.h>
#include <linux/build_bug.h>
#include <linux/limits.h>

#include "engine/index/index.h"

#define HAS_LOST	BIT(15)
#define LOST_REPLACED	BIT(14)
#define LOST_UNREADABLE	BIT(13)

#define KIND_SHIFT	11
#define CHANCES_SHIFT	8

/* A kind is the number of a state, or one of these. */
#define KIND_GUESSED	HC_SLOT_DIRTY
#define KIND_EMPTIED	HC_NR_SLOT_STATES
#define KIND_DIRTY	8	/* with a bit for each of its three flags */

static_assert(KIND_EMPTIED < KIND_DIRTY);

static inline enum hc_slot_state hc_slot_state_of(u16 bits)
{
	static const u8 states[1 << (16 - KIND_SHIFT)] = {
		[HC_SLOT_CLEAN] = HC_SLOT_CLEAN,
		[KIND_GUESSED] = HC_SLOT_CLEAN,
		[HC_SLOT_WRITTEN] = HC_SLOT_WRITTEN,
		[HC_SLOT_REPLACED] = HC_SLOT_REPLACED,
		[HC_SLOT_INVALID] = HC_SLOT_INVALID,
		[HC_SLOT_MARKED] = HC_SLOT_MARKED,
		[KIND_DIRTY ... ((HAS_LOST | LOST_REPLACED) >> KIND_SHIFT) - 1] = HC_SLOT_DIRTY,
		[(HAS_LOST | LOST_REPLACED) >> KIND_SHIFT ... U16_MAX >> KIND_SHIFT] = HC_SLOT_REPLACED,
	};

	return states[bits >> KIND_SHIFT];
}

/* Of a slot that has no lost sectors. */
static inline bool hc_slot_has_chances(u16 bits)
{
	return bits & HC_MAX_CHANCES << CHANCES_SHIFT;
}

/* It is DIRTY, and has lost sectors or one of the three flags. */
static inline bool hc_slot_is_troubled(u16 bits)
{
	return bits >> KIND_SHIFT > KIND_DIRTY && hc_slot_state_of(bits) == HC_SLOT_DIRTY;
}

static inline u16 pack_lost(struct hc_slot slot)
{
	unsigned int i = HC_PAGE_SECTORS, digits = 0;

	while (i--)
		digits = 3 * digits + (slot.lost & BIT(i) ? 2 : slot.valid >> i & 1);
	return HAS_LOST | (slot.state == HC_SLOT_REPLACED ? LOST_REPLACED : 0) |
	       (slot.unreadable ? LOST_UNREADABLE : 0) | digits;
}

static inline struct hc_slot unpack_lost(u16 bits, struct hc_slot slot)
{
	unsigned int i, digits = bits & (LOST_UNREADABLE - 1);

	slot.state = hc_slot_state_of(bits);
	slot.unreadable = !!(bits & LOST_UNREADABLE);
	for (i = 0; i < HC_PAGE_SECTORS; i++, digits /= 3) {
		slot.valid |= (digits % 3 == 1) << i;
		slot.lost |= (digits % 3 == 2) << i;
	}
	return slot;
}

static inline u16 hc_slot_pack(struct hc_slot slot)
{
	unsigned int kind = slot.state;

	if (slot.state == HC_SLOT_EMPTY)
		return KIND_EMPTIED << KIND_SHIFT;
	if (slot.lost && slot.state < HC_SLOT_INVALID)
		return pack_lost(slot);

	if (slot.state == HC_SLOT_DIRTY)
		kind = KIND_DIRTY | slot.unreadable | slot.unwritable << 1 | slot.postponed << 2;
	else if (slot.state == HC_SLOT_CLEAN && slot.guessed)
		kind = KIND_GUESSED;
	return kind << KIND_SHIFT | slot.chances << CHANCES_SHIFT | slot.valid;
}

static __always_inline struct hc_slot hc_slot_unpack(u16 bits, u32 position, u64 page)
{
	unsigned int kind = bits >> KIND_SHIFT, flags = kind & KIND_DIRTY ? kind : 0;

	if (unlikely(bits & HAS_LOST))
		return unpack_lost(bits, (struct hc_slot) { .page = page, .position = position });
	return (struct hc_slot) {
		.page = page,
		.position = position,
		.state = hc_slot_state_of(bits),
		.valid = bits,
		.unreadable = flags,
		.unwritable = flags >> 1,
		.postponed = flags >> 2,
		.guessed = kind == KIND_GUESSED,
		.chances = bits >> CHANCES_SHIFT,
	};
}

#endif
