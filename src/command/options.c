#include "command/options.h"

#include "base/number.h"
#include "base/text.h"

#include <getopt.h>
#include <math.h>
#include <string.h>

#define LONG_ONLY 256
#define SECONDS_MAX 604800

const struct option_spec option_specs[OPTION_TOTAL] = {
    [OPTION_PORT] = {"port", 'p', "PORT", "serial port, tcp://HOST:PORT or rtu+tcp://HOST:PORT"},
    [OPTION_DEMO] = {"demo", 0, NULL, "use a simulated bus instead of a port"},
    [OPTION_BAUD] = {"baud", 'b', "RATE", "baud rate; by default the factory settings are tried"},
    [OPTION_FORMAT] = {"format", 'f', "8N1", "data bits, parity (N, E or O) and stop bits"},
    [OPTION_ADDRESS] = {"address", 'a', "N", "Modbus address, 1 to 247"},
    [OPTION_DEVICE] = {"device", 'd', "ID", "kind of device; by default it is identified"},
    [OPTION_TIMEOUT] = {"timeout", 0, "MS", "how long to wait for a reply (1000)"},
    [OPTION_RETRIES] = {"retries", 0, "N", "repeats of an unanswered read (1); never of a write"},
    [OPTION_GAP] = {"gap", 0, "MS", "extra silence before each request"},
    [OPTION_RTS] = {"rts", 0, "high|low", "level of RTS while sending, if the converter needs it"},
    [OPTION_DEFS] = {"defs", 0, "DIR", "load more definitions from this folder"},
    [OPTION_READ_ONLY] = {"read-only", 0, NULL, "send no write and no command"},
    [OPTION_FORCE] = {"force", 0, NULL, "talk over another master; let 'raw' pass the guard"},
    [OPTION_YES] = {"yes", 'y', NULL, "do not ask before a destructive step"},
    [OPTION_JSON] = {"json", 0, NULL, "print one JSON object a line"},
    [OPTION_TRACE] = {"trace", 0, NULL, "print every frame on standard error"},
    [OPTION_HELP] = {"help", 'h', NULL, "show help, also for one command"},
    [OPTION_VERSION] = {"version", 'V', NULL, "show the version"},
    [OPTION_QUICK] = {"quick", 0, NULL, "one pass: finds devices that answer promptly"},
    [OPTION_PATIENT] = {"patient", 0, NULL, "slow: also finds devices that other probes deafen"},
    [OPTION_FIRST] = {"first", 0, NULL, "stop at the first device"},
    [OPTION_SAVE] = {"save", 0, "SITE.ini", "add what was found to a site file"},
    [OPTION_CLEAR] = {"clear", 0, NULL, "scan-distance: clear the stored false echoes first"},
    [OPTION_INTERVAL] = {"interval", 0, "SECONDS", "time between readings (1); 0 is flat out"},
    [OPTION_COUNT] = {"count", 0, "N", "stop after this many"},
    [OPTION_CSV] = {"csv", 0, "FILE", "log to this file; - is standard output"},
    [OPTION_SEMICOLON] = {"semicolon", 0, NULL, "CSV with semicolons and decimal commas"},
    [OPTION_PCAP] = {"pcap", 0, "FILE", "save the frames for Wireshark"},
    [OPTION_DURATION] = {"duration", 0, "SECONDS", "stop after this long"},
    [OPTION_OUTPUT] = {"output", 'o', "FILE", "the file to write"},
    [OPTION_ID] = {"id", 0, "ID", "import: the id of the new definition"},
    [OPTION_TABLE] = {"table", 0, "TABLE", "import: holding, input, coil or discrete"},
    [OPTION_BASE] = {"base", 0, "N", "import: the map's number for wire address 0"},
    [OPTION_INI] = {"ini", 0, NULL, "show: print the definition's file"},
    [OPTION_FAULT] = {"fault", 0, "NAME[=VALUE]", "a fault of the line; may be repeated"},
    [OPTION_IGNORE_PARITY] = {"ignore-parity", 0, NULL, "answer whatever the client's parity"},
};

static int code_of(size_t id)
{
    return option_specs[id].letter ? option_specs[id].letter : LONG_ONLY + (int)id;
}

static enum option_id id_of(int code)
{
    size_t id = 0;
    while (id < OPTION_TOTAL && code_of(id) != code)
        id++;
    return (enum option_id)id;
}

static bool fail_unknown(const char *word, struct error *error)
{
    char typed[64];
    text_format(typed, sizeof typed, "%.*s", (int)strcspn(word, "="), word);
    struct suggestion suggestion = {.typed = typed + strspn(typed, "-")};
    for (size_t id = 0; id < OPTION_TOTAL; id++)
        suggestion_offer(&suggestion, option_specs[id].name);
    error_set(error, ERROR_INPUT, "unknown option '%s'", typed);
    if (suggestion.best)
        return ADVISE(error, "Did you mean --%s?", suggestion.best);
    return ADVISE(error, "'rtucon --help' lists the options.");
}

static bool fail_misused(int code, const char *word, struct error *error)
{
    enum option_id id = id_of(optopt);
    if (id == OPTION_TOTAL)
        return fail_unknown(optopt ? (char[]){'-', (char)optopt, '\0'} : word, error);
    const struct option_spec *spec = &option_specs[id];
    if (code == ':')
        return FAIL(error, ERROR_INPUT, "--%s needs a value: %s", spec->name, spec->value);
    return FAIL(error, ERROR_INPUT, "--%s takes no value", spec->name);
}

static bool store(struct options *options, enum option_id id, const char *value,
                  struct error *error)
{
    options->values[id] = value ? value : "";
    if (id != OPTION_DEFS && id != OPTION_FAULT)
        return true;
    struct repeated *list = id == OPTION_DEFS ? &options->defs : &options->faults;
    if (list->count == REPEATS_MAX)
        return FAIL(error, ERROR_INPUT, "--%s is given more than %d times", option_specs[id].name,
                    REPEATS_MAX);
    list->values[list->count++] = value;
    return true;
}

static void describe_for_getopt(struct option *longs, char *shorts, size_t size)
{
    text_copy(shorts, size, "-:"); /* arguments come back in order, and errors are ours to word */
    for (size_t id = 0; id < OPTION_TOTAL; id++) {
        const struct option_spec *spec = &option_specs[id];
        longs[id] = (struct option){spec->name, spec->value ? required_argument : no_argument, NULL,
                                    code_of(id)};
        if (spec->letter)
            text_append(shorts, size, spec->value ? "%c:" : "%c", spec->letter);
    }
}

bool options_parse(struct options *options, char *const *words, size_t count, struct error *error)
{
    struct option longs[OPTION_TOTAL + 1] = {{0}};
    char shorts[2 * OPTION_TOTAL];
    char name[] = "rtucon";
    char *argv[ARGUMENTS_MAX + 2] = {name};
    memset(options, 0, sizeof *options);
    if (count > ARGUMENTS_MAX)
        return FAIL(error, ERROR_INPUT, "a command takes at most %d words", ARGUMENTS_MAX);
    memcpy(argv + 1, words, count * sizeof *words);
    describe_for_getopt(longs, shorts, sizeof shorts);
    optind = 0;
    for (int code; (code = getopt_long((int)count + 1, argv, shorts, longs, NULL)) != -1;) {
        if (code == '?' || code == ':')
            return fail_misused(code, argv[optind - 1], error);
        if (code == 1)
            options->arguments[options->argument_count++] = optarg;
        else if (!store(options, id_of(code), optarg, error))
            return false;
    }
    for (size_t rest = (size_t)optind; rest <= count; rest++)
        options->arguments[options->argument_count++] = argv[rest];
    return true;
}

void options_inherit(struct options *options, const struct options *defaults)
{
    for (size_t id = 0; id < OPTION_FIRST_SPECIFIC; id++)
        if (!options->values[id])
            options->values[id] = defaults->values[id];
}

bool options_integer(const struct options *options, enum option_id id, int64_t min, int64_t max,
                     int64_t *value, struct error *error)
{
    char what[32];
    text_format(what, sizeof what, "--%s", option_specs[id].name);
    return !options->values[id] || integer_parse(options->values[id], min, max, what, value, error);
}

bool options_seconds(const struct options *options, enum option_id id, micros *value,
                     struct error *error)
{
    number seconds;
    if (!options->values[id])
        return true;
    if (!number_parse(options->values[id], &seconds) || seconds < 0 || seconds > SECONDS_MAX)
        return FAIL(error, ERROR_INPUT, "--%s takes seconds from 0 to %d, not '%s'",
                    option_specs[id].name, SECONDS_MAX, options->values[id]);
    *value = llroundl(seconds * SECONDS(1));
    return true;
}
