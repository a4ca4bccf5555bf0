/* The Device tab: which screen a device gets, and the keys that all of them share. */
#pragma once

#include "screens/console.h"

/* Makes it the current device and shows it. */
void device_tab_open(struct console *console, struct device *device);
void device_tab_add_keys(struct console *console, struct keymap *map);
