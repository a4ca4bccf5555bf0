#include "device/reading.h"

#include "base/text.h"
#include "device/codec.h"
#include "device/decode.h"

#include <float.h>
#include <math.h>
#include <string.h>

const char *quality_name(enum quality quality)
{
    static const char *const names[] = {"good", "fault", "off", "absent", "stale"};
    return names[quality];
}

const char *reading_describe(const struct reading *reading, char *out, size_t size)
{
    bool with_unit = reading->unit[0] && (reading->kind != VALUE_NUMBERS || reading->item_count);
    if (reading->quality != QUALITY_GOOD)
        text_copy(out, size, quality_name(reading->quality));
    else
        text_format(out, size, with_unit ? "%s %s" : "%s", reading->text, reading->unit);
    return out;
}

static bool says_its_value(const struct reading *reading)
{
    number said;
    number size = fabsl(reading->value) + fabsl(reading->point->offset);
    return !number_parse(reading->text, &said) ||
           fabsl(said - reading->value) <= size * 16 * LDBL_EPSILON;
}

void reading_unround(struct reading *reading)
{
    if (reading->quality != QUALITY_GOOD || reading->kind != VALUE_NUMBER ||
        says_its_value(reading))
        return;
    for (int digits = 12; digits <= LDBL_DIG && !says_its_value(reading); digits++)
        text_format(reading->text, sizeof reading->text, "%.*Lg", digits, reading->value);
    const char *point = strchr(reading->text, '.');
    /* That form could be taken for thousands when it is typed back. */
    if (point && strlen(point + 1) == 3 && fabsl(reading->value) >= 1)
        text_append(reading->text, sizeof reading->text, "0");
}

struct reading reading_of_text(const char *name, const char *text)
{
    struct reading reading = {.name = name, .kind = VALUE_TEXT};
    text_clean(reading.text, sizeof reading.text, text);
    return reading;
}

struct reading reading_of_number(const char *name, number value, int decimals, const char *unit)
{
    struct reading reading = {.name = name, .value = value, .decimals = decimals};
    number_format(value, decimals, reading.text);
    text_copy(reading.unit, sizeof reading.unit, unit);
    return reading;
}

enum truth device_flips_words(const struct device *device)
{
    const struct point *probe = device->def->order_probe;
    if (!probe)
        return TRUTH_NO;
    const uint8_t *raw = device_raw(device, probe);
    /* The probe holds a number from 1 to 255, so its empty byte is the high one. */
    if (device->samples[probe->index].length == 0 || (raw[0] == 0) == (raw[1] == 0))
        return TRUTH_UNKNOWN;
    return raw[0] != 0 ? TRUTH_YES : TRUTH_NO;
}

static void degrade(struct reading *reading, enum quality quality, const char *reason)
{
    reading->quality = quality;
    text_copy(reading->detail, sizeof reading->detail, reason);
}

static bool is_too_old(const struct device *device, const struct point *point, micros now)
{
    if (now == 0 || device->fresh_for == 0 || point->refresh == REFRESH_ONCE)
        return false;
    micros allowed = device->fresh_for + (point->refresh == REFRESH_SLOW ? SLOW_REFRESH : 0);
    return now - device->samples[point->index].time > allowed;
}

static const char *failure_reason(const struct sample *sample)
{
    switch (sample->failure) {
    case ERROR_TIMEOUT:
        return "no answer";
    case ERROR_GARBAGE:
        return "garbled reply";
    case ERROR_EXCEPTION:
        return exception_meaning(sample->exception);
    case ERROR_PORT:
        return "the port is lost";
    case ERROR_GUARD:
        return "stopped by the guard";
    default:
        return "could not be read";
    }
}

static bool judge_sample(const struct device *device, const struct point *point, micros now,
                         struct reading *reading)
{
    const struct sample *sample = &device->samples[point->index];
    reading->awaited = sample->state == SAMPLE_UNREAD;
    if (sample->state == SAMPLE_UNREAD)
        degrade(reading, QUALITY_STALE, "not read yet");
    else if (sample->state == SAMPLE_ABSENT)
        degrade(reading, QUALITY_ABSENT, "this model or firmware does not have it");
    else if (sample->state == SAMPLE_FAILED)
        degrade(reading, QUALITY_STALE, failure_reason(sample));
    else if (is_too_old(device, point, now))
        degrade(reading, QUALITY_STALE, "not read lately");
    return reading->quality == QUALITY_GOOD;
}

static bool reads_same_in_both_orders(const uint8_t *raw, size_t length)
{
    for (size_t i = 0; i + 1 < length; i += 2)
        if (raw[i] != raw[i + 1])
            return false;
    return true;
}

static bool judge_order(const struct device *device, const struct point *point,
                        struct reading *reading)
{
    if (device_flips_words(device) != TRUTH_UNKNOWN || !codec_follows_word_order(point) ||
        reads_same_in_both_orders(device_raw(device, point), device->samples[point->index].length))
        return true;
    enum sample_state probe = device->samples[device->def->order_probe->index].state;
    reading->awaited = probe == SAMPLE_UNREAD;
    degrade(reading, probe == SAMPLE_READ || probe == SAMPLE_ABSENT ? QUALITY_FAULT : QUALITY_STALE,
            "the device's byte order is not known");
    return false;
}

static void inherit(struct reading *reading, const struct reading *source)
{
    reading->quality = source->quality == QUALITY_OFF ? QUALITY_FAULT : source->quality;
    reading->awaited = source->awaited;
    text_format(reading->detail, sizeof reading->detail, "%s: %s", source->name, source->detail);
}

/* The value alone, without the point's rules. Conditions look at this, so rules cannot loop. */
static void read_plain(const struct device *device, const struct point *point, micros now,
                       struct reading *reading)
{
    const struct sample *sample = &device->samples[point->index];
    *reading = (struct reading){.name = point->name, .point = point, .time = sample->time};
    struct reading unit = {0};
    if (point->unit_source)
        read_plain(device, point->unit_source, now, &unit);
    if (unit.quality == QUALITY_GOOD)
        text_format(reading->unit, sizeof reading->unit, "%s%s", unit.text, point->unit);
    if (!judge_sample(device, point, now, reading) || !judge_order(device, point, reading))
        return;
    if (unit.quality != QUALITY_GOOD)
        inherit(reading, &unit);
    else
        decode_point(point, device_raw(device, point), sample->length,
                     point_scaling(point, unit.text), device_flips_words(device) == TRUTH_YES,
                     reading);
}

static bool is_within_bounds(const struct device *device, const struct reading *subject)
{
    struct reading unit = {0};
    if (subject->point->unit_source)
        read_plain(device, subject->point->unit_source, 0, &unit);
    const struct scaling *scaling = point_scaling(subject->point, unit.text);
    bool is_set = subject->point->type == TYPE_CHANNELS;
    number value = is_set ? (number)subject->item_count : subject->value;
    bool low = scaling->min.given && !scaling->min.point &&
               (scaling->min.exclusive ? value <= scaling->min.value : value < scaling->min.value);
    return !low && !(scaling->max.given && !scaling->max.point && value > scaling->max.value);
}

static bool is_valid(const struct device *device, const struct reading *subject)
{
    if (subject->point->type == TYPE_TEXT)
        return subject->text[0] && !strstr(subject->text, "\\x");
    return subject->quality == QUALITY_GOOD && is_within_bounds(device, subject);
}

static bool matches_operand(const struct condition *condition, const struct reading *subject,
                            number operand)
{
    bool channels = subject->point->type == TYPE_CHANNELS;
    switch (condition->comparison) {
    case COMPARE_HAS:
    case COMPARE_LACKS:
        return subject->code >> ((unsigned)operand - channels) % 64 & 1;
    case COMPARE_ABOVE:
        return subject->value > operand;
    case COMPARE_BELOW:
        return subject->value < operand;
    default:
        return fabsl(subject->value - operand) <= fabsl(operand) * 1e-15L;
    }
}

static bool compare(const struct device *device, const struct condition *condition,
                    const struct reading *subject)
{
    enum comparison comparison = condition->comparison;
    if (comparison == COMPARE_VALID)
        return is_valid(device, subject);
    if (comparison == COMPARE_OWN_ADDRESS)
        return subject->value == device->address;
    if (comparison == COMPARE_CONTAINS)
        return text_contains(subject->text, condition->text);
    bool matched = condition->text && text_equal(subject->text, condition->text);
    for (size_t i = 0; i < condition->operand_count && !matched; i++)
        matched = matches_operand(condition, subject, condition->operands[i]);
    return matched != (comparison == COMPARE_IS_NOT || comparison == COMPARE_LACKS);
}

static enum truth evaluate(const struct device *device, const struct condition *condition,
                           micros now, struct reading *subject)
{
    read_plain(device, condition->subject, now, subject);
    if (subject->quality == QUALITY_ABSENT)
        return TRUTH_NO;
    /* A code without a name is a fault to show, but still a number to compare. */
    bool unnamed_code = subject->quality == QUALITY_FAULT && subject->text[0];
    if (subject->quality != QUALITY_GOOD && !unnamed_code)
        return TRUTH_UNKNOWN;
    if (!condition->other)
        return compare(device, condition, subject) ? TRUTH_YES : TRUTH_NO;
    struct reading other;
    read_plain(device, condition->other, now, &other);
    if (other.quality != QUALITY_GOOD)
        return TRUTH_UNKNOWN;
    return matches_operand(condition, subject, other.value) ? TRUTH_YES : TRUTH_NO;
}

enum truth condition_holds(const struct device *device, const struct condition *condition,
                           micros now)
{
    struct reading subject;
    return evaluate(device, condition, now, &subject);
}

const struct rule *reading_rule(const struct device *device, const struct point *point,
                                enum effect effect, micros now)
{
    for (size_t i = 0; i < point->rule_count; i++)
        if (point->rules[i].effect == effect &&
            condition_holds(device, &point->rules[i].condition, now) == TRUTH_YES)
            return &point->rules[i];
    return NULL;
}

/* Rules count in the order of the file. One that cannot be judged leaves the value unproven. */
static void apply_rules(const struct device *device, micros now, struct reading *reading)
{
    const struct point *point = reading->point;
    for (size_t i = 0; i < point->rule_count; i++) {
        const struct rule *rule = &point->rules[i];
        if (rule->effect == EFFECT_NOTE || rule->effect == EFFECT_WARN)
            continue;
        struct reading subject;
        enum truth truth = evaluate(device, &rule->condition, now, &subject);
        if (truth == TRUTH_YES) {
            degrade(reading, rule->effect == EFFECT_OFF ? QUALITY_OFF : QUALITY_FAULT,
                    rule->reason);
            return;
        }
        if (truth == TRUTH_UNKNOWN && reading->quality == QUALITY_GOOD)
            inherit(reading, &subject);
    }
}

void reading_get(const struct device *device, const struct point *point, micros now,
                 struct reading *reading)
{
    read_plain(device, point, now, reading);
    const struct rule *rule = reading_rule(device, point, EFFECT_ABSENT, now);
    if (rule)
        degrade(reading, QUALITY_ABSENT, rule->reason);
    else if (reading->quality == QUALITY_GOOD || reading->quality == QUALITY_FAULT)
        apply_rules(device, now, reading);
    if (reading->quality != QUALITY_GOOD) {
        reading->awaited = reading->awaited && reading->quality == QUALITY_STALE;
        reading->text[0] = '\0';
        reading->value = 0;
        reading->code = reading->item_count = 0;
        return;
    }
    rule = reading_rule(device, point, EFFECT_NOTE, now);
    if (rule)
        text_copy(reading->detail, sizeof reading->detail, rule->reason);
}

bool reading_named(const struct device *device, const char *name, micros now,
                   struct reading *reading)
{
    const struct point *point = device->def ? devicedef_point(device->def, name) : NULL;
    if (point) {
        reading_get(device, point, now, reading);
    } else {
        *reading = (struct reading){.name = name};
        degrade(reading, QUALITY_ABSENT, "the definition does not have it");
    }
    return reading->quality == QUALITY_GOOD;
}
