#include "screens/device_tab.h"

#include "screens/edit.h"
#include "screens/frame.h"
#include "screens/instruments/instrument.h"
#include "screens/records.h"
#include "screens/screens.h"
#include "screens/workflow.h"

void device_tab_open(struct console *console, struct device *device)
{
    console_show(console, NULL); /* the screen that is left still sees its own device */
    console->session->current = device;
    if (workflow_is_on(device))
        console_show(console, &screen_workflow);
    else if (!device->def)
        console_show(console, &screen_registers);
    else
        console_show(console, instrument_for(device->def) ? &screen_instrument : &screen_points);
}

void device_tab_return(struct console *console, int argument)
{
    (void)argument;
    device_tab_open(console, console->session->current);
}

void device_tab_poll_all(struct console *console)
{
    struct error error;
    if (!poller_want(&console->session->poller, AUDIENCE_PAGE, console->session->current, NULL,
                     &error))
        console_notice(console, ROLE_FAULT, "%s", error.message);
    poller_hurry(&console->session->poller);
}

void device_tab_run(struct console *console, const char *name)
{
    struct device *device = console->session->current;
    struct runnable runnable;
    struct error error;
    if (!runnable_find(device->def, name, &runnable, &error))
        dialog_error(&error);
    else if (runnable.flow)
        workflow_start(console, device, runnable.flow);
    else
        edit_run_action(console, device, runnable.action);
}

static void run_chosen(struct console *console, int index)
{
    struct runnable runnable;
    if (index < 0)
        records_run(console, (enum device_record)(-index));
    else if (runnable_at(console->session->current->def, (size_t)index, &runnable))
        device_tab_run(console, runnable.name);
}

static void offer_actions(struct console *console, int argument)
{
    (void)argument;
    struct runnable runnable;
    dialog_choose("Actions", "", run_chosen);
    for (size_t i = 0; runnable_at(console->session->current->def, i, &runnable); i++)
        dialog_add_item(runnable.name, runnable.label, (int)i, false);
    dialog_add_item("backup", "Save the settings to a file", -RECORD_BACKUP, false);
    dialog_add_item("diff", "Compare the settings with a backup", -RECORD_DIFF, false);
    dialog_add_item("restore", "Write the settings of a backup", -RECORD_RESTORE, false);
    dialog_add_item("undo", "Take back the last change of a setting", -RECORD_UNDO, false);
}

static void show_points(struct console *console, int argument)
{
    (void)argument;
    console_show(console, &screen_points);
}

static void show_registers(struct console *console, int argument)
{
    (void)argument;
    console_show(console, &screen_registers);
}

void device_tab_add_keys(struct console *console, struct keymap *map)
{
    if (console->screen == &screen_instrument)
        keymap_add(map, 'v', "All points", show_points, 0);
    else if (instrument_for(console->session->current->def))
        keymap_add(map, 'v', "Overview", device_tab_return, 0);
    keymap_add(map, 'a', "Actions", offer_actions, 0);
    keymap_add_as(map, IN_HELP, 'r', "Browse its registers", show_registers, 0);
    keymap_add(map, PRESS_ESCAPE, "Back", frame_go_to_tab, TAB_BUS);
}
