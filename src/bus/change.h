/* Changing settings: validate, write once, read back, record. */
#pragma once

#include "bus/bus.h"
#include "device/reading.h"

struct change {
    const struct point *point;
    char typed[READING_TEXT_SIZE];

    const char *remark; /* for the journal, or NULL */

    /* Filled in by changes_prepare(). Values are shown with their unit. */
    char old_value[READING_TEXT_SIZE];
    char new_value[READING_TEXT_SIZE];
    bool differs;
    bool refused;        /* this is the one that made it fail */
    const char *warning; /* the definition's doubt about this write, or NULL */
};

/* Checks what can be checked without the bus. */
bool change_init(struct change *change, const struct devicedef *def, const char *name,
                 const char *value, struct error *error);

/* Reads the present values and checks every change against them and against the changes before
 * it. Puts the changes in a safe order: units first, the address last. Writes nothing. */
bool changes_prepare(struct bus *bus, struct device *device, struct change *changes, size_t count,
                     struct error *error);

/* Drops the prepared changes that would change nothing. Returns how many are left. */
size_t changes_keep_differing(struct change *changes, size_t count);

/* Succeeds only when the device reads back the new value. */
bool change_apply(struct bus *bus, struct device *device, const struct change *change,
                  struct error *error);
