#include "device/codec.h"

#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define HALF_SIGN 0x8000U
#define HALF_INFINITY 0x7C00U

/* Where the byte that is `index` places from the most significant one lies on the wire. */
static size_t wire_position(size_t index, size_t size, bool swap_bytes, bool swap_words)
{
    if (size == 1)
        return 0;
    size_t word = swap_words ? size / 2 - 1 - index / 2 : index / 2;
    return 2 * word + ((index % 2) ^ swap_bytes);
}

uint64_t codec_unpack(const uint8_t *bytes, size_t size, bool swap_bytes, bool swap_words)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits = bits << 8 | bytes[wire_position(i, size, swap_bytes, swap_words)];
    return bits;
}

void codec_pack(uint64_t bits, uint8_t *bytes, size_t size, bool swap_bytes, bool swap_words)
{
    for (size_t i = size; i > 0; i--, bits >>= 8)
        bytes[wire_position(i - 1, size, swap_bytes, swap_words)] = (uint8_t)bits;
}

static uint64_t mask_of(unsigned width)
{
    return width >= 64 ? UINT64_MAX : (UINT64_C(1) << width) - 1;
}

int64_t codec_sign_extend(uint64_t bits, unsigned width)
{
    bool negative = bits > mask_of(width) / 2;
    return (int64_t)(negative ? bits | ~mask_of(width) : bits);
}

static double half_from_bits(unsigned bits)
{
    int exponent = (int)(bits >> 10 & 0x1F);
    unsigned fraction = bits & 0x3FF;
    double value = exponent ? ldexp(fraction + 1024, exponent - 25) : ldexp(fraction, -24);
    if (exponent == 0x1F)
        value = fraction ? NAN : INFINITY;
    return bits & HALF_SIGN ? -value : value;
}

static unsigned half_to_bits(double value)
{
    unsigned sign = signbit(value) ? HALF_SIGN : 0;
    if (!(fabs(value) < 65520))
        return sign | HALF_INFINITY;
    int exponent = value == 0 ? -14 : GREATER(ilogb(value), -14);
    unsigned steps = (unsigned)rint(ldexp(fabs(value), 10 - exponent));
    return sign | (((unsigned)(exponent + 14) << 10) + steps);
}

double codec_float_from_bits(uint64_t bits, size_t size)
{
    if (size == 2)
        return half_from_bits((unsigned)bits);
    uint32_t low = (uint32_t)bits;
    float single;
    double whole;
    memcpy(&single, &low, sizeof single);
    memcpy(&whole, &bits, sizeof whole);
    return size == 4 ? single : whole;
}

uint64_t codec_float_to_bits(double value, size_t size)
{
    if (size == 2)
        return half_to_bits(value);
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    if (size == 8)
        return bits;
    float single = (float)value;
    uint32_t low;
    memcpy(&low, &single, sizeof low);
    return low;
}

number codec_float_as_typed(uint64_t bits, size_t size)
{
    double value = codec_float_from_bits(bits, size);
    int fewest_digits = size == 2 ? 3 : 6;
    for (int digits = size == 8 ? 15 : fewest_digits; isfinite(value) && digits <= 17; digits++) {
        char text[NUMBER_TEXT_SIZE];
        text_format(text, sizeof text, "%.*g", digits, value);
        if (codec_float_to_bits(strtod(text, NULL), size) == bits)
            return strtold(text, NULL);
    }
    return value;
}

bool codec_follows_word_order(const struct point *point)
{
    bool words =
        point->type == TYPE_VERSION || point->type == TYPE_DATE || point->type == TYPE_LIST;
    return table_holds_registers(point->span.table) && point->type != TYPE_TEXT &&
           (words || point->size == 2);
}

static bool swaps_bytes(const struct point *point, bool flipped)
{
    return point->swap_bytes != (flipped && codec_follows_word_order(point));
}

unsigned codec_field_width(const struct point *point)
{
    return point->bit_count ? point->bit_count : 8 * (unsigned)point->size;
}

uint64_t codec_read_field(const struct point *point, const uint8_t *raw, bool flipped)
{
    uint64_t bits = codec_unpack(raw, point->size, swaps_bytes(point, flipped), point->swap_words);
    return bits >> point->first_bit & mask_of(codec_field_width(point));
}

void codec_write_field(const struct point *point, uint64_t field, uint8_t *raw, bool flipped)
{
    bool swap_bytes = swaps_bytes(point, flipped);
    uint64_t mask = mask_of(codec_field_width(point)) << point->first_bit;
    uint64_t bits = codec_unpack(raw, point->size, swap_bytes, point->swap_words);
    bits = (bits & ~mask) | (field << point->first_bit & mask);
    codec_pack(bits, raw, point->size, swap_bytes, point->swap_words);
}

number codec_field_value(const struct point *point, uint64_t field)
{
    if (point->type == TYPE_FLOAT)
        return codec_float_as_typed(field, point->size);
    if (point->type == TYPE_SIGNED)
        return codec_sign_extend(field, codec_field_width(point));
    return point->type == TYPE_BOOL ? field != 0 : field;
}
