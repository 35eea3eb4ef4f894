// SPDX-License-Identifier: GPL-2.0
/*
 * The volume's bios, as requests to the engine.
 */
#include <linux/highmem.h>

#include "target/target.h"

static struct hc_bio *to_hc_bio(struct hc_request *rq)
{
	return container_of(rq, struct hc_bio, request);
}

static struct bio *to_bio(struct hc_request *rq)
{
	return dm_bio_from_per_bio_data(to_hc_bio(rq), sizeof(struct hc_bio));
}

/* The request's next piece of memory, of at most @bytes. */
static struct bio_vec next_segment(struct hc_request *rq, unsigned int bytes)
{
	struct bvec_iter *iter = &to_hc_bio(rq)->iter;
	struct bio *bio = to_bio(rq);
	struct bio_vec bv = bio_iter_iovec(bio, *iter);

	bv.bv_len = min(bv.bv_len, bytes);
	bio_advance_iter_single(bio, iter, bv.bv_len);
	return bv;
}

static void copy_from_request(struct hc_request *rq, void *to, unsigned int bytes)
{
	unsigned int done;
	struct bio_vec bv;

	for (done = 0; done < bytes; done += bv.bv_len) {
		bv = next_segment(rq, bytes - done);
		memcpy_from_bvec(to + done, &bv);
	}
}

static void copy_to_request(struct hc_request *rq, const void *from, unsigned int bytes)
{
	unsigned int done;
	struct bio_vec bv;

	for (done = 0; done < bytes; done += bv.bv_len) {
		bv = next_segment(rq, bytes - done);
		memcpy_to_bvec(&bv, from + done);
	}
}

static bool lend_blocks(struct hc_request *rq, void **blocks)
{
	struct bio *bio = to_bio(rq);
	struct bvec_iter iter = bio->bi_iter;

	for (; iter.bi_size; bio_advance_iter_single(bio, &iter, HC_PAGE_SIZE)) {
		struct bio_vec bv = bio_iter_iovec(bio, iter);

		if (bv.bv_len < HC_PAGE_SIZE || bv.bv_offset % HC_PAGE_SIZE || PageHighMem(bv.bv_page))
			return false;
		*blocks++ = bvec_virt(&bv);
	}
	return true;
}

static void end_request(struct hc_request *rq, int error)
{
	struct bio *bio = to_bio(rq);

	bio->bi_status = error ? BLK_STS_IOERR : BLK_STS_OK;
	bio_endio(bio);
}

const struct hc_host_ops hc_host_ops = {
	.copy_from_request = copy_from_request,
	.copy_to_request = copy_to_request,
	.lend_blocks = lend_blocks,
	.end_request = end_request,
	.health_changed = hc_volume_health_changed,
};

int hc_map(struct dm_target *ti, struct bio *bio)
{
	struct hc_bio *hb = dm_per_bio_data(bio, sizeof(*hb));
	struct hc_instance *instance = ti->private;
	struct hc_request *rq = &hb->request;

	switch (bio_op(bio)) {
	case REQ_OP_READ:
		rq->op = HC_OP_READ;
		break;
	case REQ_OP_WRITE:
		/* Device-mapper has taken a flush off the write that carried it. */
		rq->op = bio->bi_opf & REQ_PREFLUSH ? HC_OP_FLUSH : HC_OP_WRITE;
		break;
	case REQ_OP_DISCARD:
		rq->op = HC_OP_DISCARD;
		break;
	case REQ_OP_WRITE_ZEROES:
		rq->op = HC_OP_ZERO;
		break;
	default:
		return DM_MAPIO_KILL;
	}
	rq->fua = bio->bi_opf & REQ_FUA;
	rq->sector = bio->bi_iter.bi_sector;
	rq->sectors = bio_sectors(bio);
	hb->iter = bio->bi_iter;

	if (hc_engine_submit(instance->volume->engine, rq))
		return DM_MAPIO_SUBMITTED;
	bio_set_dev(bio, instance->origin->bdev);
	return DM_MAPIO_REMAPPED;
}
