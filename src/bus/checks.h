/* Holding one device against the [identify] checks of one definition. */
#pragma once

#include "bus/bus.h"

enum verdict {
    VERDICT_MATCH,
    VERDICT_OTHER,  /* its answers contradict the definition */
    VERDICT_UNSURE, /* it answered that it is busy or broken, or the guard stopped a check */
    VERDICT_SILENT,
    VERDICT_GARBLED,
    VERDICT_STOPPED, /* the port is lost, or the line is not ours */
};

/* Adds to the device's clearance what the answers prove. `error` tells more from SILENT on. */
enum verdict checks_run(struct bus *bus, struct device *device, const struct devicedef *def,
                        unsigned retries, struct error *error);

/* Tries to prove that the device is not a `def`, for the sake of `wanted`. Fails only when the
 * device cannot be reached. */
bool checks_rule_out(struct bus *bus, struct device *device, const struct devicedef *def,
                     const struct request *wanted, bool *ruled_out, struct error *error);
