#include "bus/bus.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_LISTEN MILLISECONDS(250)
#define REOPEN_INTERVAL MILLISECONDS(500)
#define SILENCES_BEFORE_REOPEN 2
#define FAILURES_BEFORE_LOST 2
/* In this time a device can have been swapped for another, so it is checked again. */
#define TRUST_PERIOD SECONDS(30)

struct bus *bus_create(struct link *link, struct line line, const struct catalog *catalog,
                       const struct bus_options *options, struct error *error)
{
    struct bus *bus = calloc(1, sizeof *bus);
    if (!bus) {
        link->operations->close(link);
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    bus->guard.catalog = catalog;
    master_init(&bus->master, link, line, guard_check, &bus->guard);
    bus_set_options(bus, options);
    return bus;
}

static void free_devices(struct device **devices, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        device_release(devices[i]);
        free(devices[i]);
    }
}

void bus_destroy(struct bus *bus)
{
    if (!bus)
        return;
    transaction_settle(&bus->master);
    bus->master.link->operations->close(bus->master.link);
    free_devices(bus->devices, bus->device_count);
    free_devices(bus->retired, bus->retired_count);
    free(bus);
}

void bus_set_options(struct bus *bus, const struct bus_options *options)
{
    bus->options = *options;
    bus->guard.read_only = options->read_only;
    bus->master.talk_over_others = options->force;
}

micros bus_now(const struct bus *bus)
{
    return master_now(&bus->master);
}

struct device *bus_find_device(const struct bus *bus, uint8_t address, struct line line)
{
    for (size_t i = 0; i < bus->device_count; i++)
        if (bus->devices[i]->address == address &&
            (bus->master.link->fixed_line || line_equal(bus->devices[i]->line, line)))
            return bus->devices[i];
    return NULL;
}

struct device *bus_device_at(const struct bus *bus, uint8_t address)
{
    for (size_t i = 0; i < bus->device_count; i++)
        if (bus->devices[i]->address == address)
            return bus->devices[i];
    return NULL;
}

struct device *bus_device_tagged(const struct bus *bus, const char *tag)
{
    for (size_t i = 0; tag[0] && i < bus->device_count; i++)
        if (text_equal(bus->devices[i]->tag, tag))
            return bus->devices[i];
    return NULL;
}

static void enlist(struct bus *bus, struct device *device)
{
    size_t place = bus->device_count++;
    for (; place > 0 && bus->devices[place - 1]->address > device->address; place--)
        bus->devices[place] = bus->devices[place - 1];
    bus->devices[place] = device;
}

static bool delist(struct bus *bus, const struct device *device)
{
    size_t kept = 0;
    for (size_t i = 0; i < bus->device_count; i++)
        if (bus->devices[i] != device)
            bus->devices[kept++] = bus->devices[i];
    bool listed = kept < bus->device_count;
    bus->device_count = kept;
    return listed;
}

static struct device *new_device(const struct bus *bus, struct error *error)
{
    if (bus->device_count + bus->retired_count == BUS_DEVICES_MAX) {
        error_set(error, ERROR_INPUT, "one bus holds at most %d devices", BUS_DEVICES_MAX);
        return NULL;
    }
    struct device *device = calloc(1, sizeof *device);
    if (!device)
        (void)FAIL_NO_MEMORY(error);
    return device;
}

struct device *bus_add_device(struct bus *bus, uint8_t address, struct line line,
                              struct error *error)
{
    struct device *device = bus_find_device(bus, address, line);
    if (device)
        return device;
    device = new_device(bus, error);
    if (!device)
        return NULL;
    device->address = address;
    device->line = line;
    enlist(bus, device);
    return device;
}

struct device *bus_keep_unlisted(struct bus *bus, struct device *device, struct error *error)
{
    struct device *kept = new_device(bus, error);
    if (!kept)
        return NULL;
    *kept = *device;
    *device = (struct device){0};
    return bus->retired[bus->retired_count++] = kept;
}

void bus_remove_device(struct bus *bus, struct device *device)
{
    if (delist(bus, device))
        bus->retired[bus->retired_count++] = device;
}

void bus_move_device(struct bus *bus, struct device *device, uint8_t address)
{
    device->address = address;
    if (delist(bus, device))
        enlist(bus, device);
}

micros bus_timeout(const struct bus *bus, const struct devicedef *def)
{
    if (bus->options.timeout)
        return bus->options.timeout;
    return def && def->timeout ? def->timeout : DEFAULT_TIMEOUT;
}

unsigned bus_retries(const struct bus *bus, const struct device *device)
{
    return device->backing_off ? 0 : bus->options.retries;
}

struct request bus_request(const struct bus *bus, const struct device *device, struct pdu pdu,
                           enum intent intent)
{
    const struct devicedef *def = device->def;
    micros timeout = bus_timeout(bus, def);
    if (intent == INTENT_PROBE && device->quick_timeout)
        timeout = LESSER(timeout, device->quick_timeout);
    /* These have one answer only, so a late one cannot mislead. */
    bool unmistakable = pdu.bytes[0] == FUNCTION_SERVER_ID ||
                        (pdu.bytes[0] == FUNCTION_DEVICE_ID && intent == INTENT_PROBE);
    return (struct request){
        .address = device->address,
        .line = device->line,
        .pdu = pdu,
        .intent = intent,
        .timeout = timeout,
        .straggler_wait = unmistakable ? 0 : 2 * timeout,
        .gap = GREATER(bus->options.gap, def ? def->gap : 0),
        .retries = bus_retries(bus, device),
        .clearance = &device->clearance,
    };
}

void bus_note_failure(struct bus *bus, const struct error *error)
{
    if (error->kind != ERROR_PORT || bus->port_lost || !bus->master.link_failed)
        return;
    bus->port_lost = true;
    bus->port_error = *error;
    bus->reopen_at = bus_now(bus) + REOPEN_INTERVAL;
    for (size_t i = 0; i < bus->device_count; i++)
        device_mark_lost(bus->devices[i], error);
}

static void reopen(struct bus *bus)
{
    struct link *link = bus->master.link;
    struct error error;
    bus->reopen_at = bus_now(bus) + REOPEN_INTERVAL;
    bus->master.link_failed = !link->operations->reopen(link, &error);
    if (bus->master.link_failed) {
        bus_note_failure(bus, &error);
        return;
    }
    bus->port_lost = false;
    master_forget_adapter(&bus->master);
}

bool bus_port_ready(struct bus *bus, struct error *error)
{
    if (bus->port_lost && bus_now(bus) >= bus->reopen_at)
        reopen(bus);
    if (bus->port_lost)
        *error = bus->port_error;
    return !bus->port_lost;
}

void bus_pause(struct bus *bus, micros until)
{
    struct link *link = bus->master.link;
    struct error error;
    do {
        if (!bus_port_ready(bus, &error))
            link->operations->sleep_until(link, LESSER(until, bus->reopen_at));
        else if (!master_listen(&bus->master, until, &error))
            bus_note_failure(bus, &error);
    } while (bus_now(bus) < until);
}

void bus_await_port(struct bus *bus, micros patience)
{
    micros give_up = bus_now(bus) + patience;
    struct error error;
    while (!bus_port_ready(bus, &error) && bus_now(bus) < give_up)
        bus_pause(bus, bus->reopen_at);
}

static void note_self_description(struct device *device, const struct pdu *reply)
{
    char *description = device->self_description;
    char text[sizeof device->self_description];
    if (reply->bytes[0] == FUNCTION_DEVICE_ID) {
        const uint8_t *bytes;
        size_t count;
        description[0] = '\0';
        for (uint8_t id = 0; id < 3 && pdu_device_id_object(reply, id, &bytes, &count); id++) {
            text_clean_bytes(text, sizeof text, bytes, count);
            text_join(description, sizeof text, " ", text_trim(text));
        }
    } else if (reply->bytes[0] == FUNCTION_SERVER_ID && !description[0]) {
        /* Most devices send an id byte and a run indicator before their text. */
        bool has_header = reply->length > 4 && (reply->bytes[3] == 0xFF || reply->bytes[3] == 0);
        size_t skip = has_header ? 4 : 2;
        text_clean_bytes(description, sizeof text, reply->bytes + skip, reply->length - skip);
    }
}

/* A stalled adapter reports nothing, so it looks as if every device had gone quiet. */
static void note_no_answer(struct bus *bus, struct device *device, const struct request *request,
                           const struct error *error)
{
    if (request->intent == INTENT_PROBE && !device->backing_off)
        return;
    bus->failed_requests++;
    if (++device->failures == FAILURES_BEFORE_LOST && !device->held_by)
        device_mark_lost(device, error);
    if (device->answered_at && error->kind != ERROR_GARBAGE &&
        ++bus->silences == SILENCES_BEFORE_REOPEN)
        reopen(bus);
}

bool bus_transact(struct bus *bus, struct device *device, const struct request *request,
                  struct reply *reply, struct error *error)
{
    if (!bus_port_ready(bus, error))
        return false;
    if (!bus->listened && master_may_send(&bus->master, request, error)) {
        bus->listened = master_set_line(&bus->master, request->line, error);
        bus_pause(bus, bus_now(bus) + FIRST_LISTEN);
    }
    bool done = transaction_run(&bus->master, request, reply, error);
    if (done || error->kind == ERROR_EXCEPTION) {
        device->answered_at = reply->time;
        device->failures = bus->silences = 0;
        device->backing_off = false;
        note_self_description(device, &reply->pdu);
    } else if (error->kind == ERROR_TIMEOUT || error->kind == ERROR_GARBAGE ||
               error->kind == ERROR_UNCONFIRMED) {
        note_no_answer(bus, device, request, error);
    } else {
        bus_note_failure(bus, error);
    }
    return done;
}

void bus_review_trust(const struct bus *bus, struct device *device)
{
    if (device->held_by || bus_now(bus) - device->answered_at <= TRUST_PERIOD)
        return;
    device->identity = IDENTITY_UNCHECKED;
    device->clearance = (struct clearance){0};
}

bool bus_may_change(struct bus *bus, struct error *error)
{
    return guard_allows_changes(&bus->guard, error) &&
           (!bus->recorder.ready || bus->recorder.ready(bus->recorder.context, error));
}

static enum outcome outcome_of(const struct error *error)
{
    if (error->kind == ERROR_CANCELLED)
        return OUTCOME_LEFT;
    return error->kind == ERROR_UNCONFIRMED ? OUTCOME_UNKNOWN : OUTCOME_FAILED;
}

bool bus_record(struct bus *bus, struct event event, bool done, struct error *error)
{
    event.outcome = done ? OUTCOME_DONE : outcome_of(error);
    if (!done && !event.detail)
        event.detail = error->message;
    struct error unrecorded;
    if (!bus->recorder.record || bus->recorder.record(bus->recorder.context, &event, &unrecorded))
        return done;
    if (!done)
        return false;
    *error = unrecorded;
    error->kind = ERROR_DEVICE; /* the device has changed, which ERROR_SYSTEM would deny */
    return FAIL_IN(error, "%s was carried out, but is missing from the journal", event.name);
}
