#include "record/import/import.h"

#include "base/text.h"

#include <string.h>

#define SMALLEST_PREFIXED 10001

/* The first word does not always decide: "input status", "discrete output". */
static enum table qualified_table(const char *text, enum table by_first_word)
{
    static const char *const of_bits[] = {"status", "discrete", "bit", "contact", "coil", "1x"};
    for (size_t i = 0; by_first_word == TABLE_INPUT && i < COUNT_OF(of_bits); i++)
        if (text_contains(text, of_bits[i]) && !text_contains(text, "reg"))
            return TABLE_DISCRETE;
    return by_first_word == TABLE_DISCRETE && text_contains(text, "output") ? TABLE_COIL
                                                                            : by_first_word;
}

bool import_parse_table(const char *text, enum table *table)
{
    static const struct {
        const char *start;
        const char *function;
        const char *prefix;
        enum table table;
    } names[] = {{"holding", "3", "4x", TABLE_HOLDING},
                 {"input", "4", "3x", TABLE_INPUT},
                 {"coil", "1", "0x", TABLE_COIL},
                 {"discrete", "2", "1x", TABLE_DISCRETE}};
    const char *code = text + strspn(text, "FCfc");
    code += text_starts_with(code, "0x") && code[2] ? 2 : 0;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (text_starts_with(text, names[i].start) || text_equal(text, names[i].prefix) ||
            strcmp(code + strspn(code, " 0"), names[i].function) == 0) {
            *table = qualified_table(text, names[i].table);
            return true;
        }
    }
    return false;
}

/* In the 40001 style the first digit names the table, and the rest counts from 1. */
static bool split_prefixed(int64_t given, enum table *table, int64_t *address)
{
    static const enum table tables[] = {
        [1] = TABLE_DISCRETE, [3] = TABLE_INPUT, [4] = TABLE_HOLDING};
    int64_t size = given > 99999 ? 100000 : 10000;
    int64_t prefix = given / size;
    if (prefix >= (int64_t)COUNT_OF(tables) || !tables[prefix] || given % size == 0)
        return false;
    *table = tables[prefix];
    *address = given % size - 1;
    return true;
}

/* In that style coils run from 00001, which looks like any other number. */
static bool is_numbered_coil(const struct map_point *point)
{
    bool looks_like_one =
        !point->bits && (point->type ? strcmp(point->type, "bool") == 0 : point->zero_prefixed);
    return (point->has_table ? point->table == TABLE_COIL : looks_like_one) &&
           point->address >= 1 && point->address < SMALLEST_PREFIXED;
}

struct numbering {
    size_t coils;
    size_t prefixed;   /* rows that fit the 40001 style */
    bool starts_table; /* one of them is the first register of its table, or too large for the wire
                        */
    int64_t lowest;
    const struct map_point *first_prefixed;
};

static struct numbering survey(const struct map *map)
{
    struct numbering numbering = {.lowest = INT64_MAX};
    for (const struct map_point *point = map->points; point < map->points + map->point_count;
         point++) {
        enum table table;
        int64_t address;
        numbering.lowest = LESSER(numbering.lowest, point->address);
        numbering.coils += is_numbered_coil(point);
        if (!split_prefixed(point->address, &table, &address))
            continue;
        numbering.starts_table |= address == 0 || point->address > UINT16_MAX;
        if (numbering.prefixed++ == 0)
            numbering.first_prefixed = point;
    }
    return numbering;
}

/* Settles `*base`; SMALLEST_PREFIXED stands for the 40001 style. */
static bool choose_base(struct map *map, const struct import_hints *hints, bool counts_from_one,
                        int64_t *base, struct error *error)
{
    struct numbering numbering = survey(map);
    enum table table = TABLE_HOLDING;
    int64_t address = 0;
    bool all_fit =
        numbering.prefixed > 0 && numbering.prefixed + numbering.coils == map->point_count;
    *base = hints->base;
    if (hints->has_base) {
        if (split_prefixed(hints->base, &table, &address) && address == 0 && all_fit)
            *base = SMALLEST_PREFIXED;
        return true;
    }
    if (all_fit && numbering.starts_table) {
        *base = SMALLEST_PREFIXED;
        return map_note(map, 0, error,
                        "addresses were read in the 40001 style: 30001 is input 0 and 40001 is "
                        "holding 0; --base 0 takes them as wire addresses");
    }
    if (numbering.prefixed > 0 && numbering.lowest > 0 && (all_fit || numbering.starts_table)) {
        const struct map_point *point = numbering.first_prefixed;
        split_prefixed(point->address, &table, &address);
        error_set(error, ERROR_INPUT,
                  "%s:%u: address %lld could be that number on the wire, or %s %lld", map->path,
                  point->line, (long long)point->address, table_name(table), (long long)address);
        return ADVISE(error, "Say which: --base 0 with --table for wire addresses, or --base %lld.",
                      (long long)(point->address - address));
    }
    if (numbering.lowest == 1 && counts_from_one) {
        error_set(error, ERROR_INPUT,
                  "%s:%u: the registers start at 1, which could be wire address 0 or 1", map->path,
                  map->points->line);
        return ADVISE(error,
                      "Say which: --base 1 if register 1 is wire address 0, otherwise --base 0.");
    }
    return numbering.lowest == 0 ||
           map_note(
               map, 0, error,
               "addresses were taken as wire addresses; if the map counts from 1, add --base 1");
}

static bool place(struct map_point *point, const struct import_hints *hints, int64_t base,
                  struct error *error)
{
    enum table table = point->has_table ? point->table : hints->table;
    bool has_table = point->has_table || hints->has_table;
    int64_t given = point->address;
    enum table by_prefix;
    bool is_coil = base == SMALLEST_PREFIXED && is_numbered_coil(point);
    point->address -= is_coil ? 1 : base;
    if (is_coil) {
        table = TABLE_COIL;
    } else if (base == SMALLEST_PREFIXED && split_prefixed(given, &by_prefix, &point->address)) {
        if (has_table && table != by_prefix) {
            error_set(error, ERROR_INPUT, "%lld is numbered as %s, but the table is given as %s",
                      (long long)given, table_name(by_prefix), table_name(table));
            return ADVISE(error, "If the numbers are wire addresses, add --base 0.");
        }
        table = by_prefix;
    } else if (!has_table) {
        error_set(error, ERROR_INPUT, "the map does not say which table its addresses are in");
        return ADVISE(error, "Add --table holding, input, coil or discrete.");
    }
    point->table = table;
    return (point->address >= 0 && point->address <= UINT16_MAX) ||
           FAIL(error, ERROR_INPUT, "address %lld is not on the wire (0 to 65535) with --base %lld",
                (long long)given, (long long)base);
}

static bool settle_type(struct map *map, struct map_point *point, struct error *error)
{
    bool bits = table_holds_bits(point->table);
    if (!point->type && !bits &&
        !map_note(map, point->line, error, "no type is given, so uint16 was assumed"))
        return false;
    if (bits && (!point->type || strcmp(point->type, "bool") == 0))
        point->bits = NULL; /* it is one bit already */
    if (!point->type)
        point->type = bits ? "bool" : "u16";
    if (strcmp(point->type, "channels") == 0 && !bits)
        point->length = 0;
    if (!point->writable || table_is_writable(point->table))
        return true;
    point->writable = false;
    return map_note(map, point->line, error,
                    "a point in the %s table cannot be written, so it is read-only",
                    table_name(point->table));
}

static bool read_sheet(struct map *map, const struct sheet *sheet, const struct import_hints *hints,
                       struct error *error)
{
    bool is_modpoll = modpoll_recognises(sheet);
    bool counts_from_one = false;
    int64_t base = hints->base;
    if (!(is_modpoll ? modpoll_read(map, sheet, error)
                     : columns_read(map, sheet, &counts_from_one, error)))
        return false;
    if (map->point_count == 0)
        return FAIL(error, ERROR_INPUT, "%s:%u: the map holds no register that can be imported",
                    map->path, sheet->rows[sheet->count - 1].line);
    if (!is_modpoll && !choose_base(map, hints, counts_from_one, &base, error))
        return false;
    for (struct map_point *point = map->points; point < map->points + map->point_count; point++)
        if (!place(point, hints, base, error) || !settle_type(map, point, error))
            return FAIL_IN(error, "%s:%u", map->path, point->line);
    return true;
}

bool import_map(struct map *map, const char *text, const struct import_hints *hints,
                struct error *error)
{
    struct error unreadable = {0};
    for (const char *separator = "\t;,|"; *separator; separator++) {
        struct sheet sheet;
        struct error trouble;
        bool parsed = sheet_parse(&sheet, text, *separator, map->path, &trouble);
        if (modpoll_recognises(&sheet) || columns_recognises(&sheet)) {
            map->arena = sheet.arena;
            if (!parsed)
                *error = trouble;
            return parsed && read_sheet(map, &sheet, hints, error);
        }
        if (!parsed)
            unreadable = trouble;
        arena_free(&sheet.arena);
    }
    *error = unreadable;
    if (unreadable.kind)
        return false;
    error_set(error, ERROR_INPUT, "%s:1: this is no register map that rtucon knows", map->path);
    return ADVISE(
        error, "It reads modpoll CSV, ioBroker TSV, and tables with a header row that has at least "
               "'name' and 'address' or 'register'.");
}
