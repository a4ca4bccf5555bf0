/* From a value as a person typed it to a point's raw bytes. A refusal says what is accepted. */
#pragma once

#include "device/reading.h"

/* Refuses what is wrong whatever state the device is in, so it needs no bus. */
bool encode_precheck(const struct point *point, const char *text, struct error *error);
/* The point, and the points that its unit and limits follow, have been read. */
bool encode_value(const struct device *device, const struct point *point, const char *text,
                  uint8_t raw[POINT_BYTES_MAX], struct error *error);
/* "0 to 1.500 m, in steps of 0.001". `device` may be NULL. Returns `out`. */
const char *encode_accepted(const struct device *device, const struct point *point, char *out,
                            size_t size);
/* "C" passes for "°C", since few keyboards have the sign; but mW never passes for MW. */
bool encode_is_same_unit(const char *typed, const char *unit);
