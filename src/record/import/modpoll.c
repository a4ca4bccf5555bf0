/* modpoll's CSV: rows of device, poll and ref. */
#include "base/text.h"
#include "record/import/import.h"

#include <string.h>

enum { REF_NAME = 1, REF_ADDRESS, REF_TYPE, REF_ACCESS, REF_UNIT, REF_SCALE, REF_COLUMNS };
enum { POLL_TABLE = 1, POLL_ORDER = 4 };

struct reader {
    struct map *map;
    unsigned devices;
    bool polling;
    enum table table;
    const char *order;
};

bool modpoll_recognises(const struct sheet *sheet)
{
    for (size_t i = 0; i < sheet->count; i++)
        if (sheet->rows[i].count > 2 && (text_equal(sheet->rows[i].cells[0], "poll") ||
                                         text_equal(sheet->rows[i].cells[0], "ref")))
            return !columns_recognises(sheet);
    return false;
}

static bool read_device(struct reader *reader, const struct sheet_row *row, struct error *error)
{
    int64_t address;
    if (++reader->devices > 1)
        return map_note(reader->map, row->line, error,
                        "a definition describes one device, so '%s' and its rows were "
                        "not imported; give it a file of its own",
                        sheet_cell(row, 1));
    if (!integer_parse(sheet_cell(row, 2), 0, UINT8_MAX, "the device's address", &address, error))
        return false;
    reader->map->name = sheet_cell(row, 1);
    reader->map->address = address <= ADDRESS_MAX ? (uint8_t)address : 0;
    return true;
}

static bool read_poll(struct reader *reader, const struct sheet_row *row, struct error *error)
{
    /* Byte order, then word order. */
    static const char *const orders[][2] = {
        {"BE_BE", "ABCD"}, {"LE_BE", "BADC"}, {"BE_LE", "CDAB"}, {"LE_LE", "DCBA"}};
    if (!import_parse_table(sheet_cell(row, POLL_TABLE), &reader->table))
        return FAIL(error, ERROR_INPUT,
                    "'%s' is not holding_register, input_register, coil or discrete_input",
                    sheet_cell(row, POLL_TABLE));
    reader->polling = true;
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        reader->order = orders[i][1];
        if (text_equal(sheet_cell(row, POLL_ORDER), orders[i][0]))
            return true;
    }
    return FAIL(error, ERROR_INPUT, "'%s' is not a byte order: BE_BE, BE_LE, LE_BE or LE_LE",
                sheet_cell(row, POLL_ORDER));
}

/* "100", or "100:3" for one bit. */
static bool read_address(struct map *map, struct map_point *point, const char *text,
                         struct error *error)
{
    char *address = arena_copy_text(&map->arena, text);
    if (!address)
        return FAIL_NO_MEMORY(error);
    char *colon = strchr(address, ':');
    if (colon) {
        *colon = '\0';
        point->bits = colon + 1;
    }
    int64_t bit;
    return integer_parse(address, 0, UINT16_MAX, "the address", &point->address, error) &&
           (!colon || integer_parse(colon + 1, 0, 15, "the bit", &bit, error));
}

static bool read_access(struct map *map, struct map_point *point, const char *text,
                        struct error *error)
{
    point->writable = text_equal(text, "rw") || text_equal(text, "w");
    if (text_equal(text, "w"))
        return map_note(map, point->line, error,
                        "it is write-only, but rtucon reads every write back");
    return point->writable || !text[0] || text_equal(text, "r") ||
           map_note(map, point->line, error,
                    "the access '%s' is not r, rw or w, so the point is read-only", text);
}

static bool settle_bits(struct map *map, struct map_point *point, struct error *error)
{
    if (strcmp(point->type, "channels") != 0)
        return true;
    unsigned count = point->length;
    if (count <= 8 && !table_holds_bits(point->table)) { /* the register's first byte */
        point->type = "u8";
        point->bits = "8-15";
        point->length = 0;
        return map_note(map, point->line, error, "its %u bits are shown as one number", count);
    }
    return map_note(map, point->line, error,
                    "its %u bits are shown as the list of those that are set, counted from 1",
                    count);
}

/* "" from a comment onwards. A spreadsheet's "#DIV/0!", "#N/A" or "####" is none. */
static const char *ref_cell(const struct sheet_row *row, size_t column)
{
    for (size_t i = REF_ACCESS; i <= column; i++) {
        const char *text = sheet_cell(row, i);
        if (text[0] == '#' && strpbrk(text, " abcdefghijklmnopqrstuvwxyz"))
            return "";
    }
    return sheet_cell(row, column);
}

static bool read_ref(struct reader *reader, const struct sheet_row *row, struct error *error)
{
    struct map *map = reader->map;
    if (!reader->polling)
        return FAIL(error, ERROR_INPUT, "this ref has no poll row above it to give its table");
    if (ref_cell(row, row->count - 1)[0] && row->count > REF_COLUMNS)
        return FAIL(
            error, ERROR_INPUT,
            "a ref has %d cells at most; if its scale has a decimal comma, put it in quotes",
            REF_COLUMNS);
    struct map_point *point = map_add_point(map, row->line, sheet_cell(row, REF_NAME), error);
    const char *scale = ref_cell(row, REF_SCALE);
    if (!point || !read_address(map, point, sheet_cell(row, REF_ADDRESS), error) ||
        !map_parse_type(point, sheet_cell(row, REF_TYPE), error) ||
        !read_access(map, point, ref_cell(row, REF_ACCESS), error) ||
        (scale[0] && !map_parse_scale(scale, &point->scale, error)))
        return false;
    point->has_table = true;
    point->table = reader->table;
    point->unit = ref_cell(row, REF_UNIT);
    if (!point->order && strcmp(point->type, "text") != 0 && !table_holds_bits(point->table))
        point->order = reader->order;
    return settle_bits(map, point, error);
}

static bool read_row(struct reader *reader, const struct sheet_row *row, struct error *error)
{
    const char *kind = row->cells[0];
    if (text_equal(kind, "device"))
        return read_device(reader, row, error);
    if (kind[0] == '#' || reader->devices > 1)
        return true;
    if (text_equal(kind, "poll"))
        return read_poll(reader, row, error);
    if (text_equal(kind, "ref"))
        return read_ref(reader, row, error);
    bool is_title = !reader->devices && !reader->polling;
    if (row->count > 2 && !is_title)
        return FAIL(error, ERROR_INPUT, "a row starts with device, poll or ref, not '%s'", kind);
    return is_title ||
           map_note(reader->map, row->line, error, "'%s' is no register, and was left out", kind);
}

bool modpoll_read(struct map *map, const struct sheet *sheet, struct error *error)
{
    struct reader reader = {.map = map};
    for (size_t i = 0; i < sheet->count; i++)
        if (!read_row(&reader, &sheet->rows[i], error))
            return FAIL_IN(error, "%s:%u", map->path, sheet->rows[i].line);
    return true;
}
