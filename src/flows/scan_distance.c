#include "flows/scan_distance.h"

#include "base/text.h"
#include "bus/read.h"

#include <string.h>

#define THOUSANDTHS 1000.0L
#define REPLUG_WAIT SECONDS(10)

static bool take_answer(struct flow *flow);

static bool ask_about_echo(struct flow *flow)
{
    const struct scan_distance *scan = (struct scan_distance *)flow;
    char level[128] = "That is beyond the tank height.";
    if (scan->echo <= scan->tank_height)
        text_format(level, sizeof level, "That would be a level of %.3Lf %s.",
                    scan->tank_height - scan->echo, scan->unit);
    flow_say(flow, "%zu of %d false echoes stored", scan->stored_count, FALSE_ECHOES_MAX);
    flow_ask(flow, QUESTION_ACTION, take_answer,
             "The meter hears echo %u at\n\n      %.3Lf %s\n\n%s\n"
             "Is it the surface of the material?",
             scan->echo_number, scan->echo, scan->unit, level);
    flow_add_choice(flow, "enter", 'e', "Yes, the surface");
    flow_add_choice(flow, "next", 'n', "No, an obstacle");
    flow_add_choice(flow, "escape", 'q', "Leave the scan");
    flow_accept_yes_and_no(flow);
    return true;
}

static bool show_echo(struct flow *flow, uint16_t answer)
{
    struct scan_distance *scan = (struct scan_distance *)flow;
    if (answer <= 1) { /* how it answers a key outside a scan */
        error_set(&flow->error, ERROR_DEVICE,
                  "the meter answered %u instead of a distance, so it is not scanning", answer);
        return ADVISE(&flow->error, "Make sure that nobody uses its keypad, and start again.");
    }
    scan->echo = answer / THOUSANDTHS;
    scan->echo_number++;
    return ask_about_echo(flow);
}

static bool explain_refusal(struct flow *flow, const char *what)
{
    if (flow->error.kind != ERROR_EXCEPTION || flow->error.exception != EXCEPTION_FAILURE)
        return false;
    error_set(&flow->error, ERROR_DEVICE, "%s, so no surface was accepted", what);
    return ADVISE(
        &flow->error,
        "If the surface was stored as an obstacle, clear the false echoes and scan "
        "again. Otherwise check the sensor's aim, the tank height and the meter's status.");
}

static bool send_next(struct flow *flow)
{
    struct scan_distance *scan = (struct scan_distance *)flow;
    uint16_t answer;
    if (!flow_act(flow, "next", 0, &answer))
        return explain_refusal(flow, "the meter has no more echoes");
    scan->stored[scan->stored_count++] = scan->echo;
    return show_echo(flow, answer);
}

static bool send_enter(struct flow *flow)
{
    struct scan_distance *scan = (struct scan_distance *)flow;
    if (!flow_act(flow, "enter", 0, NULL))
        return false;
    scan->in_scan = false;
    flow_add_result(flow, reading_of_number("surface", scan->echo, 3, scan->unit));
    return flow_done(flow);
}

static bool take_answer(struct flow *flow)
{
    const struct scan_distance *scan = (struct scan_distance *)flow;
    flow->started = bus_now(flow->bus);
    if (strcmp(flow->answer, "escape") == 0) {
        flow_say(flow, "Leaving the scan");
        flow->declined = "Left without accepting a surface";
        return flow_done(flow);
    }
    if (strcmp(flow->answer, "enter") == 0) {
        flow_say(flow, "Accepting the surface");
        return flow_go(flow, send_enter);
    }
    if (scan->stored_count < FALSE_ECHOES_MAX) {
        flow_say(flow, "Storing it and searching on; this can take many seconds");
        return flow_go(flow, send_next);
    }
    /* A script's next answer is meant for the next echo, and must not accept this one. */
    if (!flow->options.attended) {
        error_set(&flow->error, ERROR_DEVICE,
                  "the meter holds at most %d false echoes, and is full", FALSE_ECHOES_MAX);
        return ADVISE(&flow->error, "Start afresh with --clear, or aim the sensor elsewhere.");
    }
    ask_about_echo(flow);
    return text_format(
        flow->question.problem, sizeof flow->question.problem,
        "The meter holds at most %d false echoes, and is full. Accept this one, or leave, "
        "and clear the echoes or aim the sensor elsewhere.",
        FALSE_ECHOES_MAX);
}

static bool send_start(struct flow *flow)
{
    struct scan_distance *scan = (struct scan_distance *)flow;
    uint64_t sent_before = flow->bus->master.changes_sent;
    uint16_t answer;
    bool started = flow_act(flow, "scan-distance", 0, &answer);
    scan->in_scan = flow->bus->master.changes_sent != sent_before;
    scan->touched |= scan->in_scan;
    return started ? show_echo(flow, answer) : explain_refusal(flow, "the meter found no echo");
}

static bool start(struct flow *flow)
{
    struct scan_distance *scan = (struct scan_distance *)flow;
    struct reading height;
    struct reading blocking;
    struct reading echoes;
    scan->touched = flow->options.clear;
    if ((flow->options.clear && !flow_act(flow, "clear-echoes", 0, NULL)) ||
        !read_named(flow->bus, flow->device, "tank_height blocking_distance false_echoes",
                    &flow->error))
        return false;
    if (!reading_named(flow->device, "tank_height", 0, &height) ||
        !reading_named(flow->device, "false_echoes", 0, &echoes))
        return FAIL(&flow->error, ERROR_DEVICE,
                    "the meter's tank height or false echoes cannot be read");
    reading_named(flow->device, "blocking_distance", 0, &blocking);
    scan->blocking_distance = blocking.value;
    scan->tank_height = height.value;
    text_copy(scan->unit, sizeof scan->unit, height.unit);
    scan->stored_count = LESSER(echoes.item_count, (size_t)FALSE_ECHOES_MAX);
    memcpy(scan->stored, echoes.items, scan->stored_count * sizeof *scan->stored);
    flow_say(flow, "Searching for the first echo; this can take many seconds");
    return flow_go(flow, send_start);
}

/* After a failure the meter may have left the scan by itself, and then rightly refuses the key. */
static void leave_scan(struct flow *flow)
{
    struct error cause = flow->error;
    bool was_scanning = cause.kind == ERROR_NONE || cause.kind == ERROR_CANCELLED;
    bus_await_port(flow->bus, REPLUG_WAIT);
    if (flow_act(flow, "escape", 0, NULL)) {
        flow->error = cause;
        return;
    }
    if (!was_scanning && (flow->error.kind == ERROR_DEVICE || flow->error.kind == ERROR_EXCEPTION))
        flow->error = cause;
    else if (!was_scanning)
        error_set_prefix(&flow->error, "%.200s; then", cause.message);
    error_set_advice(&flow->error,
                     "The meter may still be in its scan: press Escape on its keypad.");
}

static void clean_up(struct flow *flow)
{
    struct scan_distance *scan = (struct scan_distance *)flow;
    struct error unread;
    if (!scan->touched)
        return;
    if (scan->in_scan)
        leave_scan(flow);
    scan->in_scan = false;
    if (!read_named(flow->bus, flow->device, "false_echoes measurement", &unread) &&
        !flow->error.kind)
        flow->error = unread;
    flow_add_points(flow, "false_echoes measurement");
}

const struct flow_kind flow_scan_distance = {
    .device = "microscan",
    .name = "scan-distance",
    .label = "Scan distance",
    .usage = "[--clear]",
    .plan =
        "The meter reports its echoes one by one, nearest first. Each that you call an obstacle is "
        "stored "
        "as a false echo and ignored from then on. Expect no new measurement until the scan ends.",
    .changes = true,
    .offers_clear = true,
    .size = sizeof(struct scan_distance),
    .start = start,
    .clean_up = clean_up,
};
