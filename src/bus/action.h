/* Commands and raw requests. Each is sent once and recorded. */
#pragma once

#include "bus/bus.h"

/* `typed` is the user's argument, or NULL. Gives the value that the action would write. */
bool action_parse_argument(const struct action *action, const char *typed, uint16_t *value,
                           struct error *error);
/* `answer` is the register that a reading action returned. */
bool action_run(struct bus *bus, struct device *device, const struct action *action, uint16_t value,
                uint16_t *answer, struct error *error);

/* Any request, through the guard unless `forced`. What changes something is recorded. */
bool action_raw(struct bus *bus, struct device *device, const struct pdu *pdu, bool forced,
                struct reply *reply, struct error *error);
