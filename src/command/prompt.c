/* Command lines, and the commands that only make sense among others: use, wait and quit. */
#include "command/prompt.h"

#include "base/text.h"
#include "command/commands.h"

#include <string.h>

#define WAIT_SLICE MILLISECONDS(100)
#define WAIT_MAX 86400

static bool is_escape(const char *at, char quote)
{
    return at[0] == '\\' && quote != '\'' && at[1] && strchr(" \"'\\#", at[1]);
}

bool prompt_split(char *line, char *words[ARGUMENTS_MAX], size_t *count, struct error *error)
{
    *count = 0;
    for (char *in = text_trim(line); *in && !strchr("#;", *in); in += strspn(in, " \t")) {
        if (*count == ARGUMENTS_MAX)
            return FAIL(error, ERROR_INPUT, "a command takes at most %d words", ARGUMENTS_MAX);
        char *out = words[(*count)++] = in;
        char quote = '\0';
        for (; *in && (quote || !strchr(" \t", *in)); in++) {
            if (is_escape(in, quote))
                *out++ = *++in;
            else if (quote ? *in == quote : *in == '"' || *in == '\'')
                quote = (char)(quote ? '\0' : *in);
            else
                *out++ = *in;
        }
        if (quote)
            return FAIL(error, ERROR_INPUT, "a %c is not closed", quote);
        in += *in != '\0';
        *out = '\0';
    }
    return true;
}

bool prompt_append_word(char *line, size_t size, const char *word)
{
    bool plain = word[0] && !strpbrk(word, " \t\"'\\#;");
    bool whole = text_append(line, size, plain ? " " : " \"");
    for (; *word && whole; word++)
        whole = text_append(line, size, strchr("\"\\", *word) ? "\\%c" : "%c", *word);
    return whole && (plain || text_append(line, size, "\""));
}

/* "write tank_height = 4.75 m" is what people type. */
static void join_assignments(char **words, size_t *count)
{
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++) {
        char *last = kept > 1 ? words[kept - 1] : NULL;
        if (last && (words[i][0] == '=' || (last[0] && last[strlen(last) - 1] == '=')))
            memmove(last + strlen(last), words[i], strlen(words[i]) + 1);
        else
            words[kept++] = words[i];
    }
    *count = kept;
}

/* Short options differ by their case; long ones do not. */
static void lower_long_options(char **words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (char *at = words[i]; text_starts_with(words[i], "--") && *at && *at != '='; at++)
            *at = (char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
}

static bool parse_line(struct session *session, char *line, struct options *options,
                       struct error *error)
{
    char *words[ARGUMENTS_MAX];
    size_t count;
    if (!prompt_split(line, words, &count, error))
        return false;
    join_assignments(words, &count);
    lower_long_options(words, count);
    size_t skipped = count > 1 && text_equal(words[0], "rtucon"); /* pasted from a shell */
    if (!options_parse(options, words + skipped, count - skipped, error))
        return false;
    const char *port = session_port(session, options);
    bool names_port = options->values[OPTION_PORT] || options->values[OPTION_DEMO];
    if (names_port && session->bus && strcmp(port, session->port) != 0)
        return FAIL(error, ERROR_INPUT, "%s is open; start rtucon again for another port",
                    session->port);
    if (options->values[OPTION_DEFS])
        return FAIL(error, ERROR_INPUT, "--defs works only when rtucon starts");
    /* The first -a and -d hold until another device is named. */
    struct options defaults = session->options;
    if (session->current || options->values[OPTION_ADDRESS])
        defaults.values[OPTION_ADDRESS] = defaults.values[OPTION_DEVICE] = NULL;
    options_inherit(options, &defaults);
    return true;
}

enum exit_code prompt_run(struct session *session, const char *line, const struct io *io,
                          struct error *error)
{
    char copy[PROMPT_LINE_SIZE];
    struct options options;
    if (!(text_copy(copy, sizeof copy, line) ||
          FAIL(error, ERROR_INPUT, "the line is longer than %d bytes", PROMPT_LINE_SIZE - 1)) ||
        !parse_line(session, copy, &options, error))
        return exit_code_of(error);
    error->kind = ERROR_NONE;
    bool empty = options.argument_count == 0 && !options.values[OPTION_HELP] &&
                 !options.values[OPTION_VERSION];
    return empty ? EXIT_DONE : command_run(session, &options, io, error);
}

const char *prompt_text(const struct session *session, char *out, size_t size)
{
    const struct device *device = session->current;
    if (device)
        text_format(out, size, "%s@%u> ", device->def ? device->def->id : "unknown",
                    device->address);
    else
        text_copy(out, size, "rtucon> ");
    return out;
}

static bool run_use(struct call *call, struct error *error)
{
    struct session *session = call->session;
    const struct options *outer = call->options;
    const struct device *tagged =
        session->bus ? bus_device_tagged(session->bus, call->arguments[0]) : NULL;
    number address;
    if (!tagged && !number_parse(call->arguments[0], &address)) {
        error_set(error, ERROR_INPUT, "'%s' is neither an address nor a device's tag",
                  call->arguments[0]);
        return ADVISE(error, "Tab after 'use' lists them.");
    }
    struct options options = *outer;
    char text[DEVICE_TITLE_SIZE];
    char line[LINE_TEXT_SIZE];
    text_format(text, sizeof text, "%u", tagged ? tagged->address : 0);
    options.values[OPTION_ADDRESS] = tagged ? text : call->arguments[0];
    if (call->argument_count > 1)
        options.values[OPTION_DEVICE] = call->arguments[1];
    call->options = &options;
    struct device *device = call_device(call, error);
    if (!device && error->kind == ERROR_NOT_FOUND) /* good enough for raw */
        device = call_address(call, error);
    call->options = outer;
    if (!device)
        return false;
    session->current = device;
    call_note(call, "Using %s, %s.", device_title(device, text), line_describe(device->line, line));
    return true;
}

const struct command command_use = {
    .name = "use",
    .usage = "ADDRESS [ID]",
    .summary = "choose the device that the next commands are about, by address or tag",
    .min_arguments = 1,
    .max_arguments = 2,
    .completes = COMPLETES_ADDRESSES,
    .availability = ONLY_AT_PROMPT,
    .run = run_use,
};

static bool run_wait(struct call *call, struct error *error)
{
    number seconds;
    if (!number_parse(call->arguments[0], &seconds) || seconds < 0 || seconds > WAIT_MAX)
        return FAIL(error, ERROR_INPUT, "wait takes seconds from 0 to %d, not '%s'", WAIT_MAX,
                    call->arguments[0]);
    struct bus *bus = call_bus(call, DEFAULT_LINE, error);
    if (!bus)
        return false;
    micros end = bus_now(bus) + (micros)(seconds * SECONDS(1));
    while (bus_now(bus) < end && !call_cancelled(call))
        tasks_serve(bus, LESSER(bus_now(bus) + WAIT_SLICE, end));
    return bus_now(bus) >= end || FAIL(error, ERROR_CANCELLED, "interrupted");
}

const struct command command_wait = {
    .name = "wait",
    .usage = "SECONDS",
    .summary = "pause, for a device that needs time between steps",
    .min_arguments = 1,
    .max_arguments = 1,
    .availability = ONLY_AT_PROMPT,
    .run = run_wait,
};

static bool run_quit(struct call *call, struct error *error)
{
    (void)error;
    call->session->quit_requested = true;
    return true;
}

const struct command command_quit = {
    .name = "quit",
    .usage = "",
    .summary = "leave rtucon",
    .availability = ONLY_AT_PROMPT,
    .run = run_quit,
};
