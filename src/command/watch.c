#include "base/text.h"
#include "command/commands.h"
#include "command/sites.h"
#include "os/clock.h"
#include "record/log.h"

#include <stdlib.h>
#include <string.h>

#define WAIT_SLICE MILLISECONDS(100)

struct watch {
    struct call *call;
    struct log log; /* its columns are what is watched, with or without a file */
    const char *csv;
    int64_t rounds_left; /* negative: no end */
    bool had_value;
    bool troubled;
    struct error failure;
    struct round_listener listener;
};

static bool add_site_pins(struct watch *watch, struct error *error)
{
    const struct site *site = &watch->call->session->site;
    for (size_t i = 0; i < site->device_count; i++)
        for (size_t j = 0; j < site->devices[i]->pin_count; j++)
            if (!log_add_column(&watch->log, site->devices[i]->live,
                                site->devices[i]->pins[j].point, error))
                return false;
    return watch->log.column_count > 0 ||
           FAIL(error, ERROR_INPUT, "%s pins no point; add 'pin = NAME' to a device", site->path);
}

static bool add_device_points(struct watch *watch, struct error *error)
{
    struct call *call = watch->call;
    struct device *device = call_device_with_points(call, error);
    if (!device)
        return false;
    size_t count = call->argument_count ? call->argument_count : device->def->point_count;
    for (size_t i = 0; i < count; i++) {
        const struct point *point = call->argument_count
                                        ? devicedef_point(device->def, call->arguments[i])
                                        : &device->def->points[i];
        if ((call->argument_count || !point->hidden) &&
            !log_add_column(&watch->log, device, point, error))
            return false;
    }
    return true;
}

static bool choose_columns(struct watch *watch, struct error *error)
{
    struct call *call = watch->call;
    bool is_site = call->argument_count == 1 &&
                   (sites_is_file_name(call->arguments[0]) ||
                    (!call_option(call, OPTION_ADDRESS) && !call->session->current));
    if (!is_site)
        return add_device_points(watch, error);
    if (call_option(call, OPTION_ADDRESS))
        return FAIL(error, ERROR_INPUT, "watch takes either -a with points, or a site file");
    return sites_open(call->session, call->arguments[0], error) && sites_connect(call, error) &&
           add_site_pins(watch, error);
}

/* One line for each device. */
static void print_text(struct watch *watch, micros started, micros now)
{
    char line[OUTPUT_LINE_SIZE] = "";
    char stamp[CLOCK_STAMP_SIZE];
    clock_stamp(clock_wall() - (now - started), stamp);
    for (size_t i = 0; i < watch->log.column_count; i++) {
        const struct log_column *column = &watch->log.columns[i];
        struct reading reading;
        char value[READING_TEXT_SIZE];
        reading_get(column->device, column->point, now, &reading);
        text_append(line, sizeof line, "  %s=%s", reading.name,
                    reading_describe(&reading, value, sizeof value));
        if (i + 1 == watch->log.column_count || column[1].device != column->device ||
            strlen(line) > sizeof line / 2) {
            call_print(watch->call, "%.12s %s@%u%s", stamp + 11, column->device->tag,
                       column->device->address, line);
            line[0] = '\0';
        }
    }
}

static void print_round(struct watch *watch, micros started, micros now)
{
    struct call *call = watch->call;
    if (watch->csv && strcmp(watch->csv, "-") == 0) {
        char *lines = log_next_lines(&watch->log, started, now, &watch->failure);
        char *rest = lines;
        for (const char *line; lines && (line = text_next_item(&rest, "\r\n"));)
            call->output_lost |= !call->io->write(call->io->context, CHANNEL_RESULT, line);
        free(lines);
    } else if (!call->json) {
        print_text(watch, started, now);
    }
    for (size_t i = 0; call->json && i < watch->log.column_count; i++) {
        struct reading reading;
        reading_get(watch->log.columns[i].device, watch->log.columns[i].point, now, &reading);
        if (reading.quality == QUALITY_STALE)
            reading.time = 0; /* so that its line carries the time of this round */
        call_print_reading(call, watch->log.columns[i].device, &reading);
    }
}

static void note_trouble(struct watch *watch)
{
    bool troubled = false;
    for (size_t i = 0; i < watch->log.column_count; i++) {
        const struct log_column *column = &watch->log.columns[i];
        bool failed = column->device->samples[column->point->index].state == SAMPLE_FAILED;
        troubled |= failed;
        watch->had_value |= !failed;
    }
    if (troubled && !watch->troubled)
        call_note(watch->call, "warning: %s", watch->call->session->poller.last_failure.message);
    if (!troubled && watch->troubled)
        call_note(watch->call, "Everything answers again.");
    watch->troubled = troubled;
}

static void round_done(void *context)
{
    struct watch *watch = context;
    micros now = bus_now(watch->call->session->bus);
    micros started = watch->call->session->poller.round_started;
    if (watch->rounds_left == 0 || watch->failure.kind)
        return;
    watch->rounds_left -= watch->rounds_left > 0;
    note_trouble(watch);
    if (!watch->log.path[0] || log_write(&watch->log, started, now, &watch->failure))
        print_round(watch, started, now);
}

static bool poll_until_done(struct watch *watch, micros interval, micros duration,
                            struct error *error)
{
    struct poller *poller = &watch->call->session->poller;
    struct bus *bus = poller->bus;
    micros outer_interval = poller->interval;
    bool was_paused = poller->paused;
    micros end = duration == NEVER ? NEVER : bus_now(bus) + duration;
    poller->interval = interval;
    poller->paused = false;
    for (size_t i = 0; i < watch->log.column_count && !watch->failure.kind; i++)
        poller_want(poller, AUDIENCE_COMMAND, watch->log.columns[i].device,
                    watch->log.columns[i].point, &watch->failure);
    watch->listener = (struct round_listener){.round_done = round_done, .context = watch};
    poller_add_listener(poller, &watch->listener);
    poller_restart(poller);
    while (watch->rounds_left != 0 && !watch->failure.kind && !call_cancelled(watch->call) &&
           bus_now(bus) < end)
        tasks_serve(bus, LESSER(bus_now(bus) + WAIT_SLICE, end));
    poller_remove_listener(poller, &watch->listener);
    poller_drop(poller, AUDIENCE_COMMAND);
    poller->interval = outer_interval;
    poller->paused = was_paused;
    *error = watch->failure.kind || watch->had_value || !watch->troubled ? watch->failure
                                                                         : poller->last_failure;
    return error->kind == ERROR_NONE;
}

static bool run(struct call *call, struct error *error)
{
    struct watch watch = {.call = call, .csv = call_option(call, OPTION_CSV), .rounds_left = -1};
    micros interval = DEFAULT_INTERVAL;
    micros duration = NEVER;
    bool to_output = watch.csv && strcmp(watch.csv, "-") == 0;
    watch.log.semicolons = call_option(call, OPTION_SEMICOLON) != NULL;
    if (to_output && call->json)
        return FAIL(error, ERROR_INPUT,
                    "--csv - and --json would share the output; give one of them");
    if (watch.csv && !to_output &&
        (!watch.csv[0] || !text_copy(watch.log.path, sizeof watch.log.path, watch.csv)))
        return FAIL(error, ERROR_INPUT, "--csv needs a file name");
    bool done =
        options_seconds(call->options, OPTION_INTERVAL, &interval, error) &&
        options_seconds(call->options, OPTION_DURATION, &duration, error) &&
        options_integer(call->options, OPTION_COUNT, 1, INT32_MAX, &watch.rounds_left, error) &&
        choose_columns(&watch, error) && poll_until_done(&watch, interval, duration, error);
    log_free(&watch.log);
    return done;
}

const struct command command_watch = {
    .name = "watch",
    .usage = "(-a N [-d ID] [POINT...] | SITE.ini) [--interval SECONDS] [--count N] [--csv FILE]",
    .summary = "read again and again, to the screen or a CSV log",
    .example = "-p /dev/ttyUSB0 -a 16 ch1 ch2 --interval 10 --csv oven.csv",
    .max_arguments = ANY_NUMBER,
    .options = OPTION_BIT(OPTION_INTERVAL) | OPTION_BIT(OPTION_COUNT) | OPTION_BIT(OPTION_CSV) |
               OPTION_BIT(OPTION_SEMICOLON) | OPTION_BIT(OPTION_DURATION),
    .completes = COMPLETES_POINTS,
    .run = run,
};
