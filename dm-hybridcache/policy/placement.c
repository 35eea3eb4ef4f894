// SPDX-License-Identifier: GPL-2.0
/*
 * The table of placements.
 */
#include <linux/kernel.h>

#include "policy/placement.h"

static const struct hc_placement_type *const types[] = {
	&hc_placement_adaptive,
	&hc_placement_mvfifo,
	&hc_placement_gr,
	&hc_placement_gsc,
	&hc_placement_conservative,
	&hc_placement_optimistic,
	&hc_placement_hybrid,
};

const struct hc_placement_type *hc_placement_type_at(unsigned int i)
{
	return i < ARRAY_SIZE(types) ? types[i] : NULL;
}
