#include "screens/records.h"

#include "base/text.h"
#include "command/prompt.h"
#include "screens/prompt.h"

static const char *pending_command;
static void (*after_names)(struct console *console);

static bool take_file(struct console *console, const char *path, struct error *error)
{
    char line[PROMPT_LINE_SIZE];
    text_copy(line, sizeof line, pending_command);
    if (!path[0] || !prompt_append_word(line, sizeof line, path))
        return FAIL(error, ERROR_INPUT, "type a file name");
    prompt_execute(console, line);
    return true;
}

static void ask_file(const char *command, const char *title, const char *text, const char *preset)
{
    pending_command = command;
    dialog_ask(title, text, preset, take_file);
}

void records_run(struct console *console, enum device_record record)
{
    const struct device *device = console->session->current;
    char name[2 * NAME_SIZE];
    text_format(name, sizeof name, "%s-%u.ini", device->def->id, device->address);
    if (record == RECORD_BACKUP)
        ask_file("backup", "Back up",
                 "The file to save the settings in. One of that name is replaced.", name);
    else if (record == RECORD_DIFF)
        ask_file("diff", "Compare", "The backup to compare the settings with.", name);
    else if (record == RECORD_RESTORE)
        ask_file("restore", "Restore",
                 "The backup to restore. You see the plan before anything is written.", name);
    else
        prompt_execute(console, "undo");
}

static bool take_technician(struct console *console, const char *text, struct error *error)
{
    struct site *site = &console->session->site;
    if (!site_set_text(site, &site->technician, text, error))
        return false;
    after_names(console);
    return true;
}

static bool take_site_name(struct console *console, const char *text, struct error *error)
{
    struct site *site = &console->session->site;
    if (!site_set_text(site, &site->name, text, error))
        return false;
    dialog_ask("Technician", "Your name, for the report. It may stay empty.", site->technician,
               take_technician);
    return true;
}

static void ask_site_file(struct console *console)
{
    const char *path = console->session->site.path;
    ask_file("save", "Save the site", "'rtucon FILE' then opens these devices on the dashboard.",
             path[0] ? path : "site.ini");
}

static void ask_report_file(struct console *console)
{
    (void)console;
    ask_file("report -o", "Write the report",
             "Every device is read for it. Open the file in a browser to print it.", "report.html");
}

static void ask_names(struct console *console, int for_report)
{
    after_names = for_report ? ask_report_file : ask_site_file;
    dialog_ask("Site", "The name of the site, for the report. It may stay empty.",
               console->session->site.name, take_site_name);
}

void records_add_site_keys(struct keymap *map, enum prominence prominence)
{
    keymap_add_as(map, prominence, 'w', "Save the site", ask_names, false);
    keymap_add_as(map, prominence, 'o', "Report", ask_names, true);
}
