#include "base/text.h"
#include "command/commands.h"
#include "device/encode.h"
#include "device/parse/parse.h"
#include "flows/flows.h"

#include <string.h>

/* As many manuals number their registers. */
#define FIRST_INPUT_NUMBER 30001U
#define FIRST_HOLDING_NUMBER 40001U
#define NUMBERS_IN_A_TABLE 9999U

static void print_summary(struct call *call, const struct devicedef *def)
{
    char line[LINE_TEXT_SIZE];
    const char *origin = def->builtin ? "built in" : def->path;
    if (!call->json) {
        call_print(call, "%-12s %-22s %-11s %s", def->id, def->name,
                   line_describe(def->lines[0], line), origin);
        return;
    }
    cJSON *object = cJSON_CreateObject();
    json_add_text(object, "device", def->id);
    json_add_text(object, "name", def->name);
    json_add_text(object, "description", def->description);
    json_add_line(object, def->lines[0]);
    json_add_text(object, "source", origin);
    cJSON_AddNumberToObject(object, "points", (double)def->point_count);
    call_print_json(call, object);
}

static bool list(struct call *call, struct error *error)
{
    const struct devicedef *defs[CATALOG_MAX];
    size_t count = catalog_list(&call->session->catalog, defs);
    (void)error;
    for (size_t i = 0; i < count; i++)
        print_summary(call, defs[i]);
    return true;
}

static void print_point(struct call *call, const struct devicedef *def, const struct point *point)
{
    char unit[NAME_SIZE + UNIT_SIZE];
    char values[ERROR_TEXT_SIZE] = "";
    char place[32];
    const char *access = point->writable ? "rw" : "r";
    text_format(unit, sizeof unit, point->unit_source ? "{%s}%s" : "%s%s",
                point->unit_source ? point->unit_source->name : "", point->unit);
    if (point->writable || point->choice_count)
        encode_accepted(NULL, point, values, sizeof values);
    if (!call->json) {
        text_format(place, sizeof place, "%s %u", table_name(point->span.table), point->span.start);
        call_print(call, "  %-22s %-13s %-2s %s%s%s", point->name, place, access, values,
                   values[0] && point->unit_source ? " " : "",
                   values[0] && !point->unit_source ? "" : unit);
        return;
    }
    cJSON *object = cJSON_CreateObject();
    json_add_text(object, "device", def->id);
    json_add_text(object, "point", point->name);
    json_add_text(object, "label", point->label);
    json_add_text(object, "table", table_name(point->span.table));
    cJSON_AddNumberToObject(object, "register", point->span.start);
    json_add_text(object, "access", access);
    json_add_text(object, "unit", unit);
    json_add_text(object, "values", values);
    call_print_json(call, object);
}

static void print_action(struct call *call, const struct devicedef *def, const char *name,
                         const char *usage, const char *label)
{
    char form[2 * NAME_SIZE];
    text_format(form, sizeof form, "%s %s", name, usage);
    if (!call->json) {
        call_print(call, "  %-33s %s", form, label);
        return;
    }
    cJSON *object = cJSON_CreateObject();
    json_add_text(object, "device", def->id);
    json_add_text(object, "action", name);
    json_add_text(object, "label", label);
    json_add_text(object, "usage", usage);
    call_print_json(call, object);
}

static void print_actions(struct call *call, const struct devicedef *def)
{
    struct runnable runnable;
    for (size_t i = 0; runnable_at(def, i, &runnable); i++) {
        if (i == 0 && !call->json)
            call_print(call, "Actions:");
        print_action(call, def, runnable.name, runnable.usage, runnable.label);
    }
}

static bool show(struct call *call, struct error *error)
{
    const struct devicedef *def =
        catalog_require(&call->session->catalog, call->arguments[1], error);
    if (!def)
        return false;
    if (call_option(call, OPTION_INI)) {
        call_write_lines(call, CHANNEL_RESULT, def->source);
        return true;
    }
    print_summary(call, def);
    if (!call->json)
        call_print(call, "Points:");
    for (size_t i = 0; i < def->point_count; i++)
        if (!def->points[i].hidden)
            print_point(call, def, &def->points[i]);
    print_actions(call, def);
    return true;
}

/* Some devices do have registers at these addresses, so it is no error. */
static void hint_at_numbering(struct call *call, const struct devicedef *def)
{
    for (const struct point *point = def->points; point < def->points + def->point_count; point++) {
        unsigned first =
            point->span.table == TABLE_INPUT ? FIRST_INPUT_NUMBER : FIRST_HOLDING_NUMBER;
        if (!table_holds_registers(point->span.table) || point->span.start < first ||
            point->span.start >= first + NUMBERS_IN_A_TABLE)
            continue;
        call_note(
            call,
            "note: %s:%u: %u is sent as it stands. If the manual counts from %u, write '%s %u'.",
            def->path, point->line, point->span.start, first, table_name(point->span.table),
            point->span.start - first);
        return;
    }
}

static bool check(struct call *call, struct error *error)
{
    struct devicedef *def = devicedef_load(call->arguments[1], error);
    if (!def)
        return false;
    hint_at_numbering(call, def);
    if (call->json)
        print_summary(call, def);
    else
        call_print(call, "%s is valid: %s, with %zu points and %zu actions", def->path, def->id,
                   def->point_count, def->action_count);
    devicedef_free(def);
    return true;
}

static const struct {
    const char *name;
    size_t words;
    bool (*run)(struct call *call, struct error *error);
} verbs[] = {{"list", 1, list}, {"show", 2, show}, {"check", 2, check}, {"import", 2, defs_import}};

static bool run(struct call *call, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(verbs); i++)
        if (text_equal(call->arguments[0], verbs[i].name) && call->argument_count == verbs[i].words)
            return verbs[i].run(call, error);
    error_set(error, ERROR_INPUT, "'defs %s' with %zu more words is not a command",
              call->arguments[0], call->argument_count - 1);
    return ADVISE(error, "Usage: rtucon defs %s", command_defs.usage);
}

const struct command command_defs = {
    .name = "defs",
    .usage = "list | show ID | check FILE | import FILE --id ID -o FILE.ini",
    .summary = "list, show, check or import device definitions",
    .example = "show microscan",
    .min_arguments = 1,
    .max_arguments = 2,
    .options = OPTION_BIT(OPTION_INI) | OPTION_BIT(OPTION_ID) | OPTION_BIT(OPTION_OUTPUT) |
               OPTION_BIT(OPTION_TABLE) | OPTION_BIT(OPTION_BASE),
    .completes = COMPLETES_DEFS,
    .run = run,
};
