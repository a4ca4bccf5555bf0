/* The one table of commands, behind the command line, the shell and the console's prompt. */
#pragma once

#include "command/call.h"

/* What its arguments are, for completion. */
enum completes {
    COMPLETES_NOTHING,
    COMPLETES_POINTS,
    COMPLETES_SETTINGS,
    COMPLETES_ACTIONS,
    COMPLETES_ADDRESSES,
    COMPLETES_DEFS,
    COMPLETES_COMMANDS,
    COMPLETES_FILES
};

enum availability { ANYWHERE, NOT_AT_PROMPT, ONLY_AT_PROMPT, UNLISTED_TOOL };

#define ANY_NUMBER ARGUMENTS_MAX

struct command {
    const char *name;
    const char *usage;
    const char *summary;
    const char *example;
    size_t min_arguments;
    size_t max_arguments;
    uint64_t options; /* OPTION_BIT of those that only some commands take */
    enum completes completes;
    enum availability availability;
    bool (*run)(struct call *call, struct error *error);
};

extern const struct command *const commands[];
extern const size_t command_count;

const struct command *command_find(const char *name);
/* As command_find(); an unknown name is an error with a suggestion. */
const struct command *command_require(const char *name, struct error *error);
/* Whether help and completion offer it here. */
bool command_is_listed(const struct command *command, const struct session *session);
enum exit_code exit_code_of(const struct error *error);

/* Runs the command that `options` names. A failure is returned, not reported. */
enum exit_code command_run(struct session *session, const struct options *options,
                           const struct io *io, struct error *error);
