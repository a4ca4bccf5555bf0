#include "device/encode.h"

#include "base/text.h"
#include "device/codec.h"
#include "device/decode.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Decimal fractions are not exact in binary: 4.35 / 0.001 falls just short of 4350. */
#define STEP_TOLERANCE 1e-6L

/* A point with its unit and limits as they stand. */
struct target {
    const struct point *point;
    const struct scaling *scaling;
    char unit[UNIT_SIZE];
    bool any_unit; /* the unit is text that has not been read */
    bool flipped;
    number min;
    number max;
    bool above_min;
};

static void set_register_range(struct target *target)
{
    const struct point *point = target->point;
    int width = (int)codec_field_width(point);
    number low = 0;
    number high = ldexpl(1, width) - 1;
    if (point->type == TYPE_SIGNED) {
        low = -ldexpl(1, width - 1);
        high = -low - 1;
    } else if (point->type == TYPE_FLOAT) {
        high = point->size == 2 ? 65504 : FLT_MAX;
        high = point->size == 8 ? DBL_MAX : high;
        low = -high;
    } else if (point->type == TYPE_CHANNELS) {
        high = CHANNELS_MAX;
    }
    low = low * target->scaling->scale + point->offset;
    high = high * target->scaling->scale + point->offset;
    target->min = LESSER(low, high);
    target->max = GREATER(low, high);
}

/* Without a device, a bound that follows another point is left open. */
static bool resolve_bound(const struct device *device, const struct bound *bound, number *value,
                          struct error *error)
{
    if (!bound->given || (bound->point && !device))
        return true;
    *value = bound->value;
    if (!bound->point)
        return true;
    struct reading limit;
    reading_get(device, bound->point, 0, &limit);
    *value = limit.value;
    return limit.quality == QUALITY_GOOD ||
           FAIL(error, ERROR_DEVICE, "its limit, %s, is not known (%s)", limit.name, limit.detail);
}

static bool aim(struct target *target, const struct device *device, const struct point *point,
                const char *unit_choice, struct error *error)
{
    *target = (struct target){.point = point, .scaling = point_scaling(point, unit_choice)};
    target->any_unit = point->unit_source && !unit_choice;
    target->flipped = device && device_flips_words(device) == TRUTH_YES;
    text_format(target->unit, sizeof target->unit, "%s%s", unit_choice ? unit_choice : "",
                point->unit);
    set_register_range(target);
    number min = -INFINITY;
    number max = INFINITY;
    if (!resolve_bound(device, &target->scaling->min, &min, error) ||
        !resolve_bound(device, &target->scaling->max, &max, error))
        return false;
    target->above_min = target->scaling->min.exclusive && min >= target->min;
    target->min = GREATER(target->min, min);
    target->max = LESSER(target->max, max);
    return true;
}

static bool aim_at_device(struct target *target, const struct device *device,
                          const struct point *point, struct error *error)
{
    struct reading unit;
    if (device_flips_words(device) == TRUTH_UNKNOWN && codec_follows_word_order(point))
        return FAIL(error, ERROR_DEVICE, "the device's byte order is not known");
    if (!point->unit_source)
        return aim(target, device, point, NULL, error);
    reading_get(device, point->unit_source, 0, &unit);
    if (unit.quality != QUALITY_GOOD)
        return FAIL(error, ERROR_DEVICE, "its unit, %s, is not known (%s)", unit.name, unit.detail);
    return aim(target, device, point, unit.text, error);
}

static void describe_choices(const struct point *point, char *out, size_t size)
{
    for (size_t i = 0; i < point->choice_count; i++)
        if (!point_choice_is_alias(point, i))
            text_join(out, size, ", ", point->choices[i].name);
    if (point->choices_are_bits)
        text_append(out, size, " (several with commas), or none");
}

static void describe_range(const struct target *target, char *out, size_t size)
{
    char min[NUMBER_TEXT_SIZE];
    char max[NUMBER_TEXT_SIZE];
    const struct bound *limit = &target->scaling->max;
    bool is_float = target->point->type == TYPE_FLOAT;
    number_format(target->min, -1, min);
    number_format(target->max, is_float ? -1 : decode_decimals(target->point, target->scaling),
                  max);
    if (limit->point && target->max >= FLT_MAX)
        text_copy(max, sizeof max, limit->point->name);
    if (target->min <= -FLT_MAX && target->max >= FLT_MAX)
        text_copy(out, size, "any number");
    else
        text_format(out, size, target->above_min ? "above %s, up to %s" : "%s to %s", min, max);
    if (target->unit[0])
        text_append(out, size, " %s", target->unit);
    if (!is_float && target->scaling->scale != 1)
        text_append(out, size, " in steps of %s",
                    number_format(fabsl(target->scaling->scale), -1, min));
}

static const char *describe(const struct target *target, char *out, size_t size)
{
    const struct point *point = target->point;
    out[0] = '\0';
    if (point->choice_count)
        describe_choices(point, out, size);
    else if (point->type == TYPE_BOOL)
        text_copy(out, size, "true or false");
    else if (point->type == TYPE_TEXT)
        text_format(out, size, "text of up to %zu bytes", point->size);
    else if (point->type == TYPE_CHANNELS)
        text_format(out, size, "channels such as 1-4,9, or all (at least %d)", (int)target->min);
    else
        describe_range(target, out, size);
    return out;
}

bool encode_is_same_unit(const char *typed, const char *unit)
{
    if (text_starts_with(unit, "°") && !text_starts_with(typed, "°"))
        unit += strlen("°");
    bool milli_or_mega = (unit[0] == 'm' || unit[0] == 'M') && unit[1];
    return text_equal(typed, unit) && (!milli_or_mega || typed[0] == unit[0]);
}

/* "1,000" is a thousand to many. It is in doubt where a thousand would be accepted as well, and
 * the point is not shown in that very form. */
static bool may_be_thousands(const struct target *target, const char *text, number value)
{
    const char *separator = strpbrk(text, ".,");
    if (!separator || strspn(separator + 1, "0123456789") != 3 || fabsl(value) < 1 ||
        fabsl(value) >= 1000 || value * 1000 < target->min || value * 1000 > target->max)
        return false;
    int decimals = decode_decimals(target->point, target->scaling);
    return decimals < 0 ? *separator == ',' : decimals < 3;
}

static bool encode_quantity(const struct target *target, const char *text, uint64_t *field,
                            struct error *error)
{
    const struct point *point = target->point;
    number value;
    const char *unit = number_scan(text, &value);
    if (!unit || strspn(unit + strspn(unit, " "), "0123456789.,") > 0)
        return FAIL(error, ERROR_INPUT, "'%s' is not a number", text);
    unit += strspn(unit, " ");
    if (*unit && !target->any_unit && !encode_is_same_unit(unit, target->unit))
        return FAIL(error, ERROR_INPUT, "'%s' has the wrong unit", text);
    if (may_be_thousands(target, text, value))
        return FAIL(error, ERROR_INPUT, "'%s' is ambiguous: write %.12Lg or %.12Lg", text, value,
                    value * 1000);
    bool is_float = point->type == TYPE_FLOAT;
    number slack = is_float ? 0 : fabsl(target->scaling->scale) * STEP_TOLERANCE;
    if (value < target->min - slack || value > target->max + slack ||
        (target->above_min && value <= target->min + slack))
        return FAIL(error, ERROR_INPUT, "%s is out of range", text);
    number steps = (value - point->offset) / target->scaling->scale;
    if (is_float) {
        *field = codec_float_to_bits((double)steps, point->size);
        bool vanished = steps != 0 && codec_float_from_bits(*field, point->size) == 0;
        return !vanished || FAIL(error, ERROR_INPUT, "%s is too small for the register", text);
    }
    if (fabsl(steps - roundl(steps)) > STEP_TOLERANCE)
        return FAIL(error, ERROR_INPUT, "%s is finer than the register can hold", text);
    steps = roundl(steps);
    *field = steps < 0 ? (uint64_t)(int64_t)steps : (uint64_t)steps;
    return true;
}

static bool encode_channels(const struct target *target, const char *text, uint64_t *field,
                            struct error *error)
{
    const uint8_t *order = target->point->channel_of_bit;
    struct number_set channels;
    if (!number_set_parse(text, 1, CHANNELS_MAX, "channels from 1 to 16", &channels, error))
        return false;
    *field = 0;
    for (size_t bit = 0; bit < CHANNELS_MAX; bit++)
        *field |= (uint64_t)number_set_has(&channels, order[bit]) << bit;
    unsigned count = (unsigned)__builtin_popcountll(*field);
    if (count < number_set_count(&channels) && !text_equal(text, "all"))
        return FAIL(error, ERROR_INPUT, "'%s' holds a channel that the device does not have", text);
    return (count >= target->min && count <= target->max) ||
           FAIL(error, ERROR_INPUT, "'%s' has too %s channels", text,
                count < target->min ? "few" : "many");
}

static bool find_choice(const struct point *point, const char *name, uint64_t *code,
                        struct error *error)
{
    const struct choice *choice = point_choice_by_name(point, name);
    for (size_t i = 0; !choice && i < point->choice_count; i++)
        if (encode_is_same_unit(name, point->choices[i].name))
            choice = &point->choices[i];
    number bit;
    if (choice)
        *code = choice->code;
    else if (point->choices_are_bits && text_starts_with(name, "bit") &&
             number_parse(name + 3, &bit) && bit >= 0 && bit < codec_field_width(point))
        *code = (uint64_t)bit;
    else
        return FAIL(error, ERROR_INPUT, "'%s' is not one of its values", name);
    return true;
}

static bool encode_flags(const struct point *point, char *text, uint64_t *field,
                         struct error *error)
{
    *field = 0;
    if (text_equal(text, "none"))
        return true;
    for (const char *name; (name = text_next_item(&text, ",;"));) {
        uint64_t bit;
        if (!find_choice(point, name, &bit, error))
            return false;
        *field |= UINT64_C(1) << bit;
    }
    return true;
}

static bool encode_text(const struct point *point, const char *text, uint8_t *raw,
                        struct error *error)
{
    char clean[READING_TEXT_SIZE];
    text_clean(clean, sizeof clean, text);
    if (strlen(text) > point->size || strcmp(clean, text) != 0)
        return FAIL(error, ERROR_INPUT, "'%s' is too long, or is not plain text", text);
    memset(raw, 0, point->size);
    for (size_t i = 0; text[i]; i++)
        raw[point->swap_bytes ? i ^ 1 : i] = (uint8_t)text[i];
    return true;
}

static bool encode_field(const struct target *target, char *text, uint64_t *field,
                         struct error *error)
{
    const struct point *point = target->point;
    if (!*text)
        return FAIL(error, ERROR_INPUT, "no value was given");
    if (point->type == TYPE_CHANNELS)
        return encode_channels(target, text, field, error);
    if (point->choices_are_bits)
        return encode_flags(point, text, field, error);
    if (point_is_enum(point))
        return find_choice(point, text, field, error);
    if (point->type != TYPE_BOOL)
        return encode_quantity(target, text, field, error);
    bool truth = false;
    bool parsed = boolean_parse(text, &truth);
    *field = truth;
    return parsed || FAIL(error, ERROR_INPUT, "'%s' is not true or false", text);
}

static bool encode(const struct target *target, const char *typed, uint8_t *raw,
                   struct error *error)
{
    char copy[READING_TEXT_SIZE];
    if (!text_copy(copy, sizeof copy, typed))
        return FAIL(error, ERROR_INPUT, "the value is too long");
    char *text = text_trim(copy);
    if (target->point->type == TYPE_TEXT)
        return encode_text(target->point, text, raw, error);
    uint64_t field;
    if (!encode_field(target, text, &field, error))
        return false;
    codec_write_field(target->point, field, raw, target->flipped);
    return true;
}

static bool check_writable(const struct point *point, struct error *error)
{
    if (point->writable)
        return true;
    error_set(error, ERROR_INPUT, "%s is read-only", point->name);
    return ADVISE(error, "'rtucon defs show' marks the points that can be written with rw.");
}

static bool refuse(const struct point *point, const char *accepted, struct error *error)
{
    error_set_prefix(error, "%s", point->name);
    return ADVISE(error, "%s accepts: %s.", point->name, accepted);
}

bool encode_precheck(const struct point *point, const char *text, struct error *error)
{
    if (!check_writable(point, error))
        return false;
    size_t unit_count = point->unit_source ? point->unit_source->choice_count : 0;
    char accepted[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; i < GREATER(unit_count, 1U); i++) {
        const char *unit = unit_count ? point->unit_source->choices[i].name : NULL;
        struct target target;
        struct error refusal;
        uint8_t raw[POINT_BYTES_MAX] = {0};
        char range[ERROR_TEXT_SIZE];
        if (!aim(&target, NULL, point, unit, error))
            return false;
        if (encode(&target, text, raw, &refusal))
            return true;
        if (i == 0 || text_contains(text, unit))
            *error = refusal;
        text_join(accepted, sizeof accepted, ", or ", describe(&target, range, sizeof range));
    }
    return refuse(point, accepted, error);
}

bool encode_value(const struct device *device, const struct point *point, const char *text,
                  uint8_t raw[POINT_BYTES_MAX], struct error *error)
{
    struct target target;
    if (!check_writable(point, error))
        return false;
    if (!aim_at_device(&target, device, point, error))
        return FAIL_IN(error, "%s", point->name);
    memcpy(raw, device_raw(device, point), point->size);
    char accepted[ERROR_TEXT_SIZE];
    return encode(&target, text, raw, error) ||
           refuse(point, describe(&target, accepted, sizeof accepted), error);
}

const char *encode_accepted(const struct device *device, const struct point *point, char *out,
                            size_t size)
{
    struct target target;
    struct error unknown;
    if (!device || !aim_at_device(&target, device, point, &unknown))
        aim(&target, NULL, point, NULL, &unknown);
    return describe(&target, out, size);
}
