/* A register map on its way to becoming a definition. */
#pragma once

#include "base/arena.h"
#include "base/number.h"
#include "modbus/pdu.h"

struct map_point {
    unsigned line;
    const char *label; /* as given; the point's name is made from it */
    const char *help;
    const char *group;
    const char *unit;
    bool has_table;
    enum table table;
    int64_t address;
    bool zero_prefixed; /* written as 00001 */
    const char *type;   /* as a definition spells it */
    const char *order;  /* NULL: ABCD */
    const char *bits;   /* or NULL */
    unsigned length;    /* or 0 */
    number scale;
    number offset;
    bool writable;
};

/* What could not be carried over, or was assumed. Line 0 is the whole file. */
struct map_note {
    unsigned line;
    const char *text;
};

/* Start from {0} and set `path`. */
struct map {
    const char *path;
    const char *name;
    const char *line; /* its settings, if known */
    uint8_t address;
    struct map_point *points;
    size_t point_count;
    struct map_note *notes;
    size_t note_count;
    struct arena arena;
};

/* NULL on failure. */
struct map_point *map_add_point(struct map *map, unsigned line, const char *label,
                                struct error *error);
bool map_note(struct map *map, unsigned line, struct error *error, const char *format, ...)
    PRINTF_LIKE(4, 5);
/* Reads a type in any of the usual spellings, which may also give order, bits and length. */
bool map_parse_type(struct map_point *point, const char *text, struct error *error);
/* "0.1", "0,1", "x10" or "1/10". */
bool map_parse_scale(const char *text, number *scale, struct error *error);

/* The definition's text, checked by loading it, for the caller to free. NULL on failure. */
char *map_to_definition(struct map *map, const char *id, struct error *error);
