/* The loaded definitions. Start from {0}. */
#pragma once

#include "device/devicedef.h"

#define CATALOG_MAX 256

/* A definition that a later one overrides stays here, since its hazards still hold. */
struct catalog {
    struct devicedef *defs[CATALOG_MAX];
    size_t count;
};

bool catalog_load_builtin(struct catalog *catalog, struct error *error);
bool catalog_load_folder(struct catalog *catalog, const char *folder, struct error *error);
/* The user's own folder, if there is one. */
bool catalog_load_user_folder(struct catalog *catalog, struct error *error);
/* Takes `def` over, also on failure. */
bool catalog_add(struct catalog *catalog, struct devicedef *def, struct error *error);
void catalog_free(struct catalog *catalog);

const struct devicedef *catalog_find(const struct catalog *catalog, const char *id);
/* An unknown id is an error that lists the known ones. */
const struct devicedef *catalog_require(const struct catalog *catalog, const char *id,
                                        struct error *error);
/* The definitions in use, without the overridden ones. Returns their number. */
size_t catalog_list(const struct catalog *catalog, const struct devicedef *list[CATALOG_MAX]);
