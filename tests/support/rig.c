#include "tests/support/rig.h"

#include "base/text.h"
#include "bus/action.h"
#include "bus/change.h"
#include "bus/identify.h"
#include "bus/read.h"
#include "bus/tasks.h"
#include "device/parse/parse.h"
#include "modbus/crc.h"

#include <stdlib.h>
#include <string.h>

#define CHANGES_MAX 16
#define HEX_SIZE (3 * FRAME_MAX + 1)

static void log_request(void *context, const struct sim_sent *sent)
{
    struct rig *rig = context;
    assert_in_range(sent->count, 4, FRAME_MAX);
    assert_true(crc_valid(sent->bytes, sent->count));
    if (rig->request_count++ >= RIG_REQUESTS_MAX)
        return;
    struct rig_request *request = &rig->requests[rig->request_count - 1];
    *request = (struct rig_request){sent->time, sent->line, {.length = sent->count}};
    memcpy(request->frame.bytes, sent->bytes, sent->count);
}

static bool journal_ready(void *context, struct error *error)
{
    const struct rig *rig = context;
    return !rig->journal_unready || FAIL(error, ERROR_SYSTEM, "the journal cannot be opened");
}

static bool journal_record(void *context, const struct event *event, struct error *error)
{
    struct rig *rig = context;
    if (rig->journal_fails)
        return FAIL(error, ERROR_SYSTEM, "the journal's disk is full");
    if (rig->event_count++ >= RIG_EVENTS_MAX)
        return true;
    struct rig_event *kept = &rig->events[rig->event_count - 1];
    kept->kind = event->kind;
    kept->outcome = event->outcome;
    kept->address = event->device ? event->device->address : 0;
    text_copy(kept->name, sizeof kept->name, event->name ? event->name : "");
    text_copy(kept->old_value, sizeof kept->old_value, event->old_value ? event->old_value : "");
    text_copy(kept->new_value, sizeof kept->new_value, event->new_value ? event->new_value : "");
    text_copy(kept->unit, sizeof kept->unit, event->unit ? event->unit : "");
    text_copy(kept->detail, sizeof kept->detail, event->detail ? event->detail : "");
    return true;
}

struct rig *rig_new(uint64_t seed)
{
    struct rig *rig = calloc(1, sizeof *rig);
    if (!rig || !(rig->sim = sim_new(seed)))
        abort();
    rig->sim->frozen = true;
    rig->sim->on_request = log_request;
    rig->sim->on_request_context = rig;
    assert_done(rig, catalog_load_builtin(&rig->catalog, &rig->error));
    const struct bus_options options = {.retries = DEFAULT_RETRIES};
    rig->bus =
        bus_create(sim_virtual_link(rig->sim), DEFAULT_LINE, &rig->catalog, &options, &rig->error);
    if (!rig->bus)
        abort();
    rig->bus->recorder = (struct recorder){journal_ready, journal_record, rig};
    return rig;
}

void rig_free(struct rig *rig)
{
    bus_destroy(rig->bus);
    sim_free(rig->sim);
    catalog_free(&rig->catalog);
    free(rig);
}

int rig_setup(void **state)
{
    *state = rig_new(1);
    return 0;
}

int rig_teardown(void **state)
{
    rig_free(*state);
    return 0;
}

struct rig *rig_reseed(void **state, uint64_t seed)
{
    rig_free(*state);
    *state = rig_new(seed);
    return *state;
}

struct rig *rig_renew(void **state)
{
    return rig_reseed(state, 1);
}

void *rig_simulate(struct rig *rig, const char *spec)
{
    assert_done(rig, sim_add_from_text(rig->sim, spec, &rig->error));
    return rig->sim->devices[rig->sim->device_count - 1];
}

void *rig_simulated(const struct rig *rig, uint8_t address)
{
    struct sim_device *device = sim_device_at(rig->sim, address);
    assert_non_null(device);
    return device;
}

void rig_fault(struct rig *rig, const char *fault)
{
    assert_done(rig, sim_apply_fault(rig->sim, fault, &rig->error));
}

void rig_aim(struct rig *rig, enum sim_fault fault, uint8_t function)
{
    assert_true(sim_aim(rig->sim, (struct sim_shot){.fault = fault, .function = function}));
}

const struct devicedef *rig_define(struct rig *rig, const char *ini)
{
    struct devicedef *def = devicedef_parse(ini, "inline.ini", &rig->error);
    assert_done(rig, def && catalog_add(&rig->catalog, def, &rig->error));
    return def;
}

struct device *rig_add_as(struct rig *rig, const char *spec, const char *kind)
{
    const struct sim_device *simulated = rig_simulate(rig, spec);
    struct device *device =
        bus_add_device(rig->bus, simulated->address, simulated->line, &rig->error);
    assert_done(rig, device != NULL);
    if (kind) {
        const struct devicedef *def = catalog_require(&rig->catalog, kind, &rig->error);
        assert_done(rig, def && device_set_kind(device, def, &rig->error));
    }
    return device;
}

struct device *rig_add(struct rig *rig, const char *spec)
{
    struct device *device = rig_add_as(rig, spec, NULL);
    assert_done(rig, identify_ensure(rig->bus, device, &rig->error));
    rig_mark(rig);
    return device;
}

const struct point *rig_point(const struct device *device, const char *name)
{
    assert_non_null(device->def);
    const struct point *point = devicedef_point(device->def, name);
    if (!point)
        fail_msg("%s has no point %s", device->def->id, name);
    return point;
}

struct reading rig_reading(const struct rig *rig, const struct device *device, const char *name)
{
    struct reading reading;
    reading_get(device, rig_point(device, name), bus_now(rig->bus), &reading);
    return reading;
}

bool rig_read(struct rig *rig, struct device *device, const char *names)
{
    return names ? read_named(rig->bus, device, names, &rig->error)
                 : read_all(rig->bus, device, &rig->error);
}

bool rig_write(struct rig *rig, struct device *device, const char *assignments)
{
    struct change changes[CHANGES_MAX];
    size_t count = 0;
    char list[1024];
    char *rest = list;
    assert_true(text_copy(list, sizeof list, assignments));
    for (char *item; count < CHANGES_MAX && (item = text_next_item(&rest, " "));) {
        const char *name = strsep(&item, "=");
        assert_non_null(item);
        if (!change_init(&changes[count++], device->def, name, item, &rig->error))
            return false;
    }
    bool done = changes_prepare(rig->bus, device, changes, count, &rig->error);
    for (size_t i = 0; done && i < count; i++)
        done = change_apply(rig->bus, device, &changes[i], &rig->error);
    return done;
}

bool rig_run(struct rig *rig, struct device *device, const char *action, const char *argument)
{
    const struct action *found = devicedef_action(device->def, action);
    uint16_t value;
    uint16_t answer;
    assert_non_null(found);
    return action_parse_argument(found, argument, &value, &rig->error) &&
           action_run(rig->bus, device, found, value, &answer, &rig->error);
}

bool rig_raw(struct rig *rig, struct device *device, const char *pdu_hex, bool forced)
{
    struct pdu pdu;
    struct reply reply;
    pdu.length = rig_parse_hex(pdu_hex, pdu.bytes, sizeof pdu.bytes);
    return action_raw(rig->bus, device, &pdu, forced, &reply, &rig->error);
}

void rig_serve(struct rig *rig, micros duration)
{
    micros end = bus_now(rig->bus) + duration;
    while (bus_now(rig->bus) < end)
        tasks_serve(rig->bus, end);
}

void rig_mark(struct rig *rig)
{
    rig->request_count = 0;
    rig->event_count = 0;
}

static const char *request_text(const struct rig *rig, size_t index, char out[HEX_SIZE])
{
    assert_true(index < RIG_REQUESTS_MAX);
    const struct frame *frame = &rig->requests[index].frame;
    text_hex(out, HEX_SIZE, frame->bytes, frame->length - 2);
    return out;
}

size_t rig_count_requests(const struct rig *rig, const char *prefix)
{
    char hex[HEX_SIZE];
    size_t count = 0;
    for (size_t i = 0; i < rig->request_count; i++)
        count += text_starts_with(request_text(rig, i, hex), prefix);
    return count;
}

size_t rig_parse_hex(const char *hex, uint8_t *bytes, size_t capacity)
{
    size_t count = 0;
    for (char *end; *hex; hex = end) {
        assert_true(count < capacity);
        bytes[count++] = (uint8_t)strtoul(hex, &end, 16);
    }
    return count;
}

void rig_check_requests(struct rig *rig, const char *expected, const char *file, int line)
{
    char hex[HEX_SIZE];
    char sent[8192] = "";
    for (size_t i = 0; i < rig->request_count; i++)
        assert_true(text_join(sent, sizeof sent, ", ", request_text(rig, i, hex)));
    _assert_string_equal(sent, expected, file, line);
    rig_mark(rig);
}

void rig_check_point(const struct rig *rig, const struct device *device, const char *name,
                     const char *expected, const char *file, int line)
{
    struct reading reading = rig_reading(rig, device, name);
    char shown[READING_TEXT_SIZE + UNIT_SIZE];
    if (strcmp(reading_describe(&reading, shown, sizeof shown), expected) == 0)
        return;
    print_error("%s is '%s' (%s), not '%s'\n", name, shown, reading.detail, expected);
    _fail(file, line);
}

void rig_check_outcome(const struct rig *rig, bool done, enum error_kind expected, const char *file,
                       int line)
{
    if (done ? expected == ERROR_NONE : expected != ERROR_NONE && rig->error.kind == expected)
        return;
    if (done)
        print_error("it succeeded instead of failing with kind %d\n", expected);
    else
        print_error("kind %d, not %d: %s\n", rig->error.kind, expected, rig->error.message);
    _fail(file, line);
}
