/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_TRACEPOINT_H
#define SHIM_LINUX_TRACEPOINT_H

/* Tracepoints do nothing here. */
#define TP_PROTO(...)			(__VA_ARGS__)
#define TRACE_EVENT(name, proto, ...)	static inline void trace_##name proto {} struct name
#define DECLARE_EVENT_CLASS(name, ...)	struct name
#define DEFINE_EVENT(class, name, ...)	TRACE_EVENT(name, __VA_ARGS__)

#endif
