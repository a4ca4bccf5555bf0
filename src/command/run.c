#include "base/text.h"
#include "bus/action.h"
#include "bus/read.h"
#include "command/commands.h"

static const struct action *require_action(const struct devicedef *def, const char *name,
                                           struct error *error)
{
    const struct action *action = devicedef_action(def, name);
    if (action && !action->guided)
        return action;
    char known[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; i < def->action_count; i++)
        if (!def->actions[i].guided)
            text_join(known, sizeof known, ", ", def->actions[i].name);
    error_set(error, ERROR_INPUT, "%s has no action '%s'", def->id, name);
    error_set_advice(error, "Its actions: %s.", known[0] ? known : "none");
    return NULL;
}

static const struct action *parse_action(const struct call *call, const struct devicedef *def,
                                         uint16_t *value, struct error *error)
{
    const struct action *action = require_action(def, call->arguments[0], error);
    if (action && call->argument_count > 2) {
        error_set(error, ERROR_INPUT, "%s does not take '%s'", action->name, call->arguments[2]);
        return NULL;
    }
    const char *argument = call->argument_count > 1 ? call->arguments[1] : NULL;
    return action && action_parse_argument(action, argument, value, error) ? action : NULL;
}

static bool run_action(struct call *call, struct device *device, struct error *error)
{
    struct bus *bus = call->session->bus;
    uint16_t value;
    uint16_t answer;
    char title[DEVICE_TITLE_SIZE];
    char question[ERROR_TEXT_SIZE];
    const struct action *action = parse_action(call, device->def, &value, error);
    if (!action)
        return false;
    text_format(question, sizeof question, "%s on %s: %s", action->name,
                device_title(device, title), action->confirm ? action->confirm : "");
    if (action->confirm && !call_confirm(call, question, error))
        return false;
    bool done = action_run(bus, device, action, value, &answer, error);
    if (done) {
        struct reading result = reading_of_text(action->name, "done");
        if (action->by_reading && action->success < 0)
            text_format(result.detail, sizeof result.detail, "it answered %u", answer);
        call_print_reading(call, device, &result);
    }
    struct error unread;
    if ((done || error->kind == ERROR_UNCONFIRMED) && action->shows &&
        read_point(bus, device, action->shows, &unread))
        call_print_point(call, device, action->shows);
    return done;
}

static bool run(struct call *call, struct error *error)
{
    const struct devicedef *def;
    uint16_t value;
    if (!call_kind(call, &def, error) || (def && !parse_action(call, def, &value, error)) ||
        !call_may_change(call, error))
        return false;
    struct device *device = call_device(call, error);
    return device && run_action(call, device, error);
}

const struct command command_action = {
    .name = "run",
    .usage = "-a N [-d ID] ACTION [ARG...]",
    .summary = "run an action or a guided workflow; 'defs show ID' lists them",
    .example = "-p /dev/ttyUSB0 -a 1 scan-distance --clear",
    .min_arguments = 1,
    .max_arguments = ANY_NUMBER,
    .options = OPTION_BIT(OPTION_CLEAR),
    .completes = COMPLETES_ACTIONS,
    .run = run,
};
