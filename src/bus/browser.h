/* The raw registers of a device, whatever its kind. It finds its way round holes and size limits,
 * and never reads a register that is, or may be, a command. */
#pragma once

#include "bus/bus.h"

#define TABLE_SIZE 65536

enum cell_state {
    CELL_UNREAD,
    CELL_GOOD,
    CELL_STALE,   /* it was good, and the last read failed */
    CELL_REFUSED, /* by an exception */
    CELL_SILENT,
    CELL_COMMAND, /* of the device's own kind */
    CELL_GUARDED, /* reading it would disturb this device, or one that it may be */
};

struct cell {
    micros changed_at;
    micros tried_at;
    uint16_t value;
    uint8_t exception;
    enum cell_state state;
};

struct browser {
    struct bus *bus;
    struct device *device;
    enum table table;
    unsigned block; /* doubles while reads succeed, and halves when they do not */
    bool tried_to_clear;
    struct cell cells[TABLE_SIZE];
};

/* NULL when memory ran out; free() ends it. */
struct browser *browser_create(struct bus *bus, struct device *device, enum table table);

/* Sends at most one request for the addresses `first` to `last`: for cells never tried, and for
 * those with a value that were last tried before `since`. Returns the first address that it dealt
 * with, or -1 if none is left. */
long browser_step(struct browser *browser, unsigned first, unsigned last, micros since);
/* Has everything but the values asked again. */
void browser_retry(struct browser *browser);
/* "0-15, 100"; "" if none. */
void browser_describe_ranges(const struct browser *browser, unsigned first, unsigned last,
                             char *out, size_t size);

/* With function 05 or 06 if `single`, otherwise 0Fh or 10h. It is read back and recorded. */
bool browser_write(struct browser *browser, unsigned first, const uint16_t *values, size_t count,
                   bool single, struct error *error);
