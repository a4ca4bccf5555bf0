#include "base/text.h"
#include "command/sites.h"
#include "command/table.h"
#include "os/files.h"
#include "os/signals.h"
#include "screens/console.h"

#include <locale.h>

/* No command, or a site file in its place. */
static bool wants_console(const struct options *options)
{
    if (options->values[OPTION_HELP] || options->values[OPTION_VERSION])
        return false;
    if (options->argument_count == 0)
        return true;
    const char *word = options->arguments[0];
    return !command_find(word) && (sites_is_file_name(word) || files_exist(word));
}

/* These must work even when a broken file sits among the user's definitions. */
static bool needs_no_definitions(const struct options *options)
{
    bool checks =
        options->argument_count > 1 && text_equal(options->arguments[0], "defs") &&
        (text_equal(options->arguments[1], "check") || text_equal(options->arguments[1], "import"));
    return checks || options->values[OPTION_HELP] || options->values[OPTION_VERSION] ||
           (options->argument_count && (text_equal(options->arguments[0], "ports") ||
                                        text_equal(options->arguments[0], "help")));
}

static enum exit_code run(struct session *session, char *const *words, size_t count,
                          struct error *error)
{
    static struct options options;
    if (!options_parse(&options, words, count, error) ||
        (!session_open(session, &options, error) && !needs_no_definitions(&options)))
        return exit_code_of(error);
    error->kind = ERROR_NONE;
    if (!wants_console(&options))
        return command_run(session, &options, io_standard(), error);
    if (!console_run(session, error))
        return exit_code_of(error);
    error->kind = ERROR_NONE;
    return EXIT_DONE;
}

int main(int argc, char **argv)
{
    static struct session session;
    struct error error = {0};
    /* Only the character set: numbers and messages are the same in every locale. */
    setlocale(LC_CTYPE, "");
    signals_catch();
    enum exit_code code = run(&session, argv + 1, (size_t)argc - 1, &error);
    if (error.kind != ERROR_NONE)
        io_report(io_standard(), NULL, &error);
    session_close(&session);
    return (int)code;
}
