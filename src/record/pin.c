#include "record/pin.h"

#include "base/text.h"
#include "device/decode.h"
#include "device/encode.h"

#include <string.h>

static bool is_possible_unit(const struct point *point, const char *typed)
{
    const struct point *source = point->unit_source;
    if (!source)
        return encode_is_same_unit(typed, point->unit);
    for (size_t i = 0; i < source->choice_count; i++) {
        char unit[UNIT_SIZE];
        text_format(unit, sizeof unit, "%s%s", source->choices[i].name, point->unit);
        if (text_equal(typed, unit))
            return true;
    }
    return source->choice_count == 0 && strlen(typed) < UNIT_SIZE; /* the device spells it out */
}

bool pin_parse_limit(struct pin *pin, const char *text, number *limit, struct error *error)
{
    const char *unit = number_scan(text, limit);
    if (!unit || strspn(unit + strspn(unit, " "), "0123456789.,") > 0)
        return FAIL(error, ERROR_INPUT, "'%s' is not a number", text);
    unit += strspn(unit, " ");
    if (*unit && !is_possible_unit(pin->point, unit))
        return FAIL(error, ERROR_INPUT, "'%s' has the wrong unit for %s", text, pin->point->name);
    if (*unit && pin->unit[0] && !text_equal(unit, pin->unit))
        return FAIL(error, ERROR_INPUT, "'%s' has the wrong unit; give it in %s", text, pin->unit);
    if (*unit && pin->point->unit_source)
        text_clean(pin->unit, sizeof pin->unit, unit);
    return decode_check_comma(pin->point, text, error);
}

const char *pin_format_limit(const struct pin *pin, number limit, char out[LIMIT_TEXT_SIZE])
{
    number_format(limit, -1, out);
    if (pin->unit[0])
        text_append(out, LIMIT_TEXT_SIZE, " %s", pin->unit);
    return out;
}

bool pin_has_other_unit(const struct pin *pin, const struct reading *reading)
{
    return (pin->has_low || pin->has_high) && pin->unit[0] && reading->unit[0] &&
           !text_equal(pin->unit, reading->unit);
}

const char *pin_breach(const struct pin *pin, const struct reading *reading)
{
    number shown; /* so that a value equal to its limit on screen is within it */
    if (reading->quality != QUALITY_GOOD || reading->kind != VALUE_NUMBER ||
        pin_has_other_unit(pin, reading) || !number_parse(reading->text, &shown))
        return NULL;
    if (pin->has_low && shown < pin->low)
        return "LOW";
    return pin->has_high && shown > pin->high ? "HIGH" : NULL;
}
