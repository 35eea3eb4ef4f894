/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tracepoint at each of the engine's decisions. Pages are 4 KiB of the volume.
 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM hybridcache

#if !defined(HC_ENGINE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define HC_ENGINE_TRACE_H

#include <linux/tracepoint.h>

#include "engine/engine.h"

#define HC_TRACE_NAME_SIZE	32
#define HC_TRACE_NAME_FIELD	__array(char, volume, HC_TRACE_NAME_SIZE)
#define HC_TRACE_NAME_ASSIGN	strscpy(__entry->volume, volume, HC_TRACE_NAME_SIZE)

TRACE_EVENT(hybridcache_request,
	    TP_PROTO(const char *volume, const struct hc_request *rq),
	    TP_ARGS(volume, rq),
	    TP_STRUCT__entry(HC_TRACE_NAME_FIELD __field(u64, sector) __field(u32, sectors)
			     __field(char, op) __field(bool, fua) __field(bool, stream)),
	    TP_fast_assign(HC_TRACE_NAME_ASSIGN;
			   __entry->sector = rq->sector;
			   __entry->sectors = rq->sectors;
			   __entry->op = "RWFDZ"[rq->op];
			   __entry->fua = rq->fua;
			   __entry->stream = rq->stream;),
	    TP_printk("%s op=%c sector=%llu sectors=%u fua=%d stream=%d", __entry->volume,
		      __entry->op, __entry->sector, __entry->sectors, __entry->fua,
		      __entry->stream));

TRACE_EVENT(hybridcache_place,
	    TP_PROTO(const char *volume, const struct hc_departure *d, enum hc_tier tier),
	    TP_ARGS(volume, d, tier),
	    TP_STRUCT__entry(HC_TRACE_NAME_FIELD __field(u64, page) __field(bool, dirty)
			     __field(bool, cached) __field(bool, to_cache)),
	    TP_fast_assign(HC_TRACE_NAME_ASSIGN;
			   __entry->page = d->page;
			   __entry->dirty = d->dirty;
			   __entry->cached = d->cached;
			   __entry->to_cache = tier == HC_TIER_CACHE;),
	    TP_printk("%s page=%llu dirty=%d cached=%d to=%s", __entry->volume, __entry->page,
		      __entry->dirty, __entry->cached, __entry->to_cache ? "cache" : "origin"));

DECLARE_EVENT_CLASS(hybridcache_page,
		    TP_PROTO(const char *volume, u64 page, bool dirty),
		    TP_ARGS(volume, page, dirty),
		    TP_STRUCT__entry(HC_TRACE_NAME_FIELD __field(u64, page) __field(bool, dirty)),
		    TP_fast_assign(HC_TRACE_NAME_ASSIGN;
				   __entry->page = page;
				   __entry->dirty = dirty;),
		    TP_printk("%s page=%llu dirty=%d", __entry->volume, __entry->page,
			      __entry->dirty));

#define HC_DEFINE_PAGE_EVENT(name)						\
	DEFINE_EVENT(hybridcache_page, name,					\
		     TP_PROTO(const char *volume, u64 page, bool dirty),	\
		     TP_ARGS(volume, page, dirty))

HC_DEFINE_PAGE_EVENT(hybridcache_evict);
HC_DEFINE_PAGE_EVENT(hybridcache_carry);
HC_DEFINE_PAGE_EVENT(hybridcache_leave);
HC_DEFINE_PAGE_EVENT(hybridcache_bad_slot);

DECLARE_EVENT_CLASS(hybridcache_extent,
		    TP_PROTO(const char *volume, u64 page, u32 pages),
		    TP_ARGS(volume, page, pages),
		    TP_STRUCT__entry(HC_TRACE_NAME_FIELD __field(u64, page) __field(u32, pages)),
		    TP_fast_assign(HC_TRACE_NAME_ASSIGN;
				   __entry->page = page;
				   __entry->pages = pages;),
		    TP_printk("%s page=%llu pages=%u", __entry->volume, __entry->page,
			      __entry->pages));

#define HC_DEFINE_EXTENT_EVENT(name)						\
	DEFINE_EVENT(hybridcache_extent, name,					\
		     TP_PROTO(const char *volume, u64 page, u32 pages),		\
		     TP_ARGS(volume, page, pages))

HC_DEFINE_EXTENT_EVENT(hybridcache_write_home);
HC_DEFINE_EXTENT_EVENT(hybridcache_write_back);

TRACE_EVENT(hybridcache_append,
	    TP_PROTO(const char *volume, u64 lsn, u32 slots, u32 entries),
	    TP_ARGS(volume, lsn, slots, entries),
	    TP_STRUCT__entry(HC_TRACE_NAME_FIELD __field(u64, lsn) __field(u32, slots)
			     __field(u32, entries)),
	    TP_fast_assign(HC_TRACE_NAME_ASSIGN;
			   __entry->lsn = lsn;
			   __entry->slots = slots;
			   __entry->entries = entries;),
	    TP_printk("%s lsn=%llu slots=%u entries=%u", __entry->volume, __entry->lsn,
		      __entry->slots, __entry->entries));

DECLARE_EVENT_CLASS(hybridcache_log,
		    TP_PROTO(const char *volume, u64 tail, u64 flushed),
		    TP_ARGS(volume, tail, flushed),
		    TP_STRUCT__entry(HC_TRACE_NAME_FIELD __field(u64, tail) __field(u64, flushed)),
		    TP_fast_assign(HC_TRACE_NAME_ASSIGN;
				   __entry->tail = tail;
				   __entry->flushed = flushed;),
		    TP_printk("%s tail=%llu flushed=%llu", __entry->volume, __entry->tail,
			      __entry->flushed));

#define HC_DEFINE_LOG_EVENT(name)						\
	DEFINE_EVENT(hybridcache_log, name,					\
		     TP_PROTO(const char *volume, u64 tail, u64 flushed),	\
		     TP_ARGS(volume, tail, flushed))

HC_DEFINE_LOG_EVENT(hybridcache_commit);
HC_DEFINE_LOG_EVENT(hybridcache_checkpoint);

TRACE_EVENT(hybridcache_state,
	    TP_PROTO(const char *volume, enum hc_state state),
	    TP_ARGS(volume, state),
	    TP_STRUCT__entry(HC_TRACE_NAME_FIELD __array(char, state, 16)),
	    TP_fast_assign(HC_TRACE_NAME_ASSIGN;
			   strscpy(__entry->state, hc_state_name(state), 16);),
	    TP_printk("%s state=%s", __entry->volume, __entry->state));

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH engine
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
