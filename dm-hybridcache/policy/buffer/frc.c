// SPDX-License-Identifier: GPL-2.0
/*
 * FRC: ARC with a target for T1 that is given and never moves.
 *
 * N. Megiddo and D. S. Modha, "ARC: A Self-Tuning, Low Overhead Replacement
 * Cache", 2003.
 */
#include "policy/buffer/arc.h"

static int frc_init(struct hc_buffer_policy *p)
{
	struct hc_arc *arc = hc_to_arc(p);

	arc->target_is_fixed = true;
	hc_arc_set_target(arc, hc_fixed(hc_share(p, p->setup.params.frc_target_percent)));
	return hc_arc_init(p);
}

const struct hc_buffer_type hc_buffer_frc = {
	.name = "frc",
	.size = sizeof(struct hc_arc),
	.init = frc_init,
	.prepare = hc_arc_prepare,
	.insert = hc_arc_insert,
	.hit = hc_arc_hit,
	.evict = hc_arc_evict,
	.forget = hc_arc_forget,
};
