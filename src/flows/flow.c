#include "flows/flow.h"

#include "base/text.h"
#include "bus/action.h"
#include "bus/identify.h"
#include "bus/read.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MISSES_MAX 5
/* A lost port fails at once, so a count alone would not outlast a loose plug. */
#define MISSES_PATIENCE SECONDS(10)

static size_t parameter_total(const struct flow_kind *kind)
{
    size_t count = 0;
    while (count < FLOW_PARAMETERS_MAX && kind->parameters[count].name)
        count++;
    return count;
}

static bool parse_parameter(const struct flow_parameter *parameter, const char *text, number *value,
                            struct error *error)
{
    int64_t whole = 0;
    *value = 0;
    if (!text[0] && parameter->preset && !parameter->preset[0])
        return true;
    if (parameter->whole) {
        bool parsed = integer_parse(text, (int64_t)parameter->min, (int64_t)parameter->max,
                                    parameter->name, &whole, error);
        *value = whole;
        return parsed;
    }
    const char *unit = number_scan(text, value);
    if (unit && !strpbrk(unit, ".,") && strlen(text) < NUMBER_TEXT_SIZE &&
        *value > parameter->min && *value <= parameter->max)
        return true;
    char limit[NUMBER_TEXT_SIZE] = "";
    if (parameter->max < FLOW_NO_LIMIT)
        text_format(limit, sizeof limit, " and at most %Lg", parameter->max);
    return FAIL(error, ERROR_INPUT, "%s must be a number above %Lg%s, not '%s'", parameter->name,
                parameter->min, limit, text);
}

bool flow_check_arguments(const struct flow_kind *kind, const struct flow_options *options,
                          struct error *error)
{
    size_t total = parameter_total(kind);
    size_t given = options->argument_count;
    bool valid = true;
    if (options->clear && !kind->offers_clear)
        valid = FAIL(error, ERROR_INPUT, "%s does not take --clear", kind->name);
    else if (given > total && !kind->takes_settings)
        valid = FAIL(error, ERROR_INPUT, "%s does not take '%s'", kind->name,
                     options->arguments[total]);
    else if (given < total && !kind->parameters[given].preset && !options->attended)
        valid = FAIL(error, ERROR_INPUT, "%s needs %s", kind->name, kind->parameters[given].name);
    for (size_t i = 0; valid && i < LESSER(given, total); i++) {
        number value;
        valid = parse_parameter(&kind->parameters[i], options->arguments[i], &value, error);
    }
    return valid || ADVISE(error, "Usage: rtucon run -a N %s %s", kind->name, kind->usage);
}

bool flow_go(struct flow *flow, flow_step *next)
{
    return flow_wait(flow, 0, next);
}

bool flow_wait(struct flow *flow, micros time, flow_step *next)
{
    flow->next = next;
    flow->due = bus_now(flow->bus) + time;
    return true;
}

bool flow_done(struct flow *flow)
{
    flow->next = NULL;
    return true;
}

bool flow_ask(struct flow *flow, enum question_kind kind, flow_step *next, const char *format, ...)
{
    struct question *question = &flow->question;
    char text[FLOW_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    *question = (struct question){.kind = kind};
    text_copy(question->text, sizeof question->text, text);
    if (kind == QUESTION_CONSENT || kind == QUESTION_DANGER) {
        flow_add_choice(flow, "yes", 'y', "Go ahead");
        flow_add_choice(flow, "no", 'n', "Leave");
    }
    flow->question_count++;
    flow->state = FLOW_ASKING;
    return flow_go(flow, next);
}

void flow_add_choice(struct flow *flow, const char *word, char letter, const char *label)
{
    struct question *question = &flow->question;
    if (question->choice_count < FLOW_CHOICES_MAX)
        question->choices[question->choice_count++] =
            (struct flow_choice){word, letter, label, NULL};
}

void flow_accept_yes_and_no(struct flow *flow)
{
    if (!flow->options.attended) /* a stream of "y" is meant for confirmations */
        return;
    flow->question.choices[0].plain = "yes";
    flow->question.choices[1].plain = "no";
}

void flow_say(struct flow *flow, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(flow->status, sizeof flow->status, format, arguments);
    va_end(arguments);
}

void flow_add_result(struct flow *flow, struct reading reading)
{
    if (flow->result_count < FLOW_RESULTS_MAX)
        flow->results[flow->result_count++] = reading;
}

void flow_add_points(struct flow *flow, const char *names)
{
    char list[FLOW_TEXT_SIZE];
    char *rest = list;
    text_copy(list, sizeof list, names);
    for (const char *name; (name = text_next_item(&rest, " "));) {
        struct reading reading;
        reading_named(flow->device, name, 0, &reading);
        if (reading.point)
            flow_add_result(flow, reading);
    }
}

bool flow_act(struct flow *flow, const char *name, uint16_t value, uint16_t *answer)
{
    const struct devicedef *def = flow->device->def;
    const struct action *action = devicedef_action(def, name);
    uint16_t unused;
    if (!action)
        return FAIL(&flow->error, ERROR_INPUT, "%s lacks the action '%s', which %s needs",
                    def->path, name, flow->kind->name);
    return action_run(flow->bus, flow->device, action, action->argument ? value : action->value,
                      answer ? answer : &unused, &flow->error);
}

bool flow_sample(struct flow *flow, const char *names, bool *read)
{
    *read = read_named(flow->bus, flow->device, names, &flow->error);
    flow->misses = *read ? 0 : flow->misses + 1;
    if (flow->misses == 1)
        flow->missed_since = bus_now(flow->bus);
    return flow->misses < MISSES_MAX || bus_now(flow->bus) - flow->missed_since < MISSES_PATIENCE;
}

micros flow_elapsed(const struct flow *flow)
{
    return bus_now(flow->bus) - flow->started;
}

static bool begin(struct flow *flow)
{
    flow->options.clear |= strcmp(flow->answer, "clear") == 0;
    if ((flow->kind->changes && !bus_may_change(flow->bus, &flow->error)) ||
        !identify_ensure(flow->bus, flow->device, &flow->error))
        return false;
    if (flow->device->held_by)
        return FAIL(&flow->error, ERROR_GUARD, "another workflow is running on address %u",
                    flow->device->address);
    flow->device->held_by = flow;
    flow->begun = true;
    flow->changes_before = flow->bus->master.changes_sent;
    flow->started = bus_now(flow->bus);
    return flow->kind->start(flow);
}

static bool introduce(struct flow *flow)
{
    if (!flow->options.introduce)
        return flow_go(flow, begin);
    flow_ask(flow, QUESTION_ACTION, begin, "%s", flow->kind->plan);
    flow_add_choice(flow, "start", 0, "Start");
    if (flow->kind->offers_clear)
        flow_add_choice(flow, "clear", 'c', "Clear the old echoes, then start");
    return true;
}

static bool settle_parameters(struct flow *flow);

static bool take_parameter(struct flow *flow)
{
    size_t index = flow->parameter_count;
    if (parse_parameter(&flow->kind->parameters[index], flow->answer, &flow->values[index],
                        &flow->error)) {
        text_copy(flow->typed[index], sizeof flow->typed[index], flow->answer);
        flow->parameter_count++;
        return settle_parameters(flow);
    }
    settle_parameters(flow);
    text_copy(flow->question.problem, sizeof flow->question.problem, flow->error.message);
    return true;
}

static bool settle_parameters(struct flow *flow)
{
    size_t index = flow->parameter_count;
    if (index == parameter_total(flow->kind))
        return flow->begun ? flow_go(flow, flow->kind->start) : introduce(flow);
    const struct flow_parameter *parameter = &flow->kind->parameters[index];
    bool given = index < flow->options.argument_count;
    if (given || (parameter->preset && !flow->options.introduce)) {
        text_copy(flow->answer, sizeof flow->answer,
                  given ? flow->options.arguments[index] : parameter->preset);
        return flow_go(flow, take_parameter);
    }
    flow_ask(flow, QUESTION_TEXT, take_parameter, "%s", parameter->question);
    text_copy(flow->question.preset, sizeof flow->question.preset,
              parameter->preset ? parameter->preset : "");
    return true;
}

bool flow_ask_again(struct flow *flow)
{
    bool was_asked = flow->options.argument_count == 0 &&
                     (flow->options.introduce || !flow->kind->parameters[0].preset);
    if (flow->error.kind != ERROR_INPUT || !flow->options.attended || !was_asked)
        return false;
    struct error refusal = flow->error;
    flow->error = (struct error){0};
    flow->parameter_count = 0;
    flow->status[0] = '\0';
    settle_parameters(flow);
    text_format(flow->question.problem, sizeof flow->question.problem, "%s. %s", refusal.message,
                refusal.advice);
    return true;
}

struct flow *flow_create(const struct flow_kind *kind, struct bus *bus, struct device *device,
                         const struct flow_options *options, struct error *error)
{
    if (!flow_check_arguments(kind, options, error) ||
        (kind->changes && !guard_allows_changes(&bus->guard, error)))
        return NULL;
    struct flow *flow = calloc(1, GREATER(kind->size, sizeof *flow));
    if (!flow) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    flow->kind = kind;
    flow->bus = bus;
    flow->device = device;
    flow->options = *options;
    flow_go(flow, settle_parameters);
    return flow;
}

void flow_destroy(struct flow *flow)
{
    free(flow);
}

static void record_outcome(struct flow *flow)
{
    char summary[FLOW_TEXT_SIZE] = "";
    for (size_t i = 0; i < flow->result_count; i++) {
        char value[READING_TEXT_SIZE];
        text_append(summary, sizeof summary, "%s%s: %s", i ? "; " : "", flow->results[i].name,
                    reading_describe(&flow->results[i], value, sizeof value));
    }
    bool done = flow->error.kind == ERROR_NONE;
    struct event event = {.kind = EVENT_RESULT,
                          .device = flow->device,
                          .name = flow->kind->name,
                          .new_value = summary};
    struct error unrecorded;
    if (done && flow->declined) {
        error_set(&unrecorded, ERROR_CANCELLED, "%s was left before its end", flow->kind->name);
        bus_record(flow->bus, event, false, &unrecorded);
        return;
    }
    /* A workflow that only looks has its result whether or not that can be kept. */
    bus_record(flow->bus, event, done, done && !flow->kind->changes ? &unrecorded : &flow->error);
}

/* Input that was refused says nothing about the device, so the report must not count it. */
static bool was_refused_untried(const struct flow *flow)
{
    return (flow->error.kind == ERROR_INPUT || flow->error.kind == ERROR_GUARD) &&
           flow->result_count == 0 && flow->bus->master.changes_sent == flow->changes_before;
}

static void end(struct flow *flow, bool succeeded)
{
    if (succeeded)
        flow->error = (struct error){0};
    if (flow->begun) {
        if (flow->kind->clean_up)
            flow->kind->clean_up(flow);
        flow->device->held_by = NULL;
        if (!was_refused_untried(flow))
            record_outcome(flow);
    }
    flow->status[0] = '\0';
    flow->state = FLOW_OVER;
}

void flow_advance(struct flow *flow)
{
    if (flow->state != FLOW_WORKING)
        return;
    if (flow->leaving) {
        error_set(&flow->error, ERROR_CANCELLED, "%s was left before its end", flow->kind->name);
        end(flow, false);
        return;
    }
    bool going = flow->next(flow);
    if (!going || !flow->next)
        end(flow, going);
    else if (flow->leaving) /* asked for while the step was waiting for the line */
        flow_leave(flow);
}

void flow_leave(struct flow *flow)
{
    if (flow->state == FLOW_OVER)
        return;
    flow->leaving = true;
    flow->state = FLOW_WORKING;
    flow->due = 0;
}

static bool is_word_or_letter(const char *answer, const char *word, char letter)
{
    return text_equal(answer, word) || (letter && text_equal(answer, (char[]){letter, '\0'}));
}

static const char *find_word(const struct question *question, const char *answer)
{
    for (size_t i = 0; i < question->choice_count; i++) {
        const struct flow_choice *choice = &question->choices[i];
        if (is_word_or_letter(answer, choice->word, choice->letter) ||
            (choice->plain && is_word_or_letter(answer, choice->plain, choice->plain[0])))
            return choice->word;
    }
    return NULL;
}

void flow_answer(struct flow *flow, const char *answer)
{
    struct question *question = &flow->question;
    if (flow->state != FLOW_ASKING)
        return;
    if (!answer[0])
        answer = question->preset;
    /* A value is judged by the step that asked for it. */
    bool is_value = question->kind == QUESTION_TEXT || question->kind == QUESTION_LIST;
    const char *word = is_value ? answer : find_word(question, answer);
    if (!word) {
        char words[ERROR_TEXT_SIZE] = "";
        for (size_t i = 0; i < question->choice_count; i++)
            text_join(words, sizeof words, ", ", question->choices[i].word);
        text_format(question->problem, sizeof question->problem, "Answer with one of: %s.", words);
        return;
    }
    text_copy(flow->answer, sizeof flow->answer, word);
    flow->state = FLOW_WORKING;
    if (question->kind >= QUESTION_CONSENT && strcmp(word, "no") == 0)
        flow_leave(flow);
    else if (is_value) /* at once, so that no key of the next answer is lost */
        flow_advance(flow);
}
