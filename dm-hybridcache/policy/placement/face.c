// SPDX-License-Identifier: GPL-2.0
/*
 * FaCE: every page that leaves RAM enters the flash log, and it goes to the disk
 * only if it is still the newest dirty version when the log's tail reaches it.
 *
 * mvfifo appends page by page. gr, group replacement, appends a flash block's
 * worth at a time. gsc, group second chance, also keeps the pages that have been
 * read from flash, and fills their group with the buffer's next victims.
 *
 * Kang, Lee and Moon, "Flash-Based Extended Cache for Higher Throughput and
 * Faster Recovery", 2012.
 */
#include <linux/slab.h>

#include "policy/placement.h"

#define GROUP_PAGES	64

static u64 face_bytes(const struct hc_placement_setup *setup)
{
	return sizeof(struct hc_placement);
}

static struct hc_placement *face_create(const struct hc_placement_type *type,
					const struct hc_placement_setup *setup)
{
	struct hc_placement *p = kmalloc(sizeof(*p), GFP_KERNEL);

	if (p)
		p->type = type;
	return p;
}

static void face_destroy(struct hc_placement *p)
{
	kfree(p);
}

static enum hc_tier face_place(struct hc_placement *p, const struct hc_departure *d)
{
	return HC_TIER_CACHE;
}

#define FACE_OPS \
	.bytes = face_bytes, .create = face_create, .destroy = face_destroy, .place = face_place

const struct hc_placement_type hc_placement_mvfifo = {
	.name = "mvfifo",
	.group_pages = 1,
	FACE_OPS,
};

const struct hc_placement_type hc_placement_gr = {
	.name = "gr",
	.group_pages = GROUP_PAGES,
	FACE_OPS,
};

const struct hc_placement_type hc_placement_gsc = {
	.name = "gsc",
	.group_pages = GROUP_PAGES,
	.fills_group = true,
	.second_chance = true,
	FACE_OPS,
};
