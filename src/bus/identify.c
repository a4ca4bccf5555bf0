#include "bus/identify.h"

#include "base/text.h"
#include "bus/checks.h"

#include <stdlib.h>

#define PRESENCE_TIMEOUT MILLISECONDS(350)

/* A device's own name settles the matter in one request, and ruling out the hazardous kinds
 * frees the checks of the rest. */
static int rank_of(const struct devicedef *def)
{
    if (devicedef_names_itself(def))
        return def->checks[0].span.table == TABLE_SERVER_ID ? 0 : 1;
    return devicedef_has_hazards(def) ? 2 : 3;
}

static int compare_candidates(const void *left, const void *right)
{
    const struct devicedef *a = *(const struct devicedef *const *)left;
    const struct devicedef *b = *(const struct devicedef *const *)right;
    if (rank_of(a) != rank_of(b))
        return rank_of(a) - rank_of(b);
    if (a->check_count != b->check_count) /* the more exacting one first */
        return a->check_count > b->check_count ? -1 : 1;
    return a->slot > b->slot ? -1 : 1;
}

static size_t list_candidates(const struct bus *bus, const struct devicedef *except,
                              const struct devicedef **candidates)
{
    size_t count = 0;
    size_t listed = catalog_list(bus->guard.catalog, candidates);
    for (size_t i = 0; i < listed; i++)
        if (candidates[i]->check_count > 0 && candidates[i] != except)
            candidates[count++] = candidates[i];
    qsort(candidates, count, sizeof(void *), compare_candidates);
    return count;
}

/* An empty address is asked each thing once. What went unanswered before the device first showed
 * life is asked again afterwards. */
static bool find_match(struct bus *bus, struct device *device, const struct devicedef *except,
                       const struct devicedef **match, struct error *error)
{
    const struct devicedef *candidates[2 * CATALOG_MAX];
    size_t count = list_candidates(bus, except, candidates);
    size_t unheard = 0;
    micros answered_before = device->answered_at;
    bool alive = except || device->quick_timeout;
    struct error trouble = {0};
    *match = NULL;
    for (size_t i = 0; i < count + (alive ? unheard : 0) && !*match; i++) {
        const struct devicedef *def = candidates[i];
        enum verdict verdict =
            checks_run(bus, device, def, alive ? bus->options.retries : 0, error);
        if (verdict == VERDICT_STOPPED)
            return false;
        if (verdict == VERDICT_MATCH)
            *match = def;
        if (verdict >= VERDICT_SILENT && !alive)
            candidates[count + unheard++] = def;
        if (verdict == VERDICT_GARBLED || (verdict == VERDICT_SILENT && !trouble.kind))
            trouble = *error;
        alive = alive || device->answered_at != answered_before;
    }
    if (*match || (alive && trouble.kind != ERROR_GARBAGE))
        return true;
    *error = trouble;
    return false;
}

bool identify_kind(struct bus *bus, struct device *device, struct error *error)
{
    const struct devicedef *match;
    if (!find_match(bus, device, NULL, &match, error))
        return false;
    if (!match) {
        error_set(error, ERROR_NOT_FOUND, "address %u answers, but fits no definition%s%s",
                  device->address, device->self_description[0] ? "; it calls itself " : "",
                  device->self_description);
        return ADVISE(error, "Name its kind with -d, or look at its registers in the console.");
    }
    if (match != device->def && !device_set_kind(device, match, error))
        return false;
    device->identity = IDENTITY_CONFIRMED;
    return true;
}

static bool confirm_kind(struct bus *bus, struct device *device, struct error *error)
{
    const struct devicedef *claimed = device->def;
    micros answered_before = device->answered_at;
    unsigned retries = bus_retries(bus, device);
    enum verdict verdict = checks_run(bus, device, claimed, retries, error);
    if (verdict == VERDICT_SILENT && device->answered_at == answered_before) {
        error_set_prefix(error, "asked as %s", claimed->name);
        return ADVISE(error, "Check the address, kind, baud rate, parity, power and the A/B wires; "
                             "'rtucon scan' finds the settings, and --timeout waits longer.");
    }
    if (verdict == VERDICT_GARBLED || verdict == VERDICT_STOPPED)
        return false;
    const struct devicedef *other = NULL;
    if (verdict != VERDICT_MATCH && !find_match(bus, device, claimed, &other, error))
        return false;
    if (other) {
        error_set(error, ERROR_GUARD, "address %u identifies as %s (%s), not as %s",
                  device->address, other->name, other->id, claimed->name);
        return ADVISE(error, "Use -d %s, or check the address.", other->id);
    }
    if (verdict == VERDICT_SILENT)
        return FAIL(error, ERROR_TIMEOUT, "address %u stopped answering while it was identified",
                    device->address);
    device->identity = verdict == VERDICT_MATCH ? IDENTITY_CONFIRMED : IDENTITY_DOUBTFUL;
    return true;
}

bool identify_ensure(struct bus *bus, struct device *device, struct error *error)
{
    bus_review_trust(bus, device);
    if (!device->def)
        return identify_kind(bus, device, error);
    return device->identity != IDENTITY_UNCHECKED || confirm_kind(bus, device, error);
}

/* Nearly every device answers function 11h, if only to refuse it. */
static bool find_line(struct bus *bus, struct device *device, const struct line *lines,
                      size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        device->line = lines[i];
        struct request request = bus_request(
            bus, device, pdu_read((struct span){.table = TABLE_SERVER_ID}), INTENT_PROBE);
        if (i > 0) /* the likeliest setting gets time for a slow device */
            request.timeout = LESSER(request.timeout, PRESENCE_TIMEOUT);
        request.retries = 0;
        struct reply reply;
        if (bus_transact(bus, device, &request, &reply, error) || error->kind == ERROR_EXCEPTION)
            return true;
        if (error->kind != ERROR_TIMEOUT && error->kind != ERROR_GARBAGE)
            return false;
    }
    device->line = lines[0];
    return true;
}

static bool identify_at_first_line(struct bus *bus, struct device *device, const struct line *lines,
                                   size_t count, struct error *error)
{
    if (!device->def)
        return find_line(bus, device, lines, count, error) && identify_ensure(bus, device, error);
    struct error first = {0};
    for (size_t i = 0; i < count; i++) {
        device->line = lines[i];
        if (identify_ensure(bus, device, error))
            return true;
        if (error->kind != ERROR_TIMEOUT || device->answered_at)
            return false;
        if (i == 0)
            first = *error;
    }
    device->line = lines[0];
    *error = first;
    return false;
}

bool identify_on_lines(struct bus *bus, struct device *device, const struct line *lines,
                       size_t count, struct error *error)
{
    if (count == 1 || bus->master.link->fixed_line)
        return identify_ensure(bus, device, error);
    if (identify_at_first_line(bus, device, lines, count, error))
        return true;
    for (size_t i = 1; error->kind == ERROR_TIMEOUT && !device->answered_at && i < count; i++) {
        char line[LINE_TEXT_SIZE];
        text_append(error->message, sizeof error->message, "%s %s", i == 1 ? ", nor at" : ",",
                    line_describe(lines[i], line));
    }
    return false;
}

bool identify_and_ask(struct bus *bus, struct device *device, const struct request *request,
                      struct reply *reply, struct error *error)
{
    const struct devicedef *obstacle;
    bus_review_trust(bus, device);
    bool can_pass = !request->forced && (!bus->guard.read_only || pdu_only_looks(&request->pdu));
    while (can_pass && (obstacle = guard_obstacle(&bus->guard, request))) {
        if (!checks_rule_out(bus, device, obstacle, request, &can_pass, error))
            return false;
    }
    return bus_transact(bus, device, request, reply, error);
}

size_t identify_factory_lines(const struct catalog *catalog, struct line *lines, size_t capacity)
{
    const struct devicedef *defs[CATALOG_MAX];
    size_t def_count = catalog_list(catalog, defs);
    size_t count = line_list_add(lines, 0, capacity, DEFAULT_LINE);
    for (size_t choice = 0; choice < FACTORY_LINES_MAX; choice++)
        for (size_t i = def_count; i > 0; i--)
            if (choice < defs[i - 1]->line_count)
                count = line_list_add(lines, count, capacity, defs[i - 1]->lines[choice]);
    return count;
}
