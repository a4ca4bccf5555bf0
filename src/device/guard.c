#include "device/guard.h"

#include <string.h>

static const struct action *triggered_action(const struct devicedef *def, const struct pdu *pdu)
{
    struct span spans[PDU_SPANS_MAX];
    const struct action *action = NULL;
    for (size_t i = pdu_spans(pdu, spans); i > 0 && !action; i--)
        action = devicedef_hazard(def, spans[i - 1]);
    return action;
}

static bool disturbs(const struct devicedef *def, const struct pdu *pdu)
{
    struct span spans[PDU_SPANS_MAX];
    for (size_t i = pdu_spans(pdu, spans); i > 0; i--)
        for (size_t j = 0; j < def->disturbed_count; j++)
            if (span_overlaps(spans[i - 1], def->disturbed[j]))
                return true;
    return false;
}

const struct devicedef *guard_obstacle(const struct guard *guard, const struct request *request)
{
    for (size_t slot = 0; slot < guard->catalog->count; slot++) {
        const struct devicedef *def = guard->catalog->defs[slot];
        if (request->clearance && number_set_has(&request->clearance->ruled_out, (unsigned)slot))
            continue;
        if (request->action_of && strcmp(request->action_of, def->id) == 0)
            continue;
        if (triggered_action(def, &request->pdu) ||
            (request->intent == INTENT_PROBE && disturbs(def, &request->pdu)))
            return def;
    }
    return NULL;
}

bool guard_allows_changes(const struct guard *guard, struct error *error)
{
    if (!guard->read_only)
        return true;
    error_set(error, ERROR_GUARD, "--read-only is set, so no write or command is sent");
    return ADVISE(error, "Start rtucon without --read-only to change a device.");
}

bool guard_check(void *context, const struct request *request, struct error *error)
{
    const struct guard *guard = context;
    const struct devicedef *obstacle = guard_obstacle(guard, request);
    bool changes = request_is_change(request) || !pdu_only_looks(&request->pdu) ||
                   (obstacle && request->forced);
    if (changes && !guard_allows_changes(guard, error))
        return false;
    if (!obstacle || request->forced)
        return true;
    const struct action *action = triggered_action(obstacle, &request->pdu);
    if (!action)
        return FAIL(error, ERROR_GUARD, "this read disturbs the %s, which address %u may be",
                    obstacle->name, request->address);
    error_set(
        error, ERROR_GUARD,
        "stopped by the guard: on the %s this request runs the command '%s', and address %u is "
        "not known to be anything else",
        obstacle->name, action->name, request->address);
    return ADVISE(error,
                  "If you mean that command, use 'rtucon run -a %u -d %s %s'. If you are "
                  "sure that the device is another kind, add --force.",
                  request->address, obstacle->id, action->name);
}
