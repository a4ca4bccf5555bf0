/* A simulated device made from a definition, so that the definition can be tried at a desk. It
 * shows that the file hangs together, not that it matches the real device. */
#pragma once

#include "device/devicedef.h"
#include "sim/bank.h"

/* NULL on failure. */
struct sim_bank *stand_in_add(struct sim *sim, const struct devicedef *def, uint8_t address,
                              struct error *error);
