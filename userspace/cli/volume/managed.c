// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/offline/refusal.h"
#include "cli/system/guard.h"
#include "cli/volume/managed.h"
#include "cli/volume/partitions.h"

#define NO_MODULE	"the kernel has no module dm-hybridcache; install it for the running kernel (its headers and \"dkms autoinstall\", or \"make install\"), and have it signed if Secure Boot is on"

static const char * const hold_names[] = {
	[HOLD_MANUAL] = "manual",
	[HOLD_PENDING] = "pending",
};

void managed_set_hold(const char *name, enum managed_hold hold)
{
	for (enum managed_hold h = HOLD_MANUAL; h <= HOLD_PENDING; h++) {
		char *path HC_AUTOFREE = hc_format(RUN_FOLDER "/%s.%s", name, hold_names[h]);

		if (h == hold)
			mknod(path, S_IFREG | 0644, 0);
		else
			unlink(path);
	}
}

enum managed_hold managed_get_hold(const char *name)
{
	for (enum managed_hold h = HOLD_MANUAL; h <= HOLD_PENDING; h++) {
		char *path HC_AUTOFREE = hc_format(RUN_FOLDER "/%s.%s", name, hold_names[h]);

		if (!access(path, F_OK))
			return h;
	}
	return HOLD_NONE;
}

bool managed_try_lock(struct managed *m, const char *name)
{
	char *path HC_AUTOFREE = hc_format(RUN_FOLDER "/%s.lock", name);

	/* Whoever could open the file could keep the volume from starting. */
	mkdir(RUN_FOLDER, 0700);
	m->lock = fopen(path, "ae");
	return m->lock && !flock(fileno(m->lock), LOCK_EX | LOCK_NB);
}

static int take_lock(struct managed *m, const char *name)
{
	if (managed_try_lock(m, name))
		return 0;
	if (m->lock && errno == EWOULDBLOCK) {
		hc_note("Waiting for another command on volume \"%s\" to end.", name);
		if (!flock(fileno(m->lock), LOCK_EX))
			return 0;
	}
	return hc_fail("cannot lock " RUN_FOLDER "/%s.lock: %s", name, strerror(errno));
}

int managed_open_any(struct managed *m, const char *name)
{
	const struct conf_volume *line;
	struct conf conf HC_CLEANUP(conf_free) = { 0 };

	if (system_need_root())
		return HC_EXIT_FAILED;
	if (strchr(name, '/') || strlen(name) >= MAPPER_NAME_SIZE)
		return volume_unknown(name);
	if (take_lock(m, name) || conf_load(&conf))
		return HC_EXIT_FAILED;

	line = conf_find(&conf, name);
	m->recorded = line;
	if (line)
		m->conf = *line;
	else
		conf_volume_init(&m->conf);
	return conf_check(&m->conf) ?: volume_find(name, &m->live);
}

int managed_open(struct managed *m, const char *name)
{
	if (managed_open_any(m, name))
		return HC_EXIT_FAILED;
	return m->recorded || m->live.number ? 0 : volume_unknown(name);
}

void managed_close(struct managed *m)
{
	if (m->lock)
		fclose(m->lock);
}

int managed_store(const struct managed *m)
{
	return m->recorded ? conf_store(&m->conf) : 0;
}

int managed_distrust_cache(struct managed *m)
{
	if (!conf_has_cache(&m->conf))
		return 0;
	conf_raise_generation(&m->conf);
	return managed_store(m);
}

/* The kernel drains a failed cache, but cannot mark it clean. Returns whether that is news. */
static bool note_if_drained(struct managed *m, bool failed)
{
	struct hc_reason state = volume_attribute(&m->live, "state");
	uint64_t before = m->conf.drained_below;

	if (!failed)
		m->conf.drained_below = 0;
	else if (conf_may_be_dirty(&m->conf) && !strcmp(state.text, hc_state_name(HC_STATE_DEGRADED)))
		m->conf.drained_below = m->conf.generation;
	return m->conf.drained_below != before;
}

int managed_catch_up(struct managed *m)
{
	uint64_t generation = settings_config(&m->live.settings).generation;
	struct hc_reason uuid = volume_attribute(&m->live, "cache_uuid");
	bool failed = m->live.cache_gone || volume_number(&m->live, "cache_failed");
	struct hc_reason why;
	bool changed = false;

	if (!m->recorded || !m->live.cache.number || m->live.read_only)
		return 0;
	/* With a higher generation the file is about the next cache. */
	if (!m->conf.cache_uuid[0] && m->conf.generation <= generation)
		changed = COPY_TEXT(m->conf.cache_uuid, uuid.text);
	/* Somebody has sent the message with dmsetup. */
	if (settings_write_back(&m->live.settings) && !conf_may_be_dirty(&m->conf))
		changed |= settings_set(&m->conf.settings, "mode", "writeback", &why);
	/* The initramfs raises the number in a copy of the file. */
	if (m->conf.generation < generation) {
		m->conf.generation = generation;
		changed = true;
	}
	if (m->conf.generation == generation && failed) {
		conf_raise_generation(&m->conf);
		changed = true;
	}
	changed |= note_if_drained(m, failed);
	return changed ? managed_store(m) : 0;
}

bool managed_cache_is_drained(const struct managed *m)
{
	struct hc_identity identity;
	struct hc_reason why;
	struct device cache;

	return m->conf.drained_below && managed_find_cache(m, &cache, &why) &&
	       !offline_identify(&cache, &identity, &why) &&
	       conf_cache_is_drained(&m->conf, identity.generation);
}

struct settings managed_settings(const struct managed *m, const char *stale)
{
	struct settings settings = m->conf.settings;
	struct hc_reason why;

	if (m->conf.generation && conf_has_cache(&m->conf))
		settings_set_number(&settings, "generation", m->conf.generation);
	if (!stale && managed_cache_is_drained(m))
		stale = "discard";
	if (stale)
		settings_set(&settings, "stale", stale, &why);
	return settings;
}

void managed_add_format(struct settings *settings, const struct start_options *options)
{
	if (options->format)
		settings_set_number(settings, "format", options->format);
}

bool managed_find_cache(const struct managed *m, struct device *cache, struct hc_reason *why)
{
	const char *uuid = m->conf.cache_uuid;
	struct hc_identity identity;
	int error;

	if (!device_find(m->conf.cache, cache))
		return !hc_refuse(why, -1, "its cache %s is missing", m->conf.cache);
	cache->share = settings_config(&m->conf.settings).share;
	error = offline_identify(cache, &identity, why);
	if (error == -ENODATA && uuid[0] && cache->share)
		return !hc_refuse(why, -1, "%s does not have its share any more", cache->path);
	if (error == -ENODATA && uuid[0])
		return !hc_refuse(why, -1, "%s is blank, so it is not the cache that it had",
				  cache->path);
	if (!error && uuid[0] && strcmp(uuid, offline_uuid_text(&identity).text))
		return !hc_refuse(why, -1, "%s is the cache of another volume", cache->path);
	return !error || error == -ENODATA;
}

int managed_need_module(void)
{
	return mapper_has_target() ? 0 : hc_fail(NO_MODULE);
}

/* The kernel gives its reason only to its log, so the same engine is asked here. */
static int explain_refusal(const char *name, const struct device *origin,
			   const struct device *cache, const struct settings *settings,
			   bool read_only, int error)
{
	char *retry HC_AUTOFREE = hc_format("hybridcache start %s%s", name,
					    read_only ? " --read-only" : "");
	unsigned int flags = read_only ? OFFLINE_READ_ONLY : OFFLINE_MAY_FORMAT;
	struct hc_reason why, whole = {};
	struct offline o;
	int again = offline_open(&o, origin, cache, settings, flags | DISK_SHARED | OFFLINE_AS_KERNEL,
				 &why);

	offline_close(&o);
	if (!again && error == -EPROTONOSUPPORT)
		return hc_fail("the kernel module is too old for the format of the cache of volume \"%s\"; install the one of this release, or use \"hybridcache drain\", which needs none",
			       name);
	if (!again)
		return hc_fail("the kernel refused volume \"%s\" (%s); \"dmesg\" shows why", name,
			       strerror(-error));
	hc_refuse(&whole, again, "volume \"%s\": %s", name, why.text);
	return refusal_explain(again, &whole, origin, cache, retry);
}

int managed_load(struct managed *m, const struct device *origin, const struct device *cache,
		 const struct start_options *options)
{
	char *name HC_AUTOFREE = hc_format("%s", m->live.name);
	struct settings settings = managed_settings(m, options->stale);
	unsigned int in_the_way = options->read_only ? GUARD_ALL & ~GUARD_READ_ONLY : GUARD_ALL;
	unsigned int cache_guards = cache ? guard_lift(cache, in_the_way) : 0;
	unsigned int origin_guards = guard_lift(origin, in_the_way);
	struct mapper_table table;
	int error;

	/* An older module does not know the key, and gives format 1 without it. */
	if (options->format && mapper_knows_format_2())
		managed_add_format(&settings, options);
	volume_table(&table, origin, cache, &settings);
	table.read_only = options->read_only;
	error = volume_load(&m->live, &table);
	if (error) {
		guard_set(origin, origin_guards);
		guard_set(cache, cache_guards);
		return explain_refusal(name, origin, cache, &settings, options->read_only, error);
	}
	if (volume_find(name, &m->live))
		return HC_EXIT_FAILED;
	if (volume_number(&m->live, "index_max_runs") && !settings_config(&settings).index_mb)
		hc_note("RAM is short, so volume \"%s\" has a lean index of %s; see index_mb.", name,
			hc_size_text(volume_number(&m->live, "index_bytes")).text);
	partitions_await(&m->live);
	return 0;
}

bool managed_may_lack_data(const struct managed *m)
{
	struct hc_reason why;
	struct device cache;
	uint64_t dirty;

	if (conf_has_cache(&m->conf) && managed_find_cache(m, &cache, &why) &&
	    offline_peek_dirty(&cache, &dirty))
		return dirty && !managed_cache_is_drained(m);
	return conf_may_be_dirty(&m->conf);
}

static int show_the_way_out(const struct managed *m)
{
	const char *name = m->conf.name;

	hc_note("Volume \"%s\" was not started, since its cache may hold data that the origin lacks.\n"
		"  - Bring back what is missing, and run: hybridcache start %s\n"
		"  - With the cache at hand but no module, write that data home first:\n"
		"      hybridcache drain --cache %s --origin %s\n"
		"      hybridcache start %s --without-cache\n"
		"  - If the cache is gone for good, give that data up, then check the filesystem:\n"
		"      hybridcache start %s --without-cache --force",
		name, name, m->conf.cache, m->conf.origin, name, name);
	return HC_EXIT_FAILED;
}

static int start_uncached(struct managed *m, const struct device *origin)
{
	struct mapper_table table;
	unsigned int guards;
	int error;

	if (m->live.number)
		return 0;
	if (managed_distrust_cache(m))
		return HC_EXIT_FAILED;
	guards = guard_lift(origin, GUARD_ALL);
	volume_linear_table(&table, origin);
	error = volume_load(&m->live, &table);
	if (error) {
		guard_set(origin, guards);
		return hc_fail("cannot start volume \"%s\": %s", m->conf.name, strerror(-error));
	}
	hc_note("Volume \"%s\" runs uncached, on %s alone.", m->conf.name, origin->path);
	return volume_find(m->conf.name, &m->live);
}

/* Whether the table can be tried. If not, it says what is in the way. */
static bool is_complete(struct managed *m, struct device *cache)
{
	struct hc_reason why;

	if (conf_has_cache(&m->conf) && !managed_find_cache(m, cache, &why))
		return !hc_fail("volume \"%s\": %s", m->conf.name, why.text);
	return !(cache->number && device_need_unused(cache)) && !managed_need_module();
}

static int find_origin(struct managed *m, struct device *origin)
{
	if (m->live.number) {
		*origin = m->live.origin;
		return 0;
	}
	if (!device_find(m->conf.origin, origin))
		return hc_fail("volume \"%s\": its origin %s is missing; connect it, or put its new name into %s",
			       m->conf.name, m->conf.origin, conf_path());
	/* It is running alone this very moment. */
	if (device_is_active(origin->number) && managed_get_hold(m->conf.name) != HOLD_PENDING)
		managed_distrust_cache(m);
	return device_need_unused(origin);
}

int managed_start(struct managed *m, const struct start_options *options)
{
	struct device origin, cache = { 0 };
	bool complete;

	if (find_origin(m, &origin))
		return HC_EXIT_FAILED;
	if (options->without_cache) {
		if (!m->live.number && !options->force && managed_may_lack_data(m))
			return show_the_way_out(m);
		return start_uncached(m, &origin);
	}

	complete = is_complete(m, &cache);
	/* If it was started uncached in the initramfs, this file has not heard of that. */
	if (complete && m->live.uncached && managed_distrust_cache(m))
		return HC_EXIT_FAILED;
	if (complete && !managed_load(m, &origin, cache.number ? &cache : NULL, options))
		return managed_catch_up(m);
	if (m->live.number)
		return !options->fall_back;

	if (conf_may_be_dirty(&m->conf) || managed_may_lack_data(m))
		return complete ? HC_EXIT_FAILED : show_the_way_out(m);
	if (options->fall_back)
		return start_uncached(m, &origin);
	hc_note("Its origin is complete: \"hybridcache start %s --without-cache\" starts it on that alone.",
		m->conf.name);
	return HC_EXIT_FAILED;
}
