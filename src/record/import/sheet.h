/* A CSV or TSV file as rows of trimmed cells. Empty rows are left out. */
#pragma once

#include "base/arena.h"
#include "base/error.h"

#define SHEET_ROWS_MAX 60000
#define SHEET_COLUMNS_MAX 256
#define SHEET_CELL_MAX 4000

struct sheet_row {
    unsigned line;
    const char **cells;
    size_t count;
    bool is_comment; /* the line starts with #, and is its only cell */
};

struct sheet {
    struct sheet_row *rows;
    size_t count;
    struct arena arena;
};

/* Call arena_free() on the sheet's arena whether it succeeds or not. */
bool sheet_parse(struct sheet *sheet, const char *text, char separator, const char *path,
                 struct error *error);
/* "" beyond the end of the row. */
const char *sheet_cell(const struct sheet_row *row, size_t column);
