// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/plan.h"
#include "cli/conf/detached.h"
#include "cli/offline/offline.h"
#include "cli/offline/shares.h"
#include "cli/volume/warnings.h"

/* The option for the engine's key number i has the value KEY_OPTION + i. */
#define KEY_OPTION	256
#define MAX_OWN_OPTIONS	16

struct option_table {
	struct option options[MAX_OWN_OPTIONS + SETTINGS_MAX + 1];
	char names[SETTINGS_MAX][SETTINGS_KEY_SIZE];
};

static void list_options(struct option_table *table, const struct option *own, bool with_keys)
{
	struct option *option = table->options;

	while (own->name)
		*option++ = *own++;
	for (int i = 0; with_keys && i < SETTINGS_MAX && hc_config_key(i); i++) {
		char *name = table->names[i];

		if (!settings_key_is_live(hc_config_key(i)))
			continue;
		COPY_TEXT(table->names[i], hc_config_key(i));
		for (char *c = name; (c = strchr(c, '_'));)
			*c = '-';
		*option++ = (struct option){ name, required_argument, NULL, KEY_OPTION + i };
	}
}

static uint64_t set_megabytes(struct plan *plan, const char *option, const char *key)
{
	uint64_t mb = settings_megabytes_option(option, optarg);

	settings_set_number(&plan->settings, key, mb);
	return mb << 20;
}

static unsigned int format_option(const char *value)
{
	if (strcmp(value, "1") && strcmp(value, "2"))
		hc_bad_usage("--format takes 1 or 2, not \"%s\"", value);
	return value[0] - '0';
}

void plan_parse(struct plan *plan, int argc, char **argv, const struct option *options,
		bool with_keys, const char *help)
{
	struct option_table table = {};
	struct hc_reason why;
	bool buffer_size = false, buffer_mb = false;
	int option;

	list_options(&table, options, with_keys);
	while ((option = hc_next_option(argc, argv, table.options, help)) != -1) {
		plan->defaults |= option == 'd';
		plan->temporary |= option == 't' || option == 'r';
		plan->start.read_only |= option == 'r';
		plan->erase |= option == 'e';
		plan->at_boot |= option == 'b';
		plan->dry_run |= option == 'n';
		plan->force |= option == 'f';
		plan->yes |= option == 'y';
		plan->shares |= option == 'S';
		buffer_size |= option == 'B';
		buffer_mb |= option >= KEY_OPTION &&
			     !strcmp(hc_config_key(option - KEY_OPTION), "buffer_mb");
		if (option == 'o')
			plan->origin_name = optarg;
		else if (option == 'c')
			plan->cache_name = strcmp(optarg, CONF_NO_CACHE) ? optarg : NULL;
		else if (option == 's')
			plan->start.stale = settings_stale_option(optarg);
		else if (option == 'N')
			plan->share_number = shares_option(optarg);
		else if (option == 'F')
			plan->start.format = format_option(optarg);
		else if (option == 'C')
			plan->cache_bytes = set_megabytes(plan, "cache-size", "cache_mb");
		else if (option == 'B')
			set_megabytes(plan, "buffer-size", "buffer_mb");
		else if (option >= KEY_OPTION &&
			 !settings_set(&plan->settings, hc_config_key(option - KEY_OPTION), optarg,
				       &why))
			hc_bad_usage("%s", why.text);
	}
	hc_expect_arguments(argc, argv, 1, 1, "the volume's name");
	if (plan->shares && !plan->cache_name)
		hc_bad_usage("--share goes with --cache");
	if (plan->shares && plan->cache_bytes)
		hc_bad_usage("a share has no fixed size, so --cache-size does not go with --share; see share_max_percent");
	if (plan->shares && plan->start.format == 1)
		hc_bad_usage("--share needs format 2");
	if (buffer_size && buffer_mb)
		hc_note("Warning: --buffer-size and --buffer-mb set the same key; the later one counts.");
	plan->name = argv[optind];
	if (!conf_name_is_valid(plan->name, &why))
		hc_bad_usage("%s", why.text);
}

void plan_name_device(const struct plan *plan, const struct device *device, const char *typed,
		      char name[CONF_DEVICE_SIZE])
{
	if (!device_stable_name(device, typed, name, CONF_DEVICE_SIZE) && !plan->temporary)
		hc_note("Warning: %s has no PARTUUID or serial number, so it is recorded under a name that a reboot may change.",
			device->path);
}

int plan_describe(const struct plan *plan, struct conf_volume *conf)
{
	COPY_TEXT(conf->name, plan->name);
	plan_name_device(plan, &plan->origin, plan->origin_name, conf->origin);
	if (plan->cache_name)
		plan_name_device(plan, &plan->cache, plan->cache_name, conf->cache);
	conf->settings = plan->settings;
	conf->generation = plan->cache_name && !plan->temporary;
	conf->wait_seconds = plan->earlier.wait_seconds;
	conf->initramfs = device_carries_system(plan->origin.number) ||
			  (plan->earlier.initramfs && conf_can_update_initramfs());
	conf->hidden_early = !conf->initramfs && device_is_member(&plan->origin);
	if (conf->initramfs && !plan->temporary && !conf_can_update_initramfs())
		return hc_fail("the system runs from %s, so the boot files must be installed first: the packages, or \"make install\"",
			       plan->origin.path);
	return 0;
}

static void explain_origin(const struct plan *plan)
{
	struct hc_text what;
	bool known = device_contents(&plan->origin, &what);

	printf("  Origin  %s, %s; its data is kept\n", plan->origin.path,
	       hc_size_text(plan->origin.sectors * HC_SECTOR_SIZE).text);
	if (!plan->temporary && device_has_partitions(plan->origin.number))
		puts("          Its partitions appear in /dev/mapper, beside the volume.");
	else if (known && strstr(what.text, "partition table"))
		printf("          Reach its partitions with: kpartx -a /dev/mapper/%s\n", plan->name);
	if (known && strstr(what.text, "LVM2_member"))
		puts("          To hide it from LVM's commands, put this into /etc/lvm/lvmlocal.conf:\n"
		     "          devices { global_filter = [ \"r|^/dev/hybridcache/|\" ] }");
	if (!plan->temporary && device_named_in_fstab(plan->origin.number, &what))
		hc_note("Warning: /etc/fstab mounts %s from the origin itself, which boot will hide; name it by UUID= there.",
			what.text);
}

static void explain_kept_keys(const struct plan *plan)
{
	if (!plan->earlier.settings.nr)
		return;
	fputs("  Keys   ", stdout);
	for_each_setting(s, &plan->earlier.settings)
		printf(" %s=%s", s->key, s->value);
	puts(plan->replaces ? "" : "\n          as before the detach; --defaults leaves them out.");
}

static void warn(const struct plan *plan)
{
	if (!plan->cache_name || plan->start.read_only)
		return;
	if (settings_write_back(&plan->settings))
		warn_of_snapshots(plan->name, &plan->origin);
	warn_of_plaintext(plan->name, &plan->origin, &plan->cache);
}

void plan_explain(const struct plan *plan)
{
	struct hc_config config = settings_config(&plan->settings);
	uint64_t cache_bytes = plan->cache_bytes ?: plan->cache.sectors * HC_SECTOR_SIZE;

	printf("Volume \"%s\"\n", plan->name);
	if (!plan->replaces)
		explain_origin(plan);
	if (plan->cache_name)
		printf("  Cache   %s, %s\n", plan->cache.path, hc_size_text(cache_bytes).text);
	if (plan->cache.share)
		printf("  Share   number %u, whose size follows its use\n", plan->cache.share);
	printf("  RAM     %s %s\n", plan->cache.share ? "at most" : "about",
	       hc_size_text(hc_engine_ram_estimate(&config, cache_bytes / HC_SECTOR_SIZE)).text);
	explain_kept_keys(plan);
	if (plan->pinned_bytes)
		printf("  Pins    %s, which are kept and loaded\n", hc_size_text(plan->pinned_bytes).text);
	printf("  Mode    %s: ",
	       plan->start.read_only ? "read-only" : settings_value(&plan->settings, "mode").text);
	if (plan->start.read_only)
		puts("neither disk is written.");
	else if (!plan->cache_name)
		puts("with RAM alone, whatever has been synced is on the origin.");
	else if (config.mode != HC_MODE_WRITEBACK)
		puts("the origin has every write, so nothing is lost if the SSD dies.");
	else
		puts("new data is on the SSD alone for a while. If the SSD dies,\n"
		     "          that data is lost and the filesystem may need repair. To avoid\n"
		     "          that, mirror the SSD or choose mode writethrough.");
	warn(plan);
}

int plan_erase_cache(const struct plan *plan, struct wiped *wiped)
{
	struct device whole = device_whole(&plan->cache);

	if (!plan->old_contents.text[0])
		return 0;
	if (!plan->yes && !hc_ask("%s holds %s. Erase it?", plan->cache.path,
				  plan->old_contents.text))
		return hc_fail("nothing was changed");
	return device_wipe(&whole, HC_LABEL_BYTES, wiped);
}

/* Otherwise the first start would, and the initramfs be built again for the cache's UUID. */
static int format_early(const struct plan *plan, struct managed *m)
{
	struct settings settings = managed_settings(m, NULL);
	struct hc_identity identity;

	managed_add_format(&settings, &plan->start);
	if (offline_format(&plan->origin, &plan->cache, &settings, &identity))
		return HC_EXIT_FAILED;
	COPY_TEXT(m->conf.cache_uuid, offline_uuid_text(&identity).text);
	return 0;
}

/* It is recorded first, so that no crash leaves a dirty cache that boot does not know. */
static int record_and_start(const struct plan *plan, struct managed *m)
{
	if (plan->at_boot && plan->cache_name && !plan->shares && format_early(plan, m))
		return HC_EXIT_FAILED;
	m->recorded = !plan->temporary;
	managed_set_hold(plan->name, plan->at_boot ? HOLD_PENDING : HOLD_NONE);
	if (!managed_store(m) &&
	    (plan->at_boot || !managed_load(m, &plan->origin, cache_of(plan), &plan->start)))
		return 0;
	if (m->recorded)
		conf_remove(plan->name);
	return HC_EXIT_FAILED;
}

int plan_carry_out(const struct plan *plan, struct managed *m)
{
	struct wiped wiped HC_CLEANUP(wiped_free) = { 0 };

	if (plan_erase_cache(plan, &wiped) || record_and_start(plan, m)) {
		/* Once it has been formatted, more than the label may have been written. */
		if (wiped.latest && !m->conf.cache_uuid[0] && !device_unwipe(&plan->cache, &wiped))
			hc_note("%s is as it was before.", plan->cache.path);
		return HC_EXIT_FAILED;
	}
	if (plan->start.read_only) {
		printf("/dev/mapper/%s is ready to be read, until it is stopped.\n", plan->name);
		return 0;
	}
	detached_forget(plan->name);
	if (plan->at_boot) {
		printf("Recorded in %s. /dev/mapper/%s starts at the next boot.\n", conf_path(),
		       plan->name);
		return 0;
	}

	device_announce(plan->origin.number);
	printf("/dev/mapper/%s is ready%s. From now on use it, and never %s.\n", plan->name,
	       plan->temporary ? " until it is stopped" : "", plan->origin.path);
	if (plan->temporary && conf_may_be_dirty(&m->conf))
		puts("It is not recorded, so detach it before you reboot.");
	return managed_catch_up(m);
}

int plan_show_dry_run(const struct plan *plan, const struct managed *m)
{
	struct settings settings = managed_settings(m, plan->start.stale);
	struct mapper_table table;

	managed_add_format(&settings, &plan->start);
	volume_table(&table, &plan->origin, cache_of(plan), &settings);
	printf("  Table   0 %" PRIu64 " %s %s\n", table.sectors, table.target, table.params);
	if (plan->old_contents.text[0])
		hc_note("%s holds %s, which would be erased.", plan->cache.path,
			plan->old_contents.text);
	puts("This was a dry run: nothing was changed.");
	return 0;
}
