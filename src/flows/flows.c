#include "flows/flows.h"

#include "base/text.h"

#include <string.h>

static const struct flow_kind *const kinds[] = {
    &flow_microscan_setup, &flow_scan_distance, &flow_factory_defaults,
    &flow_identify_probe,  &flow_bump_test,     &flow_set_calibration_gas,
    &flow_set_address,     &flow_irnet_reset,   &flow_irnet_detect,
    &flow_measure,         &flow_ping,
};

static bool is_replaced(const struct devicedef *def, const struct action *action)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (strcmp(kinds[i]->device, def->id) == 0 && strcmp(kinds[i]->name, action->name) == 0)
            return true;
    return action->guided;
}

bool runnable_at(const struct devicedef *def, size_t index, struct runnable *runnable)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (strcmp(kinds[i]->device, def->id) == 0 && index-- == 0) {
            *runnable =
                (struct runnable){kinds[i]->name, kinds[i]->usage, kinds[i]->label, kinds[i], NULL};
            return true;
        }
    }
    for (size_t i = 0; i < def->action_count; i++) {
        const struct action *action = &def->actions[i];
        if (!is_replaced(def, action) && index-- == 0) {
            *runnable = (struct runnable){action->name, action->argument ? "N" : "", action->label,
                                          NULL, action};
            return true;
        }
    }
    return false;
}

bool runnable_find(const struct devicedef *def, const char *name, struct runnable *runnable,
                   struct error *error)
{
    char known[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; runnable_at(def, i, runnable); i++) {
        if (text_equal(runnable->name, name))
            return true;
        text_join(known, sizeof known, ", ", runnable->name);
    }
    error_set(error, ERROR_INPUT, "%s has no action '%s'", def->id, name);
    return ADVISE(error, "Its actions: %s.", known[0] ? known : "none");
}
