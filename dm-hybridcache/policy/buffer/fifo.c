// SPDX-License-Identifier: GPL-2.0
/* FIFO: pages leave in the order in which they came. */
#include "policy/buffer/type.h"

const struct hc_buffer_type hc_buffer_fifo = {
	.name = "fifo",
	.insert = hc_lru_touch,
	.evict = hc_lru_evict,
};
