/* A pinned point and its limits. */
#pragma once

#include "device/reading.h"

#define LIMIT_TEXT_SIZE (NUMBER_TEXT_SIZE + UNIT_SIZE)

struct pin {
    const struct point *point;
    bool has_low;
    bool has_high;
    number low;
    number high;
    char unit[UNIT_SIZE]; /* of the limits, where the device can change it; "": whichever it has */
};

/* Takes "4.5" or "4.5 m" as one of the limits. */
bool pin_parse_limit(struct pin *pin, const char *text, number *limit, struct error *error);
/* "4.5 m", as pin_parse_limit() takes it. Returns `out`. */
const char *pin_format_limit(const struct pin *pin, number limit, char out[LIMIT_TEXT_SIZE]);
/* Whether the device has been given another unit since the limits were set. */
bool pin_has_other_unit(const struct pin *pin, const struct reading *reading);
/* "LOW", "HIGH", or NULL for a reading that is within its limits, or cannot be compared. */
const char *pin_breach(const struct pin *pin, const struct reading *reading);
