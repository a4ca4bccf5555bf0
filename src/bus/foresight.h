/* What changes would do to the settings that a definition's notes compare them with. */
#pragma once

#include "bus/change.h"

/* For prepared changes: one line for each note that would newly hold, such as "Warning: 20 mA
 * at 5.000 m: lies beyond the tank height". They never stop a change, since the next one may put
 * things right. What cannot be read is passed over. */
void foresight_describe(struct bus *bus, struct device *device, const struct change *changes,
                        size_t count, char *out, size_t size);
