/* Between the bytes on the wire and unscaled numbers. */
#pragma once

#include "device/devicedef.h"

/* `size` is 1, 2, 4 or 8. */
uint64_t codec_unpack(const uint8_t *bytes, size_t size, bool swap_bytes, bool swap_words);
void codec_pack(uint64_t bits, uint8_t *bytes, size_t size, bool swap_bytes, bool swap_words);
int64_t codec_sign_extend(uint64_t bits, unsigned width);
/* IEEE 754 in 2, 4 or 8 bytes. */
double codec_float_from_bits(uint64_t bits, size_t size);
uint64_t codec_float_to_bits(double value, size_t size);
/* The decimal number that was most likely stored in that float: 0.1, not 0.100000001. */
number codec_float_as_typed(uint64_t bits, size_t size);

/* In these, `flipped` says that this device turns out to swap the bytes of its 16-bit values. */

/* The bits of the point's field. */
uint64_t codec_read_field(const struct point *point, const uint8_t *raw, bool flipped);
/* Changes the field in `raw` and keeps the bits around it. */
void codec_write_field(const struct point *point, uint64_t field, uint8_t *raw, bool flipped);
unsigned codec_field_width(const struct point *point);
/* The field as the point's type reads it, before scale and offset. */
number codec_field_value(const struct point *point, uint64_t field);
/* Whether the device's order of 16-bit values applies to this point. */
bool codec_follows_word_order(const struct point *point);
