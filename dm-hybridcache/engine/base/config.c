// SPDX-License-Identifier: GPL-2.0
/*
 * Parsing and printing the keys.
 */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/config.h"

struct key {
	const char *name;
	bool table_only;
	int (*set)(struct hc_config *config, const struct key *key, const char *value,
		   struct hc_reason *why);
	void (*get)(const struct hc_config *config, const struct key *key, char *value);

	/* A number, which is a u32 in the configuration. */
	size_t offset;
	u32 min, max;
};

static const char *const mode_names[] = {
	[HC_MODE_WRITEBACK] = "writeback",
	[HC_MODE_WRITETHROUGH] = "writethrough",
	[HC_MODE_WRITEAROUND] = "writearound",
};

static const char *const stale_names[] = {
	[HC_STALE_REFUSE] = "refuse",
	[HC_STALE_KEEP] = "keep",
	[HC_STALE_DISCARD] = "discard",
};

int hc_refuse(struct hc_reason *why, int error, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(why->text, sizeof(why->text), fmt, args);
	va_end(args);
	return error;
}

static const char *mode_name(unsigned int i)
{
	return i < ARRAY_SIZE(mode_names) ? mode_names[i] : NULL;
}

static const char *stale_name(unsigned int i)
{
	return i < ARRAY_SIZE(stale_names) ? stale_names[i] : NULL;
}

static const char *placement_name(unsigned int i)
{
	return hc_placement_type_at(i) ? hc_placement_type_at(i)->name : NULL;
}

static const char *buffer_name(unsigned int i)
{
	return hc_buffer_type_at(i) ? hc_buffer_type_name(hc_buffer_type_at(i)) : NULL;
}

/* Returns the number of @value among the names, or refuses it and lists them. */
static int look_up(const struct key *key, const char *(*name)(unsigned int i), const char *value,
		   struct hc_reason *why)
{
	size_t used;
	int i;

	for (i = 0; name(i); i++)
		if (!strcmp(name(i), value))
			return i;

	used = scnprintf(why->text, sizeof(why->text), "unknown %s \"%.32s\"; choose from",
			 key->name, value);
	for (i = 0; name(i); i++)
		used += scnprintf(why->text + used, sizeof(why->text) - used, "%s %s", i ? "," : "",
				  name(i));
	return -EINVAL;
}

#define DEFINE_CHOICE(member, chosen, current_name)						\
static int set_##member(struct hc_config *config, const struct key *key, const char *value,	\
			struct hc_reason *why)							\
{												\
	int i = look_up(key, member##_name, value, why);					\
												\
	if (i >= 0)										\
		config->member = (chosen);							\
	return min(i, 0);									\
}												\
												\
static void get_##member(const struct hc_config *config, const struct key *key, char *value)	\
{												\
	strscpy(value, (current_name), HC_CONFIG_VALUE_SIZE);					\
}

DEFINE_CHOICE(mode, i, mode_names[config->mode])
DEFINE_CHOICE(stale, i, stale_names[config->stale])
DEFINE_CHOICE(placement, hc_placement_type_at(i), config->placement->name)
DEFINE_CHOICE(buffer, hc_buffer_type_at(i), hc_buffer_type_name(config->buffer))

static int set_number(struct hc_config *config, const struct key *key, const char *value,
		      struct hc_reason *why)
{
	u32 n;

	if (kstrtou32(value, 10, &n) || n < key->min || n > key->max)
		return hc_refuse(why, -EINVAL, "%s must be a number from %u to %u, not \"%.32s\"",
				 key->name, key->min, key->max, value);
	*(u32 *)((void *)config + key->offset) = n;
	return 0;
}

static void get_number(const struct hc_config *config, const struct key *key, char *value)
{
	snprintf(value, HC_CONFIG_VALUE_SIZE, "%u",
		 *(const u32 *)((const void *)config + key->offset));
}

static int set_generation(struct hc_config *config, const struct key *key, const char *value,
			  struct hc_reason *why)
{
	if (kstrtou64(value, 10, &config->generation))
		return hc_refuse(why, -EINVAL, "generation must be a number, not \"%.32s\"", value);
	return 0;
}

static void get_generation(const struct hc_config *config, const struct key *key, char *value)
{
	snprintf(value, HC_CONFIG_VALUE_SIZE, "%llu", config->generation);
}

static bool parse_costs(const char *value, struct hc_costs *costs)
{
	u32 *fields[] = { &costs->cache_read, &costs->cache_write, &costs->origin_read,
			  &costs->origin_write };
	char copy[HC_CONFIG_VALUE_SIZE], *rest = copy;
	unsigned int i;

	if (strscpy(copy, value, sizeof(copy)) < 0)
		return false;
	for (i = 0; i < ARRAY_SIZE(fields); i++)
		if (!rest || kstrtou32(strsep(&rest, ","), 10, fields[i]) || !*fields[i] ||
		    *fields[i] > HC_MAX_COST)
			return false;
	return !rest;
}

static int set_costs(struct hc_config *config, const struct key *key, const char *value,
		     struct hc_reason *why)
{
	struct hc_costs costs = {};

	if (strcmp(value, "auto") && !parse_costs(value, &costs))
		return hc_refuse(why, -EINVAL,
				 "costs must be \"auto\" or four numbers from 1 to %u, as in 1,118,23,12, not \"%.48s\"",
				 HC_MAX_COST, value);
	config->costs = costs;
	return 0;
}

static void get_costs(const struct hc_config *config, const struct key *key, char *value)
{
	const struct hc_costs *c = &config->costs;

	if (c->cache_read)
		snprintf(value, HC_CONFIG_VALUE_SIZE, "%u,%u,%u,%u", c->cache_read, c->cache_write,
			 c->origin_read, c->origin_write);
	else
		strscpy(value, "auto", HC_CONFIG_VALUE_SIZE);
}

#define KEY(member)	.name = #member, .set = set_##member, .get = get_##member
#define NUMBER(member, least, most)						\
	.name = #member, .set = set_number, .get = get_number,			\
	.offset = offsetof(struct hc_config, member), .min = (least), .max = (most)

static const struct key keys[] = {
	{ KEY(mode) },
	{ KEY(placement) },
	{ KEY(buffer) },
	{ NUMBER(buffer_mb, 0, 65536) },
	{ KEY(costs) },
	{ NUMBER(buffer_age_ms, 500, 600000) },
	{ NUMBER(dirty_percent, 5, 80) },
	{ NUMBER(sequential_kb, 0, 1U << 30) },
	{ NUMBER(cache_discard, 0, 1) },
	{ NUMBER(writeback_delay_s, 0, 7 * 24 * 3600) },
	{ NUMBER(wear_gb_per_day, 0, 1000000) },
	{ NUMBER(index_mb, 0, 1U << 20) },
	{ NUMBER(share_min_percent, 0, 100) },
	{ NUMBER(share_max_percent, 1, 100) },
	{ KEY(generation), .table_only = true },
	{ KEY(stale), .table_only = true },
	{ NUMBER(cache_mb, 0, 1U << 24), .table_only = true },
	{ NUMBER(format, 1, 2), .table_only = true },
	{ NUMBER(share, 0, HC_MAX_SHARES), .table_only = true },
};

/* The buffer policies' keys follow the engine's. */
static bool key_at(unsigned int i, struct key *key)
{
	const struct hc_buffer_key *b = hc_buffer_keys;

	if (i < ARRAY_SIZE(keys)) {
		*key = keys[i];
		return true;
	}
	for (i -= ARRAY_SIZE(keys); i && b->name; i--)
		b++;
	*key = (struct key) {
		.name = b->name,
		.set = set_number,
		.get = get_number,
		.offset = offsetof(struct hc_config, buffer_params) + b->offset,
		.min = b->min,
		.max = b->max,
	};
	return b->name;
}

void hc_config_init(struct hc_config *config)
{
	*config = (struct hc_config) {
		.mode = HC_MODE_WRITEBACK,
		.placement = &hc_placement_adaptive,
		.buffer = hc_buffer_type_find("casa"),
		.buffer_age_ms = 5000,
		.dirty_percent = 75,
		.sequential_kb = 2048,
		.cache_discard = 1,
		.share_max_percent = 100,
		.format = 2,
	};
	hc_buffer_params_init(&config->buffer_params);
}

int hc_config_set(struct hc_config *config, const char *name, const char *value, bool live,
		  struct hc_reason *why)
{
	struct key key;
	unsigned int i;

	for (i = 0; key_at(i, &key); i++) {
		if (strcmp(key.name, name))
			continue;
		if (live && key.table_only)
			return hc_refuse(why, -EINVAL, "%s can be given only in the table line", name);
		return key.set(config, &key, value, why);
	}
	return hc_refuse(why, -EINVAL, "unknown key \"%.32s\"", name);
}

const char *hc_config_key(unsigned int i)
{
	struct key key;

	return key_at(i, &key) ? key.name : NULL;
}

void hc_config_get(const struct hc_config *config, unsigned int i, char value[HC_CONFIG_VALUE_SIZE])
{
	struct key key;

	if (key_at(i, &key))
		key.get(config, &key, value);
}
