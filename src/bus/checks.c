#include "bus/checks.h"

#include "device/plan.h"
#include "device/reading.h"

#include <stdlib.h>
#include <string.h>

#define SILENCES_AS_PROOF 3
/* A line that loses the replies to a check by chance would lose one of this many too. */
#define ANSWERS_AS_PROOF 20

struct trial {
    struct bus *bus;
    struct device *device;
    struct device as_kind; /* holds what was read, as the definition on trial sees it */
    unsigned retries;
    unsigned depth;
    bool refused; /* the device lacks something that the definition has */
};

static enum verdict run_checks(struct trial *trial, const struct devicedef *def,
                               struct error *error);

static bool is_ruled_out(const struct device *device, const struct devicedef *def)
{
    return number_set_has(&device->clearance.ruled_out, (unsigned)def->slot);
}

/* A check may itself be hazardous to another kind, which then has to be ruled out first. */
static bool clear_the_way(const struct trial *trial, const struct request *request)
{
    const struct devicedef *obstacle;
    while ((obstacle = guard_obstacle(&trial->bus->guard, request))) {
        struct trial inner = {.bus = trial->bus,
                              .device = trial->device,
                              .retries = trial->retries,
                              .depth = trial->depth + 1};
        struct error ignored;
        if (trial->depth < 2)
            run_checks(&inner, obstacle, &ignored);
        if (!is_ruled_out(trial->device, obstacle))
            return false;
    }
    return true;
}

static enum verdict verdict_of(const struct error *error)
{
    switch (error->kind) {
    case ERROR_EXCEPTION:
        return error->exception <= EXCEPTION_VALUE ? VERDICT_OTHER : VERDICT_UNSURE;
    case ERROR_TIMEOUT:
        return VERDICT_SILENT;
    case ERROR_GARBAGE:
        return VERDICT_GARBLED;
    default:
        return VERDICT_STOPPED;
    }
}

static enum verdict ask(struct trial *trial, struct span span, bool any_count, struct reply *reply,
                        struct error *error)
{
    const struct devicedef *def = trial->as_kind.def;
    struct request request = bus_request(trial->bus, trial->device, pdu_read(span), INTENT_PROBE);
    request.retries = trial->retries;
    request.any_count = any_count;
    request.gap = GREATER(request.gap, def->gap);
    if (!trial->bus->options.timeout && def->timeout > request.timeout) {
        request.timeout = def->timeout;
        request.straggler_wait = 2 * def->timeout;
    }
    if (!clear_the_way(trial, &request))
        return VERDICT_UNSURE;
    return bus_transact(trial->bus, trial->device, &request, reply, error) ? VERDICT_MATCH
                                                                           : verdict_of(error);
}

static enum verdict read_subject(struct trial *trial, const struct point *subject,
                                 struct error *error)
{
    const struct devicedef *def = trial->as_kind.def;
    bool *wanted = plan_create(def);
    enum verdict verdict = wanted || FAIL_NO_MEMORY(error) ? VERDICT_MATCH : VERDICT_STOPPED;
    if (wanted)
        plan_want(def, wanted, subject);
    for (size_t i = 0; i < def->point_count && verdict == VERDICT_MATCH; i++) {
        const struct point *point = &def->points[i];
        struct reply reply;
        if (!wanted[i] || trial->as_kind.samples[i].state == SAMPLE_READ)
            continue;
        verdict = ask(trial, point->span, point->type == TYPE_LIST, &reply, error);
        if (verdict == VERDICT_MATCH)
            device_store_reply(&trial->as_kind, point, point->span, &reply.pdu, reply.time);
    }
    free(wanted);
    return verdict;
}

static enum verdict run_check(struct trial *trial, const struct check *check, struct error *error)
{
    struct reply reply;
    enum verdict verdict = check->kind == CHECK_CONDITION
                               ? read_subject(trial, check->condition.subject, error)
                               : ask(trial, check->span, false, &reply, error);
    if (check->kind == CHECK_REFUSED && verdict <= VERDICT_OTHER)
        return verdict == VERDICT_MATCH ? VERDICT_OTHER : VERDICT_MATCH;
    trial->refused = verdict == VERDICT_OTHER;
    if (check->kind == CHECK_CONDITION && verdict == VERDICT_MATCH &&
        condition_holds(&trial->as_kind, &check->condition, 0) != TRUTH_YES)
        return VERDICT_OTHER;
    return verdict;
}

/* One odd value does not make a hazardous device safe, since firmware varies: it takes a refusal,
 * another name, or most of the checks failing. */
static enum verdict weigh_checks(struct trial *trial, const struct devicedef *def,
                                 struct error *error)
{
    size_t failed = 0;
    for (size_t i = 0; i < def->check_count; i++) {
        enum verdict verdict = run_check(trial, &def->checks[i], error);
        if (verdict > VERDICT_OTHER)
            return failed && verdict != VERDICT_STOPPED ? VERDICT_OTHER : verdict;
        failed += verdict == VERDICT_OTHER;
        if (failed &&
            (trial->refused || !devicedef_has_hazards(def) || 2 * failed > def->check_count)) {
            number_set_add(&trial->device->clearance.ruled_out, (unsigned)def->slot);
            break;
        }
    }
    return failed ? VERDICT_OTHER : VERDICT_MATCH;
}

static void rule_out_all_others(const struct trial *trial, const struct devicedef *def)
{
    const struct catalog *catalog = trial->bus->guard.catalog;
    for (size_t slot = 0; slot < catalog->count; slot++)
        if (strcmp(catalog->defs[slot]->id, def->id) != 0 &&
            !devicedef_names_itself(catalog->defs[slot]))
            number_set_add(&trial->device->clearance.ruled_out, (unsigned)slot);
}

static enum verdict run_checks(struct trial *trial, const struct devicedef *def,
                               struct error *error)
{
    trial->as_kind.address = trial->device->address;
    if (!device_set_kind(&trial->as_kind, def, error))
        return VERDICT_STOPPED;
    enum verdict verdict = weigh_checks(trial, def, error);
    if (verdict == VERDICT_MATCH && devicedef_names_itself(def))
        rule_out_all_others(trial, def);
    device_release(&trial->as_kind);
    return verdict;
}

enum verdict checks_run(struct bus *bus, struct device *device, const struct devicedef *def,
                        unsigned retries, struct error *error)
{
    struct trial trial = {.bus = bus, .device = device, .retries = retries};
    return run_checks(&trial, def, error);
}

static bool answers_harmless_read(struct bus *bus, struct device *device, struct span span,
                                  unsigned *tries_left)
{
    struct request request = bus_request(bus, device, pdu_read(span), INTENT_PROBE);
    struct reply reply;
    struct error error;
    if (*tries_left == 0 || guard_obstacle(&bus->guard, &request))
        return false;
    --*tries_left;
    request.retries = 0;
    for (unsigned answers = 0; answers < ANSWERS_AS_PROOF; answers++) {
        if (bus_transact(bus, device, &request, &reply, &error) || error.kind == ERROR_EXCEPTION)
            continue;
        if (answers > 0)
            *tries_left = 0;
        return false;
    }
    return true;
}

/* Asks for something that it should have and that is harmless to every kind. */
static bool shows_life(struct bus *bus, struct device *device, const struct request *wanted)
{
    unsigned tries_left = 2;
    for (size_t i = 0; device->def && i < device->def->point_count && tries_left > 0; i++)
        if (answers_harmless_read(bus, device, device->def->points[i].span, &tries_left))
            return true;
    struct span spans[PDU_SPANS_MAX];
    for (unsigned i = 0; pdu_spans(&wanted->pdu, spans) && i < LESSER(spans[0].count, 64U); i++) {
        struct span one = {spans[0].table, (uint16_t)(spans[0].start + i), 1};
        if (answers_harmless_read(bus, device, one, &tries_left))
            return true;
    }
    return false;
}

/* Many devices stay silent on what they lack. Silence proves something only when it is repeated,
 * the device answers other things without fail before and after, and no late reply turns up. */
static bool silence_is_proof(struct bus *bus, struct device *device, const struct devicedef *def,
                             const struct request *wanted, struct error *error)
{
    uint64_t late_before = bus->master.stats[device->address].late;
    micros quick_timeout = device->quick_timeout;
    device->quick_timeout = 0;
    bool proven = shows_life(bus, device, wanted);
    micros answered_before = device->answered_at;
    proven = proven &&
             checks_run(bus, device, def, SILENCES_AS_PROOF - 1, error) == VERDICT_SILENT &&
             device->answered_at == answered_before && shows_life(bus, device, wanted);
    device->quick_timeout = quick_timeout;
    return proven && bus->master.stats[device->address].late == late_before;
}

static bool names_another_kind(struct bus *bus, struct device *device, const struct devicedef *def)
{
    const struct catalog *catalog = bus->guard.catalog;
    struct error error;
    for (size_t slot = catalog->count;
         slot > 0 && !device->backing_off && !is_ruled_out(device, def); slot--) {
        const struct devicedef *other = catalog->defs[slot - 1];
        if (devicedef_names_itself(other) && other->checks[0].span.table == TABLE_SERVER_ID)
            checks_run(bus, device, other, 0, &error);
    }
    return is_ruled_out(device, def);
}

bool checks_rule_out(struct bus *bus, struct device *device, const struct devicedef *def,
                     const struct request *wanted, bool *ruled_out, struct error *error)
{
    micros answered_before = device->answered_at;
    bool is_that_kind = device->def == def && device->identity == IDENTITY_CONFIRMED;
    unsigned retries = bus_retries(bus, device);
    enum verdict verdict =
        is_that_kind ? VERDICT_MATCH : checks_run(bus, device, def, retries, error);
    bool never_answered = verdict == VERDICT_SILENT && device->answered_at == answered_before;
    if (never_answered && (bus->options.force || names_another_kind(bus, device, def) ||
                           silence_is_proof(bus, device, def, wanted, error)))
        number_set_add(&device->clearance.ruled_out, (unsigned)def->slot);
    *ruled_out = is_ruled_out(device, def);
    if (*ruled_out || verdict < VERDICT_SILENT)
        return true;
    if (verdict == VERDICT_SILENT) {
        error_set(error, ERROR_TIMEOUT,
                  "no answer from address %u to the check that rules out %s, "
                  "on which this request would be a command",
                  device->address, def->name);
        error_set_advice(error, "Check the address, line settings and wiring. If the device is "
                                "there and ignores registers that it lacks, add --force.");
    }
    return false;
}
