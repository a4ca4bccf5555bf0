/* The screens and services, each defined in the file of its name. */
#pragma once

#include "screens/console.h"

extern const struct screen screen_ports;
extern const struct screen screen_bus;
extern const struct screen screen_points;
/*SCREENS*/

extern const struct service service_job;
extern const struct service service_scan;
/*SERVICES*/
