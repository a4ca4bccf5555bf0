/* defs import */
#include "record/import/import.h"

#include "base/textfile.h"
#include "command/commands.h"
#include "command/sites.h"
#include "record/document.h"

#include <stdlib.h>
#include <string.h>

static bool parse_hints(const struct call *call, struct import_hints *hints, struct error *error)
{
    const char *table = call_option(call, OPTION_TABLE);
    *hints = (struct import_hints){.has_table = table != NULL,
                                   .has_base = call_option(call, OPTION_BASE) != NULL};
    if (table && !import_parse_table(table, &hints->table))
        return FAIL(error, ERROR_INPUT, "--table takes holding, input, coil or discrete, not '%s'",
                    table);
    return options_integer(call->options, OPTION_BASE, 0, 400001, &hints->base, error);
}

static void print_outcome(struct call *call, const struct map *map, const char *id,
                          const char *output)
{
    for (size_t i = 0; i < map->note_count; i++) {
        if (map->notes[i].line)
            call_note(call, "%s:%u: %s", map->path, map->notes[i].line, map->notes[i].text);
        else
            call_note(call, "%s: %s", map->path, map->notes[i].text);
    }
    if (!call->json) {
        char folder[PATH_SIZE];
        struct error no_home;
        call_print(call, "Wrote %s with %zu point%s. Try it with: rtucon sim %s%s@1", output,
                   map->point_count, map->point_count == 1 ? "" : "s",
                   sites_is_file_name(output) ? "" : "./", output);
        if (files_user_path(FOLDER_CONFIG, "devicedefs", folder, &no_home))
            call_note(call, "Once it is in %s/, use it with -d %s.", folder, id);
        return;
    }
    cJSON *object = cJSON_CreateObject();
    json_add_text(object, "device", id);
    json_add_text(object, "file", output);
    cJSON_AddNumberToObject(object, "points", (double)map->point_count);
    cJSON_AddNumberToObject(object, "notes", (double)map->note_count);
    call_print_json(call, object);
}

/* Without a terminal nobody was asked, so a definition that may hold edits is kept. */
static bool keep_earlier(struct call *call, const char *output, const char *id,
                         const char *definition, struct error *error)
{
    if (call->io->attended || document_kind_of(output) != DOCUMENT_DEFINITION)
        return true;
    char aside[PATH_SIZE];
    char *earlier = textfile_read(output, error);
    bool same = earlier && strcmp(earlier, definition) == 0;
    bool kept = earlier && !same && document_name_aside(id, aside, error) &&
                files_replace(aside, earlier, strlen(earlier), error);
    if (kept)
        call_note(call, "The earlier %s is kept as %s.", output, aside);
    free(earlier);
    return same || kept;
}

bool defs_import(struct call *call, struct error *error)
{
    const char *id = call_option(call, OPTION_ID);
    const char *output = call_option(call, OPTION_OUTPUT);
    struct map map = {.path = call->arguments[1]};
    struct import_hints hints;
    if (!id || !output)
        return FAIL(error, ERROR_INPUT,
                    "give the new definition an id and a file: --id ID -o FILE.ini");
    if (files_are_same(map.path, output))
        return FAIL(error, ERROR_INPUT,
                    "the definition would replace the map; give -o another name");
    bool may_be_edited = files_size(output) > 0 && call->io->attended;
    if (!document_may_replace(output, DOCUMENT_DEFINITION, error) ||
        (may_be_edited &&
         !call_confirm(call, "The output file exists, and any edits in it would be lost.", error)))
        return false;
    char *text = parse_hints(call, &hints, error) ? textfile_read(map.path, error) : NULL;
    char *definition =
        text && import_map(&map, text, &hints, error) ? map_to_definition(&map, id, error) : NULL;
    bool saved = definition && keep_earlier(call, output, id, definition, error) &&
                 files_replace(output, definition, strlen(definition), error);
    if (saved)
        print_outcome(call, &map, id, output);
    free(text);
    free(definition);
    arena_free(&map.arena);
    return saved;
}
