/* How readings and devices look, on every screen alike. */
#pragma once

#include "device/reading.h"
#include "screens/console.h"

enum role show_role(const struct reading *reading);
/* The value with its unit, or in its place the quality in capitals. Returns the next column. */
int show_value(struct rect area, int row, int column, const struct reading *reading);
/* A label, and from `value_column` the current device's point. */
void show_named(const struct console *console, struct rect area, int row, int value_column,
                const char *label, const char *name);
/* One row for each of these points that the current device has. Returns the next row. */
int show_present(const struct console *console, struct rect area, int row, int value_column,
                 const char *const *names, size_t count);
/* "3 s", "5 min"; "" if never. Returns `out`. */
const char *show_age(micros now, micros time, char out[NUMBER_TEXT_SIZE]);
/* A word for how it answers, and its role. */
const char *show_device_state(const struct device *device, enum role *role);
/* The box of a device's screen. Returns the inside. */
struct rect show_device_box(const struct console *console, struct rect area, const char *subtitle);
