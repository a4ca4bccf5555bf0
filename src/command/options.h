/* The options of the command line, which may come before or after the command. */
#pragma once

#include "base/error.h"

enum option_id {
    /* For every command: */
    OPTION_PORT,
    OPTION_DEMO,
    OPTION_BAUD,
    OPTION_FORMAT,
    OPTION_ADDRESS,
    OPTION_DEVICE,
    OPTION_TIMEOUT,
    OPTION_RETRIES,
    OPTION_GAP,
    OPTION_RTS,
    OPTION_DEFS,
    OPTION_READ_ONLY,
    OPTION_FORCE,
    OPTION_YES,
    OPTION_JSON,
    OPTION_TRACE,
    OPTION_HELP,
    OPTION_VERSION,
    /* For the commands that name them: */
    OPTION_QUICK,
    OPTION_PATIENT,
    OPTION_FIRST,
    OPTION_SAVE,
    OPTION_CLEAR,
    OPTION_INTERVAL,
    OPTION_COUNT,
    OPTION_CSV,
    OPTION_SEMICOLON,
    OPTION_PCAP,
    OPTION_DURATION,
    OPTION_OUTPUT,
    OPTION_ID,
    OPTION_TABLE,
    OPTION_BASE,
    OPTION_INI,
    OPTION_FAULT,
    OPTION_IGNORE_PARITY,
    OPTION_TOTAL
};

#define OPTION_FIRST_SPECIFIC OPTION_QUICK
#define OPTION_BIT(id) (UINT64_C(1) << (id))
#define ARGUMENTS_MAX 512
#define REPEATS_MAX 32

struct option_spec {
    const char *name;
    char letter;
    const char *value; /* its name in the help; NULL for a switch */
    const char *help;
};

extern const struct option_spec option_specs[OPTION_TOTAL];

struct repeated {
    const char *values[REPEATS_MAX];
    size_t count;
};

/* Texts point into the words that were parsed. */
struct options {
    const char *values[OPTION_TOTAL]; /* NULL if not given; "" for a switch */
    struct repeated defs;
    struct repeated faults;
    const char *arguments[ARGUMENTS_MAX]; /* the first is the command */
    size_t argument_count;
};

/* `words` does not include the program's name. */
bool options_parse(struct options *options, char *const *words, size_t count, struct error *error);
/* Fills in the options for every command that `options` lacks and `defaults` has. */
void options_inherit(struct options *options, const struct options *defaults);

/* These leave `value` alone when the option was not given. */
bool options_integer(const struct options *options, enum option_id id, int64_t min, int64_t max,
                     int64_t *value, struct error *error);
bool options_seconds(const struct options *options, enum option_id id, micros *value,
                     struct error *error);
