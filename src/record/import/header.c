#include "record/import/header.h"

#include "base/text.h"

#include <string.h>

#define HEADER_ROWS_MAX 50
#define KEY_SIZE 32

/* In lower case, without anything but letters. */
static const char *const titles[COLUMN_COUNT] = {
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
    [COLUMN_BIT] = " bit bitno bitnumber bitposition bitindex ",
    [COLUMN_HELP] = " description comment comments notes remark remarks help ",
    [COLUMN_GROUP] = " group category section ",
    [COLUMN_FORMULA] = " formula ",
    [COLUMN_DEVICE] = " deviceid ",
    [COLUMN_IS_SCALE] = " isscale ",
};

bool header_is_word(const char *text, const char *words)
{
    char key[KEY_SIZE];
    size_t used = 0;
    key[used++] = ' ';
    for (; *text && !strchr("([", *text) && used < KEY_SIZE - 2; text++)
        if (text_is_letter((unsigned char)*text))
            key[used++] = *text;
    text_copy(key + used, 2, " ");
    return text_contains(words, key);
}

static enum column column_called(const char *title)
{
    enum column column = 0;
    while (column < COLUMN_COUNT && !header_is_word(title, titles[column]))
        column++;
    return column == COLUMN_SCALE &&
                   (text_contains(title, "divide") || text_contains(title, "divisor"))
               ? COLUMN_DIVISOR
               : column;
}

bool header_take(struct header *header, const struct sheet_row *row)
{
    size_t *columns = header->columns;
    for (size_t column = 0; column < COLUMN_COUNT; column++)
        columns[column] = NO_COLUMN;
    for (size_t i = 0; i < row->count; i++) {
        enum column column = column_called(row->cells[i]);
        if (column < COLUMN_COUNT && columns[column] == NO_COLUMN)
            columns[column] = i;
    }
    if (columns[COLUMN_NAME] == NO_COLUMN)
        columns[COLUMN_NAME] = columns[COLUMN_HELP];
    header->row = row;
    header->counts_from_one = columns[COLUMN_ADDRESS] == NO_COLUMN;
    if (header->counts_from_one)
        columns[COLUMN_ADDRESS] = columns[COLUMN_REGISTER];
    return columns[COLUMN_NAME] != NO_COLUMN && columns[COLUMN_ADDRESS] != NO_COLUMN;
}

bool header_find(struct header *header, const struct sheet *sheet)
{
    for (size_t i = 0; i < LESSER(sheet->count, (size_t)HEADER_ROWS_MAX); i++)
        if (header_take(header, &sheet->rows[i]))
            return true;
    return false;
}

const char *header_title(const struct header *header, enum column column)
{
    return sheet_cell(header->row, header->columns[column]);
}

bool header_check(const struct header *header, struct map *map, struct error *error)
{
    const struct sheet_row *row = header->row;
    char unused[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; i < row->count; i++) {
        enum column column = column_called(row->cells[i]);
        bool passed_over = column == COLUMN_REGISTER && !header->counts_from_one;
        /* Some makers divide by their gain and some multiply. */
        if (header_is_word(row->cells[i], " gain "))
            return FAIL(error, ERROR_INPUT,
                        "a gain may multiply or divide; call the column 'scale' or 'divisor'");
        if (row->cells[i][0] &&
            (column == COLUMN_COUNT || header->columns[column] != i || passed_over))
            text_join(unused, sizeof unused, ", ", row->cells[i]);
    }
    return !unused[0] || map_note(map, row->line, error, "these columns were not used: %s", unused);
}
