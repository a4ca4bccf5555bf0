/* Changing a setting or running an action from the console: ask, show old and new, confirm. */
#pragma once

#include "screens/console.h"

/* Asks for the new value with a choice list or a text field. */
void edit_point(struct console *console, struct device *device, const struct point *point);
/* For a screen with an editor of its own: goes straight to the confirmation. */
void edit_point_to(struct console *console, struct device *device, const struct point *point,
                   const char *value);
void edit_run_action(struct console *console, struct device *device, const struct action *action);
/* If not, it says why. */
bool edit_is_possible(struct console *console, const struct device *device);
