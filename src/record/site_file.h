/* A site as an INI file. Comments survive a save, gathered at the top of their section. */
#pragma once

#include "record/site.h"

/* `site` is empty. Call site_free() whether it succeeds or not. */
bool site_load(struct site *site, const char *path, const struct catalog *catalog,
               struct error *error);
/* `path` becomes the site's file. */
bool site_save(struct site *site, const char *path, struct error *error);
