/* SPDX-License-Identifier: GPL-2.0 */
/* What the two programs that write up to a power cut have in common. */
#ifndef POWERCUT_COMMON_H
#define POWERCUT_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SECTOR		512

/* Exit status; 0 is for "all is well". */
#define DATA_IS_WRONG	1
#define CANNOT_TELL	2

void seed_draws(uint64_t seed);
uint32_t draw_below(uint32_t limit);
uint32_t parse_number(const char *text);

/* A sector that says where it belongs and which write, from 1 up, put it there. */
void make_sector(void *data, uint64_t place, uint32_t write);

#define ALL_ZERO	0
#define GARBAGE		UINT32_MAX

/* Returns that write, ALL_ZERO, or GARBAGE if even one bit is out of place. */
uint32_t identify_sector(const void *data, uint64_t place);

/* The program's memory from one run to the next.  It starts as zeroes. */
void *map_state(const char *path, size_t size);

/* @disks are names of emulated disks, separated by spaces. */
void cut_power(uint32_t seed, const char *disks);

#endif
