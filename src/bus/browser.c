#include "bus/browser.h"

#include "base/text.h"
#include "bus/checks.h"
#include "bus/identify.h"

#include <stdlib.h>

#define FIRST_BLOCK 16
#define SILENT_MARGIN MILLISECONDS(100)

struct browser *browser_create(struct bus *bus, struct device *device, enum table table)
{
    struct browser *browser = calloc(1, sizeof *browser);
    if (browser) {
        browser->bus = bus;
        browser->device = device;
        browser->table = table;
        browser->block = FIRST_BLOCK;
    }
    return browser;
}

static struct request read_request(const struct browser *browser, unsigned first, unsigned count)
{
    struct span span = {browser->table, (uint16_t)first, (uint16_t)count};
    const struct address_stats *stats = &browser->bus->master.stats[browser->device->address];
    struct request request =
        bus_request(browser->bus, browser->device, pdu_read(span), INTENT_PROBE);
    request.any_count = count == 1 && table_holds_registers(browser->table);
    request.retries = 0;
    /* Holes may be silent by the hundred. A reply that is later than this is still waited out. */
    if (stats->replies > 0 && !browser->bus->options.timeout)
        request.timeout = LESSER(request.timeout, 2 * stats->latency_worst + SILENT_MARGIN);
    request.straggler_wait = LESSER(request.straggler_wait, 4 * request.timeout);
    return request;
}

static bool is_blocked(const struct browser *browser, unsigned address)
{
    struct request request = read_request(browser, address, 1);
    return guard_obstacle(&browser->bus->guard, &request) != NULL;
}

static void try_to_clear(struct browser *browser, unsigned address)
{
    struct request request = read_request(browser, address, FIRST_BLOCK);
    struct request one = read_request(browser, address, 1);
    const struct devicedef *obstacle;
    struct error error;
    bool ruled_out = true;
    while (ruled_out && (obstacle = guard_obstacle(&browser->bus->guard, &one)))
        ruled_out = checks_rule_out(browser->bus, browser->device, obstacle, &request, &ruled_out,
                                    &error) &&
                    ruled_out;
    browser->tried_to_clear = !ruled_out;
}

static void mark_blocked(struct browser *browser, unsigned address)
{
    const struct devicedef *def = browser->device->def;
    bool own = def && devicedef_hazard(def, (struct span){browser->table, (uint16_t)address, 1});
    if (!own && !browser->tried_to_clear)
        try_to_clear(browser, address);
    if (own || is_blocked(browser, address))
        browser->cells[address].state = own ? CELL_COMMAND : CELL_GUARDED;
}

static bool has_value(const struct cell *cell)
{
    return cell->state == CELL_GOOD || cell->state == CELL_STALE;
}

static bool is_due(const struct cell *cell, micros since)
{
    return cell->state == CELL_UNREAD || (has_value(cell) && cell->tried_at < since);
}

static void store(struct browser *browser, unsigned first, unsigned count,
                  const struct reply *reply)
{
    const uint8_t *data = reply->pdu.bytes + 2;
    for (unsigned i = 0; i < count; i++) {
        struct cell *cell = &browser->cells[first + i];
        uint16_t value = table_holds_bits(browser->table) ? data[i / 8] >> i % 8 & 1
                                                          : word_at(data + 2 * (size_t)i);
        if (has_value(cell) && cell->value != value)
            cell->changed_at = reply->time;
        *cell = (struct cell){cell->changed_at, reply->time, value, 0, CELL_GOOD};
    }
}

static void note_failure(struct browser *browser, unsigned first, unsigned count,
                         const struct error *error)
{
    struct cell *cell = &browser->cells[first];
    bool refused = error->kind == ERROR_EXCEPTION;
    browser->block = GREATER(count / 2, 1U);
    for (unsigned i = 0; !refused && i < count; i++) {
        if (has_value(&cell[i])) {
            cell[i].state = CELL_STALE;
            cell[i].tried_at = bus_now(browser->bus);
        }
    }
    if (count == 1 && (refused || !has_value(cell))) {
        cell->state = refused ? CELL_REFUSED : CELL_SILENT;
        cell->exception = error->exception;
    }
}

static bool read_cells(struct browser *browser, struct request *request, unsigned first,
                       unsigned count, struct error *error)
{
    struct reply reply;
    bool read = identify_and_ask(browser->bus, browser->device, request, &reply, error) &&
                (reply.pdu.length > 2 || FAIL(error, ERROR_GARBAGE, "the reply was empty"));
    if (read)
        store(browser, first, count, &reply);
    else
        note_failure(browser, first, count, error);
    return read;
}

long browser_step(struct browser *browser, unsigned first, unsigned last, micros since)
{
    const struct devicedef *def = browser->device->def;
    while (first <= last && !is_due(&browser->cells[first], since))
        first++;
    if (first > last)
        return -1;
    if (is_blocked(browser, first)) {
        mark_blocked(browser, first);
        return first;
    }
    unsigned limit =
        def && table_holds_registers(browser->table) ? def->max_registers : READ_REGISTERS_MAX;
    unsigned count = 1;
    while (count < LESSER(browser->block, limit) && first + count <= last &&
           is_due(&browser->cells[first + count], since) &&
           has_value(&browser->cells[first + count]) == has_value(&browser->cells[first]) &&
           !is_blocked(browser, first + count))
        count++;
    struct request request = read_request(browser, first, count);
    struct error error;
    if (read_cells(browser, &request, first, count, &error))
        browser->block = LESSER(GREATER(browser->block, 2 * count), READ_REGISTERS_MAX);
    return first;
}

void browser_retry(struct browser *browser)
{
    browser->tried_to_clear = false;
    for (size_t i = 0; i < TABLE_SIZE; i++)
        if (browser->cells[i].state > CELL_STALE)
            browser->cells[i].state = CELL_UNREAD;
}

void browser_describe_ranges(const struct browser *browser, unsigned first, unsigned last,
                             char *out, size_t size)
{
    out[0] = '\0';
    for (unsigned start = first; start <= last; start++) {
        unsigned end = start;
        if (!has_value(&browser->cells[start]))
            continue;
        while (end < last && has_value(&browser->cells[end + 1]))
            end++;
        text_append(out, size, end > start ? "%s%u-%u" : "%s%u", out[0] ? ", " : "", start, end);
        start = end;
    }
}

static void describe_values(const struct browser *browser, unsigned first, const uint16_t *values,
                            size_t count, char *out, size_t size)
{
    out[0] = '\0';
    for (size_t i = 0; i < count; i++) {
        const struct cell *cell = &browser->cells[first + i];
        text_append(out, size, values || cell->state == CELL_GOOD ? "%s%u" : "%s?", i ? " " : "",
                    values ? values[i] : cell->value);
    }
}

static bool read_back(struct browser *browser, unsigned first, const uint16_t *values, size_t count,
                      struct error *error)
{
    struct span span = {browser->table, (uint16_t)first, (uint16_t)count};
    struct request request =
        bus_request(browser->bus, browser->device, pdu_read(span), INTENT_READ);
    if (!read_cells(browser, &request, first, (unsigned)count, error)) {
        error->kind = ERROR_UNCONFIRMED;
        return FAIL_IN(error, "it was sent, but could not be read back, so the outcome is unknown");
    }
    for (size_t i = 0; i < count; i++)
        if (browser->cells[first + i].value != values[i])
            return FAIL(error, ERROR_DEVICE, "the read-back differs: %s %zu holds %u, not %u",
                        table_name(browser->table), first + i, browser->cells[first + i].value,
                        values[i]);
    return true;
}

bool browser_write(struct browser *browser, unsigned first, const uint16_t *values, size_t count,
                   bool single, struct error *error)
{
    struct bus *bus = browser->bus;
    uint8_t data[2 * WRITE_REGISTERS_MAX] = {0};
    char name[32];
    char old[6 * WRITE_REGISTERS_MAX + 1];
    char new[sizeof old];
    if (count == 0 || count > (single ? 1 : WRITE_REGISTERS_MAX) || first + count > TABLE_SIZE ||
        !table_is_writable(browser->table))
        return FAIL(error, ERROR_INPUT, "these values cannot be written here");
    for (size_t i = 0; i < count; i++) {
        if (table_holds_bits(browser->table))
            data[i / 8] |= (uint8_t)((values[i] & 1) << i % 8);
        else
            word_put(data + 2 * i, values[i]);
    }
    describe_values(browser, first, NULL, count, old, sizeof old);
    describe_values(browser, first, values, count, new, sizeof new);
    struct span span = {browser->table, (uint16_t)first, (uint16_t)count};
    struct request request =
        bus_request(bus, browser->device, pdu_write(span, data, single), INTENT_WRITE);
    struct reply reply;
    uint64_t sent_before = bus->master.changes_sent;
    bool acknowledged = bus_may_change(bus, error) &&
                        identify_and_ask(bus, browser->device, &request, &reply, error);
    if (bus->master.changes_sent == sent_before)
        return false;
    device_expire_settings(browser->device);
    bool done = (acknowledged || error->kind != ERROR_EXCEPTION) &&
                read_back(browser, first, values, count, error);
    text_format(name, sizeof name, "%s %u", table_name(browser->table), first);
    return bus_record(bus,
                      (struct event){.kind = EVENT_RAW,
                                     .device = browser->device,
                                     .name = name,
                                     .old_value = old,
                                     .new_value = new},
                      done, error);
}
