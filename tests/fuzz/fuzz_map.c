/* A map becomes a definition with the same points, or the refusal names a line of the map. */
#include "base/textfile.h"
#include "device/parse/parse.h"
#include "record/import/import.h"
#include "tests/fuzz/support.h"

static void expect_same_points(const struct map *map, const char *definition)
{
    struct error error;
    struct devicedef *def = devicedef_parse(definition, "output", &error);
    assert(def && def->point_count == map->point_count && def->action_count == 0);
    for (size_t i = 0; i < def->point_count; i++) {
        const struct point *point = &def->points[i];
        assert(point->span.table == map->points[i].table &&
               point->span.start == map->points[i].address);
        assert(point->writable == map->points[i].writable);
    }
    for (size_t i = 0; i < map->note_count; i++)
        expect_harmless(map->notes[i].text);
    devicedef_free(def);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct map map = {.path = "input"};
    struct import_hints hints = {
        .has_table = size % 2 == 1, .table = TABLE_INPUT, .has_base = size % 3 == 1, .base = 1};
    struct error error = {0};
    char *text = textfile_decode(data, size, map.path, &error);
    char *definition = text && import_map(&map, text, &hints, &error)
                           ? map_to_definition(&map, "fuzz", &error)
                           : NULL;
    if (definition)
        expect_same_points(&map, definition);
    else
        expect_refusal(&error, "input:");
    free(definition);
    free(text);
    arena_free(&map.arena);
    return 0;
}
