/* Finding out what a device is, with requests that are harmless to whatever it may be. */
#pragma once

#include "bus/bus.h"

/* Sets the device's kind from the definitions' checks. One that answers but fits none stays
 * unknown, with ERROR_NOT_FOUND. */
bool identify_kind(struct bus *bus, struct device *device, struct error *error);

/* Makes the device ready for use: identifies it, or checks the kind that it was given. A device
 * that proves to be another kind is an ERROR_GUARD. Costs nothing once it has succeeded. */
bool identify_ensure(struct bus *bus, struct device *device, struct error *error);

/* As identify_ensure(), at the first of `lines` where the device answers. */
bool identify_on_lines(struct bus *bus, struct device *device, const struct line *lines,
                       size_t count, struct error *error);

/* As bus_transact(), but first rules out the kinds of device for which the guard would stop
 * this request. */
bool identify_and_ask(struct bus *bus, struct device *device, const struct request *request,
                      struct reply *reply, struct error *error);

/* The factory settings of every definition, most common first. Returns their number. */
size_t identify_factory_lines(const struct catalog *catalog, struct line *lines, size_t capacity);
