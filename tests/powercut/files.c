// SPDX-License-Identifier: GPL-2.0
/*
 * Uses a filesystem until the power is cut, and afterwards checks that all that
 * fsync() had promised is there.
 *
 *	files write FOLDER STATE SEED MILLISECONDS DISKS
 *	files verify FOLDER STATE
 *
 * It does what editors and databases do: it replaces files by renaming, and it
 * appends to a journal.  A file that is never synced keeps write-back busy.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common.h"

#define FILES		64
#define MAX_SECTORS	256
#define JOURNAL_SECTORS	8192
#define JOURNAL_PLACE	((uint64_t)FILES * MAX_SECTORS)

struct state {
	atomic_bool cutting;
	uint32_t writes;
	uint32_t promises;
	uint32_t file_promised[FILES];	/* the oldest write that it may hold */
	uint32_t journal_promised;	/* in sectors */
};

static struct state *state;
static uint64_t data[MAX_SECTORS][SECTOR / sizeof(uint64_t)];

/* In a real cut no program lives to see an error, or a success either. */
static void step(bool succeeded, const char *what)
{
	if (state->cutting)
		_exit(0);
	if (!succeeded)
		err(DATA_IS_WRONG, "%s failed before the cut", what);
}

static int open_for_writing(const char *name, int flags)
{
	int fd = open(name, O_WRONLY | O_CREAT | flags, 0600);

	step(fd >= 0, name);
	return fd;
}

static void write_sectors(int fd, uint32_t first, uint32_t count, uint64_t place, uint32_t write)
{
	ssize_t bytes = (ssize_t)count * SECTOR;
	uint32_t i;

	for (i = 0; i < count; i++)
		make_sector(data[i], place + first + i, write);
	step(pwrite(fd, data, bytes, (off_t)first * SECTOR) == bytes, "a write");
}

static uint32_t file_sectors(uint32_t write)
{
	return 1 + write * 37 % MAX_SECTORS;
}

static const char *file_name(uint32_t file)
{
	static char name[16];

	snprintf(name, sizeof(name), "%u", file);
	return name;
}

static void replace_file(int folder)
{
	uint32_t file = draw_below(FILES), write = ++state->writes;
	int fd = open_for_writing("new", O_TRUNC);

	write_sectors(fd, 0, file_sectors(write), (uint64_t)file * MAX_SECTORS, write);
	step(!fsync(fd), "fsync");
	close(fd);
	step(!rename("new", file_name(file)), "rename");
	step(!fsync(folder), "fsync of the folder");
	state->file_promised[file] = write;
	state->promises++;
}

static void append_to_journal(int journal)
{
	uint32_t count = 1 + draw_below(24);

	if (state->journal_promised >= JOURNAL_SECTORS) {
		state->journal_promised = 0;
		step(!ftruncate(journal, 0), "ftruncate");
	}
	write_sectors(journal, state->journal_promised, count, JOURNAL_PLACE, 1);
	step(!fdatasync(journal), "fdatasync");
	state->journal_promised += count;
	state->promises++;
}

static void write_for_ever(void)
{
	int folder = open(".", O_RDONLY);
	int journal = open_for_writing("journal", 0), noise = open_for_writing("noise", 0);

	step(!fsync(folder), "fsync of the folder");
	for (;;) {
		if (draw_below(2))
			replace_file(folder);
		else
			append_to_journal(journal);
		write_sectors(noise, draw_below(8192), 1 + draw_below(64), 0, 1);
		if (!draw_below(4))
			sync_file_range(noise, 0, 0, SYNC_FILE_RANGE_WRITE);
	}
}

static int write_until_cut(uint32_t seed, uint32_t milliseconds, const char *disks)
{
	uint32_t promises = state->promises;
	pid_t writer;
	int status;

	seed_draws(seed);
	state->cutting = false;
	writer = fork();
	if (writer < 0)
		err(CANNOT_TELL, "fork");
	if (!writer)
		write_for_ever();

	/* However slow the machine, there must be something to lose. */
	do {
		usleep(1000);
		if (waitpid(writer, &status, WNOHANG))
			return DATA_IS_WRONG;
	} while (state->promises - promises < 4);
	usleep(draw_below(milliseconds * 1000));

	state->cutting = true;
	cut_power(seed, disks);
	return waitpid(writer, &status, 0) == writer && !status ? 0 : DATA_IS_WRONG;
}

static void verify_file(uint32_t file)
{
	uint64_t place = (uint64_t)file * MAX_SECTORS;
	int fd = open(file_name(file), O_RDONLY);
	uint32_t i, write;
	ssize_t bytes;

	if (fd < 0 && errno == ENOENT && !state->file_promised[file])
		return;
	bytes = fd < 0 ? -1 : read(fd, data, sizeof(data));
	if (bytes < 0)
		err(DATA_IS_WRONG, "file %u", file);
	close(fd);

	write = identify_sector(data[0], place);
	if (write == GARBAGE || write == ALL_ZERO || bytes != (ssize_t)file_sectors(write) * SECTOR)
		errx(DATA_IS_WRONG, "file %u is damaged", file);
	if (write < state->file_promised[file])
		errx(DATA_IS_WRONG, "file %u is from write %u, but %u was synced",
		     file, write, state->file_promised[file]);
	for (i = 1; i < file_sectors(write); i++)
		if (identify_sector(data[i], place + i) != write)
			errx(DATA_IS_WRONG, "file %u is damaged in sector %u", file, i);
}

static void verify(void)
{
	FILE *journal = fopen("journal", "r");
	uint32_t i;

	for (i = 0; i < state->journal_promised; i++)
		if (!journal || fread(data, SECTOR, 1, journal) != 1 ||
		    identify_sector(data, JOURNAL_PLACE + i) != 1)
			errx(DATA_IS_WRONG, "the journal is damaged in sector %u of %u synced",
			     i, state->journal_promised);
	if (journal)
		fclose(journal);
	for (i = 0; i < FILES; i++)
		verify_file(i);
	printf("%u syncs were kept\n", state->promises);
}

int main(int argc, char **argv)
{
	bool writing = argc == 7 && !strcmp(argv[1], "write");

	if (!writing && (argc != 4 || strcmp(argv[1], "verify")))
		errx(CANNOT_TELL,
		     "write FOLDER STATE SEED MILLISECONDS DISKS, or verify FOLDER STATE");
	state = map_state(argv[3], sizeof(*state));
	if (chdir(argv[2]))
		err(CANNOT_TELL, "%s", argv[2]);
	if (writing)
		return write_until_cut(parse_number(argv[4]), parse_number(argv[5]), argv[6]);
	verify();
	return 0;
}
