/* Maps with a header row: ioBroker's TSV, and plain spreadsheets. */
#include "base/text.h"
#include "record/import/import.h"

#include <stdlib.h>
#include <string.h>

#define HEADER_ROWS_MAX 50
#define KEY_SIZE 32
#define NO_COLUMN SIZE_MAX

enum column {
    COLUMN_NAME,
    COLUMN_ADDRESS,
    COLUMN_REGISTER,
    COLUMN_TYPE,
    COLUMN_SCALE,
    COLUMN_DIVISOR,
    COLUMN_OFFSET,
    COLUMN_UNIT,
    COLUMN_ACCESS,
    COLUMN_TABLE,
    COLUMN_ORDER,
    COLUMN_LENGTH,
    COLUMN_HELP,
    COLUMN_GROUP,
    COLUMN_FORMULA,
    COLUMN_DEVICE,
    COLUMN_IS_SCALE,
    COLUMN_COUNT
};

/* In lower case, without anything but letters. */
static const char *const headers[COLUMN_COUNT] = {
    [COLUMN_NAME] =
        " name point pointname parameter parametername variable tag signal registername label ",
    [COLUMN_ADDRESS] = " address addr modbusaddress registeraddress wireaddress startaddress ",
    [COLUMN_REGISTER] = " register reg registernumber registerno modbusregister ",
    [COLUMN_TYPE] = " type datatype format dataformat ",
    [COLUMN_SCALE] = " scale factor scalefactor scaling scalingfactor multiplier resolution ",
    [COLUMN_DIVISOR] = " divisor divider ",
    [COLUMN_OFFSET] = " offset ",
    [COLUMN_UNIT] = " unit units uom ",
    [COLUMN_ACCESS] = " access rw readwrite mode ",
    [COLUMN_TABLE] = " table registertype function functioncode fc area ",
    [COLUMN_ORDER] = " order byteorder wordorder endianness ",
    [COLUMN_LENGTH] = " len length registers words count size ",
    [COLUMN_HELP] = " description comment comments notes remark remarks help ",
    [COLUMN_GROUP] = " group category section ",
    [COLUMN_FORMULA] = " formula ",
    [COLUMN_DEVICE] = " deviceid ",
    [COLUMN_IS_SCALE] = " isscale ",
};

struct reader {
    struct map *map;
    const struct sheet_row *header;
    size_t columns[COLUMN_COUNT];
    const struct sheet_row *row;
    const char *group;
    const char *device;
    bool order_assumed;
};

/* " dataformat " for "Data format (hex)". */
static void make_key(const char *text, char key[KEY_SIZE])
{
    size_t used = 0;
    key[used++] = ' ';
    for (; *text && !strchr("([", *text) && used < KEY_SIZE - 2; text++)
        if (text_is_letter((unsigned char)*text))
            key[used++] = *text;
    text_copy(key + used, 2, " ");
}

static enum column column_called(const char *title)
{
    char key[KEY_SIZE];
    make_key(title, key);
    enum column column = 0;
    while (column < COLUMN_COUNT && !text_contains(headers[column], key))
        column++;
    return column;
}

static bool take_header(struct reader *reader, const struct sheet_row *row)
{
    size_t *columns = reader->columns;
    for (size_t column = 0; column < COLUMN_COUNT; column++)
        columns[column] = NO_COLUMN;
    for (size_t i = row->count; i > 0; i--)
        if (column_called(row->cells[i - 1]) < COLUMN_COUNT)
            columns[column_called(row->cells[i - 1])] = i - 1;
    if (columns[COLUMN_NAME] == NO_COLUMN)
        columns[COLUMN_NAME] = columns[COLUMN_HELP];
    reader->header = row;
    return columns[COLUMN_NAME] != NO_COLUMN &&
           (columns[COLUMN_ADDRESS] != NO_COLUMN || columns[COLUMN_REGISTER] != NO_COLUMN);
}

static bool find_header(struct reader *reader, const struct sheet *sheet)
{
    for (size_t i = 0; i < LESSER(sheet->count, (size_t)HEADER_ROWS_MAX); i++)
        if (take_header(reader, &sheet->rows[i]))
            return true;
    return false;
}

bool columns_recognises(const struct sheet *sheet)
{
    struct reader reader;
    return find_header(&reader, sheet);
}

/* A dash stands for nothing in many tables. */
static const char *cell(const struct reader *reader, enum column column)
{
    const char *text = sheet_cell(reader->row, reader->columns[column]);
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
    return !offset[0] || number_parse(offset, &point->offset) ||
           FAIL(error, ERROR_INPUT, "the offset '%s' is not a number", offset);
}

static bool read_order(struct reader *reader, struct map_point *point, struct error *error)
{
    static const char *const orders[][2] = {{"ABCD", "ABCD"}, {"CDAB", "CDAB"}, {"BADC", "BADC"},
                                            {"DCBA", "DCBA"}, {"big", "ABCD"},  {"be", "ABCD"}};
    const char *text = cell(reader, COLUMN_ORDER);
    for (size_t i = 0; i < COUNT_OF(orders); i++)
        if (text_starts_with(text, orders[i][0]))
            point->order = orders[i][1];
    reader->order_assumed |= !point->order && point->type && strpbrk(point->type, "34");
    return !text[0] || point->order ||
           FAIL(error, ERROR_INPUT,
                "'%s' is not a clear byte order; write ABCD, CDAB, BADC or DCBA", text);
}

static const char *length_title(const struct reader *reader)
{
    return sheet_cell(reader->header, reader->columns[COLUMN_LENGTH]);
}

/* An "int" of two registers is 32 bits to its maker. */
static bool note_other_length(const struct reader *reader, const struct map_point *point,
                              struct error *error)
{
    const char *title = length_title(reader);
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
    bool in_bytes = text_contains(length_title(reader), "byte");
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
    char word[KEY_SIZE];
    const char *text = cell(reader, COLUMN_ACCESS);
    make_key(text, word);
    point->writable = text_contains(" rw wr w wo readwrite write writeonly ", word);
    return point->writable || !text[0] || text_contains(" r ro read readonly ", word) ||
           map_note(reader->map, point->line, error,
                    "the access '%s' is not understood, so the point is read-only", text);
}

/* "0x1A" and "1AH" are hex. */
static bool read_address(const struct reader *reader, const char *text, struct map_point *point,
                         struct error *error)
{
    char hex[24];
    size_t length = strlen(text);
    bool titled_hex =
        text_contains(sheet_cell(reader->header, reader->columns[COLUMN_ADDRESS]), "hex");
    bool suffixed = text_equal(text + length - 1, "h");
    if ((suffixed || titled_hex) && !text_starts_with(text, "0x") &&
        text_format(hex, sizeof hex, "0x%.*s", (int)(length - suffixed), text))
        text = hex;
    if (!text_starts_with(text, "0x") && strpbrk(text, "eE")) /* not an exponent */
        return FAIL(error, ERROR_INPUT, "the address '%s' is not a number; write hex as 0x1E",
                    text);
    return integer_parse(text, 0, 465536, "the address", &point->address, error);
}

/* Says why the row cannot become a point that reads right, if it cannot. */
static bool is_left_out(struct reader *reader, bool *noted, struct error *error)
{
    struct map *map = reader->map;
    const char *name = cell(reader, COLUMN_NAME);
    const char *device = cell(reader, COLUMN_DEVICE);
    if (!reader->device)
        reader->device = device;
    if (cell(reader, COLUMN_FORMULA)[0])
        *noted = map_note(map, reader->row->line, error,
                          "'%s' was not imported: its formula (%s) cannot be carried over", name,
                          cell(reader, COLUMN_FORMULA));
    else if (strcmp(device, reader->device) != 0)
        *noted = map_note(map, reader->row->line, error,
                          "'%s' was not imported: it belongs to device %s, not %s", name, device,
                          reader->device);
    else
        return false;
    return true;
}

static bool read_point(struct reader *reader, const char *address, struct error *error)
{
    const char *name = cell(reader, COLUMN_NAME);
    const char *table = cell(reader, COLUMN_TABLE);
    struct map_point *point = map_add_point(reader->map, reader->row->line,
                                            name[0] ? name : cell(reader, COLUMN_HELP), error);
    if (!point || !read_address(reader, address, point, error) ||
        !read_shape(reader, point, error) || !read_scaling(reader, point, error) ||
        !read_access(reader, point, error))
        return false;
    point->unit = cell(reader, COLUMN_UNIT);
    point->help = cell(reader, COLUMN_HELP);
    point->group = cell(reader, COLUMN_GROUP)[0] ? cell(reader, COLUMN_GROUP) : reader->group;
    point->has_table = table[0] != '\0';
    if (point->has_table && !import_parse_table(table, &point->table))
        return FAIL(error, ERROR_INPUT, "'%s' is not a table: holding, input, coil or discrete",
                    table);
    if (strstr(point->unit, "\xEF\xBF\xBD") &&
        !map_note(reader->map, point->line, error, "the unit '%s' has a damaged character",
                  point->unit))
        return false;
    return !text_equal(cell(reader, COLUMN_IS_SCALE), "true") ||
           map_note(reader->map, point->line, error,
                    "it is a scale factor for other points, and is not applied to them");
}

static bool read_row(struct reader *reader, struct error *error)
{
    const struct sheet_row *row = reader->row;
    const char *address = cell(
        reader, reader->columns[COLUMN_ADDRESS] == NO_COLUMN ? COLUMN_REGISTER : COLUMN_ADDRESS);
    size_t filled = 0;
    for (size_t i = 0; i < row->count; i++)
        filled += row->cells[i][0] != '\0';
    if (row->is_comment)
        return map_note(reader->map, row->line, error, "'%s' was taken as a comment",
                        row->cells[0]);
    if (filled == 1) {
        reader->group = row->cells[row->count - 1];
        return map_note(reader->map, row->line, error,
                        "'%s' is no register; it was taken as a heading", reader->group);
    }
    if (text_equal(sheet_cell(row, reader->columns[COLUMN_NAME]),
                   sheet_cell(reader->header, reader->columns[COLUMN_NAME])) &&
        column_called(address) <= COLUMN_REGISTER)
        return true; /* the header again, as on a new page */
    if (row->count > reader->header->count)
        return FAIL(error, ERROR_INPUT,
                    "the row has more cells than the header; put a decimal comma in quotes");
    if (!address[0])
        return map_note(reader->map, row->line, error, "'%s' has no address, and was not imported",
                        cell(reader, COLUMN_NAME));
    bool noted = true;
    return is_left_out(reader, &noted, error) ? noted : read_point(reader, address, error);
}

static bool note_unused_columns(const struct reader *reader, struct error *error)
{
    char unused[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; i < reader->header->count; i++) {
        enum column column = column_called(reader->header->cells[i]);
        bool passed_over =
            column == COLUMN_REGISTER && reader->columns[COLUMN_ADDRESS] != NO_COLUMN;
        /* Some makers divide by their gain and some multiply. */
        if (text_equal(reader->header->cells[i], "gain"))
            return FAIL(
                error, ERROR_INPUT,
                "%s:%u: a gain may multiply or divide; call the column 'scale' or 'divisor'",
                reader->map->path, reader->header->line);
        if (reader->header->cells[i][0] &&
            (column == COLUMN_COUNT || reader->columns[column] != i || passed_over))
            text_join(unused, sizeof unused, ", ", reader->header->cells[i]);
    }
    return !unused[0] || map_note(reader->map, reader->header->line, error,
                                  "these columns were not used: %s", unused);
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
              map->path, reader->header->line);
    return ADVISE(error, "An offset is added to the value. If these are wire addresses, call the "
                         "column 'address', or delete it.");
}

bool columns_read(struct map *map, const struct sheet *sheet, bool *counts_from_one,
                  struct error *error)
{
    struct reader reader = {.map = map, .group = ""};
    int64_t address;
    struct error no_address;
    if (!find_header(&reader, sheet))
        return FAIL(error, ERROR_INPUT, "%s:1: the header row is missing", map->path);
    if (!note_unused_columns(&reader, error))
        return false;
    *counts_from_one = reader.columns[COLUMN_ADDRESS] == NO_COLUMN;
    for (reader.row = reader.header + 1; reader.row < sheet->rows + sheet->count; reader.row++)
        if (!read_row(&reader, error))
            return FAIL_IN(error, "%s:%u", map->path, reader.row->line);
    if (!check_offsets(&reader, error))
        return false;
    if (reader.device && integer_parse(reader.device, 1, ADDRESS_MAX, "", &address, &no_address))
        map->address = (uint8_t)address;
    return (!reader.order_assumed || map_note(map, 0, error,
                                              "no byte order is given for 32- and 64-bit values, "
                                              "so the high word is taken first (ABCD)")) &&
           (reader.columns[COLUMN_ACCESS] != NO_COLUMN ||
            map_note(map, 0, error,
                     "the map does not say what can be written, so every point is read-only; add "
                     "'access = rw' where needed"));
}
