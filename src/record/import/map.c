#include "record/import/map.h"

#include "base/text.h"
#include "device/devicedef.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

struct map_point *map_add_point(struct map *map, unsigned line, const char *label,
                                struct error *error)
{
    if (map->point_count == POINTS_MAX) {
        error_set(error, ERROR_INPUT, "a definition has at most %d points; split the map",
                  POINTS_MAX);
        return NULL;
    }
    struct map_point *point = ARENA_PUSH(&map->arena, map->points, map->point_count);
    if (point)
        *point = (struct map_point){
            .line = line, .label = label, .help = "", .group = "", .unit = "", .scale = 1};
    else
        (void)FAIL_NO_MEMORY(error);
    return point;
}

bool map_note(struct map *map, unsigned line, struct error *error, const char *format, ...)
{
    char text[ERROR_TEXT_SIZE];
    char clean[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_clean(clean, sizeof clean, text);
    const char *kept = arena_copy_text(&map->arena, clean);
    struct map_note *note = kept ? ARENA_PUSH(&map->arena, map->notes, map->note_count) : NULL;
    if (note)
        *note = (struct map_note){line, kept};
    return note || FAIL_NO_MEMORY(error);
}

/* The first spelling of each type is the one that is suggested. */
static const struct {
    const char *type;
    const char *spellings[9];
} types[] = {
    {"u16",
     {"uint16", "u16", "uint", "word", "ushort", "unsigned", "unsignedint16", "unsigned16",
      "unsignedshort"}},
    {"i16", {"int16", "i16", "s16", "sint16", "int", "short", "signed", "signedint16", "signed16"}},
    {"u32",
     {"uint32", "u32", "udint", "dword", "ulong", "unsignedint32", "unsigned32", "unsignedlong"}},
    {"i32", {"int32", "i32", "s32", "sint32", "dint", "long", "signedint32", "signed32"}},
    {"u64", {"uint64", "u64", "ulint"}},
    {"i64", {"int64", "i64", "s64", "lint"}},
    {"u8", {"uint8", "u8", "byte"}},
    {"i8", {"int8", "i8", "s8"}},
    {"f16", {"float16", "f16"}},
    {"f32", {"float32", "f32", "float", "real", "single"}},
    {"f64", {"float64", "f64", "double", "lreal"}},
    {"bool", {"bool", "boolean", "bit"}},
    {"text", {"string", "text", "ascii", "str", "char"}},
};

static const char *type_spelt(const char *name, struct suggestion *suggestion)
{
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        suggestion_offer(suggestion, types[i].spellings[0]);
        for (size_t j = 0; j < COUNT_OF(types[i].spellings) && types[i].spellings[j]; j++)
            if (strcmp(name, types[i].spellings[j]) == 0)
                return types[i].type;
    }
    return NULL;
}

/* "uint32sw", "floatle", "float32cdab" */
static void take_order_suffix(char *name, struct map_point *point)
{
    static const char *const suffixes[][2] = {{"be", "ABCD"},   {"le", "DCBA"},   {"sw", "CDAB"},
                                              {"sb", "BADC"},   {"abcd", "ABCD"}, {"dcba", "DCBA"},
                                              {"cdab", "CDAB"}, {"badc", "BADC"}};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        size_t stem = strlen(name) - LESSER(strlen(name), strlen(suffixes[i][0]));
        if (stem > 0 && strcmp(name + stem, suffixes[i][0]) == 0) {
            name[stem] = '\0';
            point->order = suffixes[i][1];
            return;
        }
    }
}

/* "string8" counts bytes. */
static bool take_sized_type(const char *name, struct map_point *point)
{
    int64_t size;
    struct error not_sized;
    bool is_bits = text_starts_with(name, "bool");
    if ((!is_bits && !text_starts_with(name, "string")) ||
        !integer_parse(name + strlen(is_bits ? "bool" : "string"), 1,
                       is_bits ? CHANNELS_MAX : POINT_BYTES_MAX, "", &size, &not_sized))
        return false;
    point->type = is_bits ? "channels" : "text";
    point->length = (unsigned)(is_bits ? size : (size + 1) / 2);
    return true;
}

bool map_parse_type(struct map_point *point, const char *text, struct error *error)
{
    char name[NAME_SIZE] = "";
    for (const char *at = text; *at && strlen(name) + 1 < sizeof name; at++)
        if (!strchr(" _-()[]", *at))
            text_append(name, sizeof name, "%c", *at);
    text_lower(name);
    struct suggestion suggestion = {.typed = name};
    point->type = type_spelt(name, &suggestion);
    if (point->type || take_sized_type(name, point))
        return true;
    take_order_suffix(name, point);
    point->type = type_spelt(name, &suggestion);
    if (point->type)
        return true;
    error_set(error, ERROR_INPUT, "unknown type '%s'", text);
    if (suggestion.best)
        return ADVISE(error, "Did you mean '%s'?", suggestion.best);
    return ADVISE(
        error,
        "Use uint16, int16, uint32, int32, uint64, int64, float32, float64, bool or stringN.");
}

bool map_parse_scale(const char *text, number *scale, struct error *error)
{
    const char *factor = text + strspn(text, "xX* ");
    const char *slash = strchr(factor, '/');
    const char *rest = slash == factor ? slash : number_scan(factor, scale);
    number divisor = 1;
    if (slash == factor)
        *scale = 1;
    bool valid = rest && (slash ? rest + strspn(rest, " ") == slash &&
                                      number_parse(slash + 1 + strspn(slash + 1, " "), &divisor)
                                : !*rest);
    if (!valid || *scale == 0 || divisor == 0)
        return FAIL(error, ERROR_INPUT,
                    "'%s' is not a scale; give the number that multiplies the raw value", text);
    const char *separator = strpbrk(factor, ".,");
    if (separator && strcmp(separator + 1, "000") == 0)
        return FAIL(error, ERROR_INPUT, "the scale '%s' is ambiguous: write %.12Lg or %.12Lg", text,
                    *scale, *scale * 1000);
    *scale /= divisor;
    return true;
}
