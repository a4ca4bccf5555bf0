/* The command run: plain actions, and workflows driven through questions on the streams. */
#include "base/text.h"
#include "bus/action.h"
#include "bus/read.h"
#include "command/commands.h"
#include "flows/flows.h"
#include "record/backup.h"

#include <string.h>

#define WAIT_SLICE MILLISECONDS(100)

static struct flow_options flow_options_of(const struct call *call)
{
    return (struct flow_options){.arguments = call->arguments + 1,
                                 .argument_count = call->argument_count - 1,
                                 .clear = call_option(call, OPTION_CLEAR) != NULL,
                                 .attended = call->io->attended,
                                 .save_settings = backup_save_aside};
}

static bool parse(const struct call *call, const struct devicedef *def, struct runnable *runnable,
                  uint16_t *value, struct error *error)
{
    struct flow_options options = flow_options_of(call);
    if (!runnable_find(def, call->arguments[0], runnable, error))
        return false;
    if (runnable->flow)
        return flow_check_arguments(runnable->flow, &options, error) &&
               (!runnable->flow->changes || call_may_change(call, error));
    if (options.argument_count > 1 || options.clear)
        return FAIL(error, ERROR_INPUT, "%s does not take '%s'", runnable->name,
                    options.clear ? "--clear" : options.arguments[1]);
    return action_parse_argument(runnable->action,
                                 options.argument_count ? options.arguments[0] : NULL, value,
                                 error) &&
           call_may_change(call, error);
}

static bool run_action(struct call *call, struct device *device, const struct action *action,
                       uint16_t value, struct error *error)
{
    struct bus *bus = call->session->bus;
    uint16_t answer;
    char title[DEVICE_TITLE_SIZE];
    char question[ERROR_TEXT_SIZE];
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

static void show_question(struct call *call, const struct question *question)
{
    char hint[FLOW_TEXT_SIZE] = "";
    if (question->problem[0])
        call_note(call, "%s", question->problem);
    call_write_lines(call, CHANNEL_NOTE, question->text);
    for (const struct flow_choice *choice = question->choices;
         choice < question->choices + question->choice_count; choice++) {
        text_join(hint, sizeof hint, " / ", choice->word);
        if (choice->letter && choice->word[1])
            text_append(hint, sizeof hint, " (%c)", choice->letter);
        if (choice->label[0])
            text_append(hint, sizeof hint, ": %s", choice->label);
    }
    if (question->preset[0])
        text_append(hint, sizeof hint, " [%s]", question->preset);
    if (hint[0])
        call_note(call, "  %s", text_trim(hint));
}

static bool get_answer(struct call *call, struct flow *flow, struct error *error)
{
    char answer[READING_TEXT_SIZE] = "yes";
    const struct question *question = &flow->question;
    if (question->kind == QUESTION_DANGER && !call_confirm(call, question->text, error))
        return false;
    if (question->kind != QUESTION_DANGER)
        show_question(call, question);
    bool agreed = question->kind == QUESTION_DANGER ||
                  (question->kind == QUESTION_CONSENT && call_option(call, OPTION_YES));
    if (!agreed && !call_await_answer(call, answer, sizeof answer, error))
        return false;
    flow_answer(flow, answer);
    return true;
}

/* `*interruption` gets the reason if the flow had to be left. */
static void drive(struct call *call, struct flow *flow, struct error *interruption)
{
    char shown[sizeof flow->status] = "";
    while (flow->state != FLOW_OVER) {
        if (flow->status[0] && strcmp(flow->status, shown) != 0)
            call_note(call, "%s", flow->status);
        text_copy(shown, sizeof shown, flow->status);
        if (call_cancelled(call) ||
            (flow->state == FLOW_ASKING && !get_answer(call, flow, interruption)))
            flow_leave(flow);
        micros now = bus_now(flow->bus);
        if (now < flow->due) {
            call_progress(call, "%lld s", (long long)(flow_elapsed(flow) / SECONDS(1)));
            tasks_serve(flow->bus, LESSER(flow->due, now + WAIT_SLICE));
        } else {
            flow_advance(flow);
        }
    }
}

static bool run_flow(struct call *call, struct device *device, const struct flow_kind *kind,
                     struct error *error)
{
    struct flow_options options = flow_options_of(call);
    struct error interruption = {0};
    struct flow *flow = flow_create(kind, call->session->bus, device, &options, error);
    if (!flow)
        return false;
    call_note(call, "%s: %s", kind->label, kind->plan);
    drive(call, flow, &interruption);
    for (size_t i = 0; i < flow->result_count; i++)
        call_print_reading(call, device, &flow->results[i]);
    *error = flow->error.kind == ERROR_CANCELLED && interruption.kind ? interruption : flow->error;
    flow_destroy(flow);
    return error->kind == ERROR_NONE;
}

static bool run(struct call *call, struct error *error)
{
    const struct devicedef *def;
    struct runnable runnable;
    uint16_t value = 0;
    if (!call_kind(call, &def, error) || (def && !parse(call, def, &runnable, &value, error)))
        return false;
    struct device *device = call_device(call, error);
    if (!device || !parse(call, device->def, &runnable, &value, error))
        return false;
    return runnable.flow ? run_flow(call, device, runnable.flow, error)
                         : run_action(call, device, runnable.action, value, error);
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
