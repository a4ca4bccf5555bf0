/* The [action] and [identify] sections. */
#include "base/text.h"
#include "device/parse/parse.h"
#include "device/parse/sections.h"

#include <string.h>

#define ACTIONS_MAX 256
#define CHECKS_MAX 16
#define KEEP_OFF_MAX 256

struct draft {
    struct loader *loader;
    struct action *action;
    bool has_value;
};

static bool read_label(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    return loader_keep(draft->loader, value, &draft->action->label, error);
}

static bool read_help(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    return loader_keep(draft->loader, value, &draft->action->help, error);
}

static bool read_confirm(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    return loader_keep(draft->loader, value, &draft->action->confirm, error);
}

static bool read_target(struct action *action, const char *value, struct error *error)
{
    if (action->span.count)
        return FAIL(error, ERROR_INPUT, "an action has either 'read' or 'write', not both");
    return parse_span(value, &action->span, error) &&
           (action->span.count == 1 || FAIL(error, ERROR_INPUT, "an action takes one address"));
}

static bool read_read(void *target, const char *value, struct error *error)
{
    struct action *action = ((struct draft *)target)->action;
    action->by_reading = true;
    return read_target(action, value, error) &&
           (table_holds_registers(action->span.table) ||
            FAIL(error, ERROR_INPUT, "an action reads a holding or input register"));
}

static bool read_write(void *target, const char *value, struct error *error)
{
    struct action *action = ((struct draft *)target)->action;
    return read_target(action, value, error) &&
           (table_is_writable(action->span.table) ||
            FAIL(error, ERROR_INPUT, "an action writes a holding register or a coil"));
}

static bool parse_register_value(const char *text, int32_t *value, struct error *error)
{
    int64_t parsed;
    if (!integer_parse(text, 0, UINT16_MAX, "a register's value", &parsed, error))
        return false;
    *value = (int32_t)parsed;
    return true;
}

static bool read_value(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    int32_t word = COIL_ON;
    if (text_equal(value, "off"))
        word = 0;
    else if (!text_equal(value, "on") && !parse_register_value(value, &word, error))
        return false;
    draft->action->value = (uint16_t)word;
    draft->has_value = true;
    return true;
}

/* "1-60: target points" */
static bool read_argument(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    char text[INI_LINE_MAX + 1];
    text_copy(text, sizeof text, value);
    char *rest = text;
    const char *from = text_next_item(&rest, "-");
    const char *to = text_next_item(&rest, ":");
    int32_t min;
    int32_t max;
    if (!from || !to || !parse_register_value(from, &min, error) ||
        !parse_register_value(to, &max, error) || min > max)
        return FAIL(error, ERROR_INPUT, "write the argument as '1-60: what the number means'");
    draft->action->argument_min = (uint16_t)min;
    draft->action->argument_max = (uint16_t)max;
    rest = text_trim(rest);
    return loader_keep(draft->loader, *rest ? rest : "the value", &draft->action->argument, error);
}

static bool read_success(void *target, const char *value, struct error *error)
{
    return parse_register_value(value, &((struct draft *)target)->action->success, error);
}

static bool read_failure(void *target, const char *value, struct error *error)
{
    return parse_register_value(value, &((struct draft *)target)->action->failure, error);
}

static bool read_timeout(void *target, const char *value, struct error *error)
{
    return parse_milliseconds(value, 1, &((struct draft *)target)->action->timeout, error);
}

static bool read_guided(void *target, const char *value, struct error *error)
{
    return parse_yes_no(value, &((struct draft *)target)->action->guided, error);
}

static bool read_shows(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    draft->action->shows = devicedef_require_point(draft->loader->def, value, error);
    return draft->action->shows != NULL;
}

static const struct ini_key action_keys[] = {
    {"label", read_label, false},       {"help", read_help, false},
    {"confirm", read_confirm, false},   {"read", read_read, false},
    {"write", read_write, false},       {"value", read_value, false},
    {"argument", read_argument, false}, {"success", read_success, false},
    {"failure", read_failure, false},   {"timeout", read_timeout, false},
    {"guided", read_guided, false},     {"shows", read_shows, false},
};

static bool check_action(const struct draft *draft, struct error *error)
{
    const struct action *action = draft->action;
    int values = draft->has_value + (action->argument != NULL);
    if (action->span.count == 0)
        return FAIL(error, ERROR_INPUT, "the action needs 'read' or 'write' with its register");
    if (action->by_reading && values > 0)
        return FAIL(error, ERROR_INPUT, "an action that reads takes no 'value' or 'argument'");
    if (!action->by_reading && values != 1)
        return FAIL(error, ERROR_INPUT, "an action that writes needs either 'value' or 'argument'");
    return true;
}

static struct action *add_action(struct loader *loader, const char *name, struct error *error)
{
    struct devicedef *def = loader->def;
    if (!devicedef_check_name(name, "an action's name", error))
        return NULL;
    if (devicedef_action(def, name) || def->action_count == ACTIONS_MAX) {
        error_set(error, ERROR_INPUT, "action '%s' is defined twice, or is one more than %d", name,
                  ACTIONS_MAX);
        return NULL;
    }
    char *kept = arena_copy_text(&def->arena, name);
    struct action *action = kept ? ARENA_PUSH(&def->arena, def->actions, def->action_count) : NULL;
    if (!action) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    text_lower(kept);
    *action =
        (struct action){.name = kept, .label = kept, .help = "", .success = -1, .failure = -1};
    return action;
}

bool action_read(struct loader *loader, const struct ini_section *section, struct error *error)
{
    struct draft draft = {.loader = loader, .action = add_action(loader, section->name, error)};
    if (!draft.action)
        return INI_FAIL_AT(error, loader->file, section->line);
    draft.action->line = section->line;
    if (!ini_read_section(loader->file, section, action_keys, COUNT_OF(action_keys), &draft, error))
        return false;
    return check_action(&draft, error) || INI_FAIL_AT(error, loader->file, section->line);
}

/* "units is valid", "input 16-17 answers" or "holding 1 refused" */
static bool read_check(void *target, const char *value, struct error *error)
{
    struct loader *loader = target;
    struct devicedef *def = loader->def;
    if (def->check_count == CHECKS_MAX)
        return FAIL(error, ERROR_INPUT, "a definition has at most %d checks", CHECKS_MAX);
    struct check *check = ARENA_PUSH(&def->arena, def->checks, def->check_count);
    if (!check)
        return FAIL_NO_MEMORY(error);
    char text[INI_LINE_MAX + 1];
    text_copy(text, sizeof text, value);
    char *last_word = strrchr(text, ' ');
    if (!last_word || (!text_equal(last_word, " answers") && !text_equal(last_word, " refused"))) {
        if (!parse_condition(loader, text, &check->condition, error))
            return false;
        check->span = check->condition.subject->span;
        return !check->condition.other ||
               FAIL(error, ERROR_INPUT, "only a note can compare two points");
    }
    check->kind = text_equal(last_word, " answers") ? CHECK_ANSWERS : CHECK_REFUSED;
    *last_word = '\0';
    if (!parse_span(text, &check->span, error))
        return false;
    return check->span.count <= READ_REGISTERS_MAX ||
           FAIL(error, ERROR_INPUT, "a check reads at most %d addresses", READ_REGISTERS_MAX);
}

static bool read_keep_off(void *target, const char *value, struct error *error)
{
    struct devicedef *def = ((struct loader *)target)->def;
    if (def->disturbed_count == KEEP_OFF_MAX)
        return FAIL(error, ERROR_INPUT, "a definition has at most %d of keep_off", KEEP_OFF_MAX);
    struct span *span = ARENA_PUSH(&def->arena, def->disturbed, def->disturbed_count);
    return span ? parse_span(value, span, error) : FAIL_NO_MEMORY(error);
}

bool identify_read(struct loader *loader, const struct ini_section *section, struct error *error)
{
    static const struct ini_key keys[] = {{"check", read_check, true},
                                          {"keep_off", read_keep_off, true}};
    return ini_read_section(loader->file, section, keys, COUNT_OF(keys), loader, error);
}
