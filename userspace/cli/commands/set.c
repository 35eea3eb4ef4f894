// SPDX-License-Identifier: GPL-2.0
/* hybridcache set */
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/offline/offline.h"
#include "cli/volume/managed.h"
#include "cli/volume/warnings.h"

static const char help[] =
	"Usage: hybridcache set NAME [KEY VALUE | KEY=VALUE]...\n"
	"\n"
	"Changes keys, at once if the volume is running, and records them. Leaving mode\n"
	"writeback drains the cache. With no key, it prints them all. The main ones:\n"
	"\n"
	"  mode           writeback, writethrough or writearound\n"
	"  placement      adaptive, mvfifo, gr, gsc, conservative, optimistic or hybrid\n"
	"  buffer         casa, hbm, lru, arc and others\n"
	"  buffer_mb      RAM for the buffer, in MiB\n"
	"  writeback_delay_s\n"
	"                 how long dirty data may wait, so that the disk can sleep\n"
	"  wear_gb_per_day\n"
	"                 a budget for writes to the SSD; 0 is none\n"
	"  wait_seconds   how long boot waits for the cache\n"
	"  initramfs      yes to start the volume before the root filesystem is mounted;\n"
	"                 hide to only keep LVM and md from its origin until then\n"
	"\n"
	"Example:\n"
	"  hybridcache set home mode writethrough\n";

/* Reads the pair at argv[*i], which may be one word or two. */
static const char *next_pair(int argc, char **argv, int *i, char key[MAPPER_NAME_SIZE])
{
	const char *word = argv[(*i)++], *equals = strchrnul(word, '=');

	snprintf(key, MAPPER_NAME_SIZE, "%.*s", (int)(equals - word), word);
	for (char *c = key; (c = strchr(c, '-'));)
		*c = '_';
	if (*equals)
		return equals + 1;
	if (*i == argc)
		hc_bad_usage("\"%s\" needs a value", word);
	return argv[(*i)++];
}

static void apply_pairs(struct conf_volume *conf, int argc, char **argv)
{
	for (int i = optind + 1; i < argc;) {
		char key[MAPPER_NAME_SIZE];
		const char *value = next_pair(argc, argv, &i, key);
		struct hc_reason why;

		if (!conf_set_key(conf, key, value, &why))
			hc_bad_usage("%s", why.text);
		if (!settings_key_is_live(key) && strcmp(key, "wait_seconds") &&
		    strcmp(key, "initramfs"))
			hc_bad_usage("%s cannot be changed once a volume exists", key);
	}
}

static void warn_of_repeated_keys(int argc, char **argv)
{
	for (int i = optind + 1; i < argc;) {
		char key[MAPPER_NAME_SIZE], other[MAPPER_NAME_SIZE];
		const char *value = next_pair(argc, argv, &i, key), *last = value;

		for (int j = i; j < argc;) {
			const char *later = next_pair(argc, argv, &j, other);

			if (!strcmp(key, other))
				last = later;
		}
		if (strcmp(value, last))
			hc_warn_repeated("", key, value, last);
	}
}

static void print_keys(const struct managed *m)
{
	const struct settings *settings =
		m->live.number && !m->live.uncached ? &m->live.settings : &m->conf.settings;

	for (int i = 0; hc_config_key(i); i++)
		if (settings_key_is_live(hc_config_key(i)))
			printf("%s=%s\n", hc_config_key(i),
			       settings_value(settings, hc_config_key(i)).text);
	if (m->recorded)
		printf("wait_seconds=%u\ninitramfs=%s\n", (unsigned int)m->conf.wait_seconds,
		       conf_initramfs_text(&m->conf));
}

/* Boot takes any mode but writeback as a promise that the origin is complete. */
static int leave_write_back(const struct managed *m)
{
	struct hc_reason why;
	struct device cache;
	uint64_t dirty;

	if (m->live.number)
		return m->live.uncached ? 0 : volume_drain(&m->live);
	if (managed_find_cache(m, &cache, &why) && offline_peek_dirty(&cache, &dirty) && !dirty)
		return 0;
	return hc_fail("the cache of volume \"%s\" may be dirty; start the volume, so that it can be drained",
		       m->live.name);
}

static int enter_write_back(struct managed *m)
{
	struct device origin = m->live.origin;
	struct hc_reason why;

	if (!m->live.cache.number && !conf_has_cache(&m->conf))
		return 0;
	if (!origin.number)
		device_find(m->conf.origin, &origin);
	if (origin.number && device_carries(origin.number, "/boot"))
		return hc_fail("/boot is on volume \"%s\", and a boot loader cannot read a cache",
			       m->live.name);
	warn_of_snapshots(m->live.name, &origin);
	settings_set(&m->conf.settings, "mode", "writeback", &why);
	return managed_store(m);
}

static int make_changes(struct managed *m, const struct settings *changes, int argc, char **argv)
{
	bool sets_mode = settings_given(changes, "mode");

	if (sets_mode && settings_write_back(changes) && enter_write_back(m))
		return HC_EXIT_FAILED;
	for_each_setting(s, changes)
		if (m->live.number && !m->live.uncached &&
		    volume_message(&m->live, "%s %s", s->key, s->value))
			return HC_EXIT_FAILED;
	if (sets_mode && !settings_write_back(changes) &&
	    (m->live.cache.number || conf_may_be_dirty(&m->conf)) && leave_write_back(m)) {
		hc_note("The change is not recorded; run the command again.");
		return HC_EXIT_FAILED;
	}

	if (m->live.cache.number && settings_given(changes, "index_mb"))
		hc_note("index_mb counts from the volume's next start.");
	apply_pairs(&m->conf, argc, argv);
	return managed_store(m);
}

static int check_still_boots(const struct managed *m, int argc, char **argv)
{
	struct conf_volume changed = m->conf;
	struct device origin = m->live.origin;

	apply_pairs(&changed, argc, argv);
	if (m->conf.initramfs && !changed.initramfs &&
	    (origin.number || device_find(m->conf.origin, &origin)) &&
	    device_carries_system(origin.number))
		return hc_fail("the system runs from volume \"%s\", so only the initramfs can start it",
			       m->live.name);
	return 0;
}

int hc_cmd_set(int argc, char **argv)
{
	static const struct option options[] = { {} };
	struct conf_volume changes;
	struct managed m HC_CLEANUP(managed_close) = { 0 };

	hc_next_option(argc, argv, options, help);
	hc_expect_arguments(argc, argv, 1, argc, "the volume's name");
	/* A mistake in the last pair must show before the first takes effect. */
	conf_volume_init(&changes);
	apply_pairs(&changes, argc, argv);
	warn_of_repeated_keys(argc, argv);

	if (managed_open(&m, argv[optind]))
		return HC_EXIT_FAILED;
	if (optind + 1 == argc) {
		print_keys(&m);
		return 0;
	}
	if (changes.initramfs && !conf_can_update_initramfs())
		return hc_fail("the boot files must be installed first: the packages, or \"make install\"");
	if (volume_need_writable(&m.live) || check_still_boots(&m, argc, argv))
		return HC_EXIT_FAILED;
	if (!m.recorded)
		hc_note("Volume \"%s\" is not recorded, so the change lasts until it is stopped.",
			m.live.name);
	return make_changes(&m, &changes.settings, argc, argv);
}
