#include "base/text.h"
#include "command/commands.h"

static void print_option(struct call *call, const struct option_spec *spec)
{
    char form[64] = "    ";
    if (spec->letter)
        text_format(form, sizeof form, "-%c, ", spec->letter);
    text_append(form, sizeof form, "--%s %s", spec->name, spec->value ? spec->value : "");
    call_print(call, "  %-23s %s", form, spec->help);
}

static void print_command(struct call *call, const struct command *command)
{
    const char *program = call->session->at_prompt ? "" : "rtucon ";
    call_print(call, "Usage: %s%s %s", program, command->name, command->usage);
    call_print(call, "  %s", command->summary);
    if (command->options)
        call_print(call, "Options:");
    for (size_t id = OPTION_FIRST_SPECIFIC; id < OPTION_TOTAL; id++)
        if (command->options & OPTION_BIT(id))
            print_option(call, &option_specs[id]);
    if (command->example)
        call_print(call, "Example: %s%s %s", program, command->name, command->example);
    call_print(call, "'rtucon --help' lists the options that every command takes.");
}

static void print_command_list(struct call *call)
{
    for (size_t i = 0; i < command_count; i++)
        if (command_is_listed(commands[i], call->session))
            call_print(call, "  %-9s%s", commands[i]->name, commands[i]->summary);
}

void help_print(struct call *call, const struct command *command)
{
    if (command) {
        print_command(call, command);
        return;
    }
    if (call->session->at_prompt) {
        print_command_list(call);
        call_print(call,
                   "'help COMMAND' tells more. Tab completes, and Ctrl-R searches the history.");
        return;
    }
    call_print(call, "Usage: rtucon [OPTIONS] [SITE.ini]       the console; try 'rtucon --demo'");
    call_print(call,
               "       rtucon [OPTIONS] COMMAND [ARGS]   one command; 'rtucon COMMAND --help'");
    call_print(call, "%s", "");
    call_print(call, "Commands:");
    print_command_list(call);
    call_print(call, "%s", "");
    call_print(call, "Options:");
    for (size_t id = 0; id < OPTION_FIRST_SPECIFIC; id++)
        print_option(call, &option_specs[id]);
    call_print(call, "%s", "");
    call_print(call,
               "Exit codes: 0 done; 1 no answer, refused or nothing found; 2 bad input or stopped");
    call_print(
        call,
        "by the guard, with nothing changed; 3 the port cannot be used; 4 differences found.");
}

static bool run(struct call *call, struct error *error)
{
    const struct command *command =
        call->argument_count ? command_require(call->arguments[0], error) : NULL;
    if (call->argument_count && !command)
        return false;
    help_print(call, command);
    return true;
}

const struct command command_help = {
    .name = "help",
    .usage = "[COMMAND]",
    .summary = "list the commands, or explain one",
    .max_arguments = 1,
    .completes = COMPLETES_COMMANDS,
    .run = run,
};
