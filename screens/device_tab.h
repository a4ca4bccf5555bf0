/* The Device tab: which screen a device gets, and the keys that all of them share. */
#pragma once

#include "screens/console.h"

/* Makes it the current device and shows it. */
void device_tab_open(struct console *console, struct device *device);
/* A key_action: back to the current device's first screen. */
void device_tab_return(struct console *console, int argument);
void device_tab_add_keys(struct console *console, struct keymap *map);
/* A workflow or action of the current device. */
void device_tab_run(struct console *console, const char *name);
/* For a screen's `enter`. */
void device_tab_poll_all(struct console *console);
