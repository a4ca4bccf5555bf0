/* The one workflow that the console is running, and its screen. */
#pragma once

#include "flows/flows.h"
#include "screens/console.h"

void workflow_start(struct console *console, struct device *device, const struct flow_kind *kind);
/* The device whose workflow has not ended, or NULL. */
const struct device *workflow_device(void);
/* Whether one is running on this device, or waits for its result to be seen. */
bool workflow_is_on(const struct device *device);
