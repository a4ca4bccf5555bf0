#include "bus/change.h"

#include "base/text.h"
#include "bus/address.h"
#include "bus/identify.h"
#include "bus/read.h"
#include "device/codec.h"
#include "device/encode.h"

#include <stdlib.h>
#include <string.h>

/* A value this young is not read again between the check and the write. */
#define JUST_READ SECONDS(2)
/* Some devices acknowledge before they have stored. */
#define STORE_TIME MILLISECONDS(300)
#define REPLUG_WAIT SECONDS(10)

bool change_init(struct change *change, const struct devicedef *def, const char *name,
                 const char *value, struct error *error)
{
    *change = (struct change){.point = devicedef_require_point(def, name, error)};
    text_copy(change->typed, sizeof change->typed, value);
    return change->point && encode_precheck(change->point, value, error);
}

static int stage_of(const struct point *point)
{
    if (point->is_address)
        return 2;
    return point->sets_units ? 0 : 1;
}

static bool put_in_order(struct change *changes, size_t count, struct error *error)
{
    for (size_t i = 1; i < count; i++) {
        for (size_t j = 0; j < i; j++)
            if (changes[j].point == changes[i].point)
                return FAIL(error, ERROR_INPUT, "%s is given twice", changes[i].point->name);
        for (size_t j = i; j > 0 && stage_of(changes[j].point) < stage_of(changes[j - 1].point);
             j--) {
            struct change moved = changes[j];
            changes[j] = changes[j - 1];
            changes[j - 1] = moved;
        }
    }
    return true;
}

static bool read_present(struct bus *bus, struct device *device, const struct change *changes,
                         size_t count, micros young, struct error *error)
{
    bool *wanted = plan_create(device->def);
    if (!wanted)
        return FAIL_NO_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        plan_want_for_writing(device->def, wanted, changes[i].point);
    for (size_t i = 0; i < device->def->point_count; i++)
        if (device->samples[i].state == SAMPLE_READ &&
            bus_now(bus) - device->samples[i].time < young)
            wanted[i] = false;
    bool read = read_wanted(bus, device, wanted, error);
    free(wanted);
    return read;
}

/* Whether the device holds `raw`, or another code for the same value. */
static bool holds(const struct device *device, const struct point *point, const uint8_t *raw)
{
    const uint8_t *held = device_raw(device, point);
    if (point->type == TYPE_TEXT)
        return memcmp(held, raw, point->size) == 0;
    bool flipped = device_flips_words(device) == TRUTH_YES;
    uint64_t is = codec_read_field(point, held, flipped);
    uint64_t should = codec_read_field(point, raw, flipped);
    const struct choice *is_named = point_is_enum(point) ? point_choice_by_code(point, is) : NULL;
    const struct choice *should_named = point_choice_by_code(point, should);
    return is == should ||
           (is_named && should_named && !strcmp(is_named->name, should_named->name));
}

/* What is shown or journalled of a change must be fit to write back. */
static void read_exactly(const struct device *device, const struct point *point,
                         struct reading *reading)
{
    reading_get(device, point, 0, reading);
    reading_unround(reading);
}

/* `preview` takes each new value, so that later ones are judged by it. */
static bool try_out(const struct device *device, struct device *preview, struct change *change,
                    struct error *error)
{
    const struct point *point = change->point;
    uint8_t raw[POINT_BYTES_MAX] = {0};
    struct reading old;
    read_exactly(device, point, &old);
    if (old.quality == QUALITY_ABSENT)
        return FAIL(error, ERROR_INPUT, "%s cannot be set on address %u: %s", point->name,
                    device->address, old.detail);
    if (!encode_value(preview, point, change->typed, raw, error))
        return false;
    const struct rule *doubt = reading_rule(device, point, EFFECT_WARN, 0);
    change->warning = doubt ? doubt->reason : NULL;
    /* A time before every other sample keeps those from being expired by a new unit. */
    device_store(preview, point, raw, point->size, 0);
    struct reading new;
    read_exactly(preview, point, &new);
    change->differs = !holds(device, point, raw) || strcmp(old.unit, new.unit) != 0;
    reading_describe(&old, change->old_value, sizeof change->old_value);
    reading_describe(&new, change->new_value, sizeof change->new_value);
    if (new.quality != QUALITY_GOOD)
        text_copy(change->new_value, sizeof change->new_value, change->typed);
    return true;
}

bool changes_prepare(struct bus *bus, struct device *device, struct change *changes, size_t count,
                     struct error *error)
{
    struct device preview;
    if (!put_in_order(changes, count, error) ||
        !read_present(bus, device, changes, count, 0, error) ||
        !device_clone(&preview, device, error))
        return false;
    bool valid = true;
    for (size_t i = 0; i < count && valid; i++) {
        valid = try_out(device, &preview, &changes[i], error);
        changes[i].refused = !valid;
    }
    /* On its own, a new address is checked just before it is written. */
    if (valid && count > 1 && changes[count - 1].point->is_address && changes[count - 1].differs) {
        struct reading address;
        reading_get(&preview, changes[count - 1].point, 0, &address);
        valid = address_check_free(bus, device, address.point, (unsigned)address.value, error);
    }
    device_release(&preview);
    return valid;
}

size_t changes_keep_differing(struct change *changes, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (changes[i].differs)
            changes[kept++] = changes[i];
    return kept;
}

static struct pdu write_request(const struct devicedef *def, const struct point *point,
                                const uint8_t *raw)
{
    bool single = point->span.count == 1 && def->write_function != WRITE_MULTIPLE;
    const uint8_t coils[] = {raw[1], raw[0]};
    return pdu_write(point->span, table_holds_bits(point->span.table) ? coils : raw, single);
}

static bool read_back(struct bus *bus, struct device *device, const struct point *point,
                      const uint8_t *raw, struct error *error)
{
    bus_await_port(bus, REPLUG_WAIT);
    if (!read_point(bus, device, point, error))
        return false;
    if (holds(device, point, raw))
        return true;
    bus_pause(bus, bus_now(bus) + STORE_TIME);
    return read_point(bus, device, point, error);
}

static bool write_and_verify(struct bus *bus, struct device *device, const struct change *change,
                             const uint8_t *raw, struct error *error)
{
    const struct point *point = change->point;
    struct request request =
        bus_request(bus, device, write_request(device->def, point, raw), INTENT_WRITE);
    struct reply reply;
    uint64_t sent_before = bus->master.changes_sent;
    bool acknowledged = identify_and_ask(bus, device, &request, &reply, error);
    if (!acknowledged &&
        (error->kind == ERROR_EXCEPTION || bus->master.changes_sent == sent_before))
        return FAIL_IN(error, "%s", point->name);
    device_expire_settings(device);
    if (!read_back(bus, device, point, raw, error)) {
        error->kind = ERROR_UNCONFIRMED;
        error_set_prefix(error,
                         "%s was sent, but could not be read back, so the outcome is unknown",
                         point->name);
        return ADVISE(error, "Read it once the device answers again.");
    }
    if (device->samples[point->index].state == SAMPLE_READ && holds(device, point, raw))
        return true;
    struct reading now;
    char value[READING_TEXT_SIZE];
    read_exactly(device, point, &now);
    error_set(error, ERROR_DEVICE,
              "%s: the write was %sacknowledged, and the read-back differs: it "
              "reads %s, not %s",
              point->name, acknowledged ? "" : "not ", reading_describe(&now, value, sizeof value),
              change->new_value);
    return ADVISE(error, acknowledged ? "Check for write protection, and the range of this model."
                                      : "Check the wiring, then write it again.");
}

static bool encode_as_confirmed(const struct device *device, const struct change *change,
                                uint8_t *raw, struct reading *new, struct error *error)
{
    struct device preview;
    char value[READING_TEXT_SIZE];
    if (!encode_value(device, change->point, change->typed, raw, error) ||
        !device_clone(&preview, device, error))
        return false;
    device_store(&preview, change->point, raw, change->point->size, 0);
    read_exactly(&preview, change->point, new);
    device_release(&preview);
    if (new->quality != QUALITY_GOOD) {
        text_copy(new->text, sizeof new->text, change->typed);
        return true;
    }
    return strcmp(reading_describe(new, value, sizeof value), change->new_value) == 0 ||
           FAIL(error, ERROR_DEVICE,
                "%s was not written: the device's unit has changed, so it would "
                "be %s instead of %s",
                change->point->name, value, change->new_value);
}

bool change_apply(struct bus *bus, struct device *device, const struct change *change,
                  struct error *error)
{
    const struct point *point = change->point;
    uint8_t raw[POINT_BYTES_MAX] = {0};
    struct reading old;
    struct reading new;
    if (!bus_may_change(bus, error) || !read_present(bus, device, change, 1, JUST_READ, error) ||
        !encode_as_confirmed(device, change, raw, &new, error))
        return false;
    read_exactly(device, point, &old);
    /* A device that was given another unit may have converted this value by itself. */
    if (change->differs && old.quality == QUALITY_GOOD && holds(device, point, raw))
        return true;
    uint64_t sent_before = bus->master.changes_sent;
    bool done = point->is_address
                    ? address_change(bus, device, point, raw, (unsigned)new.value, error)
                    : write_and_verify(bus, device, change, raw, error);
    if (bus->master.changes_sent == sent_before)
        return done;
    struct event event = {.kind = EVENT_CHANGE,
                          .device = device,
                          .name = point->name,
                          .old_value = old.quality == QUALITY_GOOD ? old.text : NULL,
                          .new_value = new.text,
                          .unit = new.unit,
                          .detail = done ? change->remark : NULL};
    return bus_record(bus, event, done, error);
}
