// SPDX-License-Identifier: GPL-2.0
/*
 * /sys/kernel/config/nandemu.  Settings can be written while a device is off,
 * and faults and counters exist while it is on.
 *
 * configfs does not tell show() and store() which attribute they serve, so
 * each attribute gets a pair of its own, which passes on its description.
 */
#define pr_fmt(fmt) "nandemu: " fmt

#include <linux/configfs.h>
#include <linux/ctype.h>
#include <linux/hash.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "attributes.h"

static DEFINE_MUTEX(config_lock);
static LIST_HEAD(folders);

static struct nandemu_folder *to_folder(struct config_item *item)
{
	return container_of(item, struct nandemu_folder, item);
}

static ssize_t show(struct config_item *item, char *page, const struct nandemu_attribute *attr)
{
	struct nandemu_folder *folder = to_folder(item);
	ssize_t ret = -ENODEV;

	mutex_lock(&config_lock);
	if (folder->dev || attr->kind->when != NANDEMU_WHILE_ON)
		ret = attr->kind->show(folder, attr, page);
	mutex_unlock(&config_lock);
	return ret;
}

static ssize_t store(struct config_item *item, const char *page, size_t count,
		     const struct nandemu_attribute *attr)
{
	struct nandemu_folder *folder = to_folder(item);
	char *text = kstrndup(page, count, GFP_KERNEL);
	int err;

	if (!text)
		return -ENOMEM;
	mutex_lock(&config_lock);
	if (folder->dev && attr->kind->when == NANDEMU_WHILE_OFF)
		err = nandemu_refuse(folder, -EBUSY, "write 0 to power before changing %s",
				     attr->name);
	else if (!folder->dev && attr->kind->when == NANDEMU_WHILE_ON)
		err = nandemu_refuse(folder, -ENODEV, "write 1 to power before %s", attr->name);
	else
		err = attr->kind->store(folder, attr, strim(text));
	mutex_unlock(&config_lock);
	kfree(text);
	return err ?: count;
}

#define DEFINE_ATTRIBUTE(_name, _mode, _what, ...)					\
static const struct nandemu_attribute _name##_is = {					\
	.name = #_name, .kind = &nandemu_##_what##_kind, __VA_ARGS__			\
};											\
static ssize_t _name##_show(struct config_item *item, char *page)			\
{											\
	return show(item, page, &_name##_is);						\
}											\
static ssize_t _name##_store(struct config_item *item, const char *page, size_t count)	\
{											\
	return store(item, page, count, &_name##_is);					\
}											\
static struct configfs_attribute _name##_attr = {					\
	.ca_name = #_name, .ca_mode = _mode, .ca_owner = THIS_MODULE,			\
	.show = (_mode) & 0400 ? _name##_show : NULL,					\
	.store = (_mode) & 0200 ? _name##_store : NULL,					\
};

#define NUMBER(name, in, low, high)							\
	ATTRIBUTE(name, 0644, number, .arg = offsetof(struct nandemu_folder, in.name),	\
		  .lowest = low, .highest = high)
#define SETTING(name, low, high)	NUMBER(name, config, low, high)
#define OPTION(name, low, high)		NUMBER(name, options, low, high)
#define COUNTER(name, kind, field)							\
	ATTRIBUTE(name, 0444, kind, .arg = offsetof(struct nandemu_counters, field))
#define BY_CAUSE(name, cause)								\
	COUNTER(name##_page_reads, count, model.ftl.reads[cause])			\
	COUNTER(name##_programs, count, model.ftl.programs[cause])			\
	COUNTER(name##_erases, count, model.ftl.erases[cause])

#define ATTRIBUTES									\
	ATTRIBUTE(power, 0644, power)							\
	ATTRIBUTE(profile, 0644, profile)						\
	ATTRIBUTE(ftl, 0644, ftl)							\
	ATTRIBUTE(size_mb, 0644, size, .arg = NANDEMU_MB_SHIFT)				\
	ATTRIBUTE(sectors, 0644, size)							\
	NANDEMU_SETTINGS(SETTING)							\
	NANDEMU_OPTIONS(OPTION)								\
											\
	ATTRIBUTE(cut_mode, 0644, cut_mode)						\
	ATTRIBUTE(dead, 0644, dead)							\
	ATTRIBUTE(stall, 0644, stall)							\
	ATTRIBUTE(bad_reads, 0644, bad, .arg = READ)					\
	ATTRIBUTE(bad_writes, 0644, bad, .arg = WRITE)					\
	ATTRIBUTE(flip_bit, 0200, flip)							\
											\
	COUNTER(reads, count, model.requests[NANDEMU_READ])				\
	COUNTER(writes, count, model.requests[NANDEMU_WRITE])				\
	COUNTER(flushes, count, model.requests[NANDEMU_FLUSH])				\
	COUNTER(discards, count, model.requests[NANDEMU_DISCARD])			\
	COUNTER(fua_writes, count, model.fua_writes)					\
	COUNTER(bytes_read, count, model.bytes[NANDEMU_READ])				\
	COUNTER(bytes_written, count, model.bytes[NANDEMU_WRITE])			\
	COUNTER(bytes_discarded, count, model.bytes[NANDEMU_DISCARD])			\
	COUNTER(bytes_zeroed, count, model.bytes[NANDEMU_WRITE_ZEROES])			\
	COUNTER(bytes_stored, count, bytes_stored)					\
	COUNTER(cut_lost_sectors, count, lost_sectors)					\
	COUNTER(cut_kept_sectors, count, kept_sectors)					\
	COUNTER(seeks, count, model.seeks)						\
	COUNTER(page_reads, total, model.ftl.reads)					\
	COUNTER(programs, total, model.ftl.programs)					\
	COUNTER(erases, total, model.ftl.erases)					\
	BY_CAUSE(gc, FTL_GC)								\
	BY_CAUSE(merge, FTL_MERGE)							\
	BY_CAUSE(levelling, FTL_WEAR)							\
	BY_CAUSE(map, FTL_MAP)								\
	COUNTER(switch_merges, count, model.ftl.merges[FTL_SWITCH])			\
	COUNTER(partial_merges, count, model.ftl.merges[FTL_PARTIAL])			\
	COUNTER(full_merges, count, model.ftl.merges[FTL_FULL])				\
	COUNTER(write_amplification, milli, model.ftl.amplification_milli)		\
	COUNTER(wear_min, count, model.ftl.wear_min)					\
	COUNTER(wear_max, count, model.ftl.wear_max)					\
	COUNTER(wear_mean, milli, model.ftl.wear_mean_milli)				\
	COUNTER(wear_deviation, milli, model.ftl.wear_deviation_milli)			\
	COUNTER(retired_blocks, count, model.ftl.retired_blocks)			\
	COUNTER(energy_nj, count, model.ftl.energy_nj)

#define ATTRIBUTE DEFINE_ATTRIBUTE
ATTRIBUTES
#undef ATTRIBUTE

#define ATTRIBUTE(name, ...) &name##_attr,
static struct configfs_attribute *folder_attributes[] = {
	ATTRIBUTES
	NULL
};

static void release_folder(struct config_item *item)
{
	kfree(to_folder(item));
}

static struct configfs_item_operations folder_operations = {
	.release = release_folder,
};

static const struct config_item_type folder_type = {
	.ct_item_ops = &folder_operations,
	.ct_attrs = folder_attributes,
	.ct_owner = THIS_MODULE,
};

static bool is_valid_name(const char *name)
{
	if (!isalnum(*name) || strlen(name) >= DISK_NAME_LEN)
		return false;
	while (isalnum(*name) || *name == '_' || *name == '-')
		name++;
	return !*name;
}

static struct config_item *make_folder(struct config_group *group, const char *name)
{
	struct nandemu_folder *folder;

	if (!is_valid_name(name)) {
		pr_err("a name has at most %d letters, digits, '_' and '-'\n", DISK_NAME_LEN - 1);
		return ERR_PTR(-EINVAL);
	}
	folder = kzalloc(sizeof(*folder), GFP_KERNEL);
	if (!folder)
		return ERR_PTR(-ENOMEM);
	nandemu_config_load(&folder->config, "ram");
	config_item_init_type_name(&folder->item, name, &folder_type);

	mutex_lock(&config_lock);
	list_add(&folder->node, &folders);
	mutex_unlock(&config_lock);
	return &folder->item;
}

static void drop_folder(struct config_group *group, struct config_item *item)
{
	struct nandemu_folder *folder = to_folder(item);

	mutex_lock(&config_lock);
	list_del(&folder->node);
	nandemu_switch_off(folder);
	mutex_unlock(&config_lock);
	config_item_put(item);
}

static int choose_for_cut(const char *name, struct list_head *chosen)
{
	struct nandemu_folder *folder;

	list_for_each_entry(folder, &folders, node) {
		if (strcmp(config_item_name(&folder->item), name))
			continue;
		if (!folder->dev)
			return nandemu_refuse(folder, -ENODEV, "write 1 to power before a cut");
		if (!folder->options.volatile_mb)
			return nandemu_refuse(folder, -EINVAL,
					      "a cut needs volatile_mb to be set before power");
		list_move_tail(&folder->node, chosen);
		return 0;
	}
	pr_err("power_cut: \"%.32s\" is no device, or is named twice\n", name);
	return -ENODEV;
}

static void cut_power(struct list_head *chosen, u64 seed)
{
	struct nandemu_folder *folder;
	struct rnd_state random;

	list_for_each_entry(folder, chosen, node)
		nandemu_doom(folder->dev);
	nandemu_strike();

	/* Seeds that lie close together would begin with the same draws. */
	prandom_seed_state(&random, hash_64(seed + 1, 32));
	list_for_each_entry(folder, chosen, node)
		nandemu_lose_cache(folder->dev, folder->cut_mode, &random);
}

static int parse_and_cut(char *text)
{
	const char *word = nandemu_next_word(&text);
	LIST_HEAD(chosen);
	int err = 0;
	u64 seed;

	if (!word || kstrtou64(word, 10, &seed) || !text || !*skip_spaces(text)) {
		pr_err("power_cut takes a seed and the names of devices\n");
		return -EINVAL;
	}
	mutex_lock(&config_lock);
	while (!err && (word = nandemu_next_word(&text)))
		err = choose_for_cut(word, &chosen);
	if (!err)
		cut_power(&chosen, seed);
	list_splice(&chosen, &folders);
	mutex_unlock(&config_lock);
	return err;
}

static ssize_t root_power_cut_store(struct config_item *item, const char *page, size_t count)
{
	char *text = kstrndup(page, count, GFP_KERNEL);
	int err = text ? parse_and_cut(text) : -ENOMEM;

	kfree(text);
	return err ?: count;
}

static ssize_t root_profiles_show(struct config_item *item, char *page)
{
	unsigned int i;
	int length = 0;

	for (i = 0; nandemu_profile_name(i); i++)
		length += scnprintf(page + length, PAGE_SIZE - length, "%s\n",
				    nandemu_profile_name(i));
	return length;
}

CONFIGFS_ATTR_WO(root_, power_cut);
CONFIGFS_ATTR_RO(root_, profiles);

static struct configfs_attribute *root_attributes[] = {
	&root_attr_power_cut,
	&root_attr_profiles,
	NULL
};

static struct configfs_group_operations root_operations = {
	.make_item = make_folder,
	.drop_item = drop_folder,
};

static const struct config_item_type root_type = {
	.ct_group_ops = &root_operations,
	.ct_attrs = root_attributes,
	.ct_owner = THIS_MODULE,
};

static struct configfs_subsystem subsystem = {
	.su_group.cg_item = {
		.ci_namebuf = "nandemu",
		.ci_type = &root_type,
	},
};

static int __init nandemu_init(void)
{
	config_group_init(&subsystem.su_group);
	mutex_init(&subsystem.su_mutex);
	return configfs_register_subsystem(&subsystem);
}

static void __exit nandemu_exit(void)
{
	configfs_unregister_subsystem(&subsystem);
}

module_init(nandemu_init);
module_exit(nandemu_exit);

MODULE_DESCRIPTION("Emulated SSDs and disks, with timing, wear and faults");
MODULE_LICENSE("GPL");
