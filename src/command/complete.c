#include "command/complete.h"

#include "base/text.h"
#include "command/commands.h"
#include "flows/flows.h"

#include <string.h>

struct completion {
    const struct session *session;
    const char *partial;
    candidate_taker *take;
    void *context;
    const struct command *command;
    const char *first_argument;
    size_t argument_count;
    const struct devicedef *def;
    enum option_id awaited; /* whose value comes next, or OPTION_TOTAL */
};

static void offer(const struct completion *completion, const char *prefix, const char *word,
                  const char *suffix)
{
    char candidate[3 * NAME_SIZE];
    text_format(candidate, sizeof candidate, "%s%s%s", prefix, word, suffix);
    if (text_starts_with(candidate, completion->partial))
        completion->take(completion->context, candidate);
}

static void offer_each(const struct completion *completion, const char *list)
{
    char copy[ERROR_TEXT_SIZE];
    char *rest = copy;
    text_copy(copy, sizeof copy, list);
    for (const char *word; (word = text_next_item(&rest, " "));)
        offer(completion, "", word, "");
}

static void offer_kinds(const struct completion *completion)
{
    const struct devicedef *defs[CATALOG_MAX];
    for (size_t i = catalog_list(&completion->session->catalog, defs); i > 0; i--)
        offer(completion, "", defs[i - 1]->id, "");
}

static void offer_devices(const struct completion *completion, bool tags)
{
    const struct bus *bus = completion->session->bus;
    char text[NUMBER_TEXT_SIZE];
    for (size_t i = 0; bus && i < bus->device_count; i++) {
        offer(completion, "", number_format(bus->devices[i]->address, 0, text), "");
        if (tags && bus->devices[i]->tag[0])
            offer(completion, "", bus->devices[i]->tag, "");
    }
}

static void offer_commands(const struct completion *completion)
{
    for (size_t i = 0; i < command_count; i++)
        if (command_is_listed(commands[i], completion->session))
            offer(completion, "", commands[i]->name, "");
}

static void offer_setting(const struct completion *completion, const struct point *point)
{
    char prefix[NAME_SIZE + 1];
    text_format(prefix, sizeof prefix, "%s=", point->name);
    if (!text_starts_with(completion->partial, prefix)) {
        offer(completion, prefix, "", "");
        return;
    }
    for (size_t i = 0; i < point->choice_count; i++)
        if (!point_choice_is_alias(point, i))
            offer(completion, prefix, point->choices[i].name, "");
    for (int truth = 0; point->type == TYPE_BOOL && truth <= 1; truth++)
        offer(completion, prefix, truth ? "true" : "false", "");
}

static void offer_from_definition(const struct completion *completion, enum completes completes)
{
    const struct devicedef *def = completion->def;
    struct runnable runnable;
    for (size_t i = 0; def && completes != COMPLETES_ACTIONS && i < def->point_count; i++) {
        if (completes == COMPLETES_POINTS && !def->points[i].hidden)
            offer(completion, "", def->points[i].name, "");
        if (completes == COMPLETES_SETTINGS && def->points[i].writable)
            offer_setting(completion, &def->points[i]);
    }
    for (size_t i = 0; def && completes == COMPLETES_ACTIONS && runnable_at(def, i, &runnable); i++)
        offer(completion, "", runnable.name, "");
}

static bool offer_option_value(const struct completion *completion)
{
    static const char *const values[OPTION_TOTAL] = {
        [OPTION_BAUD] = "1200 2400 4800 9600 19200 38400 57600 115200",
        [OPTION_FORMAT] = "8N1 8E1 8O1 8N2",
        [OPTION_RTS] = "high low",
        [OPTION_TABLE] = "holding input coil discrete",
    };
    enum option_id id = completion->awaited;
    if (id == OPTION_DEVICE)
        offer_kinds(completion);
    if (id == OPTION_ADDRESS)
        offer_devices(completion, false);
    if (values[id])
        offer_each(completion, values[id]);
    return id == OPTION_PORT || id == OPTION_DEFS || id == OPTION_SAVE || id == OPTION_CSV ||
           id == OPTION_PCAP || id == OPTION_OUTPUT;
}

static bool offer_argument(const struct completion *completion)
{
    enum completes completes = completion->command->completes;
    bool first = completion->argument_count == 0;
    if (completes == COMPLETES_DEFS && !first && !text_equal(completion->first_argument, "show"))
        return true;
    if (completes == COMPLETES_DEFS && first)
        offer_each(completion, "list show check import");
    else if (completes == COMPLETES_ADDRESSES && first)
        offer_devices(completion, true);
    else if (completes == COMPLETES_DEFS || completes == COMPLETES_ADDRESSES)
        offer_kinds(completion);
    else if (completes == COMPLETES_COMMANDS)
        offer_commands(completion);
    else
        offer_from_definition(
            completion, completes == COMPLETES_ACTIONS && !first ? COMPLETES_NOTHING : completes);
    return completes == COMPLETES_FILES;
}

static enum option_id option_called(const char *word)
{
    for (size_t id = 0; id < OPTION_TOTAL; id++) {
        const struct option_spec *spec = &option_specs[id];
        if ((word[1] == '-' && strcmp(word + 2, spec->name) == 0) ||
            (spec->letter && word[1] == spec->letter && !word[2]))
            return (enum option_id)id;
    }
    return OPTION_TOTAL;
}

static void take_word(struct completion *completion, const char *word)
{
    const struct session *session = completion->session;
    enum option_id awaited = completion->awaited;
    number address;
    completion->awaited = OPTION_TOTAL;
    if (awaited == OPTION_DEVICE)
        completion->def = catalog_find(&session->catalog, word);
    if (awaited == OPTION_ADDRESS && session->bus && number_parse(word, &address) && address >= 1 &&
        address <= ADDRESS_MAX && bus_device_at(session->bus, (uint8_t)address))
        completion->def = bus_device_at(session->bus, (uint8_t)address)->def;
    if (awaited != OPTION_TOTAL)
        return;
    if (word[0] == '-') {
        enum option_id id = option_called(word);
        completion->awaited = id != OPTION_TOTAL && option_specs[id].value ? id : OPTION_TOTAL;
    } else if (!completion->command) {
        completion->command = command_find(word);
    } else if (completion->argument_count++ == 0) {
        completion->first_argument = word;
    }
}

bool complete_words(const struct session *session, char *const *words, size_t count,
                    const char *partial, candidate_taker *take, void *context)
{
    const char *id = session->options.values[OPTION_DEVICE];
    struct completion completion = {session, partial, take, context, .awaited = OPTION_TOTAL};
    if (session->current || id)
        completion.def =
            session->current ? session->current->def : catalog_find(&session->catalog, id);
    for (size_t i = 0; i < count; i++)
        take_word(&completion, words[i]);
    if (completion.awaited != OPTION_TOTAL)
        return offer_option_value(&completion);
    for (size_t option = 0; partial[0] == '-' && option < OPTION_TOTAL; option++)
        if (option < OPTION_FIRST_SPECIFIC ||
            (completion.command && completion.command->options & OPTION_BIT(option)))
            offer(&completion, "--", option_specs[option].name, "");
    if (partial[0] == '-')
        return false;
    if (completion.command)
        return offer_argument(&completion);
    offer_commands(&completion);
    return false;
}

static void print_candidate(void *context, const char *candidate)
{
    call_print(context, "%s", candidate);
}

static bool run(struct call *call, struct error *error)
{
    size_t count = call->argument_count - 1;
    (void)error;
    complete_words(call->session, (char *const *)call->arguments, count, call->arguments[count],
                   print_candidate, call);
    return true;
}

const struct command command_complete = {
    .name = "complete",
    .usage = "-- WORD... PARTIAL",
    .summary = "print what the last word could become, for shell completion",
    .min_arguments = 1,
    .max_arguments = ANY_NUMBER,
    .availability = UNLISTED_TOOL,
    .run = run,
};
