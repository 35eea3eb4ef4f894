// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "cli/offline/offline.h"
#include "cli/volume/cache-size.h"

uint64_t cache_size(const struct volume *volume)
{
	return volume_number(volume, "cache_bytes");
}

bool cache_size_is_below(const struct volume *volume, uint64_t mb)
{
	struct hc_identity identity;
	struct hc_reason why;

	return !offline_identify(&volume->cache, &identity, &why) &&
	       cache_size(volume) + (uint64_t)identity.segment_pages * HC_PAGE_SIZE <=
	       (mb << 20 ?: volume->cache.sectors * HC_SECTOR_SIZE);
}

int cache_size_fits(const struct device *cache, uint64_t bytes)
{
	if (bytes <= cache->sectors * HC_SECTOR_SIZE)
		return 0;
	return hc_fail("--cache-size is %s, but %s has only %s", hc_size_text(bytes).text, cache->path,
		       hc_size_text(cache->sectors * HC_SECTOR_SIZE).text);
}

int cache_size_check(const struct volume *volume, uint64_t mb)
{
	if (volume_need_format_2(volume, "resize a cache"))
		return HC_EXIT_FAILED;
	if (volume->cache.share)
		return hc_fail("volume \"%s\" shares its cache, so its size follows its use; set share_min_percent or share_max_percent",
			       volume->name);
	if (volume->cache_gone)
		return hc_fail("the cache of volume \"%s\", %s, is missing", volume->name,
			       volume->cache_name);
	return cache_size_fits(&volume->cache, mb << 20);
}

int cache_size_set(struct managed *m, uint64_t mb)
{
	if (volume_message(&m->live, "resize_cache %" PRIu64, mb))
		return HC_EXIT_FAILED;
	if (settings_config(&m->conf.settings).cache_mb == mb)
		return 0;
	settings_set_number(&m->conf.settings, "cache_mb", mb);
	return managed_store(m);
}
