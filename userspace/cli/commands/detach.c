// SPDX-License-Identifier: GPL-2.0
/*
 * hybridcache detach
 *
 * The order is: make the origin complete and keep it so, forget the volume,
 * take the cache out of the table, erase the cache. After a crash between any
 * two steps the next boot finds either the volume as it was, or a whole origin
 * and no record that would bring an outdated cache back.
 */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "cli/commands/commands.h"
#include "cli/commands/detach.h"
#include "cli/conf/detached.h"
#include "cli/offline/refusal.h"
#include "cli/offline/shares.h"
#include "cli/report/report.h"
#include "cli/system/guard.h"
#include "cli/volume/partitions.h"
#include "cli/volume/warnings.h"

static const char help[] =
	"Usage: hybridcache detach NAME... | --all [--erase] [--force]\n"
	"\n"
	"Writes all dirty data to the origin, forgets the volume and erases the cache's\n"
	"label. The origin is a plain disk again. A volume that is in use stays as\n"
	"/dev/mapper/NAME, uncached, until it is stopped. It is safe to interrupt.\n"
	"The next \"hybridcache create\" of the volume takes its mode and keys over.\n"
	"\n"
	"  --all     every volume that is running or recorded\n"
	"  --erase   erase all of the SSD, so that none of the data can be read from it\n"
	"  --force   go on even if data cannot be written home, and print the sectors\n"
	"            (512 bytes each) that are lost, as a FIRST-LAST range a line\n"
	"\n"
	"Example:\n"
	"  hybridcache detach home\n";

static void remember_keys(const struct managed *m)
{
	struct conf_volume line = m->conf;

	if (!m->recorded && m->live.uncached)
		return;
	if (!m->recorded) {
		COPY_TEXT(line.name, m->live.name);
		COPY_TEXT(line.origin, m->live.origin_name);
		line.settings = m->live.settings;
	}
	detached_remember(&line, m->recorded);
}

static int forget(const struct managed *m, const struct detach_options *options)
{
	if (options->successor)
		return m->recorded ? conf_store(options->successor) : 0;
	remember_keys(m);
	if (m->recorded)
		return conf_remove(m->live.name);
	/* A crash may have ended an earlier detach before the initramfs had heard of it. */
	return device_carries_system(m->live.number) ? conf_update_initramfs() : 0;
}

static int offer_force(const struct managed *m)
{
	char *name HC_AUTOFREE = hc_shell_word(m->live.name);

	hc_note("Nothing has been given up, and the cache stays.\n"
		"  - Check that both disks are connected and working, and try again.\n"
		"  - If the origin has bad sectors, copy the running volume to a new disk.\n"
		"  - Only if neither helps, give up what cannot be written home:\n"
		"      hybridcache detach %s --force", name);
	return HC_EXIT_FAILED;
}

static void report_loss(struct page_list *lost)
{
	if (!lost->nr) {
		hc_note("What is lost cannot be told without the cache, so check the filesystem.");
		return;
	}
	hc_note("Lost: %s. The origin has older data in these sectors, so check the filesystem.",
		hc_size_text(lost->nr * HC_PAGE_SIZE).text);
	page_list_print(lost);
}

static void show_how_to_erase(const char *why, const struct device *cache)
{
	char *word HC_AUTOFREE = hc_shell_word(cache->path);

	if (cache->share && shares_present(cache))
		hc_note("%s It can be erased once its other volumes have been detached.", why);
	else
		hc_note("%s To erase it, run\n  blkdiscard --zeroout %s", why, word);
}

/* The origin is whole by now, so a dead cache is no reason to fail. */
static void erase_label(const struct device *cache)
{
	if (cache->share ? shares_remove(cache) : device_wipe(cache, HC_LABEL_BYTES, NULL))
		hc_note("The origin is complete all the same. Never drain that cache again, since it is out of date.");
}

static bool has_other_shares(const struct device *cache)
{
	struct hc_reason why;
	uint64_t shares;

	return cache->share && (shares_list(cache, &shares, &why) || shares & ~SHARE_BIT(cache->share));
}

/* Comes last, since the volume is detached whether or not this succeeds. */
int detach_erase(const struct detach_disks *disks, const struct detach_options *options)
{
	const struct device *origin = &disks->origin, *cache = &disks->cache;

	if (!disks->had_cache)
		return 0;
	if (!options->erase) {
		if (origin->number && cache->number && cache_exposes_plaintext(origin, cache))
			show_how_to_erase("Warning: the SSD still holds plaintext of the encrypted origin.",
					  cache);
		return 0;
	}
	if (!cache->number)
		return hc_fail("the cache is missing, so it has not been erased");
	if (has_other_shares(cache) || device_erase(cache)) {
		show_how_to_erase("The cache is detached, but the volume's data may still be on the SSD.",
				  cache);
		return HC_EXIT_FAILED;
	}
	hc_note("%s is erased.", cache->path);
	return 0;
}

/*
 * Swaps in a linear table, if the origin is complete once all I/O has stopped.
 * The system may be running from this volume, so while it is suspended the
 * command must neither die nor need a page from disk.
 */
static int switch_to_origin(const struct volume *volume, bool force)
{
	struct mapper_table table;
	sigset_t all, old;
	int error, resumed;

	volume_linear_table(&table, &volume->origin);
	table.sectors = volume->sectors;
	error = mapper_load(volume->name, &table);

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &old);
	mlockall(MCL_CURRENT);
	if (!error)
		error = mapper_suspend(volume->name);
	if (!error && !force && !volume_origin_is_complete(volume))
		error = -EAGAIN;
	if (error)
		mapper_clear(volume->name);
	resumed = mapper_resume(volume->name);
	munlockall();
	sigprocmask(SIG_SETMASK, &old, NULL);

	if (error == -EAGAIN)
		return hc_fail("volume \"%s\" has become dirty again; was its mode changed?",
			       volume->name);
	if (error || resumed)
		return hc_fail("cannot take the cache out of volume \"%s\": %s", volume->name,
			       strerror(-(error ?: resumed)));
	return 0;
}

/* If it fails, the volume is as it was, or at worst in mode writethrough. */
static int take_cache_out(struct managed *m, const struct detach_options *options,
			  struct page_list *lost)
{
	const struct volume *volume = &m->live;
	bool write_back = settings_write_back(&volume->settings);
	int status;

	hc_catch_interrupts();
	if (write_back && volume_message(volume, "mode writethrough"))
		return HC_EXIT_FAILED;
	status = volume_drain(volume);
	if (status && !hc_interrupted())
		status = options->force ? volume_list_pages(volume, "list_dirty", lost) :
					  offer_force(m);
	if (!status && (forget(m, options) || switch_to_origin(volume, options->force))) {
		/* It must not get dirty again unless the next boot is sure to start it. */
		if (managed_store(m))
			write_back = false;
		status = HC_EXIT_FAILED;
	}
	if (status && write_back)
		volume_message(volume, "mode writeback");
	return status;
}

static int detach_running(struct managed *m, const struct detach_options *options)
{
	struct page_list lost = { 0 };

	if (managed_catch_up(m) || take_cache_out(m, options, &lost)) {
		free(lost.pages);
		return HC_EXIT_FAILED;
	}
	/* What could not be written home may yet be rescued from the cache. */
	if (lost.nr)
		report_loss(&lost);
	else if (m->live.cache.number && !m->live.cache_gone)
		erase_label(&m->live.cache);
	return 0;
}

static int detach_missing(struct managed *m, const char *why, const struct detach_options *options)
{
	/* An uncached volume has long done without whatever the cache held. */
	if (conf_may_be_dirty(&m->conf) && !m->live.number) {
		hc_fail("volume \"%s\": %s, and the origin may lack data", m->live.name, why);
		if (!options->force)
			return offer_force(m);
		report_loss(&(struct page_list){ 0 });
	}
	return forget(m, options);
}

static int drain_stopped(struct managed *m, const struct device *cache, struct page_list *lost)
{
	struct settings settings = managed_settings(m, NULL);
	struct hc_reason why;
	struct device origin;
	struct offline o;
	int status, error;

	status = device_get(m->conf.origin, false, &origin);
	error = status ? 0 : offline_open(&o, &origin, cache, &settings, DISK_WRITE, &why);
	if (error)
		status = refusal_explain(error, &why, &origin, cache, NULL);
	if (!status)
		status = offline_drain(&o);
	else if (offline_open(&o, NULL, cache, &m->conf.settings, DISK_SHARED, &why))
		return status;
	offline_list_dirty(&o, lost);
	offline_close(&o);
	return status;
}

/* For a volume whose cache is not in its table: it is stopped, or uncached. */
static int detach_idle(struct managed *m, const struct detach_options *options)
{
	struct page_list lost = { 0 };
	struct hc_reason why;
	struct device cache;
	uint64_t dirty;
	bool clean;

	if (!conf_has_cache(&m->conf))
		return forget(m, options);
	if (!managed_find_cache(m, &cache, &why))
		return detach_missing(m, why.text, options);

	clean = managed_cache_is_drained(m) || (offline_peek_dirty(&cache, &dirty) && !dirty);
	if (!clean && drain_stopped(m, &cache, &lost)) {
		if (!options->force || hc_interrupted()) {
			free(lost.pages);
			return hc_interrupted() ? HC_EXIT_FAILED : offer_force(m);
		}
		report_loss(&lost);
		guard_lift(&cache, GUARD_ALL);
		return forget(m, options);
	}
	if (forget(m, options))
		return HC_EXIT_FAILED;
	erase_label(&cache);
	return 0;
}

/* Removes what is left of the volume, unless somebody has it open. */
static void finish(const struct managed *m)
{
	const char *name = m->live.name;
	struct device origin = m->live.origin;
	struct mapper_table table;
	struct hc_reason why;
	struct hc_text where;
	int open_count = 0;

	managed_set_hold(name, HOLD_NONE);
	if (device_named_in_fstab(m->live.number, &where))
		hc_note("Warning: /etc/fstab mounts %s from /dev/mapper/%s, which the next boot will not have; name it by UUID= there.",
			where.text, name);
	if (m->live.number && (!partitions_unmap(&m->live, &why) ||
			       mapper_get_table(name, &table, &open_count) || open_count ||
			       mapper_remove(name))) {
		hc_note("Detached. /dev/mapper/%s is in use, and passes all I/O to %s until it is stopped.",
			name, m->live.origin_name);
		return;
	}
	if (origin.number || device_find(m->conf.origin, &origin)) {
		guard_lift(&origin, GUARD_ALL);
		device_announce(origin.number);
	}
	hc_note("Detached. %s is a plain disk again.",
		m->live.number ? m->live.origin_name : origin.number ? origin.path : m->conf.origin);
}

/* Leaves the number 0 if it has no cache, or that is missing. */
static void find_cache(const struct managed *m, struct device *cache)
{
	struct hc_reason why;

	*cache = m->live.cache;
	if (cache->number && !m->live.cache_gone)
		return;
	if (!conf_has_cache(&m->conf) || !managed_find_cache(m, cache, &why))
		cache->number = 0;
}

int detach_find_disks(const struct managed *m, const struct detach_options *options,
		      struct detach_disks *disks)
{
	disks->had_cache = m->live.cache.number || conf_has_cache(&m->conf);
	find_cache(m, &disks->cache);
	if (options->erase && disks->had_cache && !disks->cache.number && !options->force)
		return hc_fail("the cache of volume \"%s\" is missing, so it cannot be erased; connect it, or leave out --erase",
			       m->live.name);
	if (options->erase && disks->cache.number && has_other_shares(&disks->cache))
		return hc_fail("%s is shared, and the volume's data may be anywhere on it; only the last of its volumes can erase it",
			       disks->cache.path);
	disks->origin = m->live.origin;
	if (!disks->origin.number)
		device_find(m->conf.origin, &disks->origin);
	return 0;
}

int detach_cache(struct managed *m, const struct detach_options *options)
{
	return m->live.number && !m->live.uncached ? detach_running(m, options) :
						     detach_idle(m, options);
}

static int detach(const char *name, const struct detach_options *options)
{
	struct managed m HC_CLEANUP(managed_close) = { 0 };
	struct detach_disks disks;

	if (managed_open(&m, name) || volume_need_writable(&m.live) ||
	    detach_find_disks(&m, options, &disks) || detach_cache(&m, options))
		return HC_EXIT_FAILED;
	finish(&m);
	return detach_erase(&disks, options);
}

static int detach_all(const struct detach_options *options)
{
	struct reports reports;
	int status = system_need_root();

	if (status)
		return status;
	status = reports_take(&reports, 0, NULL);
	if (!status) {
		status = reports.incomplete;
		for_each_report(report, &reports)
			status |= hc_interrupted() || detach(report->volume.name, options);
	}
	free(reports.items);
	return status;
}

int hc_cmd_detach(int argc, char **argv)
{
	static const struct option options[] = {
		{ "all", no_argument, NULL, 'a' },
		{ "erase", no_argument, NULL, 'e' },
		{ "force", no_argument, NULL, 'f' },
		{}
	};
	struct detach_options chosen = { 0 };
	int option, status = 0;
	bool all = false;

	while ((option = hc_next_option(argc, argv, options, help)) != -1) {
		all |= option == 'a';
		chosen.erase |= option == 'e';
		chosen.force |= option == 'f';
	}
	hc_expect_arguments(argc, argv, !all, all ? 0 : argc, "the volume's name, or --all,");
	if (chosen.force && argc != optind + 1)
		hc_bad_usage("--force can give data up, so name one volume");

	if (all)
		return detach_all(&chosen);
	for (int i = optind; i < argc; i++)
		status |= hc_interrupted() || detach(argv[i], &chosen);
	return status;
}
