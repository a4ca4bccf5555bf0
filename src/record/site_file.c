#include "record/site_file.h"

#include "base/inifile.h"
#include "base/text.h"
#include "base/textfile.h"
#include "os/clock.h"
#include "record/document.h"

#include <stdlib.h>
#include <string.h>

#define DATE_LENGTH 10
#define PINS_PER_LINE 8

struct loader {
    struct site *site;
    struct site_device *entry;
    bool pins_given;
};

static bool read_format(void *target, const char *value, struct error *error)
{
    (void)target;
    return ini_check_format(value, SITE_FORMAT, error);
}

static bool read_name(void *target, const char *value, struct error *error)
{
    struct site *site = ((struct loader *)target)->site;
    return site_set_text(site, &site->name, value, error);
}

static bool read_technician(void *target, const char *value, struct error *error)
{
    struct site *site = ((struct loader *)target)->site;
    return site_set_text(site, &site->technician, value, error);
}

static bool read_port(void *target, const char *value, struct error *error)
{
    struct site *site = ((struct loader *)target)->site;
    return site_set_text(site, &site->port, value, error);
}

static bool is_date(const char *text)
{
    static const long month_lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool shaped = strlen(text) == DATE_LENGTH;
    for (size_t i = 0; shaped && i < DATE_LENGTH; i++)
        shaped = i == 4 || i == 7 ? text[i] == '-' : text[i] >= '0' && text[i] <= '9';
    if (!shaped)
        return false;
    long month = strtol(text + 5, NULL, 10);
    long day = strtol(text + 8, NULL, 10);
    bool has_leap_day = month == 2 && strtol(text, NULL, 10) % 4 == 0;
    return month >= 1 && month <= 12 && day >= 1 && day <= month_lengths[month - 1] + has_leap_day;
}

static bool read_since(void *target, const char *value, struct error *error)
{
    struct site *site = ((struct loader *)target)->site;
    return (!value[0] || is_date(value) ||
            FAIL(error, ERROR_INPUT, "'%s' is not a date written as 2024-05-31", value)) &&
           site_set_text(site, &site->since, value, error);
}

/* Joins the section's lines of notes. */
static bool read_notes(struct site *site, const struct ini_file *file,
                       const struct ini_section *section, const char **notes, struct error *error)
{
    struct document document;
    bool read = true;
    if (!document_open(&document, error))
        return false;
    for (size_t i = 0; i < section->entry_count && read; i++) {
        const struct ini_entry *entry = &section->entries[i];
        const char *line;
        if (!ini_key_is(entry->key, "notes") || !entry->value[0])
            continue;
        read = site_set_text(site, &line, entry->value, error) ||
               INI_FAIL_AT(error, file, entry->line);
        if (read)
            fprintf(document.stream, "\n%s", line);
    }
    char *text = document_finish(&document, error);
    *notes = text ? arena_copy_text(&site->arena, text + (text[0] != '\0')) : NULL;
    free(text);
    return read && (*notes || FAIL_NO_MEMORY(error));
}

static bool read_tag(void *target, const char *value, struct error *error)
{
    struct loader *loader = target;
    const char *tag;
    if (loader->entry->tag[0] && value[0])
        return FAIL(error, ERROR_INPUT, "the header gives the tag already; keep one of them");
    return !value[0] || (site_set_text(loader->site, &tag, value, error) &&
                         (text_copy(loader->entry->tag, TAG_SIZE, tag) ||
                          FAIL(error, ERROR_INPUT, "a tag has at most %d bytes", TAG_SIZE - 1)));
}

static bool read_address(void *target, const char *value, struct error *error)
{
    int64_t address;
    if (!integer_parse(value, 1, ADDRESS_MAX, "address", &address, error))
        return false;
    ((struct loader *)target)->entry->address = (uint8_t)address;
    return true;
}

static bool read_line(void *target, const char *value, struct error *error)
{
    return line_parse(value, &((struct loader *)target)->entry->line, error);
}

static bool read_volume(void *target, const char *value, struct error *error)
{
    number *capacity = &((struct loader *)target)->entry->capacity;
    if (!number_parse(value, capacity) || *capacity <= 0)
        return FAIL(error, ERROR_INPUT, "'%s' is not a volume in cubic metres", value);
    *capacity *= LITRES_PER_CUBIC_METRE;
    return number_check_comma(value, error);
}

static struct pin *pin_named(struct loader *loader, const char *name, struct error *error)
{
    if (!loader->entry->def) {
        error_set(error, ERROR_INPUT, "a device without a kind has no points; add 'kind = ID'");
        return NULL;
    }
    const struct point *point = devicedef_require_point(loader->entry->def, name, error);
    return point ? site_pin(loader->site, loader->entry, point, error) : NULL;
}

static bool read_pin(void *target, const char *value, struct error *error)
{
    struct loader *loader = target;
    char list[INI_LINE_MAX + 1];
    char *rest = list;
    text_copy(list, sizeof list, value);
    loader->pins_given = true;
    for (const char *name; (name = text_next_item(&rest, ",; "));)
        if (!pin_named(loader, name, error))
            return false;
    return true;
}

/* "low.measurement = 0.5" */
static bool read_limit(struct loader *loader, const struct ini_entry *entry, struct error *error)
{
    bool low = text_starts_with(entry->key, "low.");
    struct pin *pin = pin_named(loader, strchr(entry->key, '.') + 1, error);
    if (!pin)
        return false;
    if (low ? pin->has_low : pin->has_high)
        return FAIL(error, ERROR_INPUT, "'%s' is given twice; keep one of them", entry->key);
    if (!point_is_quantity(pin->point))
        return FAIL(error, ERROR_INPUT, "%s is not a number, so it cannot have a limit",
                    pin->point->name);
    if (!pin_parse_limit(pin, entry->value, low ? &pin->low : &pin->high, error))
        return false;
    *(low ? &pin->has_low : &pin->has_high) = true;
    return !pin->has_low || !pin->has_high || pin->low <= pin->high ||
           FAIL(error, ERROR_INPUT, "the low limit of %s is above its high limit",
                pin->point->name);
}

static bool is_limit_key(const char *key)
{
    return text_starts_with(key, "low.") || text_starts_with(key, "high.");
}

static bool read_device_entries(struct loader *loader, const struct ini_file *file,
                                const struct ini_section *section, struct error *error)
{
    static const struct ini_key keys[] = {
        {"address", read_address, false}, {"kind", ini_ignore, false},
        {"line", read_line, false},       {"pin", read_pin, true},
        {"volume", read_volume, false},   {"notes", ini_ignore, true},
        {"tag", read_tag, false},         {"low.POINT", ini_ignore, false},
        {"high.POINT", ini_ignore, false}};
    for (size_t i = 0; i < section->entry_count; i++)
        if (!is_limit_key(section->entries[i].key) &&
            !ini_read_entry(section, &section->entries[i], keys, COUNT_OF(keys), loader, error))
            return INI_FAIL_AT(error, file, section->entries[i].line);
    if (!loader->pins_given && !site_pin_defaults(loader->site, loader->entry, error))
        return false;
    for (size_t i = 0; i < section->entry_count; i++)
        if (is_limit_key(section->entries[i].key) &&
            !read_limit(loader, &section->entries[i], error))
            return INI_FAIL_AT(error, file, section->entries[i].line);
    return true;
}

static bool check_device(const struct site *site, const struct site_device *entry,
                         struct error *error)
{
    if (entry->address == 0)
        return FAIL(error, ERROR_INPUT, "the device has no address; add 'address = N'");
    for (size_t i = 0; site->devices[i] != entry; i++)
        if (site->devices[i]->address == entry->address &&
            line_equal(site->devices[i]->line, entry->line))
            return FAIL(error, ERROR_INPUT,
                        "an earlier device has address %u and the same line settings",
                        entry->address);
    return true;
}

static bool read_device(struct site *site, const struct catalog *catalog,
                        const struct ini_file *file, const struct ini_section *section,
                        struct error *error)
{
    struct site_device *entry = site_add_device(site, error);
    const struct ini_entry *kind = ini_find(section, "kind");
    struct loader loader = {site, entry, false};
    if (!entry || !read_tag(&loader, section->name, error))
        return INI_FAIL_AT(error, file, section->line);
    if (kind && kind->value[0]) {
        entry->def = catalog_require(catalog, kind->value, error);
        if (!entry->def)
            return INI_FAIL_AT(error, file, kind->line);
    }
    entry->line = entry->def ? entry->def->lines[0] : DEFAULT_LINE;
    entry->comments = arena_copy_text(&site->arena, section->comments);
    return (entry->comments || FAIL_NO_MEMORY(error)) &&
           read_device_entries(&loader, file, section, error) &&
           read_notes(site, file, section, &entry->notes, error) &&
           (check_device(site, entry, error) || INI_FAIL_AT(error, file, section->line));
}

static bool read_site(struct site *site, const struct catalog *catalog, const struct ini_file *file,
                      struct error *error)
{
    static const char *const kinds[] = {"site", "device"};
    static const struct ini_key keys[] = {
        {"format", read_format, false},         {"name", read_name, false},
        {"technician", read_technician, false}, {"port", read_port, false},
        {"since", read_since, false},           {"notes", ini_ignore, true}};
    const struct ini_section *head;
    if (!ini_only_section(file, "site", &head, error))
        return false;
    if (!head) {
        error_set(error, ERROR_INPUT, "%s:1: this is not a site file: it has no [site] section",
                  file->path);
        return ADVISE(error, "'rtucon scan --save FILE' writes one.");
    }
    site->comments = arena_copy_text(&site->arena, head->comments);
    if (!(site->comments || FAIL_NO_MEMORY(error)) ||
        !ini_read_section(file, head, keys, COUNT_OF(keys), &(struct loader){.site = site},
                          error) ||
        !read_notes(site, file, head, &site->notes, error) ||
        !ini_check_kinds(file, kinds, COUNT_OF(kinds), error))
        return false;
    for (size_t i = 0; i < file->section_count; i++)
        if (&file->sections[i] != head &&
            !read_device(site, catalog, file, &file->sections[i], error))
            return false;
    return true;
}

static bool remember_file(struct site *site, const char *path, const char *text,
                          struct error *error)
{
    const char *kept_path = arena_copy_text(&site->arena, path);
    const char *kept_text = arena_copy_text(&site->arena, text);
    if (!kept_path || !kept_text)
        return FAIL_NO_MEMORY(error);
    site->path = kept_path;
    site->stored = kept_text;
    return true;
}

bool site_load(struct site *site, const char *path, const struct catalog *catalog,
               struct error *error)
{
    struct ini_file file = {0};
    char *text = textfile_read(path, error);
    bool loaded = text && ini_from_text(&file, text, path, error) &&
                  read_site(site, catalog, &file, error) && remember_file(site, path, text, error);
    ini_free(&file);
    free(text);
    return loaded;
}

/* The file may be open in an editor beside the console. */
static bool check_unedited(const struct site *site, const char *path, struct error *error)
{
    if (files_size(path) == 0 || !files_are_same(site->path, path))
        return true;
    char *text = textfile_read(path, error);
    char *stored = textfile_decode(site->stored, strlen(site->stored), path, error);
    bool same = text && stored && strcmp(text, stored) == 0;
    free(text);
    free(stored);
    if (same)
        return true;
    error_set(error, ERROR_INPUT, "%s has been edited since it was opened, and was left as it is",
              path);
    return ADVISE(error, "Save under another name, or start rtucon again to take the edits.");
}

static void write_notes(FILE *stream, const char *notes)
{
    do {
        char line[INI_LINE_MAX];
        size_t length = strcspn(notes, "\n");
        text_format(line, sizeof line, "%.*s", (int)length, notes);
        ini_write_entry(stream, "notes", line);
        notes += length + (notes[length] != '\0');
    } while (*notes);
}

static void write_pins(FILE *stream, const struct site_device *entry)
{
    char text[LIMIT_TEXT_SIZE];
    fputs("pin =", stream);
    for (size_t i = 0; i < entry->pin_count; i++) {
        const char *separator = i % PINS_PER_LINE ? "," : "\npin =";
        fprintf(stream, "%s %s", i ? separator : "", entry->pins[i].point->name);
    }
    fputc('\n', stream);
    for (const struct pin *pin = entry->pins; pin && pin < entry->pins + entry->pin_count; pin++) {
        if (pin->has_low)
            fprintf(stream, "low.%s = %s\n", pin->point->name,
                    pin_format_limit(pin, pin->low, text));
        if (pin->has_high)
            fprintf(stream, "high.%s = %s\n", pin->point->name,
                    pin_format_limit(pin, pin->high, text));
    }
}

static void write_device(FILE *stream, const struct site_device *entry)
{
    char text[NUMBER_TEXT_SIZE];
    bool in_header = entry->tag[0] && !strchr(entry->tag, ']');
    fprintf(stream, "\n%s%s[device%s%s]\n", entry->comments, entry->comments[0] ? "\n" : "",
            in_header ? " " : "", in_header ? entry->tag : "");
    if (entry->tag[0] && !in_header)
        ini_write_entry(stream, "tag", entry->tag);
    fprintf(stream, "address = %u\n", entry->address);
    ini_write_entry(stream, "kind", entry->def ? entry->def->id : "");
    ini_write_entry(stream, "line", line_describe(entry->line, text));
    if (entry->def)
        write_pins(stream, entry);
    if (entry->capacity > 0)
        ini_write_entry(stream, "volume",
                        number_format(entry->capacity / LITRES_PER_CUBIC_METRE, -1, text));
    write_notes(stream, entry->notes);
}

bool site_save(struct site *site, const char *path, struct error *error)
{
    struct document document;
    char today[CLOCK_STAMP_SIZE];
    clock_stamp(clock_wall(), today);
    today[DATE_LENGTH] = '\0';
    bool is_new = !site->path[0];
    if (is_new && !site->since[0] && !site_set_text(site, &site->since, today, error))
        return false;
    if (is_new)
        site->comments =
            "; An rtucon site. A device's tag goes in its header, as in [device LT-101].";
    if (!check_unedited(site, path, error) || !document_open(&document, error))
        return false;
    FILE *stream = document.stream;
    fprintf(stream, "%s%s[site]\nformat = %d\n", site->comments, site->comments[0] ? "\n" : "",
            SITE_FORMAT);
    ini_write_entry(stream, "name", site->name);
    ini_write_entry(stream, "technician", site->technician);
    ini_write_entry(stream, "port", site->port);
    ini_write_entry(stream, "since", site->since);
    write_notes(stream, site->notes);
    for (size_t i = 0; i < site->device_count; i++)
        write_device(stream, site->devices[i]);
    char *text = document_finish(&document, error);
    bool saved = text && files_replace(path, text, document.length, error) &&
                 remember_file(site, path, text, error);
    free(text);
    return saved;
}
