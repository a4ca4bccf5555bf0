#include "base/text.h"
#include "bus/change.h"
#include "command/commands.h"
#include "record/trail.h"

#include <string.h>

#define UNDO_REMARK "undo"
#define VALUE_SIZE (READING_TEXT_SIZE + UNIT_SIZE)

static bool is_change_on(const void *port, const struct journal_entry *entry)
{
    return entry->kind == EVENT_CHANGE && entry->outcome == OUTCOME_DONE &&
           strcmp(entry->port, port) == 0 && strcmp(entry->old_value, entry->new_value) != 0;
}

/* Each undo has taken back one of the changes before it. */
static const struct journal_entry *last_standing(const struct trail *trail,
                                                 const struct device *device)
{
    struct trail_walk walk = trail_walk_back(trail, device);
    size_t undone = 0;
    for (const struct journal_entry *entry; (entry = trail_previous(&walk));) {
        if (strcmp(entry->detail, UNDO_REMARK) == 0)
            undone++;
        else if (undone-- == 0)
            return entry;
    }
    return NULL;
}

static bool take_back(struct call *call, struct device *device, const struct journal_entry *last,
                      struct error *error)
{
    struct change change;
    char before[VALUE_SIZE];
    char after[VALUE_SIZE];
    char question[4 * READING_TEXT_SIZE];
    text_format(before, sizeof before, last->unit[0] ? "%s %s" : "%s", last->old_value, last->unit);
    text_format(after, sizeof after, last->unit[0] ? "%s %s" : "%s", last->new_value, last->unit);
    if (!change_init(&change, device->def, last->name, before, error) ||
        !changes_prepare(call->session->bus, device, &change, 1, error))
        return FAIL_IN(error, "the old value cannot be written back");
    if (strcmp(change.old_value, after) != 0) {
        error_set(error, ERROR_INPUT, "%s was set to %s, but is %s now, so it was not undone",
                  last->name, after, change.old_value);
        return ADVISE(error, "It was %s before; 'write' sets that.", before);
    }
    change.remark = UNDO_REMARK;
    changes_warn(call, device, &change, 1);
    text_format(question, sizeof question,
                "This sets %s back from %s to %s, undoing the change of %.19s.", last->name,
                change.old_value, change.new_value, last->time);
    return call_confirm(call, question, error) &&
           changes_apply_all(call, device, &change, 1, error);
}

static bool undo_last(struct call *call, struct device *device, struct trail *trail,
                      struct error *error)
{
    const char *port = call->session->bus->master.link->name;
    if (!trail_load(trail, is_change_on, port, error))
        return false;
    const struct journal_entry *last = last_standing(trail, device);
    if (last)
        return take_back(call, device, last, error);
    return FAIL(error, ERROR_NOT_FOUND,
                "the journal has no change of a setting to undo for address %u on %s",
                device->address, port);
}

static bool run(struct call *call, struct error *error)
{
    struct device *device = call_may_change(call, error) ? call_device(call, error) : NULL;
    struct trail trail = {0};
    bool undone = device && undo_last(call, device, &trail, error);
    arena_free(&trail.arena);
    return undone;
}

const struct command command_undo = {
    .name = "undo",
    .usage = "-a N",
    .summary = "take back the device's last change of a setting, from the journal",
    .run = run,
};
