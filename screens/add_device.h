/* Putting a device on the bus list by hand. */
#pragma once

#include "screens/console.h"

/* A key_action: asks for kind, address and line settings. */
void add_device_ask(struct console *console, int argument);
/* The device of -a and -d. */
bool add_device_from_options(struct console *console, struct error *error);
/* Finds out what a listed device is, then opens it. */
void add_device_identify(struct console *console, struct device *device);
