/* Maps with a header row: ioBroker's TSV, and plain spreadsheets. */
#include "base/text.h"
#include "record/import/header.h"
#include "record/import/import.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct reader {
    struct map *map;
    struct header header;
    const struct sheet_row *row;
    const char *group;
    const char *table; /* from a heading, or "" */
    const char *device;
    bool order_assumed;
    bool bits_assumed;
};

bool columns_recognises(const struct sheet *sheet)
{
    struct header header;
    return header_find(&header, sheet);
}

/* A dash stands for nothing in many tables. */
static const char *cell(const struct reader *reader, enum column column)
{
    const char *text = sheet_cell(reader->row, reader->header.columns[column]);
    return strcmp(text, "-") == 0 || text_equal(text, "n/a") ? "" : text;
}

static bool read_scaling(const struct reader *reader, struct map_point *point, struct error *error)
{
    const char *offset = cell(reader, COLUMN_OFFSET);
    number divisor = 1;
    if ((cell(reader, COLUMN_SCALE)[0] &&
         !map_parse_scale(cell(reader, COLUMN_SCALE), &point->scale, error)) ||
        (cell(reader, COLUMN_DIVISOR)[0] &&
         !map_parse_scale(cell(reader, COLUMN_DIVISOR), &divisor, error)))
        return false;
    point->scale /= divisor;
    if (offset[0] && !number_parse(offset, &point->offset))
        return FAIL(error, ERROR_INPUT, "the offset '%s' is not a number", offset);
    return number_check_comma(offset, error);
}

/* Many manuals give the resolution in the unit's place: "0.1 V". */
static bool read_unit(const struct reader *reader, struct map_point *point, struct error *error)
{
    const char *given = point->unit = cell(reader, COLUMN_UNIT);
    number step;
    const char *rest = number_scan(given + strspn(given, "x* "), &step);
    if (strstr(given, "\xEF\xBF\xBD") &&
        !map_note(reader->map, point->line, error, "the unit '%s' has a damaged character", given))
        return false;
    if (!rest || step <= 0 || step == 1 || strpbrk(rest, "0123456789") || *rest == '/')
        return true;
    bool scaled = cell(reader, COLUMN_SCALE)[0] || cell(reader, COLUMN_DIVISOR)[0];
    bool is_resolution = given[0] == '0'; /* "x10" may multiply or divide, and "24h" is no factor */
    if (scaled ? fabsl(point->scale - step) > step * 1e-9L : !is_resolution)
        return map_note(reader->map, point->line, error,
                        "the unit '%s' holds a number, and was kept as text; check the scale",
                        given);
    point->scale = step;
    point->unit = rest + strspn(rest, " ");
    return scaled || map_note(reader->map, point->line, error,
                              "the unit '%s' was taken as scale and unit", given);
}

/* "Little-endian" is missing, since makers mean both DCBA and CDAB by it. */
static const char *order_called(const char *text)
{
    static const char *const orders[][2] = {
        {"ABCD", " big be bigendian bebe highwordfirst "},
        {"CDAB", " bele wordswap wordswapped bigendianwordswap bigendianwordswapped lowwordfirst "},
        {"BADC", " lebe "},
        {"DCBA", " lele "}};
    for (size_t i = 0; i < COUNT_OF(orders); i++)
        if (text_contains(text, orders[i][0]))
            return orders[i][0];
    const char *remark = text + strcspn(text, "([");
    bool qualified = text_contains(remark, "swap") || text_contains(remark, "word") ||
                     text_contains(remark, "little") || text_contains(remark, "low") ||
                     text_contains(remark, "ls") || text_contains(remark, "revers");
    for (size_t i = 0; i < COUNT_OF(orders) && !qualified; i++)
        if (header_is_word(text, orders[i][1]))
            return orders[i][0];
    return NULL;
}

static bool read_order(struct reader *reader, struct map_point *point, struct error *error)
{
    const char *text = cell(reader, COLUMN_ORDER);
    if (text[0])
        point->order = order_called(text);
    reader->order_assumed |= !point->order && point->type && strpbrk(point->type, "34");
    return !text[0] || point->order ||
           FAIL(error, ERROR_INPUT,
                "'%s' is not a clear byte order; write ABCD, CDAB, BADC or DCBA", text);
}

/* An "int" of two registers is 32 bits to its maker. */
static bool note_other_length(const struct reader *reader, const struct map_point *point,
                              struct error *error)
{
    const char *title = header_title(&reader->header, COLUMN_LENGTH);
    const char *type = point->type ? point->type : "";
    unsigned registers = GREATER((unsigned)strtoul(type + strcspn(type, "136"), NULL, 10) / 16, 1U);
    number given;
    if (point->length || !number_parse(cell(reader, COLUMN_LENGTH), &given) || given == registers ||
        (given == 2 * registers && (text_contains(title, "byte") || text_contains(title, "size"))))
        return true;
    return map_note(reader->map, point->line, error,
                    "its length is given as %s, but its type takes %u register%s; check the type",
                    cell(reader, COLUMN_LENGTH), registers, registers == 1 ? "" : "s");
}

static bool read_shape(struct reader *reader, struct map_point *point, struct error *error)
{
    int64_t length = 0;
    if ((cell(reader, COLUMN_TYPE)[0] &&
         !map_parse_type(point, cell(reader, COLUMN_TYPE), error)) ||
        !read_order(reader, point, error))
        return false;
    if (!point->type || strcmp(point->type, "text") != 0 || point->length)
        return note_other_length(reader, point, error);
    bool in_bytes = text_contains(header_title(&reader->header, COLUMN_LENGTH), "byte");
    if (!integer_parse(cell(reader, COLUMN_LENGTH), 1,
                       in_bytes ? 2 * READ_REGISTERS_MAX : READ_REGISTERS_MAX,
                       in_bytes ? "the text's length in bytes" : "the text's length in registers",
                       &length, error))
        return false;
    point->length = (unsigned)(in_bytes ? (length + 1) / 2 : length);
    return true;
}

static bool read_access(struct reader *reader, struct map_point *point, struct error *error)
{
    const char *text = cell(reader, COLUMN_ACCESS);
    point->writable = header_is_word(text, " rw wr w wo readwrite write writeonly ");
    return point->writable || !text[0] || header_is_word(text, " r ro read readonly ") ||
           map_note(reader->map, point->line, error,
                    "the access '%s' is not understood, so the point is read-only", text);
}

/* Beside a number's type, a lone figure may as well be its width. */
static bool read_bits(struct reader *reader, struct map_point *point, struct error *error)
{
    const char *text = cell(reader, COLUMN_BIT);
    const char *digits = text + strspn(text, "BITbit ");
    size_t length = strspn(digits, "0123456789-");
    bool whole = length > 0 && (!digits[length] || strcmp(digits + length, ".0") == 0);
    bool is_flag = point->type ? strcmp(point->type, "bool") == 0 : strtoul(digits, NULL, 10) < 16;
    if (!text[0])
        return true;
    if (!whole || !(is_flag || strchr(digits, '-')))
        return map_note(reader->map, point->line, error,
                        "the bit '%s' was not used, so the point is the whole value", text);
    char bits[NUMBER_TEXT_SIZE];
    text_format(bits, sizeof bits, "%.*s", (int)length, digits);
    point->bits = arena_copy_text(&reader->map->arena, bits);
    reader->bits_assumed = true;
    return point->bits || FAIL_NO_MEMORY(error);
}

/* "0x1A" and "1AH" are hex. */
static bool read_address(const struct reader *reader, const char *text, struct map_point *point,
                         struct error *error)
{
    char hex[24];
    size_t length = strlen(text);
    bool titled_hex = text_contains(header_title(&reader->header, COLUMN_ADDRESS), "hex");
    bool suffixed = text_equal(text + length - 1, "h");
    point->zero_prefixed = text[0] == '0' && length >= 5 && strspn(text, "0123456789") == length;
    if ((suffixed || titled_hex) && !text_starts_with(text, "0x") &&
        text_format(hex, sizeof hex, "0x%.*s", (int)(length - suffixed), text))
        text = hex;
    if (!text_starts_with(text, "0x") && strpbrk(text, "eE")) /* not an exponent */
        return FAIL(error, ERROR_INPUT, "the address '%s' is not a number; write hex as 0x1E",
                    text);
    return integer_parse(text, 0, 465536, "the address", &point->address, error);
}

static bool read_point(struct reader *reader, struct error *error)
{
    const char *name = cell(reader, COLUMN_NAME);
    const char *table = cell(reader, COLUMN_TABLE)[0] ? cell(reader, COLUMN_TABLE) : reader->table;
    struct map_point *point = map_add_point(reader->map, reader->row->line,
                                            name[0] ? name : cell(reader, COLUMN_HELP), error);
    if (!point || !read_address(reader, cell(reader, COLUMN_ADDRESS), point, error) ||
        !read_shape(reader, point, error) || !read_scaling(reader, point, error) ||
        !read_unit(reader, point, error) || !read_access(reader, point, error) ||
        !read_bits(reader, point, error))
        return false;
    point->help = cell(reader, COLUMN_HELP);
    point->group = cell(reader, COLUMN_GROUP)[0] ? cell(reader, COLUMN_GROUP) : reader->group;
    point->has_table = table[0] != '\0';
    if (point->has_table && !import_parse_table(table, &point->table))
        return FAIL(error, ERROR_INPUT, "'%s' is not a table: holding, input, coil or discrete",
                    table);
    return !text_equal(cell(reader, COLUMN_IS_SCALE), "true") ||
           map_note(reader->map, point->line, error,
                    "it is a scale factor for other points, and is not applied to them");
}

/* A spreadsheet's row of sums adds up the addresses too. A meter's own "Total" has a type, or an
 * address that is not that sum. */
static bool is_row_of_sums(const struct reader *reader)
{
    const struct map *map = reader->map;
    number address;
    if (!header_is_word(cell(reader, COLUMN_NAME), " total totals grandtotal sum ") ||
        cell(reader, COLUMN_TYPE)[0] || !number_parse(cell(reader, COLUMN_ADDRESS), &address))
        return false;
    for (size_t i = 0; i < map->point_count; i++)
        address -= (number)map->points[i].address;
    return map->point_count > 1 && address == 0;
}

/* A row that cannot become a point that reads right gets a note instead. */
static bool read_register_row(struct reader *reader, struct error *error)
{
    struct map *map = reader->map;
    unsigned line = reader->row->line;
    const char *name = cell(reader, COLUMN_NAME);
    const char *device = cell(reader, COLUMN_DEVICE);
    if (!cell(reader, COLUMN_ADDRESS)[0])
        return map_note(map, line, error, "'%s' has no address, and was not imported", name);
    if (is_row_of_sums(reader))
        return map_note(map, line, error,
                        "'%s' was not imported: its address is the sum of those above; if it is a "
                        "register, give its type",
                        name);
    if (!reader->device)
        reader->device = device;
    if (cell(reader, COLUMN_FORMULA)[0])
        return map_note(map, line, error,
                        "'%s' was not imported: its formula (%s) cannot be carried over", name,
                        cell(reader, COLUMN_FORMULA));
    if (strcmp(device, reader->device) != 0)
        return map_note(map, line, error, "'%s' was not imported: it belongs to device %s, not %s",
                        name, device, reader->device);
    return read_point(reader, error);
}

static const char *last_cell(const struct sheet_row *row)
{
    return row->cells[row->count - 1];
}

/* "" unless it names exactly one. Plants have coils and input statuses of their own, so those
 * count only when they stand alone. */
static const char *table_named_by(const char *heading)
{
    bool holding = text_contains(heading, "holding reg");
    if (holding != text_contains(heading, "input reg"))
        return holding ? "holding" : "input";
    if (header_is_word(heading, " coils coilstatus "))
        return "coil";
    return header_is_word(heading, " discreteinputs inputstatus ") ? "discrete" : "";
}

/* A heading's table ends at the next heading, which may mean another in words that we lack. */
static bool read_heading(struct reader *reader, struct error *error)
{
    reader->group = last_cell(reader->row);
    reader->table = table_named_by(reader->group);
    return map_note(reader->map, reader->row->line, error,
                    "'%s' is no register; it was taken as a heading%s%s", reader->group,
                    reader->table[0] ? " of the table " : "", reader->table);
}

/* A new page or section may bring other columns. */
static bool takes_new_header(struct reader *reader)
{
    struct header next;
    if (strpbrk(cell(reader, COLUMN_ADDRESS), "0123456789") &&
        !text_equal(cell(reader, COLUMN_ADDRESS), header_title(&reader->header, COLUMN_ADDRESS)))
        return false;
    if (!header_take(&next, reader->row))
        return false;
    reader->header = next;
    return true;
}

static size_t filled_cells(const struct sheet_row *row)
{
    size_t filled = 0;
    for (size_t i = 0; i < row->count; i++)
        filled += row->cells[i][0] != '\0';
    return filled;
}

static bool read_row(struct reader *reader, struct error *error)
{
    const struct sheet_row *row = reader->row;
    if (row < reader->header.row) /* a title, unless it is the first section's heading */
        return filled_cells(row) != 1 || !table_named_by(last_cell(row))[0] ||
               read_heading(reader, error);
    if (row->is_comment)
        return map_note(reader->map, row->line, error, "'%s' was taken as a comment",
                        row->cells[0]);
    if (filled_cells(row) == 1)
        return read_heading(reader, error);
    if (row == reader->header.row || takes_new_header(reader))
        return header_check(&reader->header, reader->map, error);
    if (row->count > reader->header.row->count)
        return FAIL(error, ERROR_INPUT,
                    "the row has more cells than the header; put a decimal comma in quotes");
    return read_register_row(reader, error);
}

/* Many manuals list "40001" beside "offset 0". Adding that to the values would be wrong. */
static bool check_offsets(const struct reader *reader, struct error *error)
{
    const struct map *map = reader->map;
    size_t in_step = 0;
    size_t out_of_step = 0;
    for (size_t i = 1; i < map->point_count; i++) {
        const struct map_point *point = &map->points[i];
        int64_t step = point->address - point[-1].address;
        bool follows = point->offset - point[-1].offset == step;
        in_step += follows && step != 0;
        out_of_step += !follows;
    }
    if (in_step <= out_of_step)
        return true;
    error_set(error, ERROR_INPUT, "%s:%u: the column 'offset' counts along with the addresses",
              map->path, reader->header.row->line);
    return ADVISE(error, "An offset is added to the value. If these are wire addresses, call the "
                         "column 'address', or delete it.");
}

static bool note_assumptions(const struct reader *reader, struct error *error)
{
    struct map *map = reader->map;
    return (!reader->order_assumed || map_note(map, 0, error,
                                               "no byte order is given for 32- and 64-bit values, "
                                               "so the high word is taken first (ABCD)")) &&
           (!reader->bits_assumed || map_note(map, 0, error, "bit 0 was taken for the lowest")) &&
           (reader->header.columns[COLUMN_ACCESS] != NO_COLUMN ||
            map_note(map, 0, error,
                     "the map does not say what can be written, so every point is read-only; add "
                     "'access = rw' where needed"));
}

bool columns_read(struct map *map, const struct sheet *sheet, bool *counts_from_one,
                  struct error *error)
{
    struct reader reader = {.map = map, .group = "", .table = ""};
    int64_t address;
    struct error no_address;
    if (!header_find(&reader.header, sheet))
        return FAIL(error, ERROR_INPUT, "%s:1: the header row is missing", map->path);
    *counts_from_one = reader.header.counts_from_one;
    for (reader.row = sheet->rows; reader.row < sheet->rows + sheet->count; reader.row++)
        if (!read_row(&reader, error))
            return FAIL_IN(error, "%s:%u", map->path, reader.row->line);
    if (reader.device && integer_parse(reader.device, 1, ADDRESS_MAX, "", &address, &no_address))
        map->address = (uint8_t)address;
    return check_offsets(&reader, error) && note_assumptions(&reader, error);
}
