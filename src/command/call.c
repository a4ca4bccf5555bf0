#include "command/call.h"

#include "base/text.h"
#include "os/clock.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define NAME_COLUMN 22

static void emit(struct call *call, enum channel channel, const char *format, va_list arguments)
{
    char text[OUTPUT_LINE_SIZE];
    char clean[OUTPUT_LINE_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    text_clean(clean, sizeof clean, text);
    call->output_lost |= !call->io->write(call->io->context, channel, clean);
}

void call_print(struct call *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    emit(call, CHANNEL_RESULT, format, arguments);
    va_end(arguments);
}

void call_note(struct call *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    emit(call, CHANNEL_NOTE, format, arguments);
    va_end(arguments);
}

void call_progress(struct call *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    emit(call, CHANNEL_PROGRESS, format, arguments);
    va_end(arguments);
}

void call_write_lines(struct call *call, enum channel channel, const char *text)
{
    while (*text) {
        char line[OUTPUT_LINE_SIZE];
        size_t length = strcspn(text, "\n");
        text_format(line, sizeof line, "%.*s", (int)length, text);
        for (char *tab = line; (tab = strchr(tab, '\t'));)
            *tab = ' ';
        (channel == CHANNEL_RESULT ? call_print : call_note)(call, "%s", line);
        text += length + (text[length] != '\0');
    }
}

void call_print_json(struct call *call, cJSON *object)
{
    char *line = json_finish(object);
    call->output_lost |= !line || !call->io->write(call->io->context, CHANNEL_RESULT, line);
    cJSON_free(line);
}

cJSON *call_json_of_reading(const struct call *call, const struct device *device,
                            const struct reading *reading)
{
    micros age = reading->time ? bus_now(call->session->bus) - reading->time : 0;
    return json_of_reading(device, reading, clock_wall() - age);
}

void call_print_reading(struct call *call, const struct device *device,
                        const struct reading *reading)
{
    if (call->json) {
        call_print_json(call, call_json_of_reading(call, device, reading));
        return;
    }
    char value[READING_TEXT_SIZE + UNIT_SIZE];
    call_print(call, reading->detail[0] ? "%-*s %s  (%s)" : "%-*s %s%s", NAME_COLUMN, reading->name,
               reading_describe(reading, value, sizeof value), reading->detail);
}

void call_print_point(struct call *call, const struct device *device, const struct point *point)
{
    struct reading reading;
    reading_get(device, point, 0, &reading);
    call_print_reading(call, device, &reading);
}

static void trace(void *context, const struct traffic *traffic)
{
    static const char *const remarks[] = {
        [PIECE_ANSWER] = "",         [PIECE_REPLY] = "  (late, or from another device)",
        [PIECE_ECHO] = "  (echo)",   [PIECE_REQUEST] = "  (another master)",
        [PIECE_NOISE] = "  (noise)",
    };
    char hex[3 * FRAME_MAX + 1];
    text_hex(hex, sizeof hex, traffic->frame->bytes, traffic->frame->length);
    if (traffic->kind == TRAFFIC_SENT)
        call_note(context, "> %s", hex);
    else if (traffic->kind == TRAFFIC_HEARD)
        call_note(context, "< %s%s", hex, remarks[traffic->piece]);
    else
        call_note(context, "< (no answer)");
}

struct bus *call_bus(struct call *call, struct line line, struct error *error)
{
    struct session *session = call->session;
    struct bus_options options;
    if (call->bus_in_use)
        return session->bus;
    const char *port = session_port(session, call->options);
    if (!session->bus && !port) {
        error_set(error, ERROR_INPUT, "no port was given");
        error_set_advice(error, "Name one with -p ('rtucon ports' lists them), or try --demo.");
        return NULL;
    }
    if (!session_bus_options(call->options, &options, error) ||
        (!session->bus && !session_connect(session, port, call->options, line, error)))
        return NULL;
    call->bus_in_use = true;
    call->outer_bus_options = session->bus->options;
    call->changes_before = session->bus->master.changes_sent;
    bus_set_options(session->bus, &options);
    call->trace = (struct tap){.observe = trace, .context = call};
    if (call_option(call, OPTION_TRACE))
        master_add_tap(&session->bus->master, &call->trace);
    return session->bus;
}

void call_release_bus(struct call *call)
{
    if (!call->bus_in_use)
        return;
    master_remove_tap(&call->session->bus->master, &call->trace);
    bus_set_options(call->session->bus, &call->outer_bus_options);
}

bool call_may_change(const struct call *call, struct error *error)
{
    return guard_allows_changes(
        &(struct guard){.read_only = call_option(call, OPTION_READ_ONLY) != NULL}, error);
}

bool call_cancelled(const struct call *call)
{
    return call->output_lost || call->io->cancelled(call->io->context);
}

bool call_await_answer(struct call *call, char *answer, size_t size, struct error *error)
{
    struct bus *bus = call->session->bus;
    answer[0] = '\0';
    for (;;) {
        if (call_cancelled(call))
            return FAIL(error, ERROR_CANCELLED, "interrupted");
        enum answer_state state = call->io->read(call->io->context, answer, size);
        if (state == ANSWER_ENDED)
            return FAIL(error, ERROR_CANCELLED, "the input ended before the question was answered");
        if (state == ANSWER_GIVEN)
            break;
        if (bus)
            tasks_serve(bus, bus_now(bus) + MILLISECONDS(10));
    }
    text_copy(answer, size, text_trim(answer));
    return true;
}

bool call_confirm(struct call *call, const char *question, struct error *error)
{
    if (call_option(call, OPTION_YES))
        return true;
    if (!call->io->attended) {
        error_set(error, ERROR_INPUT, "%s", question);
        return ADVISE(
            error, "Nothing was changed: there is no terminal to ask on. Add --yes to go ahead.");
    }
    char answer[32];
    call_note(call, "%s Go ahead? [y/N]", question);
    if (!call_await_answer(call, answer, sizeof answer, error))
        return false;
    return text_equal(answer, "y") || text_equal(answer, "yes") ||
           FAIL(error, ERROR_CANCELLED, "not confirmed; nothing was changed");
}
