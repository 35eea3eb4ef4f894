// SPDX-License-Identifier: GPL-2.0
#include "sim/device.h"

#define PROBES	512

void device_init(struct device *device, const struct nandemu_config *config, u32 page_size,
		 unsigned int depth, struct device_counts *counts)
{
	u32 max_bytes = config->profile ? config->max_request_kb * SZ_1K : SZ_1M;

	memset(device, 0, sizeof(*device));
	device->config = config;
	device->counts = counts;
	device->page_sectors = page_size >> NANDEMU_SECTOR_SHIFT;
	device->max_pages = max(max_bytes / page_size, 1U);
	if (!config->profile)
		return;
	device->model = hc_must(nandemu_model_create(config));
	device->depth = min(depth, config->queue_depth);
	for (; device->nr_idle < device->depth; device->nr_idle++)
		device->idle[device->nr_idle] = &device->commands[device->nr_idle];
}

void device_exit(struct device *device)
{
	nandemu_model_destroy(device->model);
}

static void wait_for_idle(struct device *device, unsigned int nr)
{
	while (device->nr_idle < nr) {
		struct nandemu_command *cmd;

		device->now = max(device->now, nandemu_model_next(device->model));
		cmd = nandemu_model_reap(device->model, device->now);
		if (!cmd)
			continue;
		if (cmd->error)
			sim_fail("the flash has worn out; raise the profile's endurance");
		device->idle[device->nr_idle++] = cmd;
	}
}

static void issue(struct device *device, enum nandemu_op op, u64 first, u64 pages)
{
	struct nandemu_command *cmd;

	wait_for_idle(device, 1);
	cmd = device->idle[--device->nr_idle];
	*cmd = (struct nandemu_command){
		.op = op,
		.sector = first * device->page_sectors,
		.sectors = pages * device->page_sectors,
		.issued = device->now,
	};
	nandemu_model_prepare(device->model, cmd);
	nandemu_model_queue(device->model, cmd);
}

void device_send(struct device *device, bool write)
{
	typeof(*device->gathered) *run = &device->gathered[write];

	if (write) {
		device->counts->writes++;
		device->counts->written_pages += run->pages;
		device->unflushed = true;
	} else {
		device->counts->reads++;
		device->counts->read_pages += run->pages;
	}
	if (device->model)
		issue(device, write ? NANDEMU_WRITE : NANDEMU_READ, run->first, run->pages);
	run->pages = 0;
}

void device_flush(struct device *device)
{
	device_unplug(device);
	if (!device->model || !device->unflushed)
		return;
	wait_for_idle(device, device->depth);
	if (device->config->write_cache)
		issue(device, NANDEMU_FLUSH, 0, 0);
	device->unflushed = false;
}

void device_pause(struct device *device, u64 time)
{
	wait_for_idle(device, device->depth);
	if (time > device->now) {
		device->paused += time - device->now;
		device->now = time;
	}
}

void device_discard(struct device *device, u64 first, u64 pages)
{
	device_unplug(device);
	if (device->model && device->config->discard)
		issue(device, NANDEMU_DISCARD, first, pages);
}

u32 count_wear(const struct nandemu_model *model, struct device_counts *counts)
{
	struct nandemu_stats stats;

	nandemu_model_stats(model, &stats);
	counts->erases = ftl_total(stats.ftl.erases);
	counts->programs = ftl_total(stats.ftl.programs);
	counts->host_programs = stats.ftl.programs[FTL_HOST];
	counts->energy_nj = stats.ftl.energy_nj;
	memcpy(counts->merges, stats.ftl.merges, sizeof(counts->merges));
	return stats.ftl.wear_max;
}

u32 device_settle(struct device *device)
{
	device_unplug(device);
	if (!device->model)
		return 0;
	wait_for_idle(device, device->depth);
	device->counts->ns = device->now - device->paused;
	return count_wear(device->model, device->counts);
}

static u32 probe(struct device *device, bool write)
{
	u64 pages = device->config->sectors / device->page_sectors;
	u64 start = device->now, random = write;
	unsigned int i;

	for (i = 0; i < PROBES; i++) {
		device_access(device, write, sim_random(&random) % pages);
		device_unplug(device);
	}
	device_flush(device);
	device_settle(device);
	return clamp_t(u64, (device->now - start) / PROBES / 1000, 1, HC_MAX_COST);
}

void device_probe(const struct nandemu_config *config, u32 page_size, u32 *read, u32 *write)
{
	struct nandemu_config filled = *config;
	struct device_counts counts = {};
	struct device device;

	/* Flash that has never been written is read in no time. */
	filled.filled = 1;
	device_init(&device, &filled, page_size, 1, &counts);
	*read = probe(&device, false);
	*write = probe(&device, true);
	device_exit(&device);
}
