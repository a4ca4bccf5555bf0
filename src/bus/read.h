/* Reading points into their device. */
#pragma once

#include "bus/bus.h"
#include "device/plan.h"

/* Reads one planned block and strikes its points from `wanted`. A block that is refused for a gap
 * or its size is split, the split is remembered, and only what is missing becomes absent. */
bool read_block(struct bus *bus, struct device *device, const struct block *block, bool *wanted,
                struct error *error);
/* Marks what is still wanted as failed, and strikes it. */
void read_abandon(struct device *device, bool *wanted, const struct error *cause);

/* These identify the device first if need be. They read on past a point that fails, as long as
 * the device answers, and then return the first failure. */
bool read_wanted(struct bus *bus, struct device *device, bool *wanted, struct error *error);
bool read_point(struct bus *bus, struct device *device, const struct point *point,
                struct error *error);
bool read_all(struct bus *bus, struct device *device, struct error *error);
/* `names` is separated by spaces; those that the definition lacks are passed over. */
bool read_named(struct bus *bus, struct device *device, const char *names, struct error *error);
