/* The commands backup, diff and restore. */
#include "record/backup.h"

#include "base/text.h"
#include "bus/read.h"
#include "command/commands.h"
#include "record/document.h"

#include <stdlib.h>

/* Saving the next device under the last one's name is an easy slip. */
static bool may_replace(struct call *call, const char *path, const struct devicedef *def,
                        struct error *error)
{
    struct backup earlier = {0};
    struct error flaw; /* the kind is known even where a later line is wrong */
    char question[ERROR_TEXT_SIZE];
    if (files_size(path) > 0)
        backup_load(&earlier, path, &call->session->catalog, &flaw);
    const struct devicedef *other = earlier.def;
    backup_free(&earlier);
    if (!other || other == def)
        return true;
    text_format(question, sizeof question,
                "%s is a backup of another kind of device (%s), and would be lost.", path,
                other->id);
    return call_confirm(call, question, error);
}

static bool run_backup(struct call *call, struct error *error)
{
    const char *path = call->arguments[0];
    struct device *device =
        document_may_replace(path, DOCUMENT_BACKUP, error) ? call_device(call, error) : NULL;
    struct backup_tally tally;
    char title[DEVICE_TITLE_SIZE];
    if (!device || !may_replace(call, path, device->def, error) ||
        !backup_save(call->session->bus, device, path, &tally, error))
        return false;
    if (tally.remarked)
        call_note(call, "warning: %zu of its settings cannot be restored; see the comments in %s",
                  tally.remarked, path);
    if (!call->json) {
        call_print(call, "Saved %zu setting%s of %s to %s.", tally.saved,
                   tally.saved == 1 ? "" : "s", device_title(device, title), path);
        return true;
    }
    cJSON *object = json_of_device(device);
    json_add_text(object, "file", path);
    cJSON_AddNumberToObject(object, "settings", (double)tally.saved);
    call_print_json(call, object);
    return true;
}

const struct command command_backup = {
    .name = "backup",
    .usage = "-a N FILE",
    .summary = "save a device's identity and settings to an editable file",
    .example = "-p /dev/ttyUSB0 -a 1 tank1.ini",
    .min_arguments = 1,
    .max_arguments = 1,
    .completes = COMPLETES_FILES,
    .run = run_backup,
};

static bool check_kind(const struct backup *backup, const struct devicedef *def,
                       struct error *error)
{
    if (!def || def == backup->def)
        return true;
    error_set(error, ERROR_INPUT, "%s is a backup of the kind %s, but the device's kind is %s",
              backup->file.path, backup->def->id, def->id);
    return ADVISE(error, "Check the address and the file name.");
}

/* Some kinds are silent when they are asked as another. NULL leaves the first failure. */
static struct device *find_as_any_kind(struct call *call, const struct backup *backup,
                                       struct error *error)
{
    struct error unheard;
    call->expected_kind = NULL;
    struct device *device = call_device(call, &unheard);
    return device && check_kind(backup, device->def, error) ? device : NULL;
}

/* The file's kind gives the line settings, and the device is checked against it. */
static struct device *reach_device(struct call *call, struct backup *backup, struct error *error)
{
    const struct devicedef *def;
    if (!backup_load(backup, call->arguments[0], &call->session->catalog, error) ||
        !call_kind(call, &def, error) || !check_kind(backup, def, error))
        return NULL;
    call->expected_kind = backup->def;
    struct device *device = call_device(call, error);
    if (!device && error->kind == ERROR_TIMEOUT && !def)
        device = find_as_any_kind(call, backup, error);
    if (!device && error->kind == ERROR_GUARD && !master_hears_another(&call->session->bus->master))
        error_set_advice(error,
                         "%s is a backup of the kind %s. Check the address and the file name.",
                         backup->file.path, backup->def->id);
    if (device && backup->names_address)
        call_note(call, "note: the address in the file is left alone; 'write' or 'run' changes it");
    return device;
}

static void print_difference(struct call *call, const struct device *device,
                             const struct point *point, const char *in_file)
{
    struct reading reading;
    char value[READING_TEXT_SIZE];
    reading_get(device, point, 0, &reading);
    reading_unround(&reading);
    if (!call->json) {
        call_print(call, "%s: the device has %s, the file %s", point->name,
                   reading_describe(&reading, value, sizeof value), in_file);
        return;
    }
    cJSON *object = call_json_of_reading(call, device, &reading);
    json_add_text(object, "file", in_file);
    call_print_json(call, object);
}

/* A template is meant for other units, so another identity is no difference. */
static void note_other_identity(struct call *call, struct device *device,
                                const struct backup *backup)
{
    for (size_t i = 0; backup->identity && i < backup->identity->entry_count; i++) {
        const struct ini_entry *entry = &backup->identity->entries[i];
        const struct point *point = devicedef_point(device->def, entry->key);
        struct reading reading;
        struct error unread;
        char value[READING_TEXT_SIZE];
        if (!read_point(call->session->bus, device, point, &unread))
            return;
        reading_get(device, point, 0, &reading);
        if (!text_equal(reading_describe(&reading, value, sizeof value), entry->value))
            call_note(call, "note: its %s is %s; the file was saved from one with %s", point->name,
                      value, entry->value);
    }
}

static bool read_settings(struct bus *bus, struct device *device, const struct backup *backup,
                          struct error *error)
{
    bool *wanted = plan_create(device->def);
    if (!wanted)
        return FAIL_NO_MEMORY(error);
    for (size_t i = 0; i < backup->change_count; i++)
        plan_want(device->def, wanted, backup->changes[i].point);
    bool read = read_wanted(bus, device, wanted, error);
    free(wanted);
    return read;
}

/* Prints and drops the settings that this model lacks. */
static bool set_aside_absent(struct call *call, struct device *device, struct backup *backup,
                             struct error *error)
{
    size_t kept = 0;
    if (!read_settings(call->session->bus, device, backup, error))
        return false;
    for (size_t i = 0; i < backup->change_count; i++) {
        struct reading reading;
        reading_get(device, backup->changes[i].point, 0, &reading);
        if (reading.quality != QUALITY_ABSENT) {
            backup->changes[kept++] = backup->changes[i];
            continue;
        }
        print_difference(call, device, reading.point, backup->changes[i].typed);
        call->exit_code = EXIT_DIFFERENT;
    }
    backup->change_count = kept;
    return true;
}

static bool blame_file(const struct backup *backup, struct error *error)
{
    for (size_t i = 0; i < backup->change_count; i++) {
        if (!backup->changes[i].refused)
            continue;
        const struct ini_entry *entry = ini_find(backup->settings, backup->changes[i].point->name);
        if (entry)
            return INI_FAIL_AT(error, &backup->file, entry->line);
    }
    return FAIL_IN(error, "%s", backup->file.path);
}

static bool find_differences(struct call *call, struct device *device, struct backup *backup,
                             struct error *error)
{
    if (!changes_prepare(call->session->bus, device, backup->changes, backup->change_count, error))
        return error->kind == ERROR_INPUT && blame_file(backup, error);
    backup->change_count = changes_keep_differing(backup->changes, backup->change_count);
    return true;
}

static bool compare(struct call *call, struct backup *backup, struct error *error)
{
    struct device *device = reach_device(call, backup, error);
    if (!device || !set_aside_absent(call, device, backup, error) ||
        !find_differences(call, device, backup, error))
        return false;
    for (size_t i = 0; i < backup->change_count; i++)
        print_difference(call, device, backup->changes[i].point, backup->changes[i].new_value);
    note_other_identity(call, device, backup);
    if (backup->change_count > 0)
        call->exit_code = EXIT_DIFFERENT;
    if (call->exit_code == EXIT_DONE)
        call_note(call, "No setting differs.");
    return true;
}

static bool restore(struct call *call, struct backup *backup, struct error *error)
{
    char title[DEVICE_TITLE_SIZE];
    char question[ERROR_TEXT_SIZE];
    struct device *device = call_may_change(call, error) ? reach_device(call, backup, error) : NULL;
    if (!device || !find_differences(call, device, backup, error))
        return false;
    if (device->identity == IDENTITY_DOUBTFUL && !call_option(call, OPTION_FORCE))
        return FAIL(error, ERROR_GUARD,
                    "address %u fails the checks for %s; --force restores all the same",
                    device->address, backup->def->id);
    if (backup->change_count == 0) {
        call_note(call, "No setting differs, so nothing was written.");
        return true;
    }
    call_note(call, "Plan:");
    for (const struct change *change = backup->changes;
         change < backup->changes + backup->change_count; change++)
        call_note(call, "  %s: %s -> %s", change->point->name, change->old_value,
                  change->new_value);
    changes_warn(call, device, backup->changes, backup->change_count);
    text_format(question, sizeof question, "This writes %zu setting%s to %s.", backup->change_count,
                backup->change_count == 1 ? "" : "s", device_title(device, title));
    return call_confirm(call, question, error) &&
           changes_apply_all(call, device, backup->changes, backup->change_count, error);
}

static bool with_backup(struct call *call,
                        bool (*use)(struct call *, struct backup *, struct error *),
                        struct error *error)
{
    struct backup backup = {0};
    bool done = use(call, &backup, error);
    backup_free(&backup);
    return done;
}

static bool run_diff(struct call *call, struct error *error)
{
    return with_backup(call, compare, error);
}

static bool run_restore(struct call *call, struct error *error)
{
    return with_backup(call, restore, error);
}

const struct command command_diff = {
    .name = "diff",
    .usage = "-a N FILE",
    .summary = "list the settings that differ from a backup",
    .min_arguments = 1,
    .max_arguments = 1,
    .completes = COMPLETES_FILES,
    .run = run_diff,
};

const struct command command_restore = {
    .name = "restore",
    .usage = "-a N FILE",
    .summary = "write the settings of a backup that differ, and verify each",
    .example = "-p /dev/ttyUSB0 -a 2 tank1.ini",
    .min_arguments = 1,
    .max_arguments = 1,
    .completes = COMPLETES_FILES,
    .run = run_restore,
};
