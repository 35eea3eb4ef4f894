/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A file as lines of text. Compression, encoding, byte-order marks, line ends,
 * blank lines and comments are dealt with here and nowhere else.
 */
#ifndef SIM_TRACE_LINES_H
#define SIM_TRACE_LINES_H

#include "sim/trace/trace.h"

struct line {
	char *text;		/* never empty; the reader may write in it */
	u64 number;
};

struct lines;

/* @name is for messages. */
struct lines *lines_open(const char *path, const char *name);
void lines_close(struct lines *lines);

/* The text lasts until the next call. Returns false after the last line. */
bool lines_next(struct lines *lines, struct line *line);

#endif
