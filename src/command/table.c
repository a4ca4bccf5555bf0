#include "command/table.h"

#include "base/text.h"
#include "command/commands.h"
#include "modbus/garbage.h"

#include <string.h>

const struct command *const commands[] = {
    &command_ports,  &command_scan,   &command_doctor,   &command_use,   &command_read,
    &command_write,  &command_action, &command_raw,      &command_watch, &command_sniff,
    &command_backup, &command_diff,   &command_restore,  &command_undo,  &command_save,
    &command_report, &command_defs,   &command_shell,    &command_sim,   &command_wait,
    &command_help,   &command_quit,   &command_complete,
};
const size_t command_count = COUNT_OF(commands);

const struct command *command_find(const char *name)
{
    for (size_t i = 0; i < command_count; i++)
        if (text_equal(commands[i]->name, text_equal(name, "exit") ? "quit" : name))
            return commands[i];
    return NULL;
}

const struct command *command_require(const char *name, struct error *error)
{
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < command_count; i++)
        suggestion_offer(&suggestion, commands[i]->name);
    const struct command *command = command_find(name);
    if (command)
        return command;
    error_set(error, ERROR_INPUT, "unknown command '%s'", name);
    if (suggestion.best)
        error_set_advice(error, "Did you mean '%s'?", suggestion.best);
    else
        error_set_advice(error, "'help' lists the commands.");
    return NULL;
}

bool command_is_listed(const struct command *command, const struct session *session)
{
    return command->availability == ANYWHERE ||
           command->availability == (session->at_prompt ? ONLY_AT_PROMPT : NOT_AT_PROMPT);
}

enum exit_code exit_code_of(const struct error *error)
{
    switch (error->kind) {
    case ERROR_INPUT:
    case ERROR_GUARD:
    case ERROR_SYSTEM:
    case ERROR_CANCELLED:
        return EXIT_USAGE;
    case ERROR_PORT:
        return EXIT_PORT;
    default:
        return EXIT_FAILED;
    }
}

static bool check_usage(const struct command *command, const struct call *call, struct error *error)
{
    bool at_prompt = call->session->at_prompt;
    if (!command_is_listed(command, call->session) && command->availability != UNLISTED_TOOL)
        return FAIL(error, ERROR_INPUT, "'%s' works only %s", command->name,
                    at_prompt ? "on the command line" : "in 'rtucon shell' and at the : prompt");
    error->kind = ERROR_NONE;
    for (size_t id = OPTION_FIRST_SPECIFIC; id < OPTION_TOTAL; id++)
        if (call->options->values[id] && !(command->options & OPTION_BIT(id)))
            error_set(error, ERROR_INPUT, "'%s' does not take --%s", command->name,
                      option_specs[id].name);
    if (call->argument_count < command->min_arguments)
        error_set(error, ERROR_INPUT, "'%s' needs more arguments", command->name);
    if (call->argument_count > command->max_arguments)
        error_set(error, ERROR_INPUT, "'%s' does not take '%s'", command->name,
                  call->arguments[command->max_arguments]);
    return !error->kind || ADVISE(error, "Usage: rtucon %s %s", command->name, command->usage);
}

/* A floating line works until the day it does not, so it is worth a word. */
static void remark_on_line(struct call *call)
{
    const struct master *master = &call->session->bus->master;
    if (master->stray_bytes > 0 && !call->session->at_prompt)
        call_note(call, "note: %llu stray bytes came with the replies. %s",
                  (unsigned long long)master->stray_bytes, garbage_advice(GARBAGE_STRAY));
}

static bool dispatch(struct call *call, struct error *error)
{
    const struct options *options = call->options;
    if (call_option(call, OPTION_VERSION)) {
        call_print(call, "rtucon %s", PACKAGE_VERSION);
        return true;
    }
    const struct command *command =
        options->argument_count ? command_require(options->arguments[0], error) : NULL;
    if (options->argument_count && !command)
        return false;
    if (!command || call_option(call, OPTION_HELP)) {
        help_print(call, command);
        return true;
    }
    return check_usage(command, call, error) && command->run(call, error);
}

enum exit_code command_run(struct session *session, const struct options *options,
                           const struct io *io, struct error *error)
{
    struct call call = {.session = session,
                        .io = io,
                        .options = options,
                        .arguments = options->arguments + 1,
                        .argument_count = options->argument_count ? options->argument_count - 1 : 0,
                        .json = options->values[OPTION_JSON] != NULL};
    session->busy = true;
    bool done = dispatch(&call, error);
    session->busy = false;
    call_progress(&call, "%s", "");
    if (call.bus_in_use && !call.line_diagnosed)
        remark_on_line(&call);
    call_release_bus(&call);
    if (done && call.output_lost)
        done = FAIL(error, ERROR_DEVICE,
                    "the output could not be written: the disk is full, or "
                    "its reader has gone");
    if (done) {
        error->kind = ERROR_NONE;
        return call.exit_code;
    }
    /* Code 2 promises that nothing was changed. */
    bool changed = call.bus_in_use && session->bus->master.changes_sent != call.changes_before;
    return changed && exit_code_of(error) == EXIT_USAGE ? EXIT_FAILED : exit_code_of(error);
}
