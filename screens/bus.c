/* The devices on the bus. */
#include "base/text.h"
#include "screens/add_device.h"
#include "screens/device_tab.h"
#include "screens/job.h"
#include "screens/records.h"
#include "screens/scan_panel.h"
#include "screens/screens.h"
#include "screens/show.h"

static struct {
    struct list list;
    struct device *selected; /* the cursor stays on it while devices are added above */
    size_t drawn_cursor;
} view;

static void open_selected(struct console *console, int argument)
{
    (void)argument;
    if (view.selected->def)
        device_tab_open(console, view.selected);
    else
        add_device_identify(console, view.selected);
}

static void remove_selected(struct console *console, int argument)
{
    (void)argument;
    if (view.selected->held_by || !job_is_free(console))
        return;
    if (console->session->current == view.selected)
        console->session->current = NULL;
    console->session->site.edited = true;
    bus_remove_device(console->bus, view.selected);
}

static bool take_tag(struct console *console, const char *text, struct error *error)
{
    char tag[4 * TAG_SIZE];
    text_clean(tag, sizeof tag, text);
    if (!text_copy((char[TAG_SIZE]){0}, TAG_SIZE, tag))
        return FAIL(error, ERROR_INPUT, "a tag has at most %d bytes", TAG_SIZE - 1);
    console->session->site.edited = true;
    return text_copy(view.selected->tag, sizeof view.selected->tag, tag);
}

static void ask_tag(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    dialog_ask("Tag", "Its name in the plant, such as LT-101.", view.selected->tag, take_tag);
}

static void draw_device(const struct console *console, struct rect area, int row,
                        const struct device *device)
{
    char line[LINE_TEXT_SIZE];
    struct reading model;
    struct reading firmware;
    enum role role;
    const struct address_stats *stats = &console->bus->master.stats[device->address];
    draw_right(area, row, 3, ROLE_VALUE, "%u", device->address);
    draw_text(area, row, 5, ROLE_PLAIN, "%s",
              console->bus->master.link->fixed_line ? "gateway"
                                                    : line_describe(device->line, line));
    struct rect name = rect_part(area, row, 17, 1, -32);
    int column = device->tag[0] ? draw_text(name, 0, 0, ROLE_ACCENT, "%s ", device->tag) : 0;
    if (device->def)
        draw_text(name, 0, column, ROLE_VALUE, "%s",
                  reading_named(device, "model", 0, &model) ? model.text : device->def->name);
    else
        draw_text(name, 0, column, ROLE_PLAIN, "unknown %s", device->self_description);
    struct rect right = rect_part(area, row, area.columns - 31, 1, 0);
    if (reading_named(device, "firmware", 0, &firmware))
        draw_text(rect_part(right, 0, 0, 1, 8), 0, 0, ROLE_PLAIN, "%s", firmware.text);
    if (stats->replies)
        draw_right(right, 0, 15, ROLE_PLAIN, "%lld ms",
                   (long long)((stats->latency_last + 500) / 1000));
    const char *state = show_device_state(device, &role);
    draw_text(right, 0, 17, role, "%s", state);
}

static void draw_devices(struct console *console, struct rect area)
{
    const struct bus *bus = console->bus;
    bool cursor_moved = view.list.cursor != view.drawn_cursor;
    for (size_t i = 0; !cursor_moved && i < bus->device_count; i++)
        if (bus->devices[i] == view.selected)
            view.list.cursor = i;
    draw_text(area, 0, 0, ROLE_DIM, "Addr Line        Device");
    draw_text(area, 0, area.columns - 31, ROLE_DIM, "Firmware  Reply  State");
    area = rect_part(area, 1, 0, 0, 0);
    size_t end = list_place(&view.list, area, bus->device_count);
    for (size_t i = view.list.top; i < end; i++)
        draw_device(console, area, (int)(i - view.list.top), bus->devices[i]);
    list_decorate(&view.list);
    view.drawn_cursor = view.list.cursor;
    view.selected = bus->device_count ? bus->devices[view.list.cursor] : NULL;
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    area = draw_box(area, "Bus", NULL);
    area = scan_panel_draw(console, area, map);
    draw_devices(console, area);
    map->list = &view.list;
    if (view.selected) {
        keymap_add(map, PRESS_ENTER, "Open", open_selected, 0);
        keymap_add_as(map, IN_HELP, 't', "Give the device a tag name", ask_tag, 0);
        keymap_add_as(map, IN_HELP, 'x', "Take the device off the list", remove_selected, 0);
    }
    scan_panel_add_keys(map);
    keymap_add(map, 'a', "Add a device", add_device_ask, 0);
    if (view.selected)
        records_add_site_keys(map, IN_FOOTER);
}

const struct screen screen_bus = {
    .tab = TAB_BUS,
    .about = "The devices on this bus. Enter opens one while the scan carries on. They may use "
             "different line settings: the port follows.",
    .draw = draw,
};
