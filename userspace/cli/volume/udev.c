// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "cli/offline/offline.h"
#include "cli/volume/managed.h"
#include "cli/volume/udev.h"

static const char *property(const char *name)
{
	return getenv(name) ?: "";
}

/* By udev's properties alone, since the links are made only after the rules have run. */
static bool udev_device_is(const char *name)
{
	static const struct {
		const char *tag, *property;
	} tags[] = {
		{ "PARTUUID=", "ID_PART_ENTRY_UUID" },
		{ "PARTLABEL=", "ID_PART_ENTRY_NAME" },
		{ "UUID=", "ID_FS_UUID" },
		{ "LABEL=", "ID_FS_LABEL" },
		{}
	};
	char *paths HC_AUTOFREE = hc_format(" %s %s ", property("DEVNAME"), property("DEVLINKS"));
	char *word HC_AUTOFREE = hc_format(" %s ", name);

	for (int i = 0; tags[i].tag; i++) {
		size_t length = strlen(tags[i].tag);

		if (!strncmp(name, tags[i].tag, length))
			return name[length] && !strcmp(name + length, property(tags[i].property));
	}
	return name[0] == '/' && strstr(paths, word);
}

/* Keeps the links that name the disk. Those that name its contents are the volume's. */
static void print_own_links(void)
{
	char *links HC_AUTOFREE = hc_format("%s", property("DEVLINKS"));
	const char *link, *space = "";
	char *rest = links;

	fputs("HYBRIDCACHE_LINKS=", stdout);
	while ((link = strsep(&rest, " "))) {
		if (strncmp(link, "/dev/", strlen("/dev/")) || strstr(link, "/by-uuid/") ||
		    strstr(link, "/by-label/") || strstr(link, "/lvm-pv-uuid-"))
			continue;
		printf("%s%s", space, link + strlen("/dev/"));
		space = " ";
	}
	putchar('\n');
}

/* Whether udev has looked at the disk's contents, and has found nothing that it knows. */
static bool looks_blank(void)
{
	static const char * const signs[] = {
		"ID_FS_TYPE", "DM_NOSCAN", "DM_UDEV_DISABLE_DISK_RULES_FLAG", "ID_CDROM", NULL
	};

	for (const char * const *sign = signs; *sign; sign++)
		if (*property(*sign))
			return false;
	return strcmp(property("DM_SUSPENDED"), "1");
}

/* libblkid does not know a cache, so this does its work. The label is the volume's name. */
static void print_cache_label(const char *name)
{
	struct hc_identity identity;
	struct hc_reason why;
	struct hc_text uuid;
	struct device cache;
	int error;

	if (!looks_blank() || !device_find(property("DEVNAME"), &cache))
		return;
	error = offline_identify(&cache, &identity, &why);
	if (error == -EUSERS)
		puts("ID_FS_TYPE=hybridcache_cache\nID_FS_USAGE=raid\nID_FS_VERSION=2\n"
		     "ID_FS_LABEL=shared\nID_FS_LABEL_ENC=shared");
	if (error)
		return;
	uuid = offline_uuid_text(&identity);
	printf("ID_FS_TYPE=hybridcache_cache\nID_FS_USAGE=raid\nID_FS_VERSION=%u\n",
	       identity.format_version);
	printf("ID_FS_UUID=%s\nID_FS_UUID_ENC=%s\n", uuid.text, uuid.text);
	if (name)
		printf("ID_FS_LABEL=%s\nID_FS_LABEL_ENC=%s\n", name, name);
}

static bool concerns(const struct conf_volume *volume)
{
	struct hc_reason why;

	/* A volume shows its origin's UUID and label, but is not its origin. */
	return conf_name_is_valid(volume->name, &why) && strcmp(property("DM_NAME"), volume->name) &&
	       managed_get_hold(volume->name) != HOLD_PENDING;
}

/* The partitions of a whole disk are hidden with it, so its volume has to show them. */
static void print_volume_properties(const struct conf *conf)
{
	const struct conf_volume *line = conf_find(conf, property("DM_NAME"));
	struct device origin;

	if (line && device_find(line->origin, &origin) &&
	    sysfs_number(origin.number, "ext_range") > 1)
		puts("HYBRIDCACHE_PARTITIONS=1");
}

/* A shared cache that appears starts all of its volumes. */
static void print_other_services(const struct conf *conf, const struct conf_volume *first)
{
	const char *before = "HYBRIDCACHE_OTHERS=";

	for_each_conf_volume(volume, conf) {
		if (volume == first || !udev_device_is(volume->cache) || !concerns(volume))
			continue;
		printf("%shybridcache@%s.service", before, volume->name);
		before = " ";
	}
	if (*before == ' ')
		putchar('\n');
}

void udev_print_properties(const struct conf *conf)
{
	if (*property("ID_PART_TABLE_TYPE"))
		print_volume_properties(conf);
	for_each_conf_volume(volume, conf) {
		bool is_origin = udev_device_is(volume->origin);

		if (!(is_origin || udev_device_is(volume->cache)) || !concerns(volume))
			continue;
		printf("HYBRIDCACHE_VOLUME=%s\nHYBRIDCACHE_ROLE=%s\n", volume->name,
		       is_origin ? "origin" : "cache");
		print_own_links();
		if (!is_origin) {
			print_cache_label(volume->name);
			print_other_services(conf, volume);
		}
		return;
	}
	/* The partitions of an origin hold the volume's data too. */
	if (!strcmp(property("HYBRIDCACHE_ROLE"), "origin"))
		print_own_links();
	else
		print_cache_label(NULL);
}
