#include "screens/edit.h"

#include "base/text.h"
#include "bus/action.h"
#include "bus/foresight.h"
#include "device/encode.h"
#include "screens/job.h"

static struct edit {
    struct device *device;
    struct change change;
    char warnings[ERROR_TEXT_SIZE];
    const struct action *action;
    uint16_t value;
} edit;

bool edit_is_possible(struct console *console, const struct device *device)
{
    struct error error;
    if (!guard_allows_changes(&console->bus->guard, &error))
        dialog_error(&error);
    else if (device->held_by)
        console_notice(console, ROLE_WARNING, "A workflow is running on this device.");
    else
        return job_is_free(console);
    return false;
}

static bool apply(struct console *console, struct error *error)
{
    return change_apply(console->bus, edit.device, &edit.change, error);
}

static void applied(struct console *console)
{
    console_notice(console, ROLE_GOOD, "✓ %s is now %s: written and read back",
                   edit.change.point->label, edit.change.new_value);
}

static void confirmed(struct console *console, int argument)
{
    (void)argument;
    job_start(console, "Writing", apply, applied);
}

static bool prepare(struct console *console, struct error *error)
{
    if (!changes_prepare(console->bus, edit.device, &edit.change, 1, error))
        return false;
    foresight_describe(console->bus, edit.device, &edit.change, 1, edit.warnings,
                       sizeof edit.warnings);
    return true;
}

static void prepared(struct console *console)
{
    const struct change *change = &edit.change;
    char title[DEVICE_TITLE_SIZE];
    char text[DIALOG_TEXT_SIZE];
    if (!change->differs) {
        console_notice(console, ROLE_PLAIN, "%s is %s already.", change->point->label,
                       change->new_value);
        return;
    }
    text_format(text, sizeof text, "%s:  %s  →  %s", change->point->label, change->old_value,
                change->new_value);
    if (change->warning)
        text_append(text, sizeof text, "\n\nWarning: %s.", change->warning);
    if (edit.warnings[0])
        text_append(text, sizeof text, "\n\n%s", edit.warnings);
    dialog_confirm(device_title(edit.device, title), text, "Write it", change->warning != NULL,
                   confirmed);
}

static bool take_value(struct console *console, const char *text, struct error *error)
{
    const struct point *point = edit.change.point;
    uint8_t raw[POINT_BYTES_MAX];
    /* What is known already is enough to refuse most typos without leaving the field. */
    if (!encode_value(edit.device, point, text, raw, error) && error->kind == ERROR_INPUT)
        return false;
    if (!change_init(&edit.change, edit.device->def, point->name, text, error))
        return false;
    job_start(console, "Checking", prepare, prepared);
    return true;
}

void edit_point_to(struct console *console, struct device *device, const struct point *point,
                   const char *value)
{
    struct error error;
    if (!edit_is_possible(console, device))
        return;
    edit = (struct edit){.device = device, .change.point = point};
    if (!take_value(console, value, &error))
        dialog_error(&error);
}

static void take_choice(struct console *console, int index)
{
    const struct point *point = edit.change.point;
    const char *truth = index ? "true" : "false";
    edit_point_to(console, edit.device, point,
                  point->type == TYPE_BOOL ? truth : point->choices[index].name);
}

static void offer_choices(const struct point *point, const struct reading *now)
{
    dialog_choose(point->label, point->help, take_choice);
    for (int truth = 0; point->type == TYPE_BOOL && truth <= 1; truth++)
        dialog_add_item(truth ? "true" : "false", truth ? "on" : "off", truth,
                        (now->code != 0) == truth);
    for (size_t i = 0; i < point->choice_count; i++) {
        const struct choice *choice = &point->choices[i];
        if (!point_choice_is_alias(point, i))
            dialog_add_item(choice->name, choice->description, (int)i,
                            text_equal(choice->name, now->text));
    }
}

void edit_point(struct console *console, struct device *device, const struct point *point)
{
    struct reading now;
    reading_get(device, point, 0, &now);
    if (!point->writable || now.quality == QUALITY_ABSENT) {
        console_notice(console, ROLE_WARNING, "%s cannot be changed: %s.", point->label,
                       point->writable ? now.detail : "it is read-only");
        return;
    }
    if (!edit_is_possible(console, device))
        return;
    edit = (struct edit){.device = device, .change.point = point};
    if (point_is_enum(point) || point->type == TYPE_BOOL) {
        offer_choices(point, &now);
        return;
    }
    char accepted[ERROR_TEXT_SIZE];
    char text[DIALOG_TEXT_SIZE];
    text_format(text, sizeof text, "%s%sAccepts %s.", point->help, point->help[0] ? "\n" : "",
                encode_accepted(device, point, accepted, sizeof accepted));
    dialog_ask(point->label, text, now.text, take_value);
}

static bool send_action(struct console *console, struct error *error)
{
    uint16_t answer;
    return action_run(console->bus, edit.device, edit.action, edit.value, &answer, error);
}

static void action_sent(struct console *console)
{
    console_notice(console, ROLE_GOOD, "✓ %s: done", edit.action->label);
}

static void action_confirmed(struct console *console, int argument)
{
    (void)argument;
    job_start(console, edit.action->label, send_action, action_sent);
}

static void confirm_action(struct console *console)
{
    char title[2 * DEVICE_TITLE_SIZE];
    device_title(edit.device, title);
    text_append(title, sizeof title, " ─ %s", edit.action->label);
    if (edit.action->confirm)
        dialog_confirm(title, edit.action->confirm, "Go ahead", true, action_confirmed);
    else
        action_confirmed(console, 0);
}

static bool take_argument(struct console *console, const char *text, struct error *error)
{
    if (!action_parse_argument(edit.action, text, &edit.value, error))
        return false;
    confirm_action(console);
    return true;
}

void edit_run_action(struct console *console, struct device *device, const struct action *action)
{
    if (!edit_is_possible(console, device))
        return;
    edit = (struct edit){.device = device, .action = action, .value = action->value};
    if (!action->argument) {
        confirm_action(console);
        return;
    }
    char text[ERROR_TEXT_SIZE];
    text_format(text, sizeof text, "Give %s, from %u to %u.", action->argument,
                action->argument_min, action->argument_max);
    dialog_ask(action->label, text, "", take_argument);
}
