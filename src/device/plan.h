/* Turns a set of wanted points into as few reads as the device allows. */
#pragma once

#include "device/device.h"

/* One flag for each point of a definition, by its index. NULL when memory ran out. */
bool *plan_create(const struct devicedef *def);
/* Wants the point, and those that its unit, byte order and quality depend on. */
void plan_want(const struct devicedef *def, bool *wanted, const struct point *point);
/* As plan_want(), and the points that give it its limits. */
void plan_want_for_writing(const struct devicedef *def, bool *wanted, const struct point *point);

/* One request: it covers def->by_register[first] to [last]. */
struct block {
    struct span span;
    size_t first;
    size_t last;
    bool any_count;
};

/* The next request, or false when nothing is left. Points that the device is known to lack are
 * struck from `wanted`. */
bool plan_next(const struct device *device, bool *wanted, struct block *block);
/* The block that covers def->by_register[first] to [last]. */
struct block plan_block(const struct devicedef *def, size_t first, size_t last);
/* Where the second half of a refused block starts; false if it cannot be split. */
bool plan_split(const struct devicedef *def, const struct block *block, size_t *second);
