// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "machine.h"

#define ROOM_WAIT_SECONDS	120

struct machine *machine_create(u32 ssd_mb, u32 nr_volumes, u64 origin_pages)
{
	struct machine *m = kvzalloc(sizeof(*m), GFP_KERNEL | __GFP_NOFAIL);
	u64 page;
	u32 i;

	disk_init(&m->disk, "ssd", ssd_mb * HC_MIB_BLOCKS);
	m->disk.hc.can_discard = true;
	m->nr_volumes = nr_volumes;
	for (i = 0; i < nr_volumes; i++) {
		struct volume *v = &m->volumes[i];

		volume_init_adaptive(v, origin_pages, 1);
		v->config.share = i + 1;
		v->config.spare_frames = 64;
		v->stamp = i << 24;
		for (page = 0; page < origin_pages; page++)
			volume_write_origin(v, page);
	}
	return m;
}

void machine_destroy(struct machine *m)
{
	u32 i;

	machine_stop_all(m);
	for (i = 0; i < m->nr_volumes; i++)
		volume_exit(&m->volumes[i]);
	disk_exit(&m->disk);
	kvfree(m);
}

static int open_share(struct machine *m, u32 i)
{
	u32 seconds = 0;
	int r = m->ssd ? 0 : hc_ssd_open(&m->disk.hc, &m->ssd, &m->why);

	if (r)
		return r;
	while ((r = hc_share_open(m->ssd, &m->disk.hc, &m->volumes[i].config, true, &m->shares[i],
				  &m->why)) == -EAGAIN && seconds++ < ROOM_WAIT_SECONDS)
		machine_tend(m);
	return r;
}

int machine_start(struct machine *m, u32 i)
{
	struct volume *v = &m->volumes[i];
	int r = open_share(m, i);

	if (!r) {
		v->share = hc_share_disk(m->shares[i]);
		r = volume_open(v);
		m->why = v->why;
	}
	r = r ?: hc_share_commit(m->shares[i], &m->why);
	if (r)
		machine_stop(m, i);
	else
		hc_engine_resume(v->engine);
	return r;
}

void machine_stop(struct machine *m, u32 i)
{
	volume_stop(&m->volumes[i]);
	hc_share_close(m->shares[i]);
	m->shares[i] = NULL;
	for (i = 0; i < m->nr_volumes; i++)
		if (m->shares[i])
			return;
	hc_ssd_close(m->ssd);
	m->ssd = NULL;
}

void machine_stop_all(struct machine *m)
{
	u32 i;

	for (i = 0; i < m->nr_volumes; i++)
		machine_stop(m, i);
}

int machine_detach(struct machine *m, u32 i)
{
	struct hc_engine *e = m->volumes[i].engine;
	int r = hc_engine_suspend(e) ?: hc_engine_retire(e, &m->why) ?:
		hc_share_leave(m->shares[i], &m->why);

	machine_stop(m, i);
	return r;
}

int machine_tend(struct machine *m)
{
	int r = 0;
	u32 i;

	volume_idle(&m->volumes[0], HC_TEND_MS);
	for (i = 0; !r && i < m->nr_volumes; i++)
		if (m->volumes[i].engine)
			r = hc_share_tend(m->shares[i], m->volumes[i].engine, 0, &m->why);
	return r;
}

u32 machine_share_mb(struct machine *m, u32 i)
{
	return hc_ssd_share_size(m->ssd, i + 1) / sector_of(HC_MIB_BLOCKS);
}
