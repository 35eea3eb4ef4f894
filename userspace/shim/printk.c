// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <stdlib.h>

static void print_on_stderr(int level, const char *text)
{
	if (level < LOGLEVEL_DEBUG)
		fputs(text, stderr);
}

void (*shim_printk_sink)(int level, const char *text) = print_on_stderr;

void shim_printk(int level, const char *fmt, ...)
{
	char text[1024];
	va_list args;

	if (!shim_printk_sink)
		return;
	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	shim_printk_sink(level, text);
}

void shim_bug(const char *file, int line, const char *fmt, ...)
{
	va_list args;

	fflush(stdout);
	fprintf(stderr, "internal error at %s:%d: ", file, line);
	va_start(args, fmt);
	vfprintf(stderr, fmt, args);
	va_end(args);
	fputc('\n', stderr);
	abort();
}

int vscnprintf(char *buffer, size_t size, const char *fmt, va_list args)
{
	int length = vsnprintf(buffer, size, fmt, args);

	return size && length > 0 ? min_t(size_t, length, size - 1) : 0;
}

int scnprintf(char *buffer, size_t size, const char *fmt, ...)
{
	va_list args;
	int length;

	va_start(args, fmt);
	length = vscnprintf(buffer, size, fmt, args);
	va_end(args);
	return length;
}
