/* Writes a map out as a definition file. */
#include "base/inifile.h"
#include "base/text.h"
#include "base/textfile.h"
#include "device/parse/parse.h"
#include "record/document.h"
#include "record/import/map.h"

#include <stdlib.h>
#include <string.h>

#define TEXT_MAX 900
#define UNIT_MAX 32

struct named {
    char name[NAME_SIZE + 8];
    size_t index;
};

/* Lower case, with one _ for each run of other characters than letters and digits. */
static bool make_name(const char *label, char *name, size_t size)
{
    bool gap = false;
    name[0] = '\0';
    for (const char *at = label; *at;) {
        uint32_t code_point = 0;
        size_t length = text_decode_character((const uint8_t *)at, strnlen(at, 4), &code_point);
        bool kept =
            length && (text_is_letter(code_point) || (code_point >= '0' && code_point <= '9'));
        if (kept && !text_append(name, size, "%s%.*s", gap && name[0] ? "_" : "", (int)length, at))
            return false;
        gap = !kept;
        at += GREATER(length, 1U);
    }
    text_lower(name);
    return name[0] != '\0';
}

static int compare_named(const void *left, const void *right)
{
    const struct named *a = *(struct named *const *)left;
    const struct named *b = *(struct named *const *)right;
    int order = strcmp(a->name, b->name);
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

/* A repeated name gets its line number, which no other can have got. */
static bool name_points(struct map *map, struct named *names, struct error *error)
{
    struct named **sorted = arena_allocate(&map->arena, map->point_count * sizeof(void *));
    if (!sorted)
        return FAIL_NO_MEMORY(error);
    for (size_t i = 0; i < map->point_count; i++) {
        names[i].index = i;
        sorted[i] = &names[i];
        if (!make_name(map->points[i].label, names[i].name, NAME_SIZE - 12))
            return FAIL(error, ERROR_INPUT,
                        "%s:%u: a name needs letters or digits, and at most %d bytes of them",
                        map->path, map->points[i].line, NAME_SIZE - 13);
    }
    qsort(sorted, map->point_count, sizeof(void *), compare_named);
    for (size_t i = 1, first = 0; i < map->point_count; i++) {
        unsigned line = map->points[sorted[i]->index].line;
        if (strcmp(sorted[i]->name, sorted[first]->name) != 0) {
            first = i;
            continue;
        }
        text_append(sorted[i]->name, sizeof sorted[i]->name, "_line_%u", line);
        if (!map_note(map, line, error, "line %u has the same name, so this one is called %s",
                      map->points[sorted[first]->index].line, sorted[i]->name))
            return false;
    }
    return true;
}

static void write_text(FILE *stream, const char *key, const char *text)
{
    char line[TEXT_MAX + 1];
    text_copy(line, sizeof line, text);
    for (char *end = line; (end = strpbrk(end, "\n\t"));)
        *end = ' ';
    if (line[0])
        ini_write_entry(stream, key, line);
}

static void write_point(FILE *stream, const struct map_point *point, const char *name)
{
    char text[NUMBER_TEXT_SIZE];
    fprintf(stream, "\n[point %s]\n", name);
    if (strcmp(point->label, name) != 0)
        write_text(stream, "label", point->label);
    write_text(stream, "group", point->group);
    fprintf(stream, "register = %s %lld\ntype = %s\n", table_name(point->table),
            (long long)point->address, point->type);
    if (point->length)
        fprintf(stream, "length = %u\n", point->length);
    if (point->order && strcmp(point->order, "ABCD") != 0)
        fprintf(stream, "order = %s\n", point->order);
    if (point->bits)
        fprintf(stream, "bits = %s\n", point->bits);
    if (point->scale != 1)
        fprintf(stream, "scale = %s\n", number_format(point->scale, -1, text));
    if (point->offset != 0)
        fprintf(stream, "offset = %s\n", number_format(point->offset, -1, text));
    write_text(stream, "unit", point->unit);
    if (point->writable)
        fputs("access = rw\n", stream);
    if (strcmp(point->help, point->label) != 0)
        write_text(stream, "help", point->help);
}

/* Loading the point alone lets a fault be blamed on the map's line, not on ours. */
static bool check_point(struct map *map, const struct map_point *point, const char *name,
                        struct error *error)
{
    struct document document;
    if (point->unit[0] == '{' || strlen(point->unit) > UNIT_MAX)
        return FAIL(error, ERROR_INPUT, "%s:%u: '%s' is not a unit of up to %d bytes", map->path,
                    point->line, point->unit, UNIT_MAX);
    if ((strlen(point->help) > TEXT_MAX || strlen(point->group) > TEXT_MAX ||
         strlen(point->label) > TEXT_MAX) &&
        !map_note(map, point->line, error, "a text was shortened to %d bytes", TEXT_MAX))
        return false;
    if (!document_open(&document, error))
        return false;
    fputs("[device]\nid = x\n", document.stream);
    write_point(document.stream, point, name);
    char *text = document_finish(&document, error);
    struct devicedef *def = text ? devicedef_parse(text, "", error) : NULL;
    bool valid = def != NULL;
    devicedef_free(def);
    free(text);
    if (valid || error->kind != ERROR_INPUT)
        return valid;
    text_copy(error->message, sizeof error->message,
              error->message + strspn(error->message, ":0123456789 "));
    return FAIL_IN(error, "%s:%u", map->path, point->line);
}

static void write_head(FILE *stream, const struct map *map, const char *id)
{
    for (size_t i = 0; i < map->note_count; i++) {
        if (map->notes[i].line)
            fprintf(stream, "; Line %u of the map: %s\n", map->notes[i].line, map->notes[i].text);
        else
            fprintf(stream, "; Note: %s\n", map->notes[i].text);
    }
    fprintf(stream, "%s[device]\nformat = %d\nid = %s\n", map->note_count ? "\n" : "",
            DEVICEDEF_FORMAT, id);
    write_text(stream, "name", map->name ? map->name : "");
    if (map->address)
        fprintf(stream, "address = %u\n", map->address);
    if (!map->line)
        fputs("; Set this to the device's factory settings.\n", stream);
    write_text(stream, "line", map->line ? map->line : "9600 8N1");
}

char *map_to_definition(struct map *map, const char *id, struct error *error)
{
    struct named *names = arena_allocate(&map->arena, map->point_count * sizeof *names);
    struct document document;
    if (!(names || FAIL_NO_MEMORY(error)) || !devicedef_check_name(id, "the id", error) ||
        !name_points(map, names, error))
        return NULL;
    for (size_t i = 0; i < map->point_count; i++)
        if (!check_point(map, &map->points[i], names[i].name, error))
            return NULL;
    if (!document_open(&document, error))
        return NULL;
    write_head(document.stream, map, id);
    for (size_t i = 0; i < map->point_count; i++)
        write_point(document.stream, &map->points[i], names[i].name);
    char *text = document_finish(&document, error);
    bool fits =
        document.length <= TEXTFILE_SIZE_MAX ||
        FAIL(error, ERROR_INPUT, "%s: its definition would be larger than %zu MiB; split it",
             map->path, TEXTFILE_SIZE_MAX >> 20);
    struct devicedef *def =
        text && fits ? devicedef_parse(text, "the new definition", error) : NULL;
    bool valid = def != NULL;
    devicedef_free(def);
    if (!valid)
        free(text);
    return valid ? text : NULL;
}
