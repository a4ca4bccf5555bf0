/* What goes on behind the dashboard: histories, the pace of polling, and the log. */
#include "base/text.h"
#include "os/clock.h"
#include "record/log.h"
#include "screens/dashboard.h"
#include "screens/screens.h"

#include <stdlib.h>

#define TRACES_MAX 4096
#define FOLLOW_INTERVAL MILLISECONDS(500)

static struct {
    struct trace *traces[TRACES_MAX];
    size_t count;
    bool watched;
    micros followed_at;
    struct round_listener listener;
    struct log log;
    bool logging;
    uint64_t log_from_round; /* the first that reads all its columns */
    struct error log_failure;
} board;

size_t dashboard_trace_count(void)
{
    return board.count;
}

struct trace *dashboard_trace(size_t index)
{
    return board.traces[index];
}

static double sample_value(const void *source, size_t index, micros *time)
{
    struct history_sample sample = history_at(source, index);
    *time = sample.time;
    return sample.value;
}

struct series dashboard_series(const struct trace *trace)
{
    return (struct series){&trace->history, trace->history.count, sample_value};
}

static void poll_traces(struct console *console)
{
    struct poller *poller = &console->session->poller;
    struct error error;
    poller_drop(poller, AUDIENCE_DASHBOARD);
    for (size_t i = 0; board.watched && i < board.count; i++)
        if (!poller_want(poller, AUDIENCE_DASHBOARD, board.traces[i]->device,
                         board.traces[i]->point, &error))
            console_notice(console, ROLE_FAULT, "%s", error.message);
    if (board.watched)
        poller_hurry(poller);
}

/* Puts the pin's trace at `place`, keeping its history. Returns whether anything moved. */
static bool place_trace(size_t place, struct device *device, const struct point *point)
{
    size_t found = place;
    while (found < board.count &&
           (board.traces[found]->device != device || board.traces[found]->point != point))
        found++;
    if (found == place && found < board.count)
        return false;
    if (found == board.count) {
        struct trace *trace = board.count < TRACES_MAX ? calloc(1, sizeof *trace) : NULL;
        if (!trace)
            return false;
        trace->device = device;
        trace->point = point;
        board.traces[board.count++] = trace;
    }
    struct trace *displaced = board.traces[place];
    board.traces[place] = board.traces[found];
    board.traces[found] = displaced;
    return true;
}

static void follow_site(struct console *console)
{
    struct site *site = &console->session->site;
    struct error error;
    size_t count = 0;
    bool changed = false;
    board.followed_at = console->now;
    if (!site_follow(site, console->bus, &error))
        console_notice(console, ROLE_FAULT, "%s", error.message);
    for (size_t i = 0; i < console->bus->device_count; i++) {
        struct site_device *entry = site_device_of(site, console->bus->devices[i]);
        for (size_t j = 0; entry && j < entry->pin_count; j++) {
            changed |= place_trace(count, entry->live, entry->pins[j].point);
            count += count < board.count;
        }
    }
    changed |= count < board.count;
    while (board.count > count)
        free(board.traces[--board.count]);
    if (changed)
        poll_traces(console);
}

void dashboard_watch(struct console *console)
{
    board.watched = true;
    follow_site(console);
    poll_traces(console);
}

void dashboard_unwatch(struct console *console)
{
    board.watched = false;
    poll_traces(console);
}

bool dashboard_is_pinned(const struct console *console, const struct device *device,
                         const struct point *point)
{
    return site_find_pin(site_device_of(&console->session->site, device), point) != NULL;
}

struct pin *dashboard_pin(struct console *console, const struct device *device,
                          const struct point *point, struct error *error)
{
    struct site *site = &console->session->site;
    struct site_device *entry = site_device_of(site, device);
    if (entry)
        return site_pin(site, entry, point, error);
    error_set(error, ERROR_INPUT, "address %u must first answer, and as one device",
              device->address);
    return NULL;
}

void dashboard_toggle_pin(struct console *console, struct device *device, const struct point *point)
{
    struct site *site = &console->session->site;
    struct error error;
    follow_site(console);
    struct site_device *entry = site_device_of(site, device);
    bool pinned = site_find_pin(entry, point) != NULL;
    if (pinned)
        site_unpin(entry, point);
    if (pinned || dashboard_pin(console, device, point, &error)) {
        site->edited = true;
        console_notice(console, ROLE_GOOD, "%s is %s the dashboard.", point->label,
                       pinned ? "off" : "on");
    } else {
        console_notice(console, ROLE_FAULT, "%s", error.message);
    }
    follow_site(console);
}

static void stop_log(struct console *console)
{
    board.logging = false;
    poller_drop(&console->session->poller, AUDIENCE_LOG);
    log_free(&board.log);
}

/* Runs on the worker. */
static void round_done(void *context)
{
    struct console *console = context;
    micros now = bus_now(console->bus);
    for (size_t i = 0; i < board.count; i++) {
        const struct device *device = board.traces[i]->device;
        const struct point *point = board.traces[i]->point;
        struct reading reading;
        reading_get(device, point, now, &reading);
        micros longest_step =
            device->fresh_for + (point->refresh == REFRESH_LIVE ? 0 : SLOW_REFRESH);
        /* A point that nobody polls leaves one gap when it is polled again. */
        if (!reading.awaited && (reading.quality == QUALITY_GOOD || board.watched || board.logging))
            history_add(&board.traces[i]->history, &reading, now, longest_step);
    }
    if (board.logging && console->session->poller.rounds >= board.log_from_round &&
        !log_write(&board.log, console->session->poller.round_started, now, &board.log_failure))
        stop_log(console);
}

bool dashboard_is_logging(void)
{
    return board.logging;
}

static void start_log(struct console *console, int semicolons)
{
    struct poller *poller = &console->session->poller;
    board.log.semicolons = semicolons;
    board.logging = true;
    for (size_t i = 0; i < board.count && board.logging; i++) {
        struct device *device = board.traces[i]->device;
        if (!log_add_column(&board.log, device, board.traces[i]->point, &board.log_failure) ||
            !poller_want(poller, AUDIENCE_LOG, device, board.traces[i]->point, &board.log_failure))
            stop_log(console);
    }
    poller->paused = false;
    poller_hurry(poller);
    board.log_from_round = poller->rounds + poller->in_round + 1;
    console_notice(console, ROLE_GOOD, "Logging to %s", board.log.path);
}

static bool take_log_name(struct console *console, const char *text, struct error *error)
{
    (void)console;
    board.log = (struct log){0};
    if (!text[0] || !text_copy(board.log.path, sizeof board.log.path, text))
        return FAIL(error, ERROR_INPUT, "type a file name");
    dialog_choose("Log format", "", start_log);
    dialog_add_item("4.75,21", "commas and decimal points", false, true);
    dialog_add_item("4,75;21", "semicolons and decimal commas", true, false);
    return true;
}

static void toggle_log(struct console *console, int argument)
{
    (void)argument;
    char stamp[CLOCK_STAMP_SIZE];
    char name[CLOCK_STAMP_SIZE];
    if (board.logging) {
        console_notice(console, ROLE_GOOD, "The log has ended: %llu rows in %s",
                       (unsigned long long)board.log.rows, board.log.path);
        stop_log(console);
        return;
    }
    clock_stamp(clock_wall(), stamp);
    text_format(name, sizeof name, "rtucon-%.10s-%.2s%.2s.csv", stamp, stamp + 11, stamp + 14);
    dialog_ask("Log to a CSV file",
               "The points pinned now are logged, whichever screen is shown. A log with the "
               "same columns is continued.",
               name, take_log_name);
}

static void toggle_pause(struct console *console, int argument)
{
    (void)argument;
    struct poller *poller = &console->session->poller;
    poller->paused = !poller->paused;
    poller_hurry(poller);
}

static void step_interval(struct console *console, int step)
{
    static const int milliseconds[] = {0,    100,   200,   500,   1000,  2000,
                                       5000, 10000, 30000, 60000, 300000};
    struct poller *poller = &console->session->poller;
    int index = 0;
    while (index + 1 < (int)COUNT_OF(milliseconds) &&
           MILLISECONDS(milliseconds[index]) < poller->interval)
        index++;
    index = LESSER(GREATER(index + step, 0), (int)COUNT_OF(milliseconds) - 1);
    poller->interval = MILLISECONDS(milliseconds[index]);
    poller_hurry(poller);
}

void dashboard_add_polling_keys(struct console *console, struct keymap *map)
{
    keymap_add(map, ' ', console->session->poller.paused ? "Resume" : "Pause", toggle_pause, 0);
    if (board.count > 0 || board.logging)
        keymap_add(map, 'l', board.logging ? "End the log" : "Log", toggle_log, 0);
    keymap_add(map, '+', "Slower", step_interval, 1);
    keymap_add(map, '-', "Faster", step_interval, -1);
}

const char *dashboard_describe_polling(const struct console *console, char out[NUMBER_TEXT_SIZE])
{
    const struct poller *poller = &console->session->poller;
    if (poller->paused || poller->interval == 0)
        text_copy(out, NUMBER_TEXT_SIZE, poller->paused ? "PAUSED" : "as fast as possible");
    else
        text_format(out, NUMBER_TEXT_SIZE, "every %g s", (double)poller->interval / SECONDS(1));
    return out;
}

static void start(struct console *console)
{
    board.listener = (struct round_listener){.round_done = round_done, .context = console};
    poller_add_listener(&console->session->poller, &board.listener);
}

static void tick(struct console *console)
{
    if (console->now - board.followed_at >= FOLLOW_INTERVAL && !dialog_is_open() &&
        !console->session->busy)
        follow_site(console);
    if (board.log_failure.kind && !dialog_is_open()) {
        error_set_prefix(&board.log_failure, "the log has stopped");
        dialog_error(&board.log_failure);
        board.log_failure.kind = ERROR_NONE;
    }
}

static void stop(struct console *console)
{
    stop_log(console);
    while (board.count > 0)
        free(board.traces[--board.count]);
}

const struct service service_dashboard = {.start = start, .tick = tick, .stop = stop};
