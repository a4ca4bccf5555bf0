/* The [device] section, and the order in which a definition is put together. */
#include "device/parse/parse.h"

#include "base/text.h"
#include "base/textfile.h"
#include "device/parse/sections.h"
#include "device/parse/verify.h"

#include <stdlib.h>
#include <string.h>

#define NAME_CHARACTERS "0123456789_-"
/* A section with `repeat` counts once for each of its points. */
#define POINT_LINES_MAX 400000

bool devicedef_check_name(const char *name, const char *what, struct error *error)
{
    size_t length = 0;
    for (size_t step = 1; step > 0; length += step) {
        uint32_t code_point = 0;
        step = text_decode_character((const uint8_t *)name + length, strlen(name + length),
                                     &code_point);
        if (!text_is_letter(code_point) && (step != 1 || !strchr(NAME_CHARACTERS, name[length])))
            step = 0;
    }
    if (length > 0 && length < NAME_SIZE && name[length] == '\0' && name[0] != '-')
        return true;
    return FAIL(error, ERROR_INPUT, "%s is 1 to %d bytes of letters, digits, _ and -, not '%s'",
                what, NAME_SIZE - 1, name);
}

static bool read_format(void *target, const char *value, struct error *error)
{
    (void)target;
    return ini_check_format(value, DEVICEDEF_FORMAT, error);
}

static bool keep_name(struct loader *loader, char *name, const char *what, const char **kept,
                      struct error *error)
{
    text_lower(name);
    return devicedef_check_name(name, what, error) && loader_keep(loader, name, kept, error);
}

static bool read_id(void *target, const char *value, struct error *error)
{
    struct loader *loader = target;
    char id[INI_LINE_MAX + 1];
    text_copy(id, sizeof id, value);
    return keep_name(loader, id, "the id", &loader->def->id, error);
}

static bool read_name(void *target, const char *value, struct error *error)
{
    return loader_keep(target, value, &((struct loader *)target)->def->name, error);
}

static bool read_description(void *target, const char *value, struct error *error)
{
    return loader_keep(target, value, &((struct loader *)target)->def->description, error);
}

static bool read_line(void *target, const char *value, struct error *error)
{
    struct devicedef *def = ((struct loader *)target)->def;
    char text[INI_LINE_MAX + 1];
    text_copy(text, sizeof text, value);
    char *rest = text;
    for (const char *item; (item = text_next_item(&rest, ",;"));) {
        if (def->line_count == FACTORY_LINES_MAX)
            return FAIL(error, ERROR_INPUT, "list at most %d line settings", FACTORY_LINES_MAX);
        if (!line_parse(item, &def->lines[def->line_count++], error))
            return false;
    }
    return true;
}

static bool read_address(void *target, const char *value, struct error *error)
{
    int64_t address;
    if (!integer_parse(value, 1, ADDRESS_MAX, "address", &address, error))
        return false;
    ((struct loader *)target)->def->address = (uint8_t)address;
    return true;
}

static bool read_register_count(const char *value, int64_t min, uint16_t *count,
                                struct error *error)
{
    int64_t parsed;
    if (!integer_parse(value, min, READ_REGISTERS_MAX, "a number of registers", &parsed, error))
        return false;
    *count = (uint16_t)parsed;
    return true;
}

static bool read_max_registers(void *target, const char *value, struct error *error)
{
    return read_register_count(value, 1, &((struct loader *)target)->def->max_registers, error);
}

static bool read_max_gap(void *target, const char *value, struct error *error)
{
    return read_register_count(value, 0, &((struct loader *)target)->def->max_gap, error);
}

static bool read_timeout(void *target, const char *value, struct error *error)
{
    return parse_milliseconds(value, 1, &((struct loader *)target)->def->timeout, error);
}

static bool read_gap(void *target, const char *value, struct error *error)
{
    return parse_milliseconds(value, 0, &((struct loader *)target)->def->gap, error);
}

static bool read_order(void *target, const char *value, struct error *error)
{
    struct loader *loader = target;
    return parse_byte_order(value, &loader->swap_bytes, &loader->swap_words, error);
}

static bool read_writes(void *target, const char *value, struct error *error)
{
    static const char *const words[] = {"auto", "single", "multiple"};
    size_t choice;
    if (!parse_word(value, words, COUNT_OF(words), &choice, error))
        return false;
    ((struct loader *)target)->def->write_function = (enum write_function)choice;
    return true;
}

static bool read_order_probe(void *target, const char *value, struct error *error)
{
    struct devicedef *def = ((struct loader *)target)->def;
    def->order_probe = devicedef_require_point(def, value, error);
    return def->order_probe != NULL;
}

static bool read_pin(void *target, const char *value, struct error *error)
{
    struct devicedef *def = ((struct loader *)target)->def;
    char text[INI_LINE_MAX + 1];
    text_copy(text, sizeof text, value);
    char *rest = text;
    for (const char *name; (name = text_next_item(&rest, ",; "));) {
        if (def->pin_count == PINS_MAX)
            return FAIL(error, ERROR_INPUT, "a definition pins at most %d points", PINS_MAX);
        const struct point **pin = ARENA_PUSH(&def->arena, def->pins, def->pin_count);
        if (!pin)
            return FAIL_NO_MEMORY(error);
        *pin = devicedef_require_point(def, name, error);
        if (!*pin)
            return false;
    }
    return true;
}

static const struct ini_key device_keys[] = {
    {"format", read_format, false},
    {"id", read_id, false},
    {"name", read_name, false},
    {"description", read_description, false},
    {"line", read_line, false},
    {"address", read_address, false},
    {"max_registers", read_max_registers, false},
    {"max_gap", read_max_gap, false},
    {"timeout", read_timeout, false},
    {"gap", read_gap, false},
    {"order", read_order, false},
    {"order_probe", read_order_probe, false},
    {"writes", read_writes, false},
    {"pin", read_pin, true},
};

static bool find_device_section(const struct ini_file *file, const struct ini_section **device,
                                struct error *error)
{
    static const char *const kinds[] = {"device", "point", "action", "identify"};
    if (!ini_only_section(file, "device", device, error))
        return false;
    /* A newer format may have sections that we do not know, so this comes first. */
    const struct ini_entry *format = *device ? ini_find(*device, "format") : NULL;
    if (format && !read_format(NULL, format->value, error))
        return INI_FAIL_AT(error, file, format->line);
    if (!ini_check_kinds(file, kinds, COUNT_OF(kinds), error))
        return false;
    if (*device && ini_find(*device, "id"))
        return true;
    error_set(error, ERROR_INPUT, "%s:%u: there is no [device] section with an id", file->path,
              *device ? (*device)->line : 1);
    return ADVISE(error, "Start the file with the lines '[device]' and 'id = mydevice'.");
}

/* "repeat = 1-16" */
static bool read_repeat(const struct ini_section *section, int64_t *first, int64_t *last,
                        struct error *error)
{
    const struct ini_entry *repeat = ini_find(section, "repeat");
    *first = *last = 0;
    if (!repeat)
        return true;
    char text[NAME_SIZE];
    char *rest = text;
    const char *from =
        text_copy(text, sizeof text, repeat->value) ? text_next_item(&rest, "-") : NULL;
    if (from && text_contains(section->name, "{n}") &&
        integer_parse(from, 0, UINT16_MAX, "", first, error) &&
        integer_parse(text_trim(rest), *first, UINT16_MAX, "", last, error))
        return true;
    return FAIL(error, ERROR_INPUT,
                "repeat takes a range such as 1-16, and {n} in the point's name");
}

struct sources {
    struct point_source *items;
    size_t count;
    uint64_t lines;
    uint64_t bytes;
    struct arena arena;
};

static bool count_size(struct sources *sources, const struct ini_section *section, uint64_t times,
                       struct error *error)
{
    sources->lines += times * section->entry_count;
    for (size_t i = 0; i < section->entry_count; i++)
        sources->bytes += times * strlen(section->entries[i].value);
    if (sources->lines <= POINT_LINES_MAX && sources->bytes <= TEXTFILE_SIZE_MAX)
        return true;
    return FAIL(error, ERROR_INPUT,
                "with their repeats, the points take more than %d lines or %zu MiB; split the file",
                POINT_LINES_MAX, TEXTFILE_SIZE_MAX >> 20);
}

static bool add_sources(struct sources *sources, const struct ini_section *section,
                        struct error *error)
{
    int64_t first;
    int64_t last;
    if (!read_repeat(section, &first, &last, error))
        return false;
    if (sources->count + (size_t)(last - first) >= POINTS_MAX)
        return FAIL(error, ERROR_INPUT, "a definition has at most %d points; split it", POINTS_MAX);
    if (!count_size(sources, section, (uint64_t)(last - first + 1), error))
        return false;
    for (int64_t instance = first; instance <= last; instance++) {
        struct point_source *source = ARENA_PUSH(&sources->arena, sources->items, sources->count);
        if (!source)
            return FAIL_NO_MEMORY(error);
        *source = (struct point_source){section, (unsigned)instance, (unsigned)first,
                                        ini_find(section, "repeat") != NULL};
    }
    return true;
}

static bool name_points(struct loader *loader, struct sources *sources, struct error *error)
{
    const struct ini_file *file = loader->file;
    struct devicedef *def = loader->def;
    for (size_t i = 0; i < file->section_count; i++)
        if (strcmp(file->sections[i].kind, "point") == 0 &&
            !add_sources(sources, &file->sections[i], error))
            return INI_FAIL_AT(error, file, file->sections[i].line);
    def->points = arena_allocate(&def->arena, sources->count * sizeof *def->points);
    if (!def->points)
        return FAIL_NO_MEMORY(error);
    for (size_t i = 0; i < sources->count; i++) {
        const struct point_source *source = &sources->items[i];
        char name[INI_LINE_MAX + 1];
        def->points[i] = (struct point){.index = i, .line = source->section->line};
        if (!point_expand(source, source->section->name, name, sizeof name, error) ||
            !keep_name(loader, name, "a point's name", &def->points[i].name, error))
            return INI_FAIL_AT(error, file, source->section->line);
    }
    def->point_count = sources->count;
    return devicedef_index_names(def, error);
}

static bool read_behaviour(struct loader *loader, struct error *error)
{
    for (size_t i = 0; i < loader->file->section_count; i++) {
        const struct ini_section *section = &loader->file->sections[i];
        if (strcmp(section->kind, "action") == 0 && !action_read(loader, section, error))
            return false;
        if (strcmp(section->kind, "identify") == 0 && !identify_read(loader, section, error))
            return false;
    }
    return true;
}

static bool assemble(struct loader *loader, struct sources *sources, struct error *error)
{
    struct devicedef *def = loader->def;
    const struct ini_section *device;
    if (!find_device_section(loader->file, &device, error) ||
        !name_points(loader, sources, error) ||
        !ini_read_section(loader->file, device, device_keys, COUNT_OF(device_keys), loader, error))
        return false;
    if (!def->name || !def->name[0])
        def->name = def->id;
    if (def->line_count == 0)
        def->lines[def->line_count++] = LINE_8N1(9600);
    for (size_t i = 0; i < sources->count; i++)
        if (!point_read_layout(loader, &sources->items[i], &def->points[i], error))
            return false;
    for (size_t i = 0; i < sources->count; i++)
        if (!point_read_meaning(loader, &sources->items[i], &def->points[i], error))
            return false;
    return read_behaviour(loader, error) && devicedef_verify(def, error);
}

struct devicedef *devicedef_parse(const char *text, const char *path, struct error *error)
{
    struct devicedef *def = calloc(1, sizeof *def);
    if (!def) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    def->description = "";
    def->max_registers = READ_REGISTERS_MAX;
    def->source = arena_copy_text(&def->arena, text);
    struct ini_file file = {0};
    struct sources sources = {0};
    struct loader loader = {.def = def, .file = &file};
    bool loaded = (def->source || FAIL_NO_MEMORY(error)) &&
                  loader_keep(&loader, path, &def->path, error) &&
                  ini_from_text(&file, text, path, error) && assemble(&loader, &sources, error);
    arena_free(&sources.arena);
    ini_free(&file);
    if (!loaded)
        devicedef_free(def);
    return loaded ? def : NULL;
}

struct devicedef *devicedef_load(const char *path, struct error *error)
{
    char *text = textfile_read(path, error);
    struct devicedef *def = text ? devicedef_parse(text, path, error) : NULL;
    free(text);
    return def;
}
