// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "cli/conf/settings.h"
#include "cli/system/system.h"

static const char *key_name(const void *context, unsigned int i)
{
	return hc_config_key(i);
}

/* The values of the key that @context names, if they can be listed. */
static const char *value_name(const void *context, unsigned int i)
{
	static const char * const modes[] = { "writeback", "writethrough", "writearound", NULL };

	if (!strcmp(context, "mode"))
		return modes[i];
	if (!strcmp(context, "placement") && hc_placement_type_at(i))
		return hc_placement_type_at(i)->name;
	if (!strcmp(context, "buffer") && hc_buffer_type_at(i))
		return hc_buffer_type_name(hc_buffer_type_at(i));
	return NULL;
}

static int key_number(const char *key)
{
	for (int i = 0; hc_config_key(i); i++)
		if (!strcmp(hc_config_key(i), key))
			return i;
	return -1;
}

bool settings_set(struct settings *settings, const char *key, const char *value,
		  struct hc_reason *why)
{
	int number = key_number(key);
	struct hc_config config;
	unsigned int i;

	if (number < 0)
		return !hc_refuse(why, -1, "unknown key \"%.64s\"%s", key,
				  hc_suggest(key, key_name, NULL).text);
	hc_config_init(&config);
	if (hc_config_set(&config, key, value, false, why)) {
		struct hc_reason refusal = *why;

		return !hc_refuse(why, -1, "%s%s", refusal.text,
				  hc_suggest(value, value_name, key).text);
	}

	for (i = 0; i < settings->nr && strcmp(settings->items[i].key, key); i++)
		;
	if (i == SETTINGS_MAX)
		return !hc_refuse(why, -1, "more than %d keys", SETTINGS_MAX);
	settings->nr += i == settings->nr;
	COPY_TEXT(settings->items[i].key, key);
	/* The engine's spelling of the value is kept, and never the user's. */
	hc_config_get(&config, number, settings->items[i].value);
	return true;
}

const char *settings_given(const struct settings *settings, const char *key)
{
	for_each_setting(s, settings)
		if (!strcmp(s->key, key))
			return s->value;
	return NULL;
}

void settings_set_number(struct settings *settings, const char *key, uint64_t number)
{
	char value[HC_CONFIG_VALUE_SIZE];
	struct hc_reason why;

	snprintf(value, sizeof(value), "%" PRIu64, number);
	if (!settings_set(settings, key, value, &why))
		hc_bad_usage("%s", why.text);
}

struct hc_config settings_config(const struct settings *settings)
{
	struct hc_config config;
	struct hc_reason why;

	hc_config_init(&config);
	for_each_setting(s, settings)
		hc_config_set(&config, s->key, s->value, false, &why);
	return config;
}

struct hc_text settings_value(const struct settings *settings, const char *key)
{
	struct hc_config config = settings_config(settings);
	struct hc_text value = { "" };

	hc_config_get(&config, key_number(key), value.text);
	return value;
}

bool settings_write_back(const struct settings *settings)
{
	return settings_config(settings).mode == HC_MODE_WRITEBACK;
}

bool settings_key_is_live(const char *key)
{
	char value[HC_CONFIG_VALUE_SIZE];
	int number = key_number(key);
	struct hc_config config;
	struct hc_reason why;

	if (number < 0)
		return false;
	hc_config_init(&config);
	hc_config_get(&config, number, value);
	return !hc_config_set(&config, key, value, true, &why);
}

uint64_t settings_megabytes_option(const char *option, const char *value)
{
	uint64_t bytes = hc_size_option(option, value);

	if (bytes < 1 << 20)
		hc_bad_usage("--%s %s is only %s; add a unit, as in 512M or 64G", option, value,
			     hc_size_text(bytes).text);
	return bytes >> 20;
}

const char *settings_stale_option(const char *value)
{
	if (strcmp(value, "keep") && strcmp(value, "discard"))
		hc_bad_usage("--stale takes keep or discard, not \"%s\"", value);
	return value;
}
