/* The command table at a readline prompt, or from a file or pipe. */
#include "base/text.h"
#include "command/commands.h"
#include "command/editing.h"
#include "command/prompt.h"
#include "command/script.h"
#include "command/sites.h"
#include "os/input.h"
#include "os/signals.h"
#include "record/document.h"

#include <stdio.h>
#include <stdlib.h>

#include <readline/readline.h>

#define KEY_PATIENCE MILLISECONDS(100)

/* readline's callback carries no context. */
static struct {
    bool arrived;
    char *line; /* NULL at the end of input */
} typed;

static void take_line(char *line)
{
    typed.arrived = true;
    typed.line = line;
    rl_callback_handler_remove();
}

/* NULL ends the shell. Ctrl-C only gives a fresh line. */
static char *read_typed_line(const struct session *session)
{
    char prompt[2 * NAME_SIZE];
    typed.arrived = false;
    rl_callback_handler_install(prompt_text(session, prompt, sizeof prompt), take_line);
    while (!typed.arrived) {
        enum input_state state = input_wait(KEY_PATIENCE);
        if (state == INPUT_ENDED || signals_stop_requested()) {
            rl_callback_sigcleanup();
            rl_free_line_state();
            signals_forget_interrupt();
            take_line(state == INPUT_ENDED || signals_stop_requested() ? NULL : calloc(1, 1));
            rl_crlf();
        } else if (state == INPUT_READY) {
            rl_callback_read_char();
        }
    }
    return typed.line;
}

static void converse(struct call *call)
{
    struct session *session = call->session;
    rl_catch_signals = 0;
    rl_outstream = output_is_terminal() ? stdout : stderr;
    editing_begin(session);
    call_note(call, "Type 'help' for the commands, and 'use ADDRESS' to choose a device.");
    for (char *line; !session->quit_requested && !signals_stop_requested() &&
                     (line = read_typed_line(session));) {
        struct error error;
        editing_remember(line);
        prompt_run(session, line, call->io, &error);
        if (error.kind != ERROR_NONE)
            io_report(call->io, NULL, &error);
        free(line);
        signals_forget_interrupt();
    }
}

struct procedure {
    const struct io *outer;
    struct script script;
};

static bool write_out(void *context, enum channel channel, const char *line)
{
    const struct io *outer = ((struct procedure *)context)->outer;
    return outer->write(outer->context, channel, line);
}

/* A workflow's answers are the lines that follow its command. */
static enum answer_state read_answer(void *context, char *answer, size_t size)
{
    return script_next(&((struct procedure *)context)->script, answer, size);
}

static bool is_cancelled(void *context)
{
    const struct io *outer = ((struct procedure *)context)->outer;
    return outer->cancelled(outer->context);
}

static bool follow(struct call *call, struct procedure *procedure, struct error *error)
{
    struct script *script = &procedure->script;
    const struct io io = {write_out, read_answer, is_cancelled, false, procedure};
    while (!call->session->quit_requested) {
        char line[PROMPT_LINE_SIZE];
        if (call_cancelled(call))
            return FAIL(error, ERROR_DEVICE, "interrupted after line %u", script->line);
        enum answer_state state = script_next(script, line, sizeof line);
        if (state == ANSWER_ENDED)
            break;
        unsigned at = script->line;
        call->exit_code =
            state == ANSWER_GIVEN ? prompt_run(call->session, line, &io, error) : EXIT_DONE;
        if (call->exit_code == EXIT_DONE)
            continue;
        if (error->kind == ERROR_NONE)
            error_set(error, ERROR_DEVICE, "differences were found");
        error_set_prefix(error, "%s, line %u", script->name, at);
        io_report(call->io, NULL, error);
        return true;
    }
    *error = script->failure;
    return error->kind == ERROR_NONE;
}

static bool run(struct call *call, struct error *error)
{
    struct procedure procedure = {.outer = call->io};
    const char *path = call->argument_count ? call->arguments[0] : NULL;
    call->session->at_prompt = true;
    if (path && document_kind_of(path) == DOCUMENT_SITE) {
        if (!sites_open(call->session, path, error) || !sites_connect(call, error))
            return false;
        path = NULL;
    }
    if (!path && input_is_terminal()) {
        converse(call);
        return true;
    }
    bool followed = script_open(&procedure.script, path, error) && follow(call, &procedure, error);
    script_close(&procedure.script);
    return followed;
}

const struct command command_shell = {
    .name = "shell",
    .usage = "[FILE | SITE.ini]",
    .summary = "type commands at a prompt, or run a file or pipe of them",
    .example = "-p /dev/ttyUSB0 < procedure.txt",
    .max_arguments = 1,
    .completes = COMPLETES_FILES,
    .availability = NOT_AT_PROMPT,
    .run = run,
};
