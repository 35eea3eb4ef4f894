// SPDX-License-Identifier: GPL-2.0
/*
 * The table line and the status line.
 *
 *	<origin> <cache | -> [<number of words> <key> <value> ...]
 */
#include "compat.h"
#include "target/target.h"

static int open_device(struct dm_target *ti, const char *role, const char *path,
		       struct dm_dev **dev, struct hc_reason *why)
{
	int r = dm_get_device(ti, path, dm_table_get_mode(ti->table), dev);

	/* A worn-out SSD protects itself, and must still be drained. */
	if (r == -EROFS)
		r = dm_get_device(ti, path, BLK_OPEN_READ, dev);
	if (r == -EBUSY)
		return hc_refuse(why, r, "%s %.128s is mounted or otherwise in use", role, path);
	return r ? hc_refuse(why, r, "cannot open %s %.128s: error %d", role, path, r) : 0;
}

static int parse_keys(struct hc_config *config, unsigned int argc, char **argv,
		      struct hc_reason *why)
{
	unsigned int words, i;
	int r = 0;

	if (!argc)
		return 0;
	if (kstrtouint(argv[0], 10, &words))
		return hc_refuse(why, -EINVAL,
				 "the number of words that follow must come before \"%.32s\"",
				 argv[0]);
	if (words != argc - 1)
		return hc_refuse(why, -EINVAL, "\"%.32s\" words are announced, but %u follow", argv[0],
				 argc - 1);
	if (words % 2)
		return hc_refuse(why, -EINVAL, "\"%.32s\" has no value", argv[words]);

	for (i = 1; !r && i < argc; i += 2)
		r = hc_config_set(config, argv[i], argv[i + 1], false, why);
	return r;
}

int hc_table_parse(struct dm_target *ti, unsigned int argc, char **argv, struct hc_reason *why)
{
	struct hc_instance *instance = ti->private;
	int r;

	if (argc < 2)
		return hc_refuse(why, -EINVAL, "an origin and a cache, or \"-\" for none, are needed");

	hc_config_init(&instance->config);
	r = parse_keys(&instance->config, argc - 2, argv + 2, why) ?:
	    open_device(ti, "origin", argv[0], &instance->origin, why);
	if (r)
		return r;
	if (!strcmp(argv[1], "-"))
		return instance->config.share ? hc_refuse(why, -EINVAL, "\"share\" needs a cache") : 0;

	r = open_device(ti, "cache", argv[1], &instance->cache, why);
	if (!r && instance->cache->bdev == instance->origin->bdev)
		return hc_refuse(why, -EINVAL, "%.128s cannot be both origin and cache", argv[1]);
	return r;
}

/* Gives the value of key number @i, and says whether that is not its default. */
static bool is_set(const struct hc_config *config, unsigned int i, char *value)
{
	char usual[HC_CONFIG_VALUE_SIZE];
	struct hc_config defaults;

	hc_config_init(&defaults);
	hc_config_get(&defaults, i, usual);
	hc_config_get(config, i, value);
	return strcmp(value, usual);
}

static void emit_table(const struct hc_instance *instance, const struct hc_config *config,
		       char *result, unsigned int maxlen)
{
	char value[HC_CONFIG_VALUE_SIZE];
	unsigned int i, words = 0, sz = 0;

	DMEMIT("%s %s", instance->origin->name, instance->cache ? instance->cache->name : "-");
	for (i = 0; hc_config_key(i); i++)
		words += 2 * is_set(config, i, value);
	if (words)
		DMEMIT(" %u", words);
	for (i = 0; hc_config_key(i); i++)
		if (is_set(config, i, value))
			DMEMIT(" %s %s", hc_config_key(i), value);
}

static void emit_info(struct hc_engine *engine, char *result, unsigned int maxlen)
{
	unsigned int sz = 0;
	struct hc_stats s;

	hc_engine_stats(engine, &s);
	DMEMIT("%s %llu/%llu %llu %llu %llu %llu %llu %llu %llu", hc_state_name(s.state),
	       s.cached_pages, s.cache_pages, s.dirty_pages, s.buffer_hits, s.read_hits,
	       s.read_misses, s.migrations_to_cache, s.migrations_to_origin, s.checksum_errors);
}

static void emit_ima(struct dm_target *ti, const struct hc_config *config, char *result,
		     unsigned int maxlen)
{
	const struct hc_instance *instance = ti->private;
	char value[HC_CONFIG_VALUE_SIZE];
	unsigned int i, sz = 0;

	DMEMIT_TARGET_NAME_VERSION(ti->type);
	DMEMIT(",origin=%s,cache=%s", instance->origin->name,
	       instance->cache ? instance->cache->name : "-");
	for (i = 0; hc_config_key(i); i++) {
		if (!is_set(config, i, value))
			continue;
		/* Commas separate the fields here. */
		strreplace(value, ',', ':');
		DMEMIT(",%s=%s", hc_config_key(i), value);
	}
	DMEMIT(";");
}

void hc_status(struct dm_target *ti, status_type_t type, unsigned int flags, char *result,
	       unsigned int maxlen)
{
	const struct hc_instance *instance = ti->private;
	struct hc_config config = instance->config;

	/* Messages have changed the settings of the live table. */
	if (READ_ONCE(instance->volume->live) == ti)
		hc_engine_config(instance->volume->engine, &config);

	switch (type) {
	case STATUSTYPE_INFO:
		emit_info(instance->volume->engine, result, maxlen);
		break;
	case STATUSTYPE_TABLE:
		emit_table(instance, &config, result, maxlen);
		break;
	case STATUSTYPE_IMA:
		emit_ima(ti, &config, result, maxlen);
		break;
	}
}
