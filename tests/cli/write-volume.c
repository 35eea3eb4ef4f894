// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: write-volume ORIGIN CACHE COPY PAGES stop|crash [FORMAT]
 *
 * Runs a volume on image files and writes scattered pages to it, and the same to
 * COPY, so that the offline commands have a dirty cache to work on.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <shim/loop.h>

#include "cli/offline/file-disk.h"

/* Shares no factor with the tests' sizes, so no page comes twice. */
#define STRIDE	37

static char data[HC_PAGE_SIZE];
static size_t copied;
static bool ended;

static void copy_from_request(struct hc_request *rq, void *to, unsigned int bytes)
{
	memcpy(to, data + copied, bytes);
	copied += bytes;
}

static void end_request(struct hc_request *rq, int error)
{
	if (error)
		exit(hc_fail("a request failed: %s", strerror(-error)));
	ended = true;
}

static void run(struct hc_engine *engine, struct hc_request rq)
{
	copied = 0;
	ended = false;
	hc_engine_submit(engine, &rq);
	while (!ended)
		shim_step();
}

static int write_pages(struct hc_engine *engine, uint64_t volume_pages, int count, int copy)
{
	for (int i = 0; i < count; i++) {
		unsigned int page = (uint64_t)i * STRIDE % volume_pages;

		memset(data, 'a' + i % 26, sizeof(data));
		sprintf(data, "page %u of the volume", page);
		run(engine, (struct hc_request) {
			.op = HC_OP_WRITE,
			.sector = page * HC_PAGE_SECTORS,
			.sectors = HC_PAGE_SECTORS,
		});
		if (pwrite(copy, data, sizeof(data), (off_t)page * sizeof(data)) != sizeof(data))
			return hc_fail("cannot write the copy");
	}
	run(engine, (struct hc_request){ .op = HC_OP_FLUSH });
	return 0;
}

int main(int argc, char **argv)
{
	static const struct hc_host_ops ops = {
		.copy_from_request = copy_from_request,
		.end_request = end_request,
	};
	static struct file_disk disks[2];
	static struct device devices[2];
	struct hc_host host = {
		.ops = &ops,
		.name = "test",
		.origin = &disks[0].disk,
		.cache = &disks[1].disk,
		.may_format = true,
	};
	struct hc_engine *engine;
	struct hc_config config;
	struct hc_reason why;

	if (argc != 6 && argc != 7)
		return HC_EXIT_USAGE;
	for (int i = 0; i < 2; i++) {
		if (device_get(argv[1 + i], true, &devices[i]))
			return HC_EXIT_FAILED;
		if (file_disk_open(&disks[i], &devices[i], DISK_WRITE, &why))
			return hc_fail("%s", why.text);
	}
	host.sectors = devices[0].sectors;
	hc_config_init(&config);
	/* It leaves dirty pages on the cache for as long as there is room. */
	config.placement = &hc_placement_mvfifo;
	if ((argc == 7 && hc_config_set(&config, "format", argv[6], false, &why)) ||
	    hc_engine_open(&host, &config, &engine, &why))
		return hc_fail("%s", why.text);

	hc_engine_resume(engine);
	if (write_pages(engine, host.sectors / HC_PAGE_SECTORS, atoi(argv[4]),
			open(argv[3], O_WRONLY)))
		return HC_EXIT_FAILED;
	if (!strcmp(argv[5], "crash"))
		_exit(0);
	hc_engine_close(engine);
	return 0;
}
