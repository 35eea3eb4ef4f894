/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The keys of a table line that have been given a value. The engine's own
 * parser has accepted each, so a value is always one harmless word.
 */
#ifndef HC_CLI_SETTINGS_H
#define HC_CLI_SETTINGS_H

#include "common/common.h"
#include "engine/config.h"

#define SETTINGS_MAX		48
#define SETTINGS_KEY_SIZE	32

struct settings {
	unsigned int nr;
	struct setting {
		char key[SETTINGS_KEY_SIZE];
		char value[HC_CONFIG_VALUE_SIZE];
	} items[SETTINGS_MAX];
};

#define for_each_setting(s, settings) \
	for (const struct setting *s = (settings)->items; s < (settings)->items + (settings)->nr; s++)

/* Returns false with the reason, and a suggestion if the user seems to have mistyped. */
bool settings_set(struct settings *settings, const char *key, const char *value,
		  struct hc_reason *why);

/* The value that @key has been given, or NULL. */
const char *settings_given(const struct settings *settings, const char *key);

/* For a key that is known to take any number. */
void settings_set_number(struct settings *settings, const char *key, uint64_t number);

/* The defaults, changed by @settings. */
struct hc_config settings_config(const struct settings *settings);

/* The value that @key has, by default or not. */
struct hc_text settings_value(const struct settings *settings, const char *key);

bool settings_write_back(const struct settings *settings);

/* Returns the value of --stale, or ends the program if that is no choice. */
const char *settings_stale_option(const char *value);

/* The size that --@option gives, in whole MiB, or the end of the program. */
uint64_t settings_megabytes_option(const char *option, const char *value);

/* Whether a message can change @key. */
bool settings_key_is_live(const char *key);

#endif
