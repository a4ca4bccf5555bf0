/* One run of one command, and what every command does in the same way. */
#pragma once

#include "command/io.h"
#include "command/session.h"
#include "record/json.h"

enum exit_code { EXIT_DONE, EXIT_FAILED, EXIT_USAGE, EXIT_PORT, EXIT_DIFFERENT };

struct call {
    struct session *session;
    const struct io *io;
    const struct options *options;
    const char *const *arguments; /* after the command's name */
    size_t argument_count;
    const struct devicedef *expected_kind; /* stands in for a missing -d */
    bool json;
    enum exit_code exit_code; /* on success */
    bool output_lost;
    bool line_diagnosed; /* the command has said its own word on stray bytes */
    struct tap trace;
    bool bus_in_use;
    struct bus_options outer_bus_options;
    uint64_t changes_before;
};

static inline const char *call_option(const struct call *call, enum option_id id)
{
    return call->options->values[id];
}

/* Opens the port at `line` unless it is open. NULL on failure. */
struct bus *call_bus(struct call *call, struct line line, struct error *error);
/* Undoes what call_bus() set for this command only. */
void call_release_bus(struct call *call);

/* The kind of the device that the call is about, as far as it is known without the bus: so that
 * bad input is refused before the port is touched. `*def` may come back NULL. */
bool call_kind(const struct call *call, const struct devicedef **def, struct error *error);
/* The device of -a, or the current one. The first does not talk to it; the second identifies it. */
struct device *call_address(struct call *call, struct error *error);
struct device *call_device(struct call *call, struct error *error);

/* As call_device(), where every argument must name one of its points. */
struct device *call_device_with_points(struct call *call, struct error *error);

/* Text is cleaned on its way out. */
void call_print(struct call *call, const char *format, ...) PRINTF_LIKE(2, 3);
void call_note(struct call *call, const char *format, ...) PRINTF_LIKE(2, 3);
void call_progress(struct call *call, const char *format, ...) PRINTF_LIKE(2, 3);
void call_write_lines(struct call *call, enum channel channel, const char *text);
/* Frees the object. */
void call_print_json(struct call *call, cJSON *object);
cJSON *call_json_of_reading(const struct call *call, const struct device *device,
                            const struct reading *reading);
void call_print_reading(struct call *call, const struct device *device,
                        const struct reading *reading);
void call_print_point(struct call *call, const struct device *device, const struct point *point);

/* Fails under --read-only, before the port is touched. */
bool call_may_change(const struct call *call, struct error *error);
bool call_cancelled(const struct call *call);
/* Waits for one line, while polling goes on. Fails with ERROR_CANCELLED. */
bool call_await_answer(struct call *call, char *answer, size_t size, struct error *error);
/* Passes with --yes or a person's yes. */
bool call_confirm(struct call *call, const char *question, struct error *error);
