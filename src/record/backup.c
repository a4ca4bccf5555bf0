#include "record/backup.h"

#include "base/text.h"
#include "bus/read.h"
#include "device/encode.h"
#include "os/clock.h"
#include "record/document.h"

#include <stdlib.h>
#include <string.h>

bool backup_is_identity(const struct point *point)
{
    return !point->hidden &&
           (point->is_address || (!point->writable && point->refresh == REFRESH_ONCE));
}

static bool is_setting(const struct point *point)
{
    return point->writable && !point->is_address;
}

static bool is_remark(const struct point *point)
{
    return point->type == TYPE_LIST;
}

#define VALUE_SIZE (READING_TEXT_SIZE + UNIT_SIZE)

/* Whether writing `value` is allowed, and would leave the setting as it is. */
static bool restores(const struct device *device, const struct point *point, const char *value)
{
    uint8_t raw[POINT_BYTES_MAX];
    struct error refusal;
    if (!encode_value(device, point, value, raw, &refusal))
        return false;
    if (point->type == TYPE_TEXT)
        return !strstr(value, "\\x"); /* that stands for a byte which cannot be typed */
    return !point_is_quantity(point) || memcmp(raw, device_raw(device, point), point->size) == 0;
}

/* False if writing `value` would not bring the setting back. */
static bool spell_setting(const struct device *device, struct reading *reading,
                          char value[VALUE_SIZE])
{
    reading_unround(reading);
    reading_describe(reading, value, VALUE_SIZE);
    return reading->quality == QUALITY_GOOD && restores(device, reading->point, value);
}

static void write_identity(FILE *stream, const struct device *device)
{
    for (size_t i = 0; i < device->def->point_count; i++) {
        struct reading reading;
        char value[VALUE_SIZE];
        if (!backup_is_identity(&device->def->points[i]))
            continue;
        reading_get(device, &device->def->points[i], 0, &reading);
        if (reading.quality == QUALITY_GOOD)
            ini_write_entry(stream, reading.name, reading_describe(&reading, value, sizeof value));
    }
}

static struct backup_tally write_settings(FILE *stream, const struct device *device)
{
    struct backup_tally tally = {0};
    for (size_t i = 0; i < device->def->point_count; i++) {
        const struct point *point = &device->def->points[i];
        struct reading reading;
        char value[VALUE_SIZE];
        if (!is_setting(point) && !is_remark(point))
            continue;
        reading_get(device, point, 0, &reading);
        if (spell_setting(device, &reading, value)) {
            ini_write_entry(stream, point->name, value);
            tally.saved++;
        } else if (reading.quality != QUALITY_ABSENT) {
            fprintf(stream, "; Cannot be restored: %s is %s%s%s\n", point->name, value,
                    reading.detail[0] ? ", " : "", reading.detail);
            tally.remarked += is_setting(point);
        }
    }
    return tally;
}

static bool read_for_backup(struct bus *bus, struct device *device, struct error *error)
{
    bool *wanted = plan_create(device->def);
    if (!wanted)
        return FAIL_NO_MEMORY(error);
    for (size_t i = 0; i < device->def->point_count; i++) {
        const struct point *point = &device->def->points[i];
        if (is_setting(point) || backup_is_identity(point) || is_remark(point))
            plan_want_for_writing(device->def, wanted, point);
    }
    bool read = read_wanted(bus, device, wanted, error);
    free(wanted);
    return read;
}

bool backup_save(struct bus *bus, struct device *device, const char *path,
                 struct backup_tally *tally, struct error *error)
{
    struct document document;
    char text[DEVICE_TITLE_SIZE];
    char line[LINE_TEXT_SIZE];
    if (!read_for_backup(bus, device, error) || !document_open(&document, error))
        return false;
    FILE *stream = document.stream;
    fprintf(stream, "; Settings of %s, %s.\n", device_title(device, text),
            line_describe(device->line, line));
    fprintf(stream, "; Edit or delete lines under [settings] to use this file as a template.\n\n");
    fprintf(stream, "[backup]\nformat = %d\ndevice = %s\n", BACKUP_FORMAT, device->def->id);
    ini_write_entry(stream, "saved", clock_stamp(clock_wall(), text));
    fputs("\n; For the record; never written to a device.\n[identity]\n", stream);
    write_identity(stream, device);
    fputs("\n[settings]\n", stream);
    *tally = write_settings(stream, device);
    return document_save(&document, path, error);
}

bool backup_save_aside(struct bus *bus, struct device *device, char *path, size_t size,
                       struct error *error)
{
    char stem[2 * NAME_SIZE];
    char whole[PATH_SIZE];
    struct backup_tally tally;
    text_format(stem, sizeof stem, "%s-%u", device->def->id, device->address);
    if (!document_name_aside(stem, whole, error) || !backup_save(bus, device, whole, &tally, error))
        return false;
    text_copy(path, size, whole);
    return true;
}

struct loader {
    struct backup *backup;
    const struct catalog *catalog;
};

static bool read_format(void *target, const char *value, struct error *error)
{
    (void)target;
    return ini_check_format(value, BACKUP_FORMAT, error);
}

static bool read_device(void *target, const char *value, struct error *error)
{
    struct loader *loader = target;
    loader->backup->def = catalog_require(loader->catalog, value, error);
    return loader->backup->def != NULL;
}

/* `lines` tells where each point has been given so far. */
static bool add_setting(struct backup *backup, const struct ini_entry *entry, unsigned *lines,
                        struct error *error)
{
    struct change *change = &backup->changes[backup->change_count];
    if (strlen(entry->value) >= sizeof change->typed)
        return FAIL(error, ERROR_INPUT, "a value has at most %zu bytes", sizeof change->typed - 1);
    if (!change_init(change, backup->def, entry->key, entry->value, error))
        return false;
    if (lines[change->point->index])
        return FAIL(error, ERROR_INPUT, "'%s' was already given on line %u; keep one of them",
                    entry->key, lines[change->point->index]);
    lines[change->point->index] = entry->line;
    backup->names_address |= change->point->is_address;
    backup->change_count += !change->point->is_address;
    return true;
}

static bool read_settings(struct backup *backup, const struct ini_section *settings,
                          struct error *error)
{
    size_t point_count = backup->def->point_count;
    unsigned *lines = arena_allocate(&backup->file.arena, point_count * sizeof *lines);
    backup->changes =
        calloc(LESSER(settings->entry_count, point_count) + 1, sizeof *backup->changes);
    if (!lines || !backup->changes)
        return FAIL_NO_MEMORY(error);
    for (size_t i = 0; i < settings->entry_count; i++)
        if (!add_setting(backup, &settings->entries[i], lines, error))
            return INI_FAIL_AT(error, &backup->file, settings->entries[i].line);
    return true;
}

/* A setting in the wrong section would silently not be restored. */
static bool check_identity(const struct backup *backup, struct error *error)
{
    for (size_t i = 0; backup->identity && i < backup->identity->entry_count; i++) {
        const struct ini_entry *entry = &backup->identity->entries[i];
        const struct point *point = devicedef_require_point(backup->def, entry->key, error);
        if (point && is_setting(point))
            error_set(error, ERROR_INPUT, "%s is a setting; move it under [settings]", point->name);
        if (!point || is_setting(point))
            return INI_FAIL_AT(error, &backup->file, entry->line);
    }
    return true;
}

bool backup_load(struct backup *backup, const char *path, const struct catalog *catalog,
                 struct error *error)
{
    static const char *const kinds[] = {"backup", "identity", "settings"};
    static const struct ini_key keys[] = {{"format", read_format, false},
                                          {"device", read_device, false},
                                          {"saved", ini_ignore, false}};
    *backup = (struct backup){0};
    const struct ini_file *file = &backup->file;
    const struct ini_section *head;
    if (!ini_from_path(&backup->file, path, error) ||
        !ini_only_section(file, "backup", &head, error) ||
        (head && !ini_read_section(file, head, keys, COUNT_OF(keys),
                                   &(struct loader){backup, catalog}, error)) ||
        !ini_check_kinds(file, kinds, COUNT_OF(kinds), error) ||
        !ini_only_section(file, "identity", &backup->identity, error) ||
        !ini_only_section(file, "settings", &backup->settings, error))
        return false;
    if (!backup->def || !backup->settings) {
        error_set(error, ERROR_INPUT,
                  "%s:1: a backup needs [backup] with 'device = ID', and [settings]", path);
        return ADVISE(error, "'rtucon backup' writes one to start from.");
    }
    return check_identity(backup, error) && read_settings(backup, backup->settings, error);
}

void backup_free(struct backup *backup)
{
    ini_free(&backup->file);
    free(backup->changes);
    backup->changes = NULL;
}
