#include "bus/address.h"

#include "bus/identify.h"
#include "bus/read.h"

#include <string.h>

#define SEARCH_ROUNDS 3

bool address_check_free(struct bus *bus, const struct device *device, const struct point *point,
                        unsigned address, struct error *error)
{
    if (address < 1 || address > ADDRESS_MAX)
        return FAIL(error, ERROR_INPUT, "%u is not an address from 1 to 247", address);
    const struct device *listed = bus_device_at(bus, (uint8_t)address);
    bool taken = listed && listed != device && listed->answered_at && listed->failures == 0;
    struct device neighbour = {.address = (uint8_t)address, .line = device->line};
    /* Between them these reach devices that stay silent on what they do not know. */
    const struct span probes[] = {
        {.table = TABLE_SERVER_ID}, point->span, {TABLE_HOLDING, 1, 1}, {TABLE_INPUT, 1, 1}};
    for (size_t i = 0; i < COUNT_OF(probes) && !taken; i++) {
        struct request request = bus_request(bus, &neighbour, pdu_read(probes[i]), INTENT_READ);
        struct reply reply;
        request.retries = 0;
        request.straggler_wait = 0; /* any reply at all is the answer */
        if (guard_obstacle(&bus->guard, &request))
            continue;
        taken = bus_transact(bus, &neighbour, &request, &reply, error) ||
                error->kind == ERROR_EXCEPTION || error->kind == ERROR_GARBAGE;
        if (!taken && error->kind != ERROR_TIMEOUT)
            return false;
    }
    if (!taken)
        return true;
    error_set(error, ERROR_INPUT, "address %u is in use: something answers there", address);
    return ADVISE(error, "Choose a free address; 'rtucon scan' lists those in use.");
}

enum whereabouts { AT_NEW, AT_OLD, AT_OLD_BUT_STORED, NOWHERE };

static bool ask_at(struct bus *bus, const struct device *device, uint8_t address,
                   const struct point *point, const uint8_t *raw, bool *holds_new)
{
    struct device there = {
        .address = address, .line = device->line, .clearance = device->clearance};
    struct request request = bus_request(bus, &there, pdu_read(point->span), INTENT_PROBE);
    struct reply reply;
    struct error error;
    request.retries = 0;
    if (!bus_transact(bus, &there, &request, &reply, &error))
        return false;
    *holds_new = memcmp(reply.pdu.bytes + 2, raw, point->size) == 0;
    return true;
}

static enum whereabouts locate(struct bus *bus, const struct device *device,
                               const struct point *point, const uint8_t *raw, uint8_t address)
{
    for (int round = 0; round < SEARCH_ROUNDS; round++) {
        bool holds_new;
        if (ask_at(bus, device, address, point, raw, &holds_new) && holds_new)
            return AT_NEW;
        if (ask_at(bus, device, device->address, point, raw, &holds_new))
            return holds_new ? AT_OLD_BUT_STORED : AT_OLD;
    }
    return NOWHERE;
}

static bool report(enum whereabouts where, const struct device *device, unsigned address,
                   const struct error *refusal, struct error *error)
{
    if (where == AT_OLD_BUT_STORED) {
        error_set(error, ERROR_UNCONFIRMED,
                  "the device accepted address %u, but still answers at %u", address,
                  device->address);
        return ADVISE(error, "Restart it, then look for it at %u first.", address);
    }
    if (where == NOWHERE) {
        error_set(error, ERROR_UNCONFIRMED,
                  "the outcome is unknown: the device answers neither at "
                  "%u nor at %u",
                  device->address, address);
        return ADVISE(error, "Switch it off and on, then find it with 'rtucon scan'.");
    }
    error_set(error, ERROR_DEVICE, "the device did not take address %u and still answers at %u%s%s",
              address, device->address, refusal->kind ? ": " : "", refusal->message);
    return ADVISE(error, "Its firmware may not allow this; ask the maker how to set the address.");
}

/* Makers differ on function 06 or 10h. The second is tried only once the first is known to have
 * changed nothing. */
bool address_change(struct bus *bus, struct device *device, const struct point *point,
                    const uint8_t *raw, unsigned address, struct error *error)
{
    if (address == device->address)
        return true;
    if (!address_check_free(bus, device, point, address, error))
        return false;
    enum whereabouts where = AT_OLD;
    struct error refusal = {0};
    for (int single = device->def->write_function != WRITE_MULTIPLE; single >= 0 && where == AT_OLD;
         single--) {
        struct request request =
            bus_request(bus, device, pdu_write(point->span, raw, single), INTENT_WRITE);
        struct reply reply;
        uint64_t sent_before = bus->master.changes_sent;
        request.also_from = (uint8_t)address;
        bool acknowledged = identify_and_ask(bus, device, &request, &reply, error);
        if (bus->master.changes_sent == sent_before)
            return false;
        if (!acknowledged && error->kind == ERROR_EXCEPTION)
            refusal = *error;
        else
            where = locate(bus, device, point, raw, (uint8_t)address);
        /* It may be waiting for a restart, with the old address still in its register. */
        if (acknowledged && where == AT_OLD)
            where = AT_OLD_BUT_STORED;
    }
    if (where != AT_NEW)
        return report(where, device, address, &refusal, error);
    bus_move_device(bus, device, (uint8_t)address);
    device->answered_at = bus_now(bus);
    device->failures = 0;
    device_store(device, point, raw, point->size, bus_now(bus));
    return true;
}
