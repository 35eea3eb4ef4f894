/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_CRC32C_H
#define SHIM_LINUX_CRC32C_H

#include <linux/types.h>

/* Castagnoli's CRC. The caller inverts it before and after. */
u32 crc32c(u32 crc, const void *data, unsigned int bytes);

#endif
