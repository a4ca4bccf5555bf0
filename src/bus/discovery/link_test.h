/* One reply proves that a device is there, but not that the line is sound. This asks again. */
#pragma once

#include "bus/discovery/diagnosis.h"

/* Repeats the probe that found the device, unless the guard objects, and adds to `diagnosis` if
 * replies are lost or slow. Fails only when the line cannot be used. */
bool link_test_run(struct bus *bus, const struct find *find, struct diagnosis *diagnosis,
                   struct error *error);
