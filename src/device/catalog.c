#include "device/catalog.h"

#include "base/text.h"
#include "device/builtin.h"
#include "device/parse/parse.h"
#include "os/files.h"

const struct devicedef *catalog_find(const struct catalog *catalog, const char *id)
{
    for (size_t i = catalog->count; i > 0; i--)
        if (text_equal(catalog->defs[i - 1]->id, id))
            return catalog->defs[i - 1];
    return NULL;
}

const struct devicedef *catalog_require(const struct catalog *catalog, const char *id,
                                        struct error *error)
{
    const struct devicedef *def = catalog_find(catalog, id);
    if (def)
        return def;
    char known[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; i < catalog->count; i++)
        if (!catalog->defs[i]->overridden)
            text_join(known, sizeof known, ", ", catalog->defs[i]->id);
    error_set(error, ERROR_INPUT, "there is no definition '%s'", id);
    error_set_advice(error, "Use one of %s, or load your own with --defs DIR.", known);
    return NULL;
}

size_t catalog_list(const struct catalog *catalog, const struct devicedef *list[CATALOG_MAX])
{
    size_t count = 0;
    for (size_t i = 0; i < catalog->count; i++)
        if (!catalog->defs[i]->overridden)
            list[count++] = catalog->defs[i];
    return count;
}

bool catalog_add(struct catalog *catalog, struct devicedef *def, struct error *error)
{
    if (catalog->count == CATALOG_MAX) {
        error_set(error, ERROR_INPUT, "%s: at most %d definitions can be loaded", def->path,
                  CATALOG_MAX);
        devicedef_free(def);
        return ADVISE(error, "Move those that this site does not need to another folder.");
    }
    const struct devicedef *earlier = catalog_find(catalog, def->id);
    if (earlier)
        catalog->defs[earlier->slot]->overridden = true;
    def->slot = catalog->count;
    catalog->defs[catalog->count++] = def;
    return true;
}

bool catalog_load_builtin(struct catalog *catalog, struct error *error)
{
    for (size_t i = 0; i < builtin_file_count; i++) {
        struct devicedef *def =
            devicedef_parse(builtin_files[i].text, builtin_files[i].name, error);
        if (!def)
            return false;
        def->builtin = true;
        if (!catalog_add(catalog, def, error))
            return false;
    }
    return true;
}

struct folder_load {
    struct catalog *catalog;
    size_t first_slot;
};

static bool load_file(void *context, const char *path, struct error *error)
{
    const struct folder_load *load = context;
    struct devicedef *def = devicedef_load(path, error);
    if (!def)
        return false;
    const struct devicedef *twin = catalog_find(load->catalog, def->id);
    if (!twin || twin->slot < load->first_slot)
        return catalog_add(load->catalog, def, error);
    error_set(error, ERROR_INPUT, "%s and %s both define '%s'", twin->path, path, def->id);
    devicedef_free(def);
    return ADVISE(error, "Give one of them another id, or move it out of the folder.");
}

bool catalog_load_folder(struct catalog *catalog, const char *folder, struct error *error)
{
    if (files_size(folder) > 0) {
        error_set(error, ERROR_INPUT, "%s is a file", folder);
        return ADVISE(error, "Give the folder that holds the definitions.");
    }
    struct folder_load load = {catalog, catalog->count};
    return files_visit(folder, ".ini", load_file, &load, error);
}

bool catalog_load_user_folder(struct catalog *catalog, struct error *error)
{
    char folder[PATH_SIZE];
    struct error no_home;
    if (!files_user_path(FOLDER_CONFIG, "devicedefs", folder, &no_home) || !files_exist(folder))
        return true;
    return catalog_load_folder(catalog, folder, error);
}

void catalog_free(struct catalog *catalog)
{
    while (catalog->count > 0)
        devicedef_free(catalog->defs[--catalog->count]);
}
