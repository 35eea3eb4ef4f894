// SPDX-License-Identifier: GPL-2.0
/*
 * Uses a block device until the power is cut, and afterwards checks each of its
 * sectors against what the device had promised.
 *
 *	raw write DEVICE STATE SEED REQUESTS DISKS
 *	raw verify DEVICE STATE
 *
 * The device starts as zeroes.  Writes are numbered, and no two requests in
 * flight overlap, so the writes to a sector have a clear order.  After a cut a
 * sector must hold its last write that was flushed or had FUA, or a later one.
 * Whatever "verify" finds then becomes the only right answer, so running it
 * again shows whether a sector has changed without a write.
 *
 * A request that succeeds after the cut counts as a promise too, since disks
 * can die in a machine that goes on.  IGNORE_LATE in the environment leaves
 * those out, which is all that a power cut by itself asks.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/aio_abi.h>
#include <linux/fs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common.h"

#define MAX_DEPTH	32
#define MAX_SECTORS	512
#define MAX_COMPLAINTS	10

/* Each is the number of a write, or 0. */
struct sector {
	uint32_t found;		/* by the last verify */
	uint32_t latest;	/* this and the rest: since then */
	uint32_t promised;
	uint32_t zeroed;
	uint32_t discarded;	/* but this lasts until a later write is promised */
};

struct state {
	uint32_t writes;
	uint32_t verified_writes;
	struct sector sectors[];
};

enum kind { READ, WRITE, FUA_WRITE, FLUSH, ZERO, DISCARD };

struct extent {
	uint32_t first, count, write;
};

struct request {
	struct iocb iocb;
	bool busy;
	enum kind kind;
	struct extent extent;
	size_t covers;		/* a flush: so many of the completed writes */
	char *data;
};

static struct state *state;
static int device;
static uint32_t device_sectors, block_sectors;
static unsigned long wrong_sectors;

static aio_context_t context;
static struct request requests[MAX_DEPTH];
static unsigned int in_flight;
static bool power_is_cut;

static struct extent *completed;
static size_t nr_completed, nr_flushed;

static void complain(uint32_t nr, uint32_t found, const char *rule)
{
	const struct sector *sector = &state->sectors[nr];

	if (wrong_sectors++ >= MAX_COMPLAINTS)
		return;
	printf("sector %u: %s: ", nr, rule);
	if (found == GARBAGE)
		printf("it holds garbage");
	else
		printf("it holds write %u", found);
	printf(" (last seen %u, promised %u, latest %u; 0 is none)\n",
	       sector->found, sector->promised, sector->latest);
}

static void check_read(const struct request *request)
{
	uint32_t i;

	for (i = 0; i < request->extent.count; i++) {
		uint32_t nr = request->extent.first + i;
		const struct sector *sector = &state->sectors[nr];
		uint32_t found = identify_sector(request->data + i * SECTOR, nr);
		uint32_t due = sector->latest == sector->zeroed ? ALL_ZERO : sector->latest;

		if (sector->discarded && sector->discarded >= sector->latest)
			continue;
		if (found != (sector->latest ? due : sector->found))
			complain(nr, found, "a read was wrong");
	}
}

static void promise(const struct extent *extent)
{
	uint32_t i;

	for (i = 0; i < extent->count; i++) {
		struct sector *sector = &state->sectors[extent->first + i];

		if (sector->promised < extent->write)
			sector->promised = extent->write;
		if (sector->discarded < extent->write)
			sector->discarded = 0;
	}
}

static void succeed(const struct request *request)
{
	switch (request->kind) {
	case READ:
		check_read(request);
		break;
	case WRITE:
	case ZERO:
		completed[nr_completed++] = request->extent;
		break;
	case FUA_WRITE:
		promise(&request->extent);
		break;
	case FLUSH:
		while (nr_flushed < request->covers)
			promise(&completed[nr_flushed++]);
		break;
	case DISCARD:
		break;
	}
}

static void reap(long at_least)
{
	struct io_event events[MAX_DEPTH];
	long i, n = syscall(SYS_io_getevents, context, at_least, MAX_DEPTH, events, NULL);

	if (n < 0)
		err(CANNOT_TELL, "io_getevents");
	for (i = 0; i < n; i++) {
		struct request *request = &requests[events[i].data];

		request->busy = false;
		in_flight--;
		if (power_is_cut && getenv("IGNORE_LATE"))
			continue;
		if (events[i].res == (int64_t)request->extent.count * SECTOR)
			succeed(request);
		else if (!power_is_cut)
			errx(DATA_IS_WRONG, "a request at sector %u failed before the cut: %s",
			     request->extent.first, strerror(-events[i].res));
	}
}

static bool overlaps_a_request(const struct extent *extent)
{
	int i;

	for (i = 0; i < MAX_DEPTH; i++) {
		const struct extent *other = &requests[i].extent;

		if (requests[i].busy && extent->first < other->first + other->count &&
		    other->first < extent->first + extent->count)
			return true;
	}
	return false;
}

/* Whole pages, odd pieces and runs; many of them in the first 1/16. */
static struct extent draw_extent(void)
{
	static uint32_t last_end;
	uint32_t shape = draw_below(16), unit = shape < 5 ? block_sectors : 8;
	struct extent extent = {
		.first = draw_below(draw_below(2) ? device_sectors : device_sectors / 16),
		.count = unit * (1 + draw_below(shape < 13 ? 1 + shape % 5 * 4 : MAX_SECTORS / 8)),
	};

	if (extent.count > MAX_SECTORS)
		extent.count = MAX_SECTORS;
	extent.first -= extent.first % unit;
	if (shape >= 14)
		extent.first = last_end % device_sectors;
	if (extent.count > device_sectors - extent.first)
		extent.count = device_sectors - extent.first;
	last_end = extent.first + extent.count;
	return extent;
}

static void begin_change(struct request *request)
{
	struct extent *extent = &request->extent;
	uint32_t i;

	extent->write = ++state->writes;
	for (i = 0; i < extent->count; i++) {
		struct sector *sector = &state->sectors[extent->first + i];

		sector->latest = extent->write;
		if (request->kind == ZERO)
			sector->zeroed = extent->write;
		else if (request->kind == DISCARD)
			sector->discarded = extent->write;
		else
			make_sector(request->data + i * SECTOR, extent->first + i, extent->write);
	}
}

/* There is no asynchronous call for these. */
static void clear_range(struct request *request)
{
	uint64_t range[] = { (uint64_t)request->extent.first * SECTOR,
			     (uint64_t)request->extent.count * SECTOR };

	if (!ioctl(device, request->kind == ZERO ? BLKZEROOUT : BLKDISCARD, range))
		succeed(request);
	else if (request->kind == ZERO || errno != EOPNOTSUPP)
		err(DATA_IS_WRONG, "clearing at sector %u", request->extent.first);
}

/* Only an asynchronous RWF_DSYNC is a bare FUA; a synchronous one flushes too. */
static void submit(struct request *request)
{
	struct iocb *iocb = &request->iocb;

	*iocb = (struct iocb) {
		.aio_data = request - requests,
		.aio_fildes = device,
		.aio_lio_opcode = IOCB_CMD_FDSYNC,
	};
	if (request->kind != FLUSH) {
		iocb->aio_lio_opcode = request->kind == READ ? IOCB_CMD_PREAD : IOCB_CMD_PWRITE;
		iocb->aio_rw_flags = request->kind == FUA_WRITE ? RWF_DSYNC : 0;
		iocb->aio_buf = (uintptr_t)request->data;
		iocb->aio_offset = (int64_t)request->extent.first * SECTOR;
		iocb->aio_nbytes = (uint64_t)request->extent.count * SECTOR;
	}
	if (syscall(SYS_io_submit, context, 1, &iocb) != 1)
		err(CANNOT_TELL, "io_submit");
	request->busy = true;
	in_flight++;
}

static enum kind draw_kind(uint32_t flush_every, uint32_t fua_every)
{
	uint32_t percent = draw_below(100);

	if (!draw_below(flush_every))
		return FLUSH;
	if (percent < 3)
		return percent ? ZERO : DISCARD;
	if (percent < 30)
		return READ;
	return draw_below(fua_every) ? WRITE : FUA_WRITE;
}

static void issue(enum kind kind)
{
	struct extent extent = { 0 };
	struct request *request = requests;

	if (kind != FLUSH)
		extent = draw_extent();
	while (overlaps_a_request(&extent))
		reap(1);
	while (request->busy)
		request++;
	request->kind = kind;
	request->extent = extent;
	request->covers = nr_completed;
	if (kind != READ && kind != FLUSH)
		begin_change(request);
	if (kind == ZERO || kind == DISCARD)
		clear_range(request);
	else
		submit(request);
}

static void *aligned_buffer(void)
{
	void *buffer = aligned_alloc(4096, MAX_SECTORS * SECTOR);

	if (!buffer)
		err(CANNOT_TELL, "no memory");
	return buffer;
}

static void write_until_cut(uint32_t seed, uint32_t count, const char *disks)
{
	uint32_t i, depth, flush_every, fua_every;

	seed_draws(seed);
	depth = MAX_DEPTH >> draw_below(4);
	flush_every = 4 << draw_below(7);
	fua_every = 4 << draw_below(7);
	count -= draw_below(count / 2 + 1);

	completed = calloc(count + 1, sizeof(*completed));
	if (!completed || syscall(SYS_io_setup, MAX_DEPTH, &context))
		err(CANNOT_TELL, "cannot set up");
	for (i = 0; i < MAX_DEPTH; i++)
		requests[i].data = aligned_buffer();

	for (i = 0; i < count; i++) {
		if (in_flight == depth)
			reap(1);
		issue(draw_kind(flush_every, fua_every));
	}
	/* Sometimes in the thick of it, and sometimes in the work that follows. */
	if (draw_below(2))
		usleep(draw_below(100 << draw_below(11)));
	reap(0);
	cut_power(seed, disks);
	power_is_cut = true;
	while (in_flight)
		reap(1);
}

static const char *broken_rule(const struct sector *sector, uint32_t found)
{
	uint32_t write = found == ALL_ZERO ? sector->zeroed : found;

	if (sector->discarded || (found == sector->found && !sector->promised))
		return NULL;
	if (write > state->verified_writes && write >= sector->promised && write <= sector->latest)
		return NULL;
	if (sector->promised)
		return "a flushed write is lost";
	return sector->latest ? "it is neither old nor new" : "it changed without a write";
}

static void read_from(uint32_t nr, char *data)
{
	ssize_t count = device_sectors - nr < MAX_SECTORS ? device_sectors - nr : MAX_SECTORS;

	if (pread(device, data, count * SECTOR, (off_t)nr * SECTOR) != count * SECTOR)
		err(DATA_IS_WRONG, "reading from sector %u", nr);
}

static void verify(void)
{
	char *data = aligned_buffer();
	unsigned long undefined = 0, undone = 0;
	uint32_t nr;

	for (nr = 0; nr < device_sectors; nr++) {
		struct sector *sector = &state->sectors[nr];
		uint32_t offset = nr % MAX_SECTORS, found;
		const char *rule;

		if (!offset)
			read_from(nr, data);
		found = identify_sector(data + offset * SECTOR, nr);
		rule = broken_rule(sector, found);
		if (rule)
			complain(nr, found, rule);
		undefined += !!sector->discarded;
		undone += !sector->discarded && sector->latest > sector->zeroed &&
			  found != sector->latest;
		*sector = (struct sector) { .found = found, .discarded = sector->discarded };
	}
	state->verified_writes = state->writes;
	printf("%u sectors: %lu wrong, %lu went back, %lu discarded\n",
	       device_sectors, wrong_sectors, undone, undefined);
	free(data);
}

int main(int argc, char **argv)
{
	bool writing = argc == 7 && !strcmp(argv[1], "write");
	uint64_t bytes = 0;
	int block_size = 0;

	if (!writing && (argc != 4 || strcmp(argv[1], "verify")))
		errx(CANNOT_TELL, "write DEVICE STATE SEED REQUESTS DISKS, or verify DEVICE STATE");
	device = open(argv[2], O_RDWR | O_DIRECT);
	if (device < 0 || ioctl(device, BLKGETSIZE64, &bytes) ||
	    ioctl(device, BLKSSZGET, &block_size))
		err(CANNOT_TELL, "%s", argv[2]);
	if (bytes < 1 << 20 || bytes > 1ULL << 34)
		errx(CANNOT_TELL, "%s is not between 1 MiB and 16 GiB", argv[2]);
	device_sectors = bytes / SECTOR;
	block_sectors = block_size / SECTOR;
	state = map_state(argv[3], sizeof(*state) + device_sectors * sizeof(struct sector));

	if (writing)
		write_until_cut(parse_number(argv[4]), parse_number(argv[5]), argv[6]);
	else
		verify();
	return wrong_sectors ? DATA_IS_WRONG : 0;
}
