#include "bus/foresight.h"

#include "base/text.h"
#include "bus/read.h"
#include "device/encode.h"

#include <stdlib.h>

static bool concerns(const struct rule *rule, const struct change *changes, size_t count)
{
    for (size_t i = 0; rule->condition.other && i < count; i++)
        if (changes[i].differs && (changes[i].point == rule->condition.subject ||
                                   changes[i].point == rule->condition.other))
            return true;
    return false;
}

static bool read_compared(struct bus *bus, struct device *device, const struct change *changes,
                          size_t count)
{
    const struct devicedef *def = device->def;
    struct error unread;
    bool *wanted = plan_create(def);
    for (const struct point *point = def->points; wanted && point < def->points + def->point_count;
         point++) {
        for (size_t i = 0; i < point->rule_count; i++) {
            if (!concerns(&point->rules[i], changes, count))
                continue;
            plan_want(def, wanted, point);
            plan_want(def, wanted, point->rules[i].condition.other);
        }
    }
    bool read = wanted && read_wanted(bus, device, wanted, &unread);
    free(wanted);
    return read;
}

/* A device may or may not convert its values to a new unit, so nothing is foreseen then. */
static bool try_out(struct device *preview, const struct change *changes, size_t count)
{
    for (const struct change *change = changes; change < changes + count; change++) {
        uint8_t raw[POINT_BYTES_MAX];
        struct error refusal;
        if ((change->point->sets_units && change->differs) ||
            !encode_value(preview, change->point, change->typed, raw, &refusal))
            return false;
        device_store(preview, change->point, raw, change->point->size, 0);
    }
    return true;
}

static void add_new_notes(const struct device *device, const struct device *preview,
                          const struct point *point, char *out, size_t size)
{
    for (const struct rule *rule = point->rules; rule < point->rules + point->rule_count; rule++) {
        if (!rule->condition.other || condition_holds(preview, &rule->condition, 0) != TRUTH_YES ||
            condition_holds(device, &rule->condition, 0) == TRUTH_YES)
            continue;
        struct reading reading;
        char value[READING_TEXT_SIZE];
        reading_get(preview, point, 0, &reading);
        text_append(out, size, "Warning: %s %s: %s.\n", point->label,
                    reading_describe(&reading, value, sizeof value), rule->reason);
    }
}

void foresight_describe(struct bus *bus, struct device *device, const struct change *changes,
                        size_t count, char *out, size_t size)
{
    struct device preview;
    struct error no_memory;
    out[0] = '\0';
    if (!read_compared(bus, device, changes, count) || !device_clone(&preview, device, &no_memory))
        return;
    if (try_out(&preview, changes, count))
        for (size_t i = 0; i < device->def->point_count; i++)
            add_new_notes(device, &preview, &device->def->points[i], out, size);
    device_release(&preview);
}
