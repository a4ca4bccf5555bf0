/* Marking registers in the browser, and saving them as a new definition. */
#include "base/text.h"
#include "device/parse/parse.h"
#include "record/import/map.h"
#include "screens/device_tab.h"
#include "screens/job.h"
#include "screens/registers/registers.h"

#include <stdlib.h>
#include <string.h>

#define ORDER_COUNT 4

static const char *const types[] = {"u16", "i16", "u32", "i32", "f32", "u64", "i64", "f64"};
static const char *const orders[ORDER_COUNT] = {"ABCD", "CDAB", "BADC", "DCBA"};

static struct map marks = {.path = "the marks"};
static struct map_point draft;

static struct map_point *find_mark(enum table table, unsigned address)
{
    for (size_t i = 0; i < marks.point_count; i++)
        if (marks.points[i].table == table && marks.points[i].address == address)
            return &marks.points[i];
    return NULL;
}

const char *registers_mark_at(enum table table, unsigned address)
{
    const struct map_point *mark = find_mark(table, address);
    return mark ? mark->label : NULL;
}

void registers_forget_marks(void)
{
    arena_free(&marks.arena);
    marks = (struct map){.path = marks.path};
}

/* "0.1 °C": the scale, the unit, or both. */
static bool take_meaning(struct console *console, const char *text, struct error *error)
{
    const char *unit = number_scan(text, &draft.scale);
    (void)console;
    if (!unit)
        draft.scale = 1;
    if (draft.scale == 0)
        return FAIL(error, ERROR_INPUT, "the scale multiplies the raw value, so it cannot be 0");
    draft.unit = arena_copy_text(&marks.arena, unit ? unit + strspn(unit, " ") : text);
    struct map_point *point =
        draft.unit || FAIL_NO_MEMORY(error) ? map_add_point(&marks, 0, "", error) : NULL;
    if (point)
        *point = draft;
    return point != NULL;
}

static bool take_name(struct console *console, const char *text, struct error *error)
{
    if (!devicedef_check_name(text, "a point's name", error))
        return false;
    for (size_t i = 0; i < marks.point_count; i++)
        if (text_equal(marks.points[i].label, text))
            return FAIL(error, ERROR_INPUT, "another mark is called '%s'", text);
    draft.label = arena_copy_text(&marks.arena, text);
    if (!draft.label)
        return FAIL_NO_MEMORY(error);
    if (table_holds_bits(draft.table))
        return take_meaning(console, "", error);
    dialog_ask("Scale and unit",
               "What one step of the raw value is, such as 0.1 °C. It may stay empty.", "",
               take_meaning);
    return true;
}

static void ask_name(struct console *console, int choice)
{
    char name[32];
    (void)console;
    draft.type = table_holds_bits(draft.table) ? "bool" : types[choice / ORDER_COUNT];
    draft.order = orders[choice % ORDER_COUNT];
    text_format(name, sizeof name, "%s_%lld", table_name(draft.table), (long long)draft.address);
    dialog_ask("Name", "The point's name: letters, digits and _.", name, take_name);
}

void registers_toggle_mark(struct console *console, int argument)
{
    enum table table = registers_browser()->table;
    struct map_point *mark = find_mark(table, registers_cursor());
    (void)argument;
    if (mark) {
        memmove(mark, mark + 1, (size_t)(marks.points + --marks.point_count - mark) * sizeof *mark);
        return;
    }
    if (registers_browser()->cells[registers_cursor()].state != CELL_GOOD) {
        console_notice(console, ROLE_WARNING, "Only a register that answers can be marked.");
        return;
    }
    draft = (struct map_point){.line = registers_cursor(),
                               .help = "",
                               .group = "",
                               .table = table,
                               .address = registers_cursor()};
    if (table_holds_bits(table)) {
        ask_name(console, 0);
        return;
    }
    dialog_choose("What does it hold?", "", ask_name);
    for (int choice = 0; choice < (int)COUNT_OF(types) * ORDER_COUNT; choice++)
        if (choice % ORDER_COUNT == 0 || !strstr(types[choice / ORDER_COUNT], "16"))
            dialog_add_item(types[choice / ORDER_COUNT],
                            choice < 2 * ORDER_COUNT ? "" : orders[choice % ORDER_COUNT], choice,
                            false);
}

static bool save_definition(const struct device *device, const char *id, char path[PATH_SIZE],
                            struct error *error)
{
    char name[2 * NAME_SIZE];
    char line[LINE_TEXT_SIZE];
    text_format(name, sizeof name, "devicedefs/%s.ini", id);
    if (!files_user_path(FOLDER_CONFIG, name, path, error))
        return false;
    if (files_exist(path))
        return FAIL(error, ERROR_INPUT, "%s exists; choose another id", path);
    marks.address = device->address;
    marks.line = line_describe(device->line, line);
    char *text = map_to_definition(&marks, id, error);
    marks.line = NULL;
    bool saved =
        text && files_make_parents(path, error) && files_replace(path, text, strlen(text), error);
    free(text);
    return saved;
}

static bool take_id(struct console *console, const char *id, struct error *error)
{
    struct catalog *catalog = &console->session->catalog;
    struct device *device = registers_browser()->device;
    char path[PATH_SIZE];
    if (!devicedef_check_name(id, "the id", error))
        return false;
    if (catalog_find(catalog, id))
        return FAIL(error, ERROR_INPUT, "there is a definition '%s' already", id);
    struct devicedef *def =
        save_definition(device, id, path, error) ? devicedef_load(path, error) : NULL;
    if (!def || !catalog_add(catalog, def, error) ||
        (!device->def && !device_set_kind(device, def, error)))
        return false;
    registers_forget_marks();
    if (device->def == def)
        device_tab_open(console, device);
    char text[DIALOG_TEXT_SIZE];
    text_format(text, sizeof text,
                "It is in %s. Edit that file to add labels, limits and an [identify] section.",
                path);
    dialog_message("The definition is saved", text);
    return true;
}

void registers_ask_save(struct console *console, int argument)
{
    (void)argument;
    if (marks.point_count == 0)
        console_notice(console, ROLE_WARNING, "Mark some registers with Space first.");
    else if (job_is_free(console))
        dialog_ask("Save as a definition", "A short id for this kind of device, such as pm77.", "",
                   take_id);
}
