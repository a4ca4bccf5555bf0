#include "record/site.h"

#include "base/inifile.h"
#include "base/text.h"
#include "device/parse/parse.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_PINS 4

void site_init(struct site *site)
{
    *site = (struct site){.path = "",
                          .stored = "",
                          .name = "",
                          .technician = "",
                          .port = "",
                          .since = "",
                          .notes = "",
                          .comments = ""};
}

void site_free(struct site *site)
{
    arena_free(&site->arena);
    site_init(site);
}

bool site_set_text(struct site *site, const char **field, const char *text, struct error *error)
{
    size_t size = 4 * strlen(text) + 1;
    char *clean = arena_allocate(&site->arena, size);
    if (!clean)
        return FAIL_NO_MEMORY(error);
    text_clean(clean, size, text);
    if (!ini_value_fits(clean))
        return FAIL(error, ERROR_INPUT, "the text is longer than %d bytes", INI_VALUE_MAX);
    *field = clean;
    return true;
}

struct site_device *site_add_device(struct site *site, struct error *error)
{
    if (site->device_count == BUS_DEVICES_MAX) {
        error_set(error, ERROR_INPUT, "a site has at most %d devices", BUS_DEVICES_MAX);
        return NULL;
    }
    struct site_device *entry = arena_allocate(&site->arena, sizeof *entry);
    struct site_device **place =
        entry ? ARENA_PUSH(&site->arena, site->devices, site->device_count) : NULL;
    if (!place) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    entry->notes = entry->comments = "";
    return *place = entry;
}

bool site_attach(struct site *site, struct bus *bus, struct error *error)
{
    for (size_t i = 0; i < site->device_count; i++) {
        struct site_device *entry = site->devices[i];
        struct device *device = bus_add_device(bus, entry->address, entry->line, error);
        if (!device || (!device->def && !device_set_kind(device, entry->def, error)))
            return false;
        if (entry->def && device->def != entry->def)
            return FAIL(error, ERROR_INPUT, "%s lists address %u as %s, but it is in use as %s",
                        site->path, entry->address, entry->def->id, device->def->id);
        text_copy(device->tag, sizeof device->tag, entry->tag);
        device->capacity = entry->capacity;
        entry->live = device;
    }
    return true;
}

struct site_device *site_device_of(const struct site *site, const struct device *device)
{
    for (size_t i = 0; i < site->device_count; i++)
        if (site->devices[i]->live == device)
            return site->devices[i];
    return NULL;
}

static void drop_removed(struct site *site, const struct bus *bus)
{
    size_t kept = 0;
    for (size_t i = 0; i < site->device_count; i++) {
        bool removed = false;
        for (size_t j = 0; j < bus->retired_count; j++)
            removed = removed || bus->retired[j] == site->devices[i]->live;
        if (!removed)
            site->devices[kept++] = site->devices[i];
    }
    site->device_count = kept;
}

static bool follow_device(struct site *site, struct device *device, struct error *error)
{
    struct site_device *entry = site_device_of(site, device);
    if (!entry && (device->address_shared || !device->answered_at))
        return true;
    if (!entry)
        entry = site_add_device(site, error);
    if (!entry)
        return false;
    entry->live = device;
    entry->address = device->address;
    entry->line = device->line;
    entry->capacity = device->capacity;
    text_copy(entry->tag, sizeof entry->tag, device->tag);
    if (entry->def == device->def)
        return true;
    entry->def = device->def;
    entry->pin_count = 0;
    return site_pin_defaults(site, entry, error);
}

bool site_follow(struct site *site, const struct bus *bus, struct error *error)
{
    drop_removed(site, bus);
    for (size_t i = 0; i < bus->device_count; i++)
        if (!follow_device(site, bus->devices[i], error))
            return false;
    return true;
}

struct pin *site_find_pin(const struct site_device *entry, const struct point *point)
{
    for (size_t i = 0; entry && i < entry->pin_count; i++)
        if (entry->pins[i].point == point)
            return &entry->pins[i];
    return NULL;
}

struct pin *site_pin(struct site *site, struct site_device *entry, const struct point *point,
                     struct error *error)
{
    struct pin *pin = site_find_pin(entry, point);
    if (pin)
        return pin;
    if (entry->pin_count == PINS_MAX) {
        error_set(error, ERROR_INPUT, "a device has at most %d pinned points", PINS_MAX);
        return NULL;
    }
    pin = ARENA_PUSH(&site->arena, entry->pins, entry->pin_count);
    if (pin)
        *pin = (struct pin){.point = point};
    else
        (void)FAIL_NO_MEMORY(error);
    return pin;
}

void site_unpin(struct site_device *entry, const struct point *point)
{
    struct pin *pin = site_find_pin(entry, point);
    if (pin)
        memmove(pin, pin + 1, (size_t)(entry->pins + --entry->pin_count - pin) * sizeof *pin);
}

bool site_pin_defaults(struct site *site, struct site_device *entry, struct error *error)
{
    const struct devicedef *def = entry->def;
    for (size_t i = 0; def && i < def->pin_count; i++)
        if (!site_pin(site, entry, def->pins[i], error))
            return false;
    for (size_t i = 0;
         def && !def->pin_count && i < def->point_count && entry->pin_count < DEFAULT_PINS; i++) {
        const struct point *point = &def->points[i];
        bool last_chance = i + 1 == def->point_count && entry->pin_count == 0;
        if (((point_is_quantity(point) && point->refresh == REFRESH_LIVE && !point->hidden) ||
             last_chance) &&
            !site_pin(site, entry, point, error))
            return false;
    }
    return true;
}
