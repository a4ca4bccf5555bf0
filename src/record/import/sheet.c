#include "record/import/sheet.h"

#include "base/text.h"

#include <csv.h>
#include <string.h>

struct reader {
    struct sheet *sheet;
    struct sheet_row row;
    unsigned line;
    size_t columns; /* the empty ones at the end included */
    bool out_of_memory;
    bool too_large;
};

const char *sheet_cell(const struct sheet_row *row, size_t column)
{
    return column < row->count ? row->cells[column] : "";
}

static void add_cell(void *bytes, size_t length, void *context)
{
    struct reader *reader = context;
    struct arena *arena = &reader->sheet->arena;
    char *text = length ? text_trim(bytes) : NULL;
    size_t column = reader->columns++;
    if (!text || !*text)
        return;
    reader->too_large |= column >= SHEET_COLUMNS_MAX || length > SHEET_CELL_MAX;
    while (!reader->too_large && !reader->out_of_memory && reader->row.count <= column) {
        const char *kept = reader->row.count == column ? arena_copy_text(arena, text) : "";
        const char **cell = ARENA_PUSH(arena, reader->row.cells, reader->row.count);
        reader->out_of_memory = !cell || !kept;
        if (cell)
            *cell = kept;
    }
}

static void end_row(int terminator, void *context)
{
    struct reader *reader = context;
    struct sheet *sheet = reader->sheet;
    (void)terminator;
    reader->too_large |= sheet->count == SHEET_ROWS_MAX;
    if (reader->row.count > 0 && !reader->too_large) {
        struct sheet_row *row = ARENA_PUSH(&sheet->arena, sheet->rows, sheet->count);
        reader->out_of_memory |= !row;
        if (row)
            *row = reader->row;
    }
    reader->row = (struct sheet_row){0};
    reader->columns = 0;
}

/* libcsv would trim tabs, which separate cells in some files. */
static int is_space(unsigned char byte)
{
    return byte == ' ';
}

/* Not "#1 pump", nor a first column that is titled "#". */
static bool starts_comment(const char *line)
{
    line += strspn(line, " ");
    return line[0] == '#' && !strchr(",;\t|0123456789", line[1]);
}

/* It is kept from the parser, since it may hold a quote that it never closes. */
static void add_comment(struct reader *reader, const char *line, size_t length)
{
    char start[80];
    text_format(start, sizeof start, "%.*s", (int)LESSER(length, sizeof start), line);
    add_cell(start, strlen(start), reader);
    reader->row.is_comment = true;
    end_row('\n', reader);
}

static void feed_lines(struct csv_parser *parser, const char *text, struct reader *reader)
{
    while (*text && !reader->too_large && !reader->out_of_memory) {
        size_t length = strcspn(text, "\n");
        length += text[length] != '\0';
        reader->line++;
        bool starts_row = reader->row.line == 0;
        if (starts_row)
            reader->row.line = reader->line;
        if (starts_row && starts_comment(text))
            add_comment(reader, text, length);
        else if (csv_parse(parser, text, length, add_cell, end_row, reader) != length)
            reader->out_of_memory = true;
        text += length;
    }
}

bool sheet_parse(struct sheet *sheet, const char *text, char separator, const char *path,
                 struct error *error)
{
    struct csv_parser parser;
    struct reader reader = {.sheet = sheet};
    *sheet = (struct sheet){0};
    if (csv_init(&parser, CSV_APPEND_NULL | CSV_REPALL_NL) != 0)
        return FAIL_NO_MEMORY(error);
    csv_set_delim(&parser, (unsigned char)separator);
    csv_set_space_func(&parser, is_space);
    csv_set_blk_size(&parser, BUFSIZ * 16);
    feed_lines(&parser, text, &reader);
    unsigned open_since = reader.row.line;
    csv_set_opts(&parser, CSV_APPEND_NULL | CSV_STRICT | CSV_STRICT_FINI);
    bool closed = csv_fini(&parser, add_cell, end_row, &reader) == 0;
    csv_free(&parser);
    if (reader.out_of_memory)
        return FAIL_NO_MEMORY(error);
    if (reader.too_large)
        return FAIL(error, ERROR_INPUT,
                    "%s:%u: a map has at most %d rows, %d columns and %d bytes in a cell", path,
                    reader.line, SHEET_ROWS_MAX, SHEET_COLUMNS_MAX, SHEET_CELL_MAX);
    return closed || FAIL(error, ERROR_INPUT, "%s:%u: a quote on this line is never closed", path,
                          open_since);
}
