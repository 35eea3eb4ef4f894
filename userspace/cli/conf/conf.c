// SPDX-License-Identifier: GPL-2.0
/* The configuration file as a whole: reading it and replacing it. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/conf/conf.h"
#include "cli/system/system.h"

#define DEFAULT_PATH	"/etc/hybridcache/volumes.conf"
#define PATH_VARIABLE	"HYBRIDCACHE_CONFIG"
#define UPDATE_PROGRAM	"libexec/hybridcache/update-initramfs"
#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define MAX_BYTES	(1 << 20)
#define MAX_VOLUMES	1024

static const char heading[] =
	"# Volumes that start at boot; see hybridcache(8). Change keys with \"hybridcache set\".\n"
	"# NAME ORIGIN CACHE [KEY=VALUE...]\n";

const char *conf_path(void)
{
	return getenv(PATH_VARIABLE) ?: DEFAULT_PATH;
}

bool conf_is_for_boot(void)
{
	return !getenv(PATH_VARIABLE);
}

/* Leaves of UTF-16 what is ASCII, without the byte-order mark. */
static void squeeze(char *text, size_t length)
{
	char *end = text;

	for (size_t i = 0; i < length; i++)
		if (text[i] && (unsigned char)text[i] < 0xfe)
			*end++ = text[i];
	*end = '\0';
}

static int read_text(struct conf *conf)
{
	FILE *file = fopen(conf_path(), "re");
	int error = file || errno == ENOENT ? 0 : errno;
	size_t length = 0;

	conf->text = hc_must(calloc(1, MAX_BYTES + 2));
	if (file) {
		length = fread(conf->text, 1, MAX_BYTES + 1, file);
		error = ferror(file) ? errno : 0;
		fclose(file);
	}
	if (error)
		return hc_fail("cannot read %s: %s", conf_path(), strerror(error));
	if (length > MAX_BYTES)
		return hc_fail("%s is larger than 1 MiB", conf_path());
	if (strlen(conf->text) == length)
		return 0;
	squeeze(conf->text, length);
	return hc_fail("%s has zero bytes in it, as UTF-16 does; save it as UTF-8", conf_path());
}

/* Where the line after the one at @offset begins. It may end in LF, CRLF or CR. */
static size_t next_line(const char *text, size_t offset)
{
	offset += strcspn(text + offset, "\r\n");
	offset += text[offset] == '\r';
	return offset + (text[offset] == '\n');
}

static void add_volume(struct conf *conf, struct conf_volume *volume)
{
	struct conf_volume *twin = conf_find(conf, volume->name);

	/* Neither line can be trusted, for they may differ in their generation. */
	if (twin && !twin->error.text[0])
		hc_refuse(&twin->error, 0, "line %u has the name \"%s\" too", volume->line,
			  volume->name);
	if (twin && !volume->error.text[0])
		hc_refuse(&volume->error, 0, "line %u has the name \"%s\" too", twin->line,
			  volume->name);

	conf->volumes = hc_must(reallocarray(conf->volumes, conf->nr + 1, sizeof(*volume)));
	conf->volumes[conf->nr++] = *volume;
}

static int parse_text(struct conf *conf)
{
	size_t offset = 0;

	for (unsigned int line = 1; conf->text[offset]; line++) {
		struct conf_volume volume;
		size_t length;

		/* Joining files leaves marks at the start of later lines too. */
		if (!strncmp(conf->text + offset, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
			offset += strlen(BYTE_ORDER_MARK);
		length = conf_parse_line(conf->text + offset, &volume);
		if (length && conf->nr == MAX_VOLUMES)
			return hc_fail("%s:%u: more than %d volumes", conf_path(), line,
				       MAX_VOLUMES);
		volume.line = line;
		volume.start = offset;
		volume.end = offset + length;
		if (length)
			add_volume(conf, &volume);
		offset = next_line(conf->text, offset);
	}
	return 0;
}

int conf_load(struct conf *conf)
{
	return read_text(conf) ?: parse_text(conf);
}

void conf_salvage(struct conf *conf)
{
	read_text(conf);
	parse_text(conf);
}

void conf_free(struct conf *conf)
{
	free(conf->text);
	free(conf->volumes);
}

struct conf_volume *conf_find(const struct conf *conf, const char *name)
{
	for_each_conf_volume(volume, conf)
		if (!strcmp(volume->name, name))
			return volume;
	return NULL;
}

int conf_check(const struct conf_volume *volume)
{
	if (volume->error.text[0])
		return hc_fail("%s:%u: %s", conf_path(), volume->line, volume->error.text);
	return 0;
}

/* Prints the file with @new in the place of @old. Either may be NULL. */
static void print_changed(FILE *out, const char *text, const struct conf_volume *old,
			  const struct conf_volume *new)
{
	const char *newline = strstr(text, "\r\n") ? "\r\n" : "\n";

	if (old) {
		fwrite(text, 1, old->start, out);
		if (new)
			conf_print_line(out, new);
		fputs(text + (new ? old->end : next_line(text, old->start)), out);
		return;
	}
	fputs(*text ? text : heading, out);
	if (*text && !strchr("\r\n", text[strlen(text) - 1]))
		fputs(newline, out);
	if (new) {
		conf_print_line(out, new);
		fputs(newline, out);
	}
}

static bool replace_file(const char *path, const char *text, const struct conf_volume *old,
			 const struct conf_volume *new)
{
	char *draft HC_AUTOFREE = hc_format("%s.new", path);
	FILE *out = fopen(draft, "we");
	struct stat st;
	bool written;
	int error;

	if (!out)
		return false;
	print_changed(out, text, old, new);
	written = !fchmod(fileno(out), stat(path, &st) ? 0644 : st.st_mode & 07777) &&
		  !fflush(out) && !ferror(out) && !fsync(fileno(out));
	if (!fclose(out) && written && !rename(draft, path))
		return true;
	error = errno;
	unlink(draft);
	errno = error;
	return false;
}

/* Opens and locks the folder of @path. The file cannot hold a lock, as it is replaced. */
static int lock_folder(const char *path)
{
	char *copy HC_AUTOFREE = hc_format("%s", path);
	const char *folder = dirname(copy);
	int fd;

	mkdir(folder, 0755);
	fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd >= 0 && TEMP_FAILURE_RETRY(flock(fd, LOCK_EX))) {
		close(fd);
		return -1;
	}
	return fd;
}

/* An initramfs that hides a plain disk does no harm, so that can wait for its next update. */
static bool concerns_initramfs(const struct conf_volume *old, const struct conf_volume *new)
{
	return (old && old->initramfs) || (new && new->initramfs) ||
	       (new && new->hidden_early && !(old && old->hidden_early));
}

static int change(const char *name, const struct conf_volume *new)
{
	/* If the file is a link, it stays one. */
	char *path HC_AUTOFREE = realpath(conf_path(), NULL) ?: hc_format("%s", conf_path());
	const struct conf_volume *old;
	int folder = lock_folder(path), status;
	struct conf conf HC_CLEANUP(conf_free) = { 0 };

	if (folder < 0)
		return hc_fail("cannot write %s: %s", path, strerror(errno));
	status = conf_load(&conf);
	old = conf_find(&conf, name);
	if (!status && (!replace_file(path, conf.text, old, new) || fsync(folder)))
		status = hc_fail("cannot write %s: %s", path, strerror(errno));
	close(folder);

	if (!status && concerns_initramfs(old, new))
		status = conf_update_initramfs();
	return status;
}

int conf_need_writable(void)
{
	char *path HC_AUTOFREE = realpath(conf_path(), NULL) ?: hc_format("%s", conf_path());
	char *folder = dirname(path);

	/* The last folder is made if need be. */
	if (!access(folder, W_OK) || (errno == ENOENT && !access(dirname(folder), W_OK)))
		return 0;
	return hc_fail("cannot write %s: %s", conf_path(), strerror(errno));
}

int conf_store(const struct conf_volume *volume)
{
	return change(volume->name, volume);
}

int conf_remove(const char *name)
{
	return change(name, NULL);
}

/* It is under the same prefix as this program, which is in PREFIX/sbin. */
static char *update_program(void)
{
	char *self HC_AUTOFREE = realpath("/proc/self/exe", NULL);

	return hc_format("%s/" UPDATE_PROGRAM, self ? dirname(dirname(self)) : "/usr");
}

bool conf_can_update_initramfs(void)
{
	char *program HC_AUTOFREE = update_program();

	return !access(program, X_OK);
}

static int run_update(char *option)
{
	char *program HC_AUTOFREE = update_program();

	/* It is missing inside the initramfs; "boot record" catches up later. */
	if (!conf_is_for_boot() || !conf_can_update_initramfs())
		return 0;
	if (!system_run((char *[]){ program, option, NULL }))
		return hc_fail("the initramfs is out of date; mend the cause and run %s before you reboot",
			       program);
	return 0;
}

int conf_update_initramfs(void)
{
	return run_update(NULL);
}

int conf_rebuild_initramfs(void)
{
	return run_update("--always");
}
