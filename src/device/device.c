#include "device/device.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

void device_release(struct device *device)
{
    free(device->samples);
    free(device->raw);
    device->samples = NULL;
    device->raw = NULL;
    device->def = NULL;
}

bool device_set_kind(struct device *device, const struct devicedef *def, struct error *error)
{
    device_release(device);
    device->identity = IDENTITY_UNCHECKED;
    if (!def)
        return true;
    device->samples = calloc(def->point_count + 1, sizeof *device->samples);
    device->raw = calloc(def->raw_size + 1, 1);
    if (!device->samples || !device->raw) {
        device_release(device);
        return FAIL_NO_MEMORY(error);
    }
    device->def = def;
    return true;
}

bool device_clone(struct device *copy, const struct device *device, struct error *error)
{
    *copy = *device;
    copy->samples = NULL;
    copy->raw = NULL;
    if (!device_set_kind(copy, device->def, error))
        return false;
    if (device->def) {
        memcpy(copy->samples, device->samples, device->def->point_count * sizeof *copy->samples);
        memcpy(copy->raw, device->raw, device->def->raw_size);
    }
    return true;
}

const char *device_title(const struct device *device, char out[DEVICE_TITLE_SIZE])
{
    const char *kind = device->def ? device->def->name : "Unknown device";
    if (device->tag[0])
        text_format(out, DEVICE_TITLE_SIZE, "%s (%.80s @%u)", device->tag, kind, device->address);
    else
        text_format(out, DEVICE_TITLE_SIZE, "%.80s @%u", kind, device->address);
    return out;
}

const uint8_t *device_raw(const struct device *device, const struct point *point)
{
    return device->raw + point->raw_offset;
}

/* Numbers that were read under the old unit must not be shown with the new one. */
static void expire_followers(struct device *device, const struct point *source, micros time)
{
    for (size_t i = 0; i < device->def->point_count; i++) {
        struct sample *sample = &device->samples[i];
        if (device->def->points[i].unit_source == source && sample->state == SAMPLE_READ &&
            sample->time < time) {
            sample->state = SAMPLE_UNREAD;
            sample->length = 0;
        }
    }
}

void device_store(struct device *device, const struct point *point, const uint8_t *raw,
                  size_t length, micros time)
{
    struct sample *sample = &device->samples[point->index];
    length = LESSER(length, point->size);
    if (point->sets_units && sample->length > 0 &&
        memcmp(raw, device_raw(device, point), length) != 0)
        expire_followers(device, point, time);
    memcpy(device->raw + point->raw_offset, raw, length);
    sample->state = SAMPLE_READ;
    sample->length = (uint8_t)length;
    sample->exception = 0;
    sample->time = time;
}

static void store_bits(struct device *device, const struct point *point, size_t first,
                       const uint8_t *data, micros time)
{
    unsigned word = 0;
    for (size_t i = 0; i < point->span.count; i++)
        word |= (data[(first + i) / 8] >> (first + i) % 8 & 1U) << i;
    uint8_t raw[2];
    word_put(raw, (uint16_t)word);
    device_store(device, point, raw, sizeof raw, time);
}

/* Finds where the point's bytes start, and how many follow in the reply. */
static bool locate(const struct point *point, struct span asked, const struct pdu *reply,
                   const uint8_t **bytes, size_t *count)
{
    if (asked.table == TABLE_DEVICE_ID)
        return pdu_device_id_object(reply, (uint8_t)point->span.start, bytes, count);
    size_t offset = 2 + 2 * (size_t)(point->span.start - asked.start);
    if (!table_holds_registers(asked.table))
        offset = (asked.table == TABLE_STATUS ? 1U : 2U) + point->span.start;
    if (offset > reply->length)
        return false;
    *bytes = reply->bytes + offset;
    *count = reply->length - offset;
    return true;
}

void device_store_reply(struct device *device, const struct point *point, struct span asked,
                        const struct pdu *reply, micros time)
{
    if (table_holds_bits(asked.table)) {
        store_bits(device, point, (size_t)(point->span.start - asked.start), reply->bytes + 2,
                   time);
        return;
    }
    const uint8_t *bytes;
    size_t count;
    bool any_length = point->type == TYPE_TEXT || point->type == TYPE_LIST;
    if (!locate(point, asked, reply, &bytes, &count) || (count < point->size && !any_length))
        device_mark_absent(device, point, time);
    else if (point->type == TYPE_LIST && count > point->size)
        device_mark_failed(device, point, &(struct error){.kind = ERROR_GARBAGE});
    else
        device_store(device, point, bytes, count, time);
}

void device_mark_absent(struct device *device, const struct point *point, micros time)
{
    uint8_t raw[2];
    word_put(raw, point->fallback);
    if (point->has_fallback)
        device_store(device, point, raw, sizeof raw, time);
    else
        device->samples[point->index].state = SAMPLE_ABSENT;
    device->samples[point->index].time = time;
    device->samples[point->index].exception = EXCEPTION_ADDRESS;
}

void device_mark_failed(struct device *device, const struct point *point, const struct error *cause)
{
    struct sample *sample = &device->samples[point->index];
    sample->state = SAMPLE_FAILED;
    sample->failure = cause->kind;
    sample->exception = cause->exception;
}

void device_expire_settings(struct device *device)
{
    for (size_t i = 0; device->def && i < device->def->point_count; i++)
        if (device->def->points[i].refresh != REFRESH_ONCE &&
            device->samples[i].state == SAMPLE_READ)
            device->samples[i].state = SAMPLE_UNREAD;
}

void device_mark_lost(struct device *device, const struct error *cause)
{
    device->identity = IDENTITY_UNCHECKED;
    device->clearance = (struct clearance){0};
    for (size_t i = 0; device->def && i < device->def->point_count; i++)
        device_mark_failed(device, &device->def->points[i], cause);
}
