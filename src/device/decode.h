/* From a point's raw bytes to the value and text of its reading. */
#pragma once

#include "device/reading.h"

/* Bytes that make no value (NaN, a code without a name) give the quality fault. */
void decode_point(const struct point *point, const uint8_t *raw, size_t length,
                  const struct scaling *scaling, bool flipped, struct reading *reading);
/* The name of a set bit: its own, or "bit9". Returns `out`. */
const char *decode_bit_name(const struct point *point, unsigned bit, char out[NAME_SIZE]);
int decode_decimals(const struct point *point, const struct scaling *scaling);
/* As number_check_comma(), for a limit: it passes where the point is shown in that very form. */
bool decode_check_comma(const struct point *point, const char *text, struct error *error);
