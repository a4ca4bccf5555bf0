/* The commands read and write. */
#include "base/text.h"
#include "bus/foresight.h"
#include "bus/read.h"
#include "command/commands.h"

#include <stdlib.h>
#include <string.h>

static bool read_arguments(struct call *call, struct device *device, struct error *error)
{
    bool *wanted = plan_create(device->def);
    if (!wanted)
        return FAIL_NO_MEMORY(error);
    for (size_t i = 0; i < call->argument_count; i++)
        plan_want(device->def, wanted, devicedef_point(device->def, call->arguments[i]));
    bool read = read_wanted(call->session->bus, device, wanted, error);
    free(wanted);
    return read;
}

static bool run_read(struct call *call, struct error *error)
{
    struct device *device = call_device_with_points(call, error);
    if (!device)
        return false;
    const struct devicedef *def = device->def;
    bool read = call->argument_count ? read_arguments(call, device, error)
                                     : read_all(call->session->bus, device, error);
    if (!read && !device->answered_at)
        return false;
    char title[DEVICE_TITLE_SIZE];
    char line[LINE_TEXT_SIZE];
    if (!call->json && !call->argument_count)
        call_print(call, "%s, %s", device_title(device, title), line_describe(device->line, line));
    for (size_t i = 0; i < call->argument_count; i++)
        call_print_point(call, device, devicedef_point(def, call->arguments[i]));
    for (size_t i = 0; !call->argument_count && i < def->point_count; i++)
        if (!def->points[i].hidden)
            call_print_point(call, device, &def->points[i]);
    return read;
}

const struct command command_read = {
    .name = "read",
    .usage = "-a N [-d ID] [POINT...]",
    .summary = "read some points of a device, or all of them",
    .example = "-p /dev/ttyUSB0 -a 1 measurement tank_height",
    .max_arguments = ANY_NUMBER,
    .completes = COMPLETES_POINTS,
    .run = run_read,
};

/* With `def` NULL, only the form is checked. */
static bool parse_changes(const struct call *call, const struct devicedef *def,
                          struct change *changes, struct error *error)
{
    for (size_t i = 0; i < call->argument_count; i++) {
        const char *word = call->arguments[i];
        const char *equals = strchr(word, '=');
        char name[2 * NAME_SIZE];
        if (!equals) {
            error_set(error, ERROR_INPUT, "'%s' is not POINT=VALUE", word);
            return ADVISE(error, "Write it without spaces, as in tank_height=4.75m.");
        }
        text_format(name, sizeof name, "%.*s", (int)(equals - word), word);
        if (def && !change_init(&changes[i], def, text_trim(name), equals + 1, error))
            return false;
    }
    return true;
}

static void print_change(struct call *call, const struct device *device,
                         const struct change *change)
{
    if (call->json)
        call_print_point(call, device, change->point);
    else
        call_print(call, "%s: %s -> %s, verified", change->point->name, change->old_value,
                   change->new_value);
}

static void note_unapplied(struct call *call, const struct change *changes, size_t failed,
                           size_t count)
{
    for (size_t i = 0; count > 1 && i < count; i++) {
        const char *state = i < failed ? "applied" : "not applied";
        call_note(call, "%s: %s = %s", i == failed ? "failed" : state, changes[i].point->name,
                  changes[i].new_value);
    }
}

void changes_warn(struct call *call, struct device *device, const struct change *changes,
                  size_t count)
{
    char warnings[OUTPUT_LINE_SIZE];
    foresight_describe(call->session->bus, device, changes, count, warnings, sizeof warnings);
    call_write_lines(call, CHANNEL_NOTE, warnings);
}

bool changes_apply_all(struct call *call, struct device *device, const struct change *changes,
                       size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        char warning[ERROR_TEXT_SIZE];
        if (!changes[i].warning)
            continue;
        text_format(warning, sizeof warning, "warning: %s: %s.", changes[i].point->name,
                    changes[i].warning);
        if (call_option(call, OPTION_YES))
            call_note(call, "%s", warning);
        if (!call_confirm(call, warning, error))
            return false;
    }
    for (size_t i = 0; i < count; i++) {
        if (!(!call_cancelled(call) || FAIL(error, ERROR_CANCELLED, "interrupted")) ||
            !change_apply(call->session->bus, device, &changes[i], error)) {
            note_unapplied(call, changes, i, count);
            return false;
        }
        print_change(call, device, &changes[i]);
    }
    return true;
}

static bool write_changes(struct call *call, struct change *changes, struct error *error)
{
    const struct devicedef *def;
    if (!call_kind(call, &def, error) || !parse_changes(call, def, changes, error) ||
        !call_may_change(call, error))
        return false;
    struct device *device = call_device(call, error);
    if (!device || !parse_changes(call, device->def, changes, error) ||
        !changes_prepare(call->session->bus, device, changes, call->argument_count, error))
        return false;
    changes_warn(call, device, changes, call->argument_count);
    return changes_apply_all(call, device, changes, call->argument_count, error);
}

static bool run_write(struct call *call, struct error *error)
{
    struct change *changes = calloc(call->argument_count, sizeof *changes);
    bool written = (changes || FAIL_NO_MEMORY(error)) && write_changes(call, changes, error);
    free(changes);
    return written;
}

const struct command command_write = {
    .name = "write",
    .usage = "-a N [-d ID] POINT=VALUE...",
    .summary = "change settings; all are checked first, and each is read back",
    .example = "-p /dev/ttyUSB0 -a 1 tank_height=4.75m application=liquid",
    .min_arguments = 1,
    .max_arguments = ANY_NUMBER,
    .completes = COMPLETES_SETTINGS,
    .run = run_write,
};
