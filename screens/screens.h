/* The screens and services. */
#pragma once

#include "screens/console.h"

extern const struct screen screen_ports;
extern const struct screen screen_bus;
extern const struct screen screen_points;
extern const struct screen screen_instrument;
extern const struct screen screen_keypad;
extern const struct screen screen_channels;
extern const struct screen screen_workflow;
extern const struct screen screen_registers;
extern const struct screen screen_dashboard;
extern const struct screen screen_trend;
extern const struct screen screen_traffic;

extern const struct service service_job;
extern const struct service service_scan;
extern const struct service service_workflow;
extern const struct service service_prompt;
extern const struct service service_dashboard;
extern const struct service service_traffic;
extern const struct service service_registers;
