/* A map's header row: which column holds what. */
#pragma once

#include "record/import/map.h"
#include "record/import/sheet.h"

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
    COLUMN_BIT,
    COLUMN_HELP,
    COLUMN_GROUP,
    COLUMN_FORMULA,
    COLUMN_DEVICE,
    COLUMN_IS_SCALE,
    COLUMN_COUNT
};

struct header {
    const struct sheet_row *row;
    size_t columns[COLUMN_COUNT]; /* COLUMN_ADDRESS is the register column, if there is no other */
    bool counts_from_one;         /* it is */
};

/* False if the row is no header. */
bool header_take(struct header *header, const struct sheet_row *row);
/* The first one, near the top. */
bool header_find(struct header *header, const struct sheet *sheet);
const char *header_title(const struct header *header, enum column column);
/* Notes the columns that are not used, and refuses one that could be read in two ways. */
bool header_check(const struct header *header, struct map *map, struct error *error);
/* Whether `text` is one of the `words`, going only by its letters before any bracket. They are
 * written as " dataformat type ". */
bool header_is_word(const char *text, const char *words);
