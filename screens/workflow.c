#include "screens/workflow.h"

#include "base/text.h"
#include "flows/scan_distance.h"
#include "record/backup.h"
#include "screens/device_tab.h"
#include "screens/instruments/instrument.h"
#include "screens/screens.h"
#include "screens/widgets/field.h"

#include <ctype.h>
#include <string.h>

static struct {
    struct flow *flow;
    struct task task;
    unsigned prepared_for; /* the question that the field or the list is set up for */
    bool owns_field;
    struct list list;
} work;

static micros step(void *context)
{
    struct flow *flow = work.flow;
    struct console *console = context;
    if (flow->state == FLOW_WORKING && bus_now(flow->bus) >= flow->due)
        flow_advance(flow);
    if (flow->state != FLOW_OVER)
        return flow->state == FLOW_ASKING ? NEVER : flow->due;
    poller_hurry(&console->session->poller);
    return TASK_DONE;
}

static void drop_field(struct console *console)
{
    (void)console;
    if (work.owns_field)
        field_close();
    work.owns_field = false;
}

static void resume(struct console *console)
{
    drop_field(console);
    tasks_wake(console->bus, &work.task, TASK_AT_ONCE);
}

static void discard(struct console *console)
{
    drop_field(console);
    flow_destroy(work.flow);
    work.flow = NULL;
}

const struct device *workflow_device(void)
{
    return work.task.queued ? work.flow->device : NULL;
}

bool workflow_is_on(const struct device *device)
{
    return work.flow && work.flow->device == device;
}

void workflow_start(struct console *console, struct device *device, const struct flow_kind *kind)
{
    static const struct flow_options options = {
        .attended = true, .introduce = true, .save_settings = backup_save_aside};
    struct error error;
    char title[DEVICE_TITLE_SIZE];
    if (work.task.queued) {
        console_notice(console, ROLE_WARNING, "Finish or leave the workflow on %s first.",
                       device_title(work.flow->device, title));
        return;
    }
    discard(console);
    work.flow = flow_create(kind, console->bus, device, &options, &error);
    if (!work.flow) {
        dialog_error(&error);
        return;
    }
    work.prepared_for = 0;
    work.task = (struct task){.step = step, .context = console};
    resume(console);
    console_show(console, &screen_workflow);
}

static void answer(struct console *console, const char *text)
{
    flow_answer(work.flow, text);
    resume(console);
}

static void answer_choice(struct console *console, int index)
{
    answer(console, work.flow->question.choices[index].word);
}

static void answer_back(struct console *console, int argument)
{
    (void)argument;
    answer(console, "<");
}

static void leave_flow(struct console *console, int argument)
{
    (void)argument;
    flow_leave(work.flow);
    resume(console);
}

static void close_result(struct console *console, int argument)
{
    discard(console);
    device_tab_return(console, argument);
}

static void type(struct console *console, int key)
{
    enum field_state state = field_press(key);
    char text[FIELD_SIZE];
    text_copy(text, sizeof text, field_text());
    if (state == FIELD_ACCEPTED)
        answer(console, text_trim(text));
    else if (state == FIELD_CANCELLED)
        leave_flow(console, 0);
}

static void explain_consent(struct console *console, int argument)
{
    (void)argument;
    console_notice(console, ROLE_WARNING, "Press y to go ahead, or Esc to leave.");
}

static void offer_actions(const struct question *question, struct keymap *map)
{
    for (int i = 0; i < (int)question->choice_count; i++) {
        const struct flow_choice *choice = &question->choices[i];
        bool leaves = strcmp(choice->word, "escape") == 0 || strcmp(choice->word, "no") == 0;
        /* Agreeing to a change takes its own key, so that one Enter too many cannot. */
        int key = i == 0 && question->kind == QUESTION_ACTION ? PRESS_ENTER : choice->letter;
        keymap_add(map, leaves ? PRESS_ESCAPE : key, choice->label, answer_choice, i);
        if (choice->letter && choice->letter != 'q')
            keymap_add_as(map, UNLISTED, choice->letter, "", answer_choice, i);
        if (choice->plain && choice->plain[0] != choice->letter)
            keymap_add_as(map, UNLISTED, choice->plain[0], "", answer_choice, i);
    }
    if (question->kind != QUESTION_ACTION)
        keymap_add_as(map, UNLISTED, PRESS_ENTER, "", explain_consent, 0);
}

static void offer_list(const struct question *question, struct rect area, struct keymap *map)
{
    for (size_t i = 0; work.prepared_for != work.flow->question_count && i < question->choice_count;
         i++)
        if (i == 0 || strcmp(question->choices[i].word, question->preset) == 0)
            work.list = (struct list){.cursor = i};
    size_t end = list_place(&work.list, area, question->choice_count);
    for (size_t i = work.list.top; i < end; i++)
        draw_text(area, (int)(i - work.list.top), 1, ROLE_PLAIN, "%-9s %s",
                  question->choices[i].word, question->choices[i].label);
    list_decorate(&work.list);
    map->list = &work.list;
    keymap_add(map, PRESS_ENTER, "Choose", answer_choice, (int)work.list.cursor);
    keymap_add(map, '<', "Back", answer_back, 0);
}

static void offer_field(const struct question *question, struct rect area, struct keymap *map)
{
    if (!work.owns_field && field_is_open())
        return; /* a dialog or the prompt has it */
    if (!work.owns_field)
        field_open("> ", question->preset, false);
    work.owns_field = true;
    field_draw(area, 0);
    map->typist = type;
    keymap_add(map, PRESS_ENTER, "Accept", type, PRESS_ENTER);
    if (work.flow->kind->takes_settings)
        keymap_add(map, '<', "Back", answer_back, 0);
}

/* What is asked or measured stands out; what explains it does not. */
static enum role role_of_line(const struct question *question, const char *line, bool is_heading)
{
    if (question->kind == QUESTION_DANGER)
        return ROLE_FAULT;
    if (text_starts_with(line, "Warning"))
        return ROLE_WARNING;
    if (line[0] == ' ')
        return ROLE_TITLE;
    return is_heading || strchr(line, '?') || strstr(line, "→") ? ROLE_VALUE : ROLE_PLAIN;
}

static int draw_question_text(const struct question *question, struct rect area)
{
    char text[FLOW_TEXT_SIZE];
    char *rest = text;
    int row = 0;
    text_copy(text, sizeof text, question->text);
    for (const char *line; (line = strsep(&rest, "\n"));) {
        bool is_heading = row == 0 && question->kind != QUESTION_ACTION;
        row = line[0] ? draw_wrapped(area, row, role_of_line(question, line, is_heading), line)
                      : row + 1;
    }
    if (question->kind == QUESTION_DANGER)
        row = draw_wrapped(area, row + 1, ROLE_VALUE, "Go ahead?");
    return row;
}

static void draw_question(const struct flow *flow, struct rect area, struct keymap *map)
{
    const struct question *question = &flow->question;
    int row = draw_question_text(question, area) + 1;
    if (question->problem[0])
        row = draw_wrapped(area, row, ROLE_WARNING, question->problem) + 1;
    int input_rows = question->kind == QUESTION_LIST ? (int)question->choice_count
                                                     : question->kind == QUESTION_TEXT;
    if (question->kind == QUESTION_TEXT)
        offer_field(question, rect_part(area, row, 0, 1, 0), map);
    else if (question->kind == QUESTION_LIST)
        offer_list(question, rect_part(area, row, 0, input_rows, 0), map);
    else
        offer_actions(question, map);
    work.prepared_for = flow->question_count;
    if (!text_starts_with(question->text, flow->status))
        draw_wrapped(area, row + input_rows + (input_rows > 0), ROLE_DIM, flow->status);
}

static const char *label_of(const struct reading *result, char out[NAME_SIZE])
{
    if (result->point)
        return result->point->label;
    text_copy(out, NAME_SIZE, strcmp(result->name, "t90") == 0 ? "time to 90 %" : result->name);
    for (char *at = out; (at = strchr(at, '_'));)
        *at = '-';
    out[0] = (char)toupper((unsigned char)out[0]);
    return out;
}

/* What does not fit beside its label goes below it. Returns the next free row. */
static int draw_result(const struct reading *result, struct rect area, int row, int column)
{
    char label[NAME_SIZE];
    char text[READING_TEXT_SIZE + UNIT_SIZE];
    draw_text(area, row, 0, ROLE_PLAIN, "%s", label_of(result, label));
    reading_describe(result, text, sizeof text);
    if (column + draw_width(text) > area.columns && result->kind != VALUE_NUMBER)
        return draw_wrapped(area, row + 1, ROLE_VALUE, text);
    column = show_value(area, row, column, result) + 2;
    if (column + draw_width(result->detail) > area.columns)
        return draw_wrapped(area, row + 1, ROLE_DIM, result->detail);
    draw_text(area, row, column, ROLE_DIM, "%s", result->detail);
    return row + 1;
}

static int draw_outcome(const struct flow *flow, struct rect area)
{
    const struct error *error = &flow->error;
    if (error->kind) {
        enum role role = error->kind == ERROR_CANCELLED ? ROLE_WARNING : ROLE_FAULT;
        return draw_wrapped(area, draw_wrapped(area, 0, role, error->message), ROLE_PLAIN,
                            error->advice);
    }
    if (flow->declined)
        return draw_wrapped(area, 0, ROLE_WARNING, flow->declined);
    return draw_wrapped(area, 0, ROLE_GOOD, "✓ Finished");
}

static void draw_results(const struct flow *flow, struct rect area)
{
    char label[NAME_SIZE];
    int widest = 0;
    int row = draw_outcome(flow, area) + 1;
    for (size_t i = 0; i < flow->result_count; i++)
        widest = GREATER(widest, draw_width(label_of(&flow->results[i], label)));
    for (size_t i = 0; i < flow->result_count; i++)
        row = draw_result(&flow->results[i], area, row, widest + 2);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    const struct flow *flow = work.flow;
    const struct instrument *instrument = instrument_for(flow->device->def);
    char subtitle[NAME_SIZE];
    text_copy(subtitle, sizeof subtitle, flow->kind->label);
    if (flow->kind == &flow_scan_distance && flow->state == FLOW_ASKING && flow->begun)
        text_append(subtitle, sizeof subtitle, " ─ echo %u",
                    ((const struct scan_distance *)flow)->echo_number);
    area = show_device_box(console, area, subtitle);
    if (instrument && instrument->illustrate)
        area = instrument->illustrate(console, area, flow);
    map->about = flow->kind->plan;
    if (flow->state == FLOW_OVER && !work.task.queued) {
        draw_results(flow, area);
        keymap_add(map, PRESS_ENTER, "Back", close_result, 0);
        keymap_add_as(map, UNLISTED, PRESS_ESCAPE, "", close_result, 0);
        return;
    }
    if (flow->state == FLOW_ASKING) {
        draw_question(flow, area, map);
    } else {
        console->hurried = true;
        int row = draw_wrapped(area, 0, ROLE_TITLE,
                               flow->leaving ? "Leaving, once the step under way has ended"
                                             : flow->status);
        if (flow->begun)
            draw_text(area, row + 1, 0, ROLE_DIM, "%lld s so far",
                      (long long)((console->now - flow->started) / SECONDS(1)));
    }
    keymap_add(map, PRESS_ESCAPE, "Leave", leave_flow, 0);
}

/* Polling skips the device for as long as the workflow holds it. */
const struct screen screen_workflow = {
    .tab = TAB_DEVICE, .enter = device_tab_poll_all, .leave = drop_field, .draw = draw};

/* One that was left before it began has nothing to show. */
static void tick(struct console *console)
{
    if (!work.flow || work.task.queued || work.flow->begun ||
        work.flow->error.kind != ERROR_CANCELLED)
        return;
    discard(console);
    if (console->screen == &screen_workflow)
        device_tab_return(console, 0);
}

static bool wind_up(struct console *console)
{
    if (work.task.queued && !work.flow->leaving)
        leave_flow(console, 0);
    return work.task.queued;
}

const struct service service_workflow = {.tick = tick, .wind_up = wind_up, .stop = discard};
