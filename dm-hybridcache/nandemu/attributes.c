// SPDX-License-Identifier: GPL-2.0
/* How each kind of attribute is read and written. */
#define pr_fmt(fmt) "nandemu: " fmt

#include <linux/kernel.h>
#include <linux/math64.h>

#include "attributes.h"

int nandemu_refuse(struct nandemu_folder *folder, int err, const char *format, ...)
{
	struct va_format reason = { .fmt = format };
	va_list args;

	va_start(args, format);
	reason.va = &args;
	pr_err("%s: %pV\n", config_item_name(&folder->item), &reason);
	va_end(args);
	return err;
}

static int parse_number(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
			const char *text, u64 lowest, u64 highest, u64 *value)
{
	if (!kstrtou64(text, 10, value) && *value >= lowest && *value <= highest)
		return 0;
	return nandemu_refuse(folder, -EINVAL, "%s takes a number from %llu to %llu",
			      attr->name, lowest, highest);
}

/* Returns 0, 1 or an error. */
static int parse_flag(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		      const char *text)
{
	u64 value;

	return parse_number(folder, attr, text, 0, 1, &value) ?: value;
}

static int print_number(char *page, u64 value)
{
	return scnprintf(page, PAGE_SIZE, "%llu\n", value);
}

static int print_word(char *page, const char *word)
{
	return scnprintf(page, PAGE_SIZE, "%s\n", word);
}

static int switch_on(struct nandemu_folder *folder)
{
	const char *complaint = nandemu_config_check(&folder->config);
	const char *name = config_item_name(&folder->item);
	char path[sizeof("/dev/") + DISK_NAME_LEN];
	struct nandemu_device *dev;
	dev_t taken;

	if (complaint)
		return nandemu_refuse(folder, -EINVAL, "%s", complaint);
	snprintf(path, sizeof(path), "/dev/%s", name);
	if (lookup_bdev(path, &taken) != -ENOENT)
		return nandemu_refuse(folder, -EEXIST, "%s exists; choose another name", path);

	dev = nandemu_device_create(name, &folder->config, &folder->options);
	if (IS_ERR(dev))
		return nandemu_refuse(folder, PTR_ERR(dev), "cannot be created: %pe", dev);
	folder->dev = dev;
	return 0;
}

void nandemu_switch_off(struct nandemu_folder *folder)
{
	if (folder->dev)
		nandemu_device_destroy(folder->dev);
	folder->dev = NULL;
}

static int show_power(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		      char *page)
{
	return print_number(page, !!folder->dev);
}

static int store_power(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		       char *text)
{
	int on = parse_flag(folder, attr, text);

	if (on < 0)
		return on;
	if (!on)
		nandemu_switch_off(folder);
	return on && !folder->dev ? switch_on(folder) : 0;
}

const struct nandemu_attribute_kind nandemu_power_kind = {
	.when = NANDEMU_ALWAYS,
	.show = show_power,
	.store = store_power,
};

static int show_profile(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
			char *page)
{
	return print_word(page, folder->config.profile);
}

static int store_profile(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
			 char *text)
{
	if (!nandemu_config_load(&folder->config, text))
		return 0;
	return nandemu_refuse(folder, -EINVAL, "no profile is called \"%.32s\"; see ../profiles",
			      text);
}

const struct nandemu_attribute_kind nandemu_profile_kind = {
	.when = NANDEMU_WHILE_OFF,
	.show = show_profile,
	.store = store_profile,
};

static int show_ftl(struct nandemu_folder *folder, const struct nandemu_attribute *attr, char *page)
{
	return print_word(page, ftl_name(folder->config.ftl));
}

static int store_ftl(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		     char *text)
{
	const struct ftl_type *type = ftl_find(text);

	if (!type)
		return nandemu_refuse(folder, -EINVAL, "no ftl is called \"%.32s\"", text);
	folder->config.ftl = type;
	return 0;
}

const struct nandemu_attribute_kind nandemu_ftl_kind = {
	.when = NANDEMU_WHILE_OFF,
	.show = show_ftl,
	.store = store_ftl,
};

static int show_size(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		     char *page)
{
	return print_number(page, folder->config.sectors >> attr->arg);
}

static int store_size(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		      char *text)
{
	u64 size;
	int err = parse_number(folder, attr, text, 1, NANDEMU_MAX_SECTORS >> attr->arg, &size);

	if (!err)
		folder->config.sectors = size << attr->arg;
	return err;
}

const struct nandemu_attribute_kind nandemu_size_kind = {
	.when = NANDEMU_WHILE_OFF,
	.show = show_size,
	.store = store_size,
};

static u32 *number_in(struct nandemu_folder *folder, const struct nandemu_attribute *attr)
{
	return (u32 *)((char *)folder + attr->arg);
}

static int show_number(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		       char *page)
{
	return print_number(page, *number_in(folder, attr));
}

static int store_number(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
			char *text)
{
	u64 value;
	int err = parse_number(folder, attr, text, attr->lowest, attr->highest, &value);

	if (!err)
		*number_in(folder, attr) = value;
	return err;
}

const struct nandemu_attribute_kind nandemu_number_kind = {
	.when = NANDEMU_WHILE_OFF,
	.show = show_number,
	.store = store_number,
};

static const char *const cut_modes[NANDEMU_NR_CUT_MODES] = {
	[NANDEMU_CUT_RANDOM] = "random",
	[NANDEMU_CUT_LOSE] = "lose",
	[NANDEMU_CUT_KEEP] = "keep",
	[NANDEMU_CUT_REORDER] = "reorder",
	[NANDEMU_CUT_TEAR] = "tear",
};

static int show_cut_mode(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
			 char *page)
{
	return print_word(page, cut_modes[folder->cut_mode]);
}

static int store_cut_mode(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
			  char *text)
{
	int mode = match_string(cut_modes, ARRAY_SIZE(cut_modes), text);

	if (mode < 0)
		return nandemu_refuse(folder, -EINVAL,
				      "cut_mode is random, lose, keep, reorder or tear");
	folder->cut_mode = mode;
	return 0;
}

const struct nandemu_attribute_kind nandemu_cut_mode_kind = {
	.when = NANDEMU_ALWAYS,
	.show = show_cut_mode,
	.store = store_cut_mode,
};

static int show_dead(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		     char *page)
{
	return print_number(page, nandemu_is_dead(folder->dev));
}

static int store_dead(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		      char *text)
{
	int dead = parse_flag(folder, attr, text);

	if (dead < 0)
		return dead;
	if (dead) {
		nandemu_doom(folder->dev);
		nandemu_strike();
		nandemu_wait_idle(folder->dev);
	} else {
		nandemu_revive(folder->dev);
	}
	return 0;
}

const struct nandemu_attribute_kind nandemu_dead_kind = {
	.when = NANDEMU_WHILE_ON,
	.show = show_dead,
	.store = store_dead,
};

static int show_stall(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		      char *page)
{
	return print_number(page, folder->dev->stalled);
}

static int store_stall(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		       char *text)
{
	int stalled = parse_flag(folder, attr, text);

	if (stalled < 0)
		return stalled;
	nandemu_stall(folder->dev, stalled);
	return 0;
}

const struct nandemu_attribute_kind nandemu_stall_kind = {
	.when = NANDEMU_WHILE_ON,
	.show = show_stall,
	.store = store_stall,
};

static int show_bad(struct nandemu_folder *folder, const struct nandemu_attribute *attr, char *page)
{
	const struct nandemu_bad_sectors *bad = &folder->dev->bad[attr->arg];
	unsigned int i;
	int length = 0;

	for (i = 0; i < bad->count; i++)
		length += scnprintf(page + length, PAGE_SIZE - length, "%llu-%llu\n",
				    bad->ranges[i].first, bad->ranges[i].last);
	return length;
}

static int store_bad(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		     char *text)
{
	int err = nandemu_set_bad(folder->dev, attr->arg, text);

	if (!err || err == -ENOMEM)
		return err;
	return nandemu_refuse(folder, err,
			      "%s takes up to %d ranges of its sectors, as in \"8-15 4096\"",
			      attr->name, NANDEMU_MAX_BAD_RANGES);
}

const struct nandemu_attribute_kind nandemu_bad_kind = {
	.when = NANDEMU_WHILE_ON,
	.show = show_bad,
	.store = store_bad,
};

static int store_flip(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		      char *text)
{
	const char *first = nandemu_next_word(&text);
	u64 byte;
	u8 bit;

	if (!first || !text || kstrtou64(first, 10, &byte) ||
	    kstrtou8(skip_spaces(text), 10, &bit) ||
	    byte >> SECTOR_SHIFT >= folder->config.sectors || bit >= BITS_PER_BYTE)
		return nandemu_refuse(folder, -EINVAL,
				      "flip_bit takes a byte's offset and a bit from 0 to 7");
	return nandemu_flip_bit(folder->dev, byte, bit);
}

const struct nandemu_attribute_kind nandemu_flip_kind = {
	.when = NANDEMU_WHILE_ON,
	.store = store_flip,
};

static const u64 *read_counter(struct nandemu_device *dev, const struct nandemu_attribute *attr,
			       struct nandemu_counters *counters)
{
	mutex_lock(&dev->mutex);
	nandemu_model_stats(dev->model, &counters->model);
	counters->bytes_stored = dev->store.nr_pages << PAGE_SHIFT;
	counters->lost_sectors = dev->undo.lost_sectors;
	counters->kept_sectors = dev->undo.kept_sectors;
	mutex_unlock(&dev->mutex);
	return (u64 *)((char *)counters + attr->arg);
}

static int show_count(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		      char *page)
{
	struct nandemu_counters counters = {};

	return print_number(page, *read_counter(folder->dev, attr, &counters));
}

const struct nandemu_attribute_kind nandemu_count_kind = {
	.when = NANDEMU_WHILE_ON,
	.show = show_count,
};

static int show_total(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		      char *page)
{
	struct nandemu_counters counters = {};

	return print_number(page, ftl_total(read_counter(folder->dev, attr, &counters)));
}

const struct nandemu_attribute_kind nandemu_total_kind = {
	.when = NANDEMU_WHILE_ON,
	.show = show_total,
};

static int show_milli(struct nandemu_folder *folder, const struct nandemu_attribute *attr,
		      char *page)
{
	struct nandemu_counters counters = {};
	u32 fraction;
	u64 whole = div_u64_rem(*read_counter(folder->dev, attr, &counters), 1000, &fraction);

	return scnprintf(page, PAGE_SIZE, "%llu.%03u\n", whole, fraction);
}

const struct nandemu_attribute_kind nandemu_milli_kind = {
	.when = NANDEMU_WHILE_ON,
	.show = show_milli,
};
