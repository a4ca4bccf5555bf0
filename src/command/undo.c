#include "base/text.h"
#include "bus/change.h"
#include "command/commands.h"

#include <stdlib.h>
#include <string.h>

#define DEPTH 64
#define UNDO_REMARK "undo"

struct done_change {
    char time[24];
    char name[NAME_SIZE];
    char old_value[READING_TEXT_SIZE];
    char new_value[READING_TEXT_SIZE];
};

/* The device's changes that have not been undone, as a stack that forgets its bottom. */
struct undoable {
    const char *port;
    const struct device *device;
    struct done_change changes[DEPTH];
    size_t top;
    size_t count;
};

static void collect(void *context, const struct journal_entry *entry)
{
    struct undoable *undoable = context;
    if (entry->kind != EVENT_CHANGE || entry->outcome != OUTCOME_DONE ||
        entry->address != undoable->device->address || strcmp(entry->port, undoable->port) != 0 ||
        strcmp(entry->device, undoable->device->def->id) != 0)
        return;
    if (strcmp(entry->detail, UNDO_REMARK) == 0) {
        /* Undoing a change of address is recorded under the other address. */
        if (undoable->count > 0 &&
            strcmp(undoable->changes[undoable->top % DEPTH].name, entry->name) == 0) {
            undoable->count--;
            undoable->top--;
        }
        return;
    }
    struct done_change *change = &undoable->changes[++undoable->top % DEPTH];
    const char *space = entry->unit[0] ? " " : "";
    undoable->count += undoable->count < DEPTH;
    text_format(change->time, sizeof change->time, "%.19s", entry->time);
    text_copy(change->name, sizeof change->name, entry->name);
    text_format(change->old_value, sizeof change->old_value, "%s%s%s", entry->old_value, space,
                entry->unit);
    text_format(change->new_value, sizeof change->new_value, "%s%s%s", entry->new_value, space,
                entry->unit);
}

static bool undo_last(struct call *call, struct device *device, struct undoable *undoable,
                      struct error *error)
{
    size_t unreadable;
    struct change change;
    char question[4 * READING_TEXT_SIZE];
    if (!journal_read(collect, undoable, &unreadable, error))
        return false;
    if (undoable->count == 0)
        return FAIL(error, ERROR_NOT_FOUND,
                    "the journal has no change of a setting to undo for address %u on %s",
                    device->address, undoable->port);
    const struct done_change *last = &undoable->changes[undoable->top % DEPTH];
    if (!change_init(&change, device->def, last->name, last->old_value, error) ||
        !changes_prepare(call->session->bus, device, &change, 1, error))
        return FAIL_IN(error, "the old value cannot be written back");
    if (strcmp(change.old_value, last->new_value) != 0) {
        error_set(error, ERROR_INPUT, "%s was set to %s, but is %s now, so it was not undone",
                  last->name, last->new_value, change.old_value);
        return ADVISE(error, "It was %s before; 'write' sets that.", last->old_value);
    }
    change.remark = UNDO_REMARK;
    text_format(question, sizeof question, "This takes back the change of %s: %s %s -> %s.",
                last->time, last->name, change.old_value, change.new_value);
    return call_confirm(call, question, error) &&
           changes_apply_all(call, device, &change, 1, error);
}

static bool run(struct call *call, struct error *error)
{
    struct device *device = call_may_change(call, error) ? call_device(call, error) : NULL;
    struct undoable *undoable = device ? calloc(1, sizeof *undoable) : NULL;
    if (!undoable)
        return device && FAIL_NO_MEMORY(error);
    undoable->port = call->session->bus->master.link->name;
    undoable->device = device;
    bool undone = undo_last(call, device, undoable, error);
    free(undoable);
    return undone;
}

const struct command command_undo = {
    .name = "undo",
    .usage = "-a N",
    .summary = "take back the device's last change of a setting, from the journal",
    .run = run,
};
