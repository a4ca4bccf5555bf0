/* Giving a device another address, and following it there. */
#pragma once

#include "bus/bus.h"

/* Fails with ERROR_INPUT if anything answers there. */
bool address_check_free(struct bus *bus, const struct device *device, const struct point *point,
                        unsigned address, struct error *error);
/* For change_apply(): `raw` is the new address as the point encodes it. */
bool address_change(struct bus *bus, struct device *device, const struct point *point,
                    const uint8_t *raw, unsigned address, struct error *error);
