#include "bus/action.h"

#include "base/text.h"
#include "bus/identify.h"

bool action_parse_argument(const struct action *action, const char *typed, uint16_t *value,
                           struct error *error)
{
    *value = action->value;
    if (!action->argument)
        return !typed || FAIL(error, ERROR_INPUT, "%s takes no argument", action->name);
    if (!typed)
        return FAIL(error, ERROR_INPUT, "%s needs %s, from %u to %u", action->name,
                    action->argument, action->argument_min, action->argument_max);
    int64_t parsed;
    if (!integer_parse(typed, action->argument_min, action->argument_max, action->argument, &parsed,
                       error))
        return false;
    *value = (uint16_t)parsed;
    return true;
}

static struct pdu action_pdu(const struct devicedef *def, const struct action *action,
                             uint16_t value)
{
    if (action->by_reading)
        return pdu_read(action->span);
    if (action->span.table == TABLE_COIL)
        return pdu_with_words(FUNCTION_WRITE_COIL, action->span.start, value);
    uint8_t data[2];
    word_put(data, value);
    return pdu_write(action->span, data, def->write_function != WRITE_MULTIPLE);
}

static bool check_identity(struct bus *bus, struct device *device, const struct action *action,
                           struct error *error)
{
    if (!device->held_by && !identify_ensure(bus, device, error))
        return false;
    if (device->identity != IDENTITY_DOUBTFUL || action->by_reading || bus->options.force)
        return true;
    error_set(error, ERROR_GUARD, "address %u fails the checks for %s, so '%s' is not sent",
              device->address, device->def->name, action->name);
    return ADVISE(error, "Check the address and the kind of device; --force sends it anyway.");
}

/* A port that fails once the request has left does not tell whether it arrived. */
static bool send_once(struct bus *bus, struct device *device, const struct request *request,
                      struct reply *reply, bool *sent, struct error *error)
{
    uint64_t sent_before = bus->master.changes_sent;
    bool done = identify_and_ask(bus, device, request, reply, error);
    *sent = bus->master.changes_sent != sent_before;
    if (*sent)
        device_expire_settings(device);
    if (done || !*sent || error->kind != ERROR_PORT)
        return done;
    error->kind = ERROR_UNCONFIRMED;
    return FAIL_IN(error, "the outcome is unknown");
}

static bool judge_answer(const struct action *action, uint16_t answer, struct error *error)
{
    if ((action->success < 0 || answer == action->success) && answer != action->failure)
        return true;
    error_set(error, ERROR_DEVICE, "the device reports that it failed (it answered %u)", answer);
    return ADVISE(error, "Read its status, then try again.");
}

bool action_run(struct bus *bus, struct device *device, const struct action *action, uint16_t value,
                uint16_t *answer, struct error *error)
{
    /* A workflow has asked at its start, and must be able to leave even with the disk full. */
    if ((!device->held_by && !bus_may_change(bus, error)) ||
        !check_identity(bus, device, action, error))
        return false;
    struct request request =
        bus_request(bus, device, action_pdu(device->def, action, value), INTENT_COMMAND);
    request.timeout = GREATER(request.timeout, action->timeout);
    request.action_of = device->def->id;
    struct reply reply;
    bool sent;
    bool done = send_once(bus, device, &request, &reply, &sent, error);
    if (!sent)
        return false;
    *answer = done && action->by_reading ? word_at(reply.pdu.bytes + 2) : 0;
    if (done && action->by_reading)
        done = judge_answer(action, *answer, error);
    char argument[NUMBER_TEXT_SIZE];
    struct event event = {.kind = EVENT_ACTION,
                          .device = device,
                          .name = action->name,
                          .new_value = action->argument ? number_format(value, 0, argument) : NULL};
    return bus_record(bus, event, done, error) || FAIL_IN(error, "%s", action->name);
}

bool action_raw(struct bus *bus, struct device *device, const struct pdu *pdu, bool forced,
                struct reply *reply, struct error *error)
{
    struct request request = bus_request(bus, device, *pdu, INTENT_READ);
    request.forced = forced;
    request.any_count = true;
    if (pdu_only_looks(pdu) && !(forced && guard_obstacle(&bus->guard, &request)))
        return identify_and_ask(bus, device, &request, reply, error);
    request.intent = INTENT_WRITE;
    bool sent = false;
    bool done = bus_may_change(bus, error) && send_once(bus, device, &request, reply, &sent, error);
    char hex[3 * PDU_MAX];
    text_hex(hex, sizeof hex, pdu->bytes, pdu->length);
    struct event event = {.kind = EVENT_RAW, .device = device, .name = "raw", .new_value = hex};
    return sent && bus_record(bus, event, done, error);
}
