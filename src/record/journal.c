#include "record/journal.h"

#include "os/clock.h"
#include "record/json.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define JOURNAL_NAME "journal.jsonl"

static const char *const event_names[] = {"change", "action", "raw", "result"};
static const char *const outcome_names[] = {"done", "failed", "unknown", "left"};

const char *journal_outcome_name(enum outcome outcome)
{
    return outcome_names[outcome];
}

/* A line that was cut short must not swallow the next one. */
static bool ends_mid_line(const char *path)
{
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return false;
    bool cut = fseek(stream, -1, SEEK_END) == 0 && fgetc(stream) != '\n';
    fclose(stream);
    return cut;
}

static bool append(const char *text, size_t length, struct error *error)
{
    char path[PATH_SIZE];
    if (files_user_path(FOLDER_STATE, JOURNAL_NAME, path, error) &&
        files_make_parents(path, error) &&
        (!ends_mid_line(path) || files_append(path, "\n", 1, error)) &&
        files_append(path, text, length, error))
        return true;
    error_set_prefix(error, "the journal cannot be written");
    return ADVISE(error, "Changes are made only when they can be recorded. Free some space, or set "
                         "XDG_STATE_HOME to a folder that you can write to.");
}

static bool is_ready(void *context, struct error *error)
{
    (void)context;
    return append("", 0, error);
}

static bool record(void *context, const struct event *event, struct error *error)
{
    const struct journal *journal = context;
    char stamp[CLOCK_STAMP_SIZE];
    char line[LINE_TEXT_SIZE];
    cJSON *object = json_of_device(event->device);
    cJSON_AddNumberToObject(object, "version", JOURNAL_VERSION);
    json_add_text(object, "time", clock_stamp(clock_wall(), stamp));
    json_add_text(object, "port", journal->bus->master.link->name);
    json_add_text(object, "line", line_describe(event->device->line, line));
    json_add_text(object, "site", journal->site->name);
    json_add_text(object, "tag", event->device->tag);
    json_add_text(object, "event", event_names[event->kind]);
    json_add_text(object, "name", event->name);
    json_add_text(object, "old", event->old_value);
    json_add_text(object, "new", event->new_value);
    json_add_text(object, "unit", event->unit);
    json_add_text(object, "outcome", outcome_names[event->outcome]);
    json_add_text(object, "detail", event->detail);
    char *text = json_finish(object);
    if (!text)
        return FAIL_NO_MEMORY(error);
    size_t length = strlen(text);
    text[length] = '\n';
    bool written = append(text, length + 1, error);
    cJSON_free(text);
    return written;
}

void journal_attach(struct journal *journal, struct bus *bus, const struct site *site)
{
    journal->bus = bus;
    journal->site = site;
    bus->recorder = (struct recorder){is_ready, record, journal};
}

static const char *text_at(const cJSON *object, const char *key)
{
    const char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, key));
    return text ? text : "";
}

static int index_of(const char *name, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(name, names[i]) == 0)
            return (int)i;
    return -1;
}

static bool visit_line(const char *line, journal_visitor *visit, void *context)
{
    cJSON *object = cJSON_Parse(line);
    int kind = index_of(text_at(object, "event"), event_names, COUNT_OF(event_names));
    int outcome = index_of(text_at(object, "outcome"), outcome_names, COUNT_OF(outcome_names));
    double address = cJSON_GetNumberValue(cJSON_GetObjectItem(object, "address"));
    bool understood =
        cJSON_GetNumberValue(cJSON_GetObjectItem(object, "version")) == JOURNAL_VERSION &&
        kind >= 0 && outcome >= 0 && address >= 1 && address <= ADDRESS_MAX;
    if (understood)
        visit(context, &(struct journal_entry){
                           .kind = (enum event_kind)kind,
                           .outcome = (enum outcome)outcome,
                           .address = (unsigned)address,
                           .time = text_at(object, "time"),
                           .port = text_at(object, "port"),
                           .site = text_at(object, "site"),
                           .line = text_at(object, "line"),
                           .device = text_at(object, "device"),
                           .name = text_at(object, "name"),
                           .old_value = text_at(object, "old"),
                           .new_value = text_at(object, "new"),
                           .unit = text_at(object, "unit"),
                           .detail = text_at(object, "detail"),
                       });
    cJSON_Delete(object);
    return understood;
}

bool journal_read(journal_visitor *visit, void *context, size_t *unreadable, struct error *error)
{
    char path[PATH_SIZE];
    *unreadable = 0;
    if (!files_user_path(FOLDER_STATE, JOURNAL_NAME, path, error))
        return false;
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return errno == ENOENT ||
               FAIL(error, ERROR_SYSTEM, "cannot read %s: %s", path, strerror(errno));
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, stream) >= 0)
        if (line[strspn(line, " \r\n")] && !visit_line(line, visit, context))
            ++*unreadable;
    bool whole =
        !ferror(stream) || FAIL(error, ERROR_SYSTEM, "cannot read %s: %s", path, strerror(errno));
    free(line);
    fclose(stream);
    return whole;
}
