// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/slab.h>

#include "nandemu.h"

/*
 * If a cut killed its devices one after another, the code above them could see
 * one fail and record that on the next, which no power cut allows.  So each is
 * told the moment of its death, and one store then brings that moment about.
 */
static unsigned long moment;

bool nandemu_is_dead(const struct nandemu_device *dev)
{
	/* Pairs with the release in nandemu_strike(). */
	unsigned long now = smp_load_acquire(&moment);

	return now >= READ_ONCE(dev->dies_at);
}

void nandemu_doom(struct nandemu_device *dev)
{
	if (!nandemu_is_dead(dev))
		WRITE_ONCE(dev->dies_at, moment + 1);
}

void nandemu_strike(void)
{
	/* Whoever sees the new moment sees every doom that it fulfils. */
	smp_store_release(&moment, moment + 1);
}

void nandemu_revive(struct nandemu_device *dev)
{
	WRITE_ONCE(dev->dies_at, ULONG_MAX);
}

void nandemu_lose_cache(struct nandemu_device *dev, enum nandemu_cut_mode mode,
			struct rnd_state *random)
{
	nandemu_wait_idle(dev);
	mutex_lock(&dev->mutex);
	nandemu_undo_cut(&dev->undo, mode, dev->config.logical_block_size, random);
	mutex_unlock(&dev->mutex);
}

bool nandemu_is_bad(const struct nandemu_bad_sectors *bad, u64 sector, u32 sectors)
{
	unsigned int i;

	for (i = 0; i < bad->count; i++)
		if (sector <= bad->ranges[i].last && sector + sectors > bad->ranges[i].first)
			return true;
	return false;
}

static int parse_ranges(char *list, u64 sectors, struct nandemu_bad_sectors *bad)
{
	char *word;

	while ((word = nandemu_next_word(&list))) {
		const char *from = strsep(&word, "-");
		u64 first, last;

		if (bad->count == NANDEMU_MAX_BAD_RANGES)
			return -E2BIG;
		if (kstrtou64(from, 10, &first) || kstrtou64(word ?: from, 10, &last) ||
		    first > last)
			return -EINVAL;
		if (last >= sectors)
			return -ERANGE;
		bad->ranges[bad->count].first = first;
		bad->ranges[bad->count++].last = last;
	}
	return 0;
}

int nandemu_set_bad(struct nandemu_device *dev, int direction, char *list)
{
	struct nandemu_bad_sectors *bad = kzalloc(sizeof(*bad), GFP_KERNEL);
	int err;

	if (!bad)
		return -ENOMEM;
	err = parse_ranges(list, dev->config.sectors, bad);
	if (!err) {
		mutex_lock(&dev->mutex);
		dev->bad[direction] = *bad;
		mutex_unlock(&dev->mutex);
	}
	kfree(bad);
	return err;
}

int nandemu_flip_bit(struct nandemu_device *dev, u64 byte, unsigned int bit)
{
	u8 value;
	int err;

	mutex_lock(&dev->mutex);
	nandemu_store_read(&dev->store, byte, &value, 1);
	value ^= BIT(bit);
	err = nandemu_store_write(&dev->store, byte, &value, 1);
	mutex_unlock(&dev->mutex);
	return err;
}
