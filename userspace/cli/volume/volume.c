// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <linux/minmax.h>

#include "cli/system/stack.h"
#include "cli/volume/partitions.h"
#include "cli/volume/volume.h"
#include "engine/disk.h"

#define POLL_US		50000
#define MAPPER_FOLDER	"/dev/mapper/"

#define STAT_INFO(name) { #name, offsetof(struct hc_stats, name) },

const struct stat_info stat_infos[] = {
	HC_STATS(STAT_INFO)
	{}
};

bool volume_is_own(dev_t number)
{
	char text[sizeof(MAPPER_UUID_PREFIX)];

	sysfs_read(number, "dm/uuid", text, sizeof(text));
	return !strcmp(text, MAPPER_UUID_PREFIX);
}

static bool is_volume(dev_t number)
{
	char state[16];

	return sysfs_read(number, "hybridcache/state", state, sizeof(state)) ||
	       volume_is_own(number);
}

dev_t *volume_list(void)
{
	dev_t *numbers = sysfs_devices("/sys/block/dm-*"), *kept = numbers;

	/* One that is being made has no size yet. */
	for (const dev_t *number = numbers; *number; number++)
		if (is_volume(*number) && sysfs_number(*number, "size"))
			*kept++ = *number;
	*kept = 0;
	return numbers;
}

static void parse_table(struct volume *volume, char *params)
{
	const char *key, *value;
	struct hc_reason why;
	dev_t cache;

	device_from_number(system_parse_dev(strsep(&params, " ")), &volume->origin);
	if (volume->uncached || !params)
		return;
	cache = system_parse_dev(strsep(&params, " "));
	if (cache)
		device_from_number(cache, &volume->cache);
	/* Past the number of words. */
	if (!strsep(&params, " "))
		return;
	while ((key = strsep(&params, " ")) && (value = strsep(&params, " ")))
		if (!settings_set(&volume->settings, key, value, &why))
			hc_note("Warning: the module is newer than this command: %s", why.text);
}

/* For a disk that has only its number left, the name that it is recorded under, or last had. */
static void name_device(const struct volume *volume, const struct device *device,
			char name[CONF_DEVICE_SIZE])
{
	struct conf conf HC_CLEANUP(conf_free) = { 0 };
	bool is_origin = device == &volume->origin;
	const struct conf_volume *line;
	struct hc_reason last;

	if (!device->path[0] || device->path[0] == '/') {
		system_copy_text(name, CONF_DEVICE_SIZE, device->path);
		return;
	}
	conf_load(&conf);
	line = conf_find(&conf, volume->name);
	last = volume_attribute(volume, is_origin ? "origin_name" : "cache_name");
	if (line)
		system_copy_text(name, CONF_DEVICE_SIZE, is_origin ? line->origin : line->cache);
	else if (last.text[0])
		snprintf(name, CONF_DEVICE_SIZE, "/dev/%.64s", last.text);
	else
		snprintf(name, CONF_DEVICE_SIZE, "device %.64s", device->path);
}

/* An idle volume has had no error yet, so the kernel's state does not tell. */
static void look_at_devices(struct volume *volume)
{
	volume->origin_gone = stack_is_gone(volume->origin.number);
	volume->cache_gone = volume->cache.number && stack_is_gone(volume->cache.number);
	name_device(volume, &volume->origin, volume->origin_name);
	name_device(volume, &volume->cache, volume->cache_name);
}

/* Without root, which device-mapper wants. An uncached volume has no folder of its own. */
static int read_sysfs(struct volume *volume)
{
	dev_t *slaves HC_AUTOFREE = sysfs_slaves(volume->number);
	dev_t origin = system_parse_dev(volume_attribute(volume, "origin_dev").text);
	dev_t cache = system_parse_dev(volume_attribute(volume, "cache_dev").text);
	struct hc_reason why;

	volume->uncached = !volume_attribute(volume, "state").text[0];
	/* The module is older than this command. */
	if (!volume->uncached && !origin)
		return system_need_root();
	volume->sectors = sysfs_number(volume->number, "size");
	device_from_number(origin ?: slaves[0], &volume->origin);
	if (cache)
		device_from_number(cache, &volume->cache);
	for (int i = 0; !volume->uncached && hc_config_key(i); i++)
		settings_set(&volume->settings, hc_config_key(i),
			     volume_attribute(volume, hc_config_key(i)).text, &why);
	return 0;
}

static int read_table(struct volume *volume)
{
	struct mapper_table table;
	int error;

	error = mapper_get_table(volume->name, &table, &volume->open_count);
	if (error)
		return hc_fail("cannot read the table of \"%s\": %s", volume->name,
			       strerror(-error));
	volume->uncached = !strcmp(table.target, "linear");
	if (!volume->uncached && strcmp(table.target, MAPPER_TARGET))
		return hc_fail("\"%s\" has been given a table of type %s", volume->name,
			       table.target);
	volume->sectors = table.sectors;
	parse_table(volume, table.params);
	return 0;
}

int volume_read(dev_t number, struct volume *volume)
{
	*volume = (struct volume){ .number = number };
	sysfs_read(number, "dm/name", volume->name, sizeof(volume->name));
	if (geteuid() ? read_sysfs(volume) : read_table(volume))
		return HC_EXIT_FAILED;
	volume->cache.share = settings_config(&volume->settings).share;
	volume->read_only = volume_number(volume, "read_only");
	look_at_devices(volume);
	return 0;
}

char *volume_name_of(const char *word)
{
	dev_t *running HC_AUTOFREE = volume_list();
	char name[MAPPER_NAME_SIZE];
	struct device device;
	bool is_device;

	if (!strchr(word, '/'))
		return hc_format("%s", word);
	is_device = device_find(word, &device);
	for (const dev_t *number = running; *number; number++)
		if ((is_device ? device.number == *number : device_carries(*number, word)) &&
		    sysfs_read(*number, "dm/name", name, sizeof(name)))
			return hc_format("%s", name);
	/* A stopped volume has no device. */
	if (!strncmp(word, MAPPER_FOLDER, strlen(MAPPER_FOLDER)))
		word += strlen(MAPPER_FOLDER);
	return hc_format("%s", word);
}

int volume_find(const char *name, struct volume *volume)
{
	dev_t *numbers HC_AUTOFREE = sysfs_devices("/sys/block/dm-*");

	*volume = (struct volume){ 0 };
	for (const dev_t *number = numbers; *number; number++) {
		sysfs_read(*number, "dm/name", volume->name, sizeof(volume->name));
		if (strcmp(volume->name, name))
			continue;
		if (!is_volume(*number))
			return hc_fail("/dev/mapper/%s exists, and is no hybridcache volume", name);
		return volume_read(*number, volume);
	}
	COPY_TEXT(volume->name, name);
	return 0;
}

int volume_get_running(const char *name, struct volume *volume)
{
	struct conf conf HC_CLEANUP(conf_free) = { 0 };

	if (system_need_root() || volume_find(name, volume))
		return HC_EXIT_FAILED;
	if (volume->uncached)
		return hc_fail("volume \"%s\" runs uncached", name);
	if (volume->number)
		return 0;
	if (!conf_load(&conf) && conf_find(&conf, name))
		return hc_fail("volume \"%s\" is stopped; run \"hybridcache start %s\" first", name,
			       name);
	return volume_unknown(name);
}

int volume_get(const char *name, struct volume *volume)
{
	return volume_get_running(name, volume) ?: volume_need_writable(volume);
}

int volume_need_writable(const struct volume *volume)
{
	return volume->read_only ? hc_fail("volume \"%s\" runs read-only; stop it first", volume->name) : 0;
}

int volume_need_origin(const struct volume *volume)
{
	if (!volume->origin_gone)
		return 0;
	return hc_fail("the origin of volume \"%s\", %s, is missing; connect it, and run \"hybridcache start %s\"",
		       volume->name, volume->origin_name, volume->name);
}

unsigned int volume_format(const struct volume *volume)
{
	/* A module that does not tell knows only the first. */
	return volume->cache.number ? volume_number(volume, "format_version") ?: 1 : 0;
}

int volume_need_new_module(const struct volume *volume, const char *verb)
{
	if (!volume->cache.number)
		return hc_fail("volume \"%s\" has no cache", volume->name);
	if (!volume_attribute(volume, "format_version").text[0])
		return hc_fail("the kernel module that runs volume \"%s\" is too old to %s; install the one of this release, and reboot",
			       volume->name, verb);
	return 0;
}

int volume_need_format_2(const struct volume *volume, const char *verb)
{
	char *name HC_AUTOFREE = hc_shell_word(volume->name);

	if (volume_need_new_module(volume, verb))
		return HC_EXIT_FAILED;
	if (volume_format(volume) < 2)
		return hc_fail("the cache of volume \"%s\" has format 1; to %s, first run \"hybridcache upgrade %s\"",
			       volume->name, verb, name);
	return 0;
}

static const char *listed_name(const void *names, unsigned int i)
{
	const char *name = ((const char (*)[MAPPER_NAME_SIZE])names)[i];

	return *name ? name : NULL;
}

int volume_unknown(const char *name)
{
	HC_AUTOFREE char (*names)[MAPPER_NAME_SIZE] = NULL;
	dev_t *running HC_AUTOFREE = volume_list();
	size_t count = 0;
	struct conf conf HC_CLEANUP(conf_free) = { 0 };

	conf_load(&conf);
	while (running[count])
		count++;
	names = hc_must(calloc(count + conf.nr + 1, sizeof(*names)));
	for (size_t i = 0; i < count; i++)
		sysfs_read(running[i], "dm/name", names[i], sizeof(*names));
	for (size_t i = 0; i < conf.nr; i++)
		COPY_TEXT(names[count + i], conf.volumes[i].name);
	return hc_fail("no volume is called \"%s\"%s", name,
		       hc_suggest(name, listed_name, names).text);
}

struct hc_reason volume_attribute(const struct volume *volume, const char *name)
{
	char *file HC_AUTOFREE = hc_format("hybridcache/%s", name);
	struct hc_reason value = { "" };

	sysfs_read(volume->number, file, value.text, sizeof(value.text));
	return value;
}

uint64_t volume_number(const struct volume *volume, const char *name)
{
	char *file HC_AUTOFREE = hc_format("hybridcache/%s", name);

	return sysfs_number(volume->number, file);
}

void volume_stats(const struct volume *volume, struct hc_stats *stats)
{
	struct hc_reason state = volume_attribute(volume, "state");

	/* A state that this command has never heard of is not taken for a good one. */
	for (stats->state = HC_STATE_CLEAN; stats->state < HC_STATE_FAILED; stats->state++)
		if (!strcmp(state.text, hc_state_name(stats->state)))
			break;
	for (const struct stat_info *info = stat_infos; info->name; info++)
		stat_set(stats, info, volume_number(volume, info->name));
}

uint64_t volume_dirty_bytes(const struct volume *volume)
{
	return (volume_number(volume, "buffer_dirty_pages") + volume_number(volume, "dirty_pages")) *
	       HC_PAGE_SIZE;
}

bool volume_origin_is_complete(const struct volume *volume)
{
	struct hc_stats stats;

	volume_stats(volume, &stats);
	return (stats.state == HC_STATE_CLEAN || stats.state == HC_STATE_DEGRADED) &&
	       !volume_dirty_bytes(volume);
}

static int report(const struct volume *volume, int error)
{
	struct hc_reason reason = volume_attribute(volume, "last_error");

	if (error == -EINTR)
		return hc_fail("interrupted; nothing is lost, and volume \"%s\" goes on running",
			       volume->name);
	return hc_fail("volume \"%s\": %s", volume->name,
		       reason.text[0] ? reason.text : strerror(-error));
}

int volume_message(const struct volume *volume, const char *fmt, ...)
{
	char *message HC_AUTOFREE = NULL;
	va_list args;
	int error;

	va_start(args, fmt);
	if (vasprintf(&message, fmt, args) < 0)
		message = NULL;
	va_end(args);
	error = mapper_message(volume->name, hc_must(message), NULL);
	return error ? report(volume, error) : 0;
}

/* The message "drain" blocks its sender, so a second thread shows how far it has come. */
struct drain_watch {
	const struct volume *volume;
	pthread_t sender;
	uint64_t dirty, written_back;	/* when it began */
	atomic_bool ended;
};

static uint64_t written_back_bytes(const struct volume *volume)
{
	return volume_number(volume, "written_back_pages") * HC_PAGE_SIZE;
}

static void *watch_drain(void *context)
{
	struct drain_watch *w = context;
	struct hc_progress progress;

	hc_progress_start(&progress, "Draining");
	for (; !w->ended; usleep(POLL_US)) {
		uint64_t left = min(volume_dirty_bytes(w->volume), w->dirty);
		uint64_t written = written_back_bytes(w->volume) - w->written_back;

		/* Under continuing writes the dirty data need not shrink. */
		hc_progress_update(&progress, max(w->dirty - left, written), w->dirty);
		/* The signal may have come to this thread, or before the sender blocked. */
		if (hc_interrupted())
			pthread_kill(w->sender, SIGINT);
	}
	hc_progress_end(&progress);
	return NULL;
}

int volume_drain(const struct volume *volume)
{
	struct drain_watch w = {
		.volume = volume,
		.sender = pthread_self(),
		.dirty = volume_dirty_bytes(volume),
		.written_back = written_back_bytes(volume),
	};
	pthread_t watcher;
	bool watched;
	int error;

	hc_catch_interrupts();
	watched = !pthread_create(&watcher, NULL, watch_drain, &w);
	error = mapper_message(volume->name, "drain", NULL);
	w.ended = true;
	if (watched)
		pthread_join(watcher, NULL);
	/* The volume keeps the origin open, so its readers would go on seeing old pages. */
	device_flush_pages(&volume->origin);
	return error ? report(volume, error) : 0;
}

int volume_walk_list(const struct volume *volume, const char *list,
		     void (*take)(char *entry, void *context), void *context)
{
	char cursor[32] = "0";

	while (strcmp(cursor, "end")) {
		char *message HC_AUTOFREE = hc_format("%s %s", list, cursor);
		char *reply HC_AUTOFREE = NULL;
		int error = mapper_message(volume->name, message, &reply);
		char *rest = reply;

		if (error)
			return report(volume, error);
		COPY_TEXT(cursor, strsep(&rest, "\n"));
		while (rest)
			take(strsep(&rest, "\n"), context);
	}
	return 0;
}

static void take_page(char *entry, void *pages)
{
	uint64_t page;

	if (hc_parse_number(entry, &page))
		page_list_add(pages, page);
}

int volume_list_pages(const struct volume *volume, const char *list, struct page_list *pages)
{
	return volume_walk_list(volume, list, take_page, pages);
}

/* Devices go by their numbers, so no path of the user's gets into a table. */
void volume_table(struct mapper_table *table, const struct device *origin,
		  const struct device *cache, const struct settings *settings)
{
	FILE *out;

	*table = (struct mapper_table){ .sectors = origin->sectors, .target = MAPPER_TARGET };
	out = hc_must(fmemopen(table->params, sizeof(table->params) - 1, "w"));
	fprintf(out, "%u:%u ", major(origin->number), minor(origin->number));
	if (cache && cache->number)
		fprintf(out, "%u:%u", major(cache->number), minor(cache->number));
	else
		fputc('-', out);
	if (settings->nr)
		fprintf(out, " %u", settings->nr * 2);
	for_each_setting(s, settings)
		fprintf(out, " %s %s", s->key, s->value);
	fclose(out);
}

void volume_linear_table(struct mapper_table *table, const struct device *origin)
{
	*table = (struct mapper_table){ .sectors = origin->sectors, .target = "linear" };
	snprintf(table->params, sizeof(table->params), "%u:%u 0", major(origin->number),
		 minor(origin->number));
}

int volume_load(const struct volume *volume, const struct mapper_table *table)
{
	if (!volume->number)
		return mapper_create(volume->name, table);
	/* A resume suspends and swaps by itself, so nothing can leave the volume frozen. */
	return mapper_load(volume->name, table) ?: mapper_resume(volume->name);
}

int volume_remove(const struct volume *volume)
{
	struct hc_reason why;
	struct hc_text how;
	struct device self;
	int error;

	if (!partitions_unmap(volume, &why))
		return hc_fail("volume \"%s\": %s", volume->name, why.text);
	/* The library would go on trying for seconds. */
	device_from_number(volume->number, &self);
	if (volume->open_count && device_in_use(&self, &how))
		return hc_fail("volume \"%s\" is %s", volume->name, how.text);
	error = mapper_remove(volume->name);
	if (error == -EBUSY)
		return hc_fail("a program has volume \"%s\" open", volume->name);
	if (error)
		return hc_fail("cannot stop volume \"%s\": %s", volume->name, strerror(-error));
	return 0;
}
