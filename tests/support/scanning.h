/* Running a discovery on a rig. */
#pragma once

#include "bus/discovery/diagnosis.h"
#include "tests/support/rig.h"

/* `line` NULL: every common setting. `addresses` is a list such as "1-20". */
struct discovery_options scan_options(const struct rig *rig, const char *line,
                                      const char *addresses);
/* Runs it to its end. The result lasts until the next call. */
const struct discovery *scan_to_end(struct rig *rig, const struct discovery_options *options);
/* The find of a usable device at this address, or NULL. */
const struct find *scan_found(const struct discovery *discovery, uint8_t address);
/* `id` NULL: the device is to be unknown. */
void assert_found(const struct discovery *discovery, uint8_t address, const char *id);
/* A device that answers a read of one register and nothing else. */
struct sim_device *simulate_reader(struct rig *rig, uint8_t address, bool input);
