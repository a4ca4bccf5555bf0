/* Reading the register maps that people already have. */
#pragma once

#include "record/import/map.h"
#include "record/import/sheet.h"

/* What the user said, for maps that leave it open. */
struct import_hints {
    bool has_table;
    enum table table;
    bool has_base;
    int64_t base; /* the map's number for wire address 0 */
};

/* Tells the format and the separator by itself. Texts in `map` last as long as its arena. */
bool import_map(struct map *map, const char *text, const struct import_hints *hints,
                struct error *error);

/* The formats. */
bool modpoll_recognises(const struct sheet *sheet);
bool modpoll_read(struct map *map, const struct sheet *sheet, struct error *error);
bool columns_recognises(const struct sheet *sheet);
/* `*counts_from_one`: its address column is called "register". */
bool columns_read(struct map *map, const struct sheet *sheet, bool *counts_from_one,
                  struct error *error);
bool import_parse_table(const char *text, enum table *table);
