#include "screens/device_tab.h"

#include "screens/edit.h"
#include "screens/frame.h"
#include "screens/screens.h"

void device_tab_open(struct console *console, struct device *device)
{
    console->session->current = device;
    if (device->def)
        console_show(console, &screen_points);
    else
        console_notice(console, ROLE_WARNING, "Address %u answers, but fits no definition.",
                       device->address);
}

static void run_chosen(struct console *console, int index)
{
    struct device *device = console->session->current;
    edit_run_action(console, device, &device->def->actions[index]);
}

static void offer_actions(struct console *console, int argument)
{
    (void)argument;
    const struct devicedef *def = console->session->current->def;
    dialog_choose("Actions", "", run_chosen);
    for (size_t i = 0; i < def->action_count; i++)
        if (!def->actions[i].guided)
            dialog_add_item(def->actions[i].name, def->actions[i].label, (int)i, false);
}

void device_tab_add_keys(struct console *console, struct keymap *map)
{
    if (console->session->current->def->action_count)
        keymap_add(map, 'a', "Actions", offer_actions, 0);
    keymap_add(map, PRESS_ESCAPE, "Back", frame_go_to_tab, TAB_BUS);
}
