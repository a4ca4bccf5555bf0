#include "screens/prompt.h"

#include "base/text.h"
#include "command/editing.h"
#include "command/prompt.h"
#include "screens/job.h"
#include "screens/screens.h"
#include "screens/widgets/field.h"

#include <string.h>

#define OUTPUT_LINES 400
#define OUTPUT_WIDTH 512

static struct {
    bool open;
    bool for_menu; /* no command line follows the output */
    struct console *console;
    struct task task;
    char line[PROMPT_LINE_SIZE];
    bool cancelled;
    bool asking;
    bool answered;
    char answer[FIELD_SIZE];
    char progress[OUTPUT_WIDTH];
    struct {
        enum role role;
        char text[OUTPUT_WIDTH];
    } output[OUTPUT_LINES];
    size_t output_count; /* ever; the last OUTPUT_LINES are kept */
    int scrolled;
} pane;

static void add_output(enum role role, const char *text)
{
    size_t slot = pane.output_count++ % OUTPUT_LINES;
    pane.output[slot].role = role;
    text_clean(pane.output[slot].text, OUTPUT_WIDTH, text);
    pane.scrolled = 0;
}

/* These three run on the worker, which holds the lock. */

static bool write_out(void *context, enum channel channel, const char *line)
{
    (void)context;
    if (channel == CHANNEL_PROGRESS)
        text_copy(pane.progress, sizeof pane.progress, line);
    else
        add_output(channel == CHANNEL_RESULT ? ROLE_PLAIN : ROLE_ACCENT, line);
    return true;
}

static enum answer_state read_answer(void *context, char *answer, size_t size)
{
    (void)context;
    pane.asking = !pane.answered;
    if (!pane.answered)
        return ANSWER_PENDING;
    pane.answered = false;
    text_copy(answer, size, pane.answer);
    return ANSWER_GIVEN;
}

static bool is_cancelled(void *context)
{
    (void)context;
    return pane.cancelled || pane.console->quitting;
}

static micros step(void *context)
{
    static const struct io io = {write_out, read_answer, is_cancelled, true, NULL};
    struct error error;
    (void)context;
    prompt_run(pane.console->session, pane.line, &io, &error);
    if (error.kind != ERROR_NONE)
        add_output(ROLE_FAULT, error.message);
    if (error.kind != ERROR_NONE && error.advice[0])
        add_output(ROLE_PLAIN, error.advice);
    pane.asking = false;
    poller_hurry(&pane.console->session->poller);
    return TASK_DONE;
}

static void start(struct console *console, const char *line)
{
    char echo[OUTPUT_WIDTH];
    text_format(echo, sizeof echo, ": %s", line);
    add_output(ROLE_VALUE, echo);
    text_copy(pane.line, sizeof pane.line, line);
    pane.console = console;
    pane.cancelled = pane.asking = pane.answered = false;
    pane.task = (struct task){.step = step};
    tasks_wake(console->bus, &pane.task, TASK_AT_ONCE);
}

void prompt_open(struct console *console, int argument)
{
    (void)argument;
    if (!job_is_free(console))
        return;
    field_close();
    editing_begin(console->session);
    pane.open = true;
    pane.for_menu = false;
    pane.output_count = 0;
}

void prompt_execute(struct console *console, const char *line)
{
    prompt_open(console, 0);
    pane.for_menu = true;
    if (pane.open)
        start(console, line);
}

static void dismiss(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    field_close();
    pane.cancelled = true;
    pane.asking = false;
    pane.open = pane.task.queued;
}

static void type(struct console *console, int key)
{
    enum field_state state = field_is_open() ? field_press(key) : FIELD_EDITING;
    if (state == FIELD_CANCELLED)
        dismiss(console, 0);
    if (state != FIELD_ACCEPTED)
        return;
    field_close();
    if (pane.asking) {
        text_copy(pane.answer, sizeof pane.answer, field_text());
        add_output(ROLE_VALUE, pane.answer);
        pane.answered = true;
        pane.asking = false;
    } else if (field_text()[0] && !pane.task.queued) {
        editing_remember(field_text());
        start(console, field_text());
    }
}

static void scroll_by(struct console *console, int rows)
{
    (void)console;
    pane.scrolled += rows;
}

/* Returns the row below the last line. */
static int draw_output(struct rect area, int row)
{
    for (size_t i = pane.output_count - LESSER(pane.output_count, (size_t)OUTPUT_LINES);
         i < pane.output_count; i++) {
        const char *text = pane.output[i % OUTPUT_LINES].text;
        row = text[0] ? draw_wrapped(area, row, pane.output[i % OUTPUT_LINES].role, text) : row + 1;
    }
    return draw_wrapped(area, row, ROLE_DIM, field_is_open() ? field_hint() : "");
}

static void draw_last_row(struct console *console, struct rect area, struct keymap *map)
{
    char prompt[2 * NAME_SIZE];
    bool running = pane.task.queued;
    if (pane.asking || (!running && !pane.for_menu)) {
        if (!field_is_open())
            field_open(pane.asking ? "? " : prompt_text(console->session, prompt, sizeof prompt),
                       "", !pane.asking);
        field_draw(area, 0);
        keymap_add(map, PRESS_ENTER, pane.asking ? "Answer" : "Run", type, PRESS_ENTER);
        if (!pane.asking)
            keymap_add(map, PRESS_TAB, "Complete", type, PRESS_TAB);
    } else if (running) {
        console->hurried = true;
        draw_text(area, 0, 0, ROLE_DIM, "%s", pane.progress[0] ? pane.progress : "Working…");
    } else {
        keymap_add_as(map, UNLISTED, PRESS_ENTER, "", dismiss, 0);
    }
    keymap_add(map, PRESS_PAGE_UP, "Scroll", scroll_by, 5);
    keymap_add_as(map, UNLISTED, PRESS_PAGE_DOWN, "", scroll_by, -5);
    keymap_add(map, PRESS_ESCAPE, running ? "Stop" : "Close", dismiss, 0);
}

void prompt_draw(struct console *console, struct rect body, struct keymap *map)
{
    if (!pane.open)
        return;
    *map = (struct keymap){.typist = type};
    int needed = draw_output((struct rect){.columns = body.columns - 4}, 0);
    int height = LESSER(needed + 3, GREATER(body.rows * 2 / 3, 4));
    struct rect inside = draw_box(rect_part(body, body.rows - height, 0, 0, 0), "Command", NULL);
    int hidden = GREATER(needed - (inside.rows - 1), 0);
    pane.scrolled = GREATER(LESSER(pane.scrolled, hidden), 0);
    if (inside.rows > 1)
        draw_output(rect_part(inside, 0, 0, -1, 0), pane.scrolled - hidden);
    draw_last_row(console, rect_part(inside, inside.rows - 1, 0, 1, 0), map);
}

static bool wind_up(struct console *console)
{
    (void)console;
    return pane.task.queued;
}

static void stop(struct console *console)
{
    (void)console;
    field_close();
}

const struct service service_prompt = {.wind_up = wind_up, .stop = stop};
