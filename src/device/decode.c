#include "device/decode.h"

#include "base/text.h"
#include "device/codec.h"

#include <math.h>
#include <string.h>

int decode_decimals(const struct point *point, const struct scaling *scaling)
{
    if (point->decimals >= 0 || point->type == TYPE_FLOAT)
        return point->decimals;
    return GREATER(number_decimals(scaling->scale), number_decimals(point->offset));
}

bool decode_check_comma(const struct point *point, const char *text, struct error *error)
{
    return decode_decimals(point, &point->scaling) >= 3 || number_check_comma(text, error);
}

const char *decode_bit_name(const struct point *point, unsigned bit, char out[NAME_SIZE])
{
    const struct choice *choice = point_choice_by_code(point, bit);
    if (choice)
        text_copy(out, NAME_SIZE, choice->name);
    else
        text_format(out, NAME_SIZE, "bit%u", bit);
    return out;
}

static void decode_text(const struct point *point, const uint8_t *raw, size_t length,
                        struct reading *reading)
{
    uint8_t bytes[POINT_BYTES_MAX + 1] = {0};
    for (size_t i = 0; i < length; i++)
        bytes[point->swap_bytes ? i ^ 1 : i] = raw[i];
    char clean[READING_TEXT_SIZE];
    text_clean(clean, sizeof clean, (const char *)bytes);
    text_copy(reading->text, sizeof reading->text, text_trim(clean));
    reading->kind = VALUE_TEXT;
}

static unsigned word_number(const struct point *point, const uint8_t *raw, size_t index,
                            bool flipped)
{
    return (unsigned)codec_unpack(raw + 2 * index, 2, point->swap_bytes != flipped, false);
}

static void decode_version(const struct point *point, const uint8_t *raw, bool flipped,
                           struct reading *reading)
{
    bool words = table_holds_registers(point->span.table);
    for (size_t i = 0; i < (words ? point->size / 2 : point->size); i++)
        text_append(reading->text, sizeof reading->text, i ? ".%u" : "%u",
                    words ? word_number(point, raw, i, flipped) : raw[i]);
    reading->kind = VALUE_TEXT;
}

static void decode_date(const struct point *point, const uint8_t *raw, bool flipped,
                        struct reading *reading)
{
    text_format(reading->text, sizeof reading->text, "%04u-%02u-%02u",
                word_number(point, raw, 2, flipped), word_number(point, raw, 1, flipped),
                word_number(point, raw, 0, flipped));
    reading->kind = VALUE_TEXT;
}

static void decode_list(const struct point *point, const uint8_t *raw, size_t count,
                        const struct scaling *scaling, bool flipped, struct reading *reading)
{
    reading->kind = VALUE_NUMBERS;
    for (size_t i = 0; i < count; i++) {
        unsigned item = word_number(point, raw, i, flipped);
        if (item == 0 && count == 1)
            break;
        number value = item * scaling->scale + point->offset;
        char text[NUMBER_TEXT_SIZE];
        reading->items[reading->item_count++] = value;
        text_join(reading->text, sizeof reading->text, ", ",
                  number_format(value, reading->decimals, text));
    }
    if (reading->item_count == 0)
        text_copy(reading->text, sizeof reading->text, "none");
}

static void decode_channels(const struct point *point, uint64_t field, struct reading *reading)
{
    struct number_set channels = {0};
    for (size_t bit = 0; bit < CHANNELS_MAX; bit++)
        if (field >> bit & 1 && point->channel_of_bit[bit])
            number_set_add(&channels, point->channel_of_bit[bit]);
    for (unsigned channel = 1; channel <= CHANNELS_MAX; channel++)
        if (number_set_has(&channels, channel))
            reading->items[reading->item_count++] = channel;
    number_set_format(&channels, reading->text, sizeof reading->text);
    reading->code = channels.words[0] >> 1;
    reading->kind = VALUE_NUMBERS;
}

static void decode_flags(const struct point *point, struct reading *reading)
{
    for (unsigned bit = 0; bit < codec_field_width(point); bit++) {
        if (!(reading->code >> bit & 1))
            continue;
        char name[NAME_SIZE];
        const struct choice *choice = point_choice_by_code(point, bit);
        text_join(reading->text, sizeof reading->text, ", ", decode_bit_name(point, bit, name));
        if (choice && choice->description[0])
            text_join(reading->detail, sizeof reading->detail, "; ", choice->description);
    }
    if (reading->code == 0)
        text_copy(reading->text, sizeof reading->text, "none");
    reading->kind = VALUE_NAMES;
}

static void decode_enum(const struct point *point, struct reading *reading)
{
    uint64_t code = point->type == TYPE_SIGNED ? (uint64_t)(int64_t)reading->value : reading->code;
    const struct choice *choice = point_choice_by_code(point, code);
    reading->kind = VALUE_TEXT;
    if (choice) {
        text_copy(reading->text, sizeof reading->text, choice->name);
        text_copy(reading->detail, sizeof reading->detail, choice->description);
        return;
    }
    reading->quality = QUALITY_FAULT;
    number_format(reading->value, 0, reading->text);
    text_format(reading->detail, sizeof reading->detail, "unknown code %s (0x%02llX)",
                reading->text, (unsigned long long)reading->code);
}

static void decode_quantity(const struct point *point, const struct scaling *scaling,
                            struct reading *reading)
{
    if (!isfinite(reading->value)) {
        reading->quality = QUALITY_FAULT;
        text_copy(reading->detail, sizeof reading->detail, "the device sent no finite number");
        return;
    }
    reading->value = reading->value * scaling->scale + point->offset;
    number_format(reading->value, reading->decimals, reading->text);
}

static void decode_field(const struct point *point, uint64_t field, const struct scaling *scaling,
                         struct reading *reading)
{
    reading->code = field;
    reading->value = codec_field_value(point, field);
    if (point->type == TYPE_CHANNELS) {
        decode_channels(point, field, reading);
    } else if (point->type == TYPE_BOOL) {
        reading->kind = VALUE_BOOL;
        text_copy(reading->text, sizeof reading->text, field ? "true" : "false");
    } else if (point->choices_are_bits) {
        decode_flags(point, reading);
    } else if (point_is_enum(point)) {
        decode_enum(point, reading);
    } else if (point->digits) {
        reading->kind = VALUE_TEXT;
        text_format(reading->text, sizeof reading->text, "%0*llu", point->digits,
                    (unsigned long long)field);
    } else {
        decode_quantity(point, scaling, reading);
    }
}

void decode_point(const struct point *point, const uint8_t *raw, size_t length,
                  const struct scaling *scaling, bool flipped, struct reading *reading)
{
    reading->decimals = decode_decimals(point, scaling);
    if (point->type == TYPE_TEXT)
        decode_text(point, raw, length, reading);
    else if (point->type == TYPE_VERSION)
        decode_version(point, raw, flipped, reading);
    else if (point->type == TYPE_DATE)
        decode_date(point, raw, flipped, reading);
    else if (point->type == TYPE_LIST)
        decode_list(point, raw, length / 2, scaling, flipped, reading);
    else
        decode_field(point, codec_read_field(point, raw, flipped), scaling, reading);
}
